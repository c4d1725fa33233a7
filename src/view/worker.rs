//! The thread that owns the simulation.

use glam::{DVec2, Vec2};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::transplant::transplant;
use crate::backend::Backend;
use crate::engine::moments::{Moments, Spread};
use crate::engine::random::{Stream, threefry};
use crate::engine::stage::Stage;
use crate::engine::state::{Catch, Inspection, Sprites, Watch};
use crate::error::Result;
use crate::pacer::Pacer;
use crate::render::{Birds, speed_range};
use crate::scenario::Scenario;
use crate::scenario::model::{Model, PairRule, Quantity, Reduce, Rule, RuleKind, Selection, Share, Target, Term};
use crate::simulation::{Simulation, check_fits};

/// Stepping for longer than this in one order would show as a stutter.
const LONGEST_ORDER: Duration = Duration::from_millis(40);
const SURVEY_EVERY: Duration = Duration::from_millis(100);

/// The pointer as a force: it attracts if `sign` is 1, scares if it is −1, and hovers if it is 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lure {
    pub at: DVec2,
    pub radius: f64,
    pub sign: f64,
}

#[derive(Default)]
pub struct Order {
    /// A checked scenario to take up, and whether to start it afresh.
    pub scenario: Option<(Scenario, Model, bool)>,
    /// At most this many.
    pub steps: u64,
    pub lure: Option<Lure>,
    /// Follow the nearest bird within this distance of a point, or none if there is none.
    pub pick: Option<(DVec2, f64)>,
    pub follow: Option<u32>,
    pub wants_survey: bool,
}

pub struct Update {
    pub stage: Arc<Stage>,
    pub birds: Birds,
    pub examples: Vec<DVec2>,
    pub step: u64,
    pub steps_taken: u64,
    pub population: Vec<usize>,
    pub catches: Vec<Catch>,
    /// Each species' moments and sampled pair distance.
    pub survey: Option<Vec<(Moments, Spread)>>,
    pub followed: Option<Inspection>,
    pub is_restarted: bool,
    pub has_reached_stop: bool,
    /// What went wrong. The last good world is still there.
    pub trouble: Option<String>,
}

pub struct Worker {
    simulation: Simulation,
    scenario: Scenario,
    /// The scenario's own model, without the pointer's rule.
    model: Model,
    lure: Option<Lure>,
    pacer: Pacer,
    last_survey: Option<Instant>,
    last_stepped: Instant,
}

impl Worker {
    pub fn new(scenario: &Scenario, backend: &Backend) -> Result<Self> {
        let simulation = Simulation::new(scenario, backend)?;
        Ok(Self {
            model: simulation.model().clone(),
            simulation,
            scenario: scenario.clone(),
            lure: None,
            pacer: Pacer::new(LONGEST_ORDER),
            last_survey: None,
            last_stepped: Instant::now(),
        })
    }

    /// The error is for what the window cannot go on after, such as a lost device.
    pub fn obey(&mut self, mut order: Order) -> Result<Update> {
        let (mut catches, mut is_restarted) = (Vec::new(), false);
        let mut outcome = self.take_up(&mut order, &mut is_restarted);
        let before = self.simulation.steps_done();
        if outcome.is_ok() && order.steps > 0 {
            // Where frames are slow anyway, stepping may take as long as they do.
            self.pacer.longest = (2 * self.last_stepped.elapsed()).clamp(LONGEST_ORDER, 10 * LONGEST_ORDER);
            outcome =
                self.pacer.step(&mut self.simulation, order.steps.min(crate::limits::STEPS - before), &mut catches);
        }
        self.last_stepped = Instant::now();
        let has_reached_stop = self.simulation.engine.progress().is_stopped(self.simulation.model());
        if has_reached_stop {
            self.retune(self.scenario.clone(), self.model.clone(), self.lure)?;
        }
        self.simulation.backend.gpu().map_or(Ok(()), |gpu| gpu.check())?;

        let birds = Birds::of(&mut self.simulation)?;
        let follow = match order.pick {
            Some((at, reach)) => self.nearest(&birds, at)?.filter(|(distance, _)| *distance <= reach).map(|(_, id)| id),
            None => order.follow.filter(|_| !is_restarted),
        };
        let is_survey_due =
            order.wants_survey && (is_restarted || self.last_survey.is_none_or(|last| last.elapsed() > SURVEY_EVERY));
        let is_sound = outcome.is_ok();
        Ok(Update {
            survey: (is_survey_due && is_sound).then(|| self.survey(&birds)).transpose()?,
            followed: follow.and_then(|id| self.simulation.engine.inspect(Watch::one(id)).ok()?.pop()),
            examples: birds.examples(&mut self.simulation)?,
            stage: self.simulation.stage.clone(),
            step: self.simulation.steps_done(),
            steps_taken: self.simulation.steps_done() - before,
            population: self.simulation.engine.population(&self.simulation.stage),
            trouble: outcome.err().map(|error| error.to_string()),
            birds,
            catches,
            is_restarted,
            has_reached_stop,
        })
    }

