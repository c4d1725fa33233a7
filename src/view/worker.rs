//! The thread that owns the simulation.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::pick::Pick;
use super::transplant::transplant;
use crate::agent::Catch;
use crate::backend::Backend;
use crate::engine::DrawSource;
use crate::engine::actor::Moment;
use crate::engine::arena::Arena;
use crate::engine::inspection::{Inspection, Watch};
use crate::engine::moments::{Extras, Moments, Spread};
use crate::engine::overview::Overview;
use crate::error::Result;
use crate::files::pacer::Pacer;
use crate::measure::pairs;
use crate::render::{Colouring, Values, speed_range};
use crate::scenario::{
    Model, PairRule, Quantity, Reduce, Rule, RuleKind, Scenario, Selection, Share, Species, Target, Term,
};
use crate::simulation::{Simulation, check_fits};
use crate::space::{Boundary, Vector};

/// Stepping for longer than this in one order would show as a stutter.
const LONGEST_ORDER: Duration = Duration::from_millis(40);
const SURVEY_EVERY: Duration = Duration::from_millis(100);

/// The pointer as a force: it attracts if `sign` is 1, scares if it is −1, and hovers if it is 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lure {
    pub at: Vector,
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
    /// Follow this bird, or none if there is none.
    pub pick: Option<Pick>,
    pub follow: Option<u32>,
    pub wants_survey: bool,
    pub colouring: Colouring,
}

pub struct Update {
    pub arena: Arc<Arena>,
    pub birds: DrawSource,
    pub examples: Vec<Vector>,
    pub step: u64,
    pub steps_taken: u64,
    pub population: Vec<usize>,
    pub catches: Vec<Catch>,
    /// Each species' moments and the pair distance among its examples.
    pub survey: Option<Vec<(Moments, Spread)>>,
    pub followed: Option<Inspection>,
    /// With the numbers that its formulas give the followed one now.
    pub followed_species: Option<Species>,
    /// The order's, and the values of the variable that it shows.
    pub colouring: Colouring,
    pub values: Option<Values>,
    pub is_restarted: bool,
    pub has_reached_stop: bool,
    /// What went wrong. The last good world is still there.
    pub trouble: Option<String>,
}

impl Update {
    pub fn followed_with_species(&self) -> Option<(&Inspection, &Species)> {
        self.followed.as_ref().zip(self.followed_species.as_ref())
    }
}

struct WatchedVariable {
    name: String,
    values: Option<Values>,
    next_look: Instant,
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
    watched: Option<WatchedVariable>,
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
            watched: None,
            last_stepped: Instant::now(),
        })
    }

    /// The error is for what the window cannot go on after, such as a lost device.
    pub fn obey(&mut self, mut order: Order) -> Result<Update> {
        let (mut catches, mut is_restarted) = (Vec::new(), false);
        let mut outcome = self.take_up(&mut order, &mut is_restarted);
        // Before any step, so that it is the bird that was on screen.
        let follow = match order.pick {
            Some(pick) => pick.find(&mut *self.simulation.engine, &self.model)?,
            None => order.follow.filter(|_| !is_restarted),
        };
        let before = self.simulation.steps_done();
        if outcome.is_ok() && order.steps > 0 {
            // Where frames are slow anyway, stepping may take as long as they do.
            self.pacer.longest = (2 * self.last_stepped.elapsed()).clamp(LONGEST_ORDER, 10 * LONGEST_ORDER);
            let (steps, began) = (self.pacer.allow(order.steps.min(crate::limits::STEPS - before)), Instant::now());
            outcome = self.simulation.engine.advance(steps, &mut catches);
            self.pacer.learn(steps, began.elapsed());
        }
        self.last_stepped = Instant::now();
        let has_reached_stop = self.simulation.engine.progress().is_stopped(self.simulation.model());
        if has_reached_stop {
            self.retune(self.scenario.clone(), self.model.clone(), self.lure)?;
        }
        self.simulation.backend.gpu().map_or(Ok(()), |gpu| gpu.check())?;

        let is_survey_due =
            order.wants_survey && (is_restarted || self.last_survey.is_none_or(|last| last.elapsed() > SURVEY_EVERY));
        // A camera needs examples only where there are no edges to aim at.
        let is_wanted = is_survey_due || self.model.world.boundary == Boundary::Open;
        let overview = is_wanted.then(|| self.simulation.engine.overview(None));
        let overview = overview.transpose()?.unwrap_or_default();
        let is_sound = outcome.is_ok();
        let followed = follow.and_then(|id| self.simulation.engine.inspect(Watch::one(id)).ok()?.pop());
        let followed_species = followed.as_ref().and_then(|bird| {
            let (arena, engine) = (&self.simulation.arena, &self.simulation.engine);
            let moment = Moment::new(arena, Some(engine.progress().step), engine.population()).ok()?;
            moment.species_for(&bird.agent).ok().map(|species| species.into_owned())
        });
        Ok(Update {
            survey: (is_survey_due && is_sound).then(|| self.survey(&overview)).transpose()?,
            followed,
            followed_species,
            values: if is_sound { self.values_for(&order.colouring)? } else { None },
            colouring: order.colouring,
            examples: overview.examples.concat(),
            arena: self.simulation.arena.clone(),
            step: self.simulation.steps_done(),
            steps_taken: self.simulation.steps_done() - before,
            population: self.simulation.engine.population(),
            trouble: outcome.err().map(|error| error.to_string()),
            birds: self.simulation.engine.draw_source()?,
            catches: Catch::all(self.simulation.arena.columns(), &catches),
            is_restarted,
            has_reached_stop,
        })
    }

    /// A look needs every agent, so looks are spaced to take a small share of the time.
    fn values_for(&mut self, colouring: &Colouring) -> Result<Option<Values>> {
        const REST_PER_LOOK: u32 = 30;
        let Some(name) = colouring.number_variable(&self.model) else { return Ok(None) };
        let (earlier, began) = (self.watched.as_ref().filter(|watched| watched.name == name), Instant::now());
        let mut values = earlier.and_then(|watched| watched.values);
        if earlier.is_none_or(|watched| began >= watched.next_look) {
            let agents = self.simulation.engine.state()?.agents;
            values = Values::of(self.simulation.arena.columns(), name, &agents, values);
            let next_look = began + REST_PER_LOOK * began.elapsed();
            self.watched = Some(WatchedVariable { name: name.to_owned(), values, next_look });
        }
        Ok(values)
    }

    fn take_up(&mut self, order: &mut Order, is_restarted: &mut bool) -> Result<()> {
        match order.scenario.take() {
            // No flock can be carried between a plane and 3D.
            Some((scenario, model, restarts)) if restarts || model.world.dimensions != self.model.world.dimensions => {
                *self = Self::new(&scenario, &self.simulation.backend)?;
                *is_restarted = true;
                Ok(())
            }
            Some((scenario, model, _)) => self.retune(scenario, model, order.lure),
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
        let arena = Arena::of(live);
        let has_same_species = model.world == self.model.world
            && arena.columns().traits() == self.simulation.arena.columns().traits()
            && model.species.iter().map(|kind| (kind.count, &kind.traits)).eq(self
                .model
                .species
                .iter()
                .map(|kind| (kind.count, &kind.traits)));
        if has_same_species && self.simulation.engine.retune(&arena) {
            self.simulation.arena = arena;
        } else {
            let state = transplant(&self.simulation.engine.state()?, &self.simulation.arena, &arena, scenario.table())?;
            self.simulation = Simulation::restore(&scenario, arena, state, &self.simulation.backend)?;
            self.pacer = Pacer::new(LONGEST_ORDER);
        }
        (self.scenario, self.model, self.lure) = (scenario, model, lure);
        Ok(())
    }

    fn survey(&mut self, overview: &Overview) -> Result<Vec<(Moments, Spread)>> {
        self.last_survey = Some(Instant::now());
        let (seed, step) = (self.model.seed, self.simulation.engine.progress().step);
        let pairs = overview.examples.iter().map(|examples| pairs::distances(examples, seed, step));
        Ok(self.simulation.engine.moments(Extras::default())?.into_iter().zip(pairs).collect())
    }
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