    fn take_up(&mut self, order: &mut Order, is_restarted: &mut bool) -> Result<()> {
        match order.scenario.take() {
            Some((scenario, _, true)) => {
                *self = Self::new(&scenario, &self.simulation.backend)?;
                *is_restarted = true;
                Ok(())
            }
            Some((scenario, model, false)) => self.retune(scenario, model, order.lure),
            None if order.lure != self.lure => self.retune(self.scenario.clone(), self.model.clone(), order.lure),
            None => Ok(()),
        }
    }

    /// Changes the model under the flock: in place if only numbers differ, or else by building a new engine.
    fn retune(&mut self, scenario: Scenario, model: Model, lure: Option<Lure>) -> Result<()> {
        check_fits(&model)?;
        let mut live = lure.map_or_else(|| model.clone(), |lure| with_lure(model.clone(), lure));
        // Once the end has been announced, the user may fly on past it.
        live.stop_caught = live.stop_caught.filter(|&enough| self.simulation.engine.progress().caught < enough);
        let stage = Arc::new(Stage::new(Arc::new(live), model.seed));
        let has_same_cast = model.world == self.model.world
            && model.species.iter().map(|kind| (kind.count, kind.stamina.is_some())).eq(self
                .model
                .species
                .iter()
                .map(|kind| (kind.count, kind.stamina.is_some())));
        if has_same_cast && self.simulation.engine.retune(&stage) {
            self.simulation.stage = stage;
        } else {
            let state = transplant(&self.simulation.engine.state()?, &self.model, &stage, scenario.table())?;
            self.simulation = Simulation::restore(stage, state, &self.simulation.backend)?;
            self.pacer = Pacer::new(LONGEST_ORDER);
        }
        (self.scenario, self.model, self.lure) = (scenario, model, lure);
        Ok(())
    }

    fn nearest(&mut self, birds: &Birds, at: DVec2) -> Result<Option<(f64, u32)>> {
        let world = self.model.world;
        match (birds, self.simulation.engine.on_device()) {
            (Birds::Host(sprites), _) => {
                let distances = sprites.bodies.iter().zip(&sprites.owns).map(|(body, own)| {
                    (world.offset(at, Vec2::from_slice(body).as_dvec2()).length(), own[4].to_bits())
                });
                Ok(distances.min_by(|a, b| a.0.total_cmp(&b.0)))
            }
            (_, device) => Ok(device
                .map(|device| device.survey(Some(world.narrow(at))))
                .transpose()?
                .and_then(|survey| survey.nearest)),
        }
    }

    fn survey(&mut self, birds: &Birds) -> Result<Vec<(Moments, Spread)>> {
        self.last_survey = Some(Instant::now());
        if let Some(device) = self.simulation.engine.on_device() {
            let survey = device.survey(Some(Vec2::ZERO))?;
            return Ok(survey.moments.into_iter().zip(survey.pair_distances).collect());
        }
        let moments = self.simulation.engine.moments(&self.simulation.stage)?;
        let pairs = |species| {
            if let Birds::Host(sprites) = birds { sampled_pairs(sprites, species) } else { Spread::default() }
        };
        Ok(moments.into_iter().enumerate().map(|(species, moments)| (moments, pairs(species))).collect())
    }
}

fn sampled_pairs(sprites: &Sprites, species: usize) -> Spread {
    const PAIRS: u32 = 5000;
    let bodies = &sprites.bodies[sprites.census[species] as usize..sprites.census[species + 1] as usize];
    let pairs = (0..PAIRS)
        .filter(|_| bodies.len() > 1)
        .map(|draw| threefry(Stream::PairSample.key(0), [draw, 0]).map(|word| word as usize % bodies.len()));
    Spread::of(
        pairs
            .filter(|[a, b]| a != b)
            .map(|[a, b]| Vec2::from_slice(&bodies[a]).distance(Vec2::from_slice(&bodies[b])).into()),
    )
}

/// The pointer is one more homing rule, so every engine has it for free.
fn with_lure(mut model: Model, lure: Lure) -> Model {
    /// The share of the top speed that it adds in a step.
    const STRENGTH: f64 = 0.3;
    let kick = STRENGTH * speed_range(&model)[1] / model.dt;
    let selection = Selection {
        of: Target::Point(lure.at),
        range: Some(lure.radius),
        angle: Some(std::f64::consts::TAU),
        beyond: None,
        nearest: None,
    };
    let pair = PairRule {
        selection,
        term: Term { quantity: Quantity::Toward, power: 0.0, profile: Vec::new() },
        reduce: Reduce::Sum,
        turns: false,
        hungry: None,
    };
    for species in &mut model.species {
        let weight = lure.sign * kick * species.motion.mass;
        species.rules.push(Rule {
            name: "pointer".to_owned(),
            weight,
            share: Share::Blend(0.95),
            kind: RuleKind::Pair(pair.clone()),
        });
    }
    model
}
