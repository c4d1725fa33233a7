//! One pane's agents: on an engine, or in a frame of a recording.

use std::sync::Arc;
use std::time::Duration;
use web_time::Instant;

use super::lure::{Lure, with_lure};
use super::orders::{AGE_BINS, Fate, Subject, Update, Wish};
use super::past::Memory;
use super::rest::Rest;
use super::surveyor::{Survey, needs_agents, survey};
use super::transplant::{carried_over, has_same_agents};
use crate::backend::Backend;
use crate::engine::actor::Moment;
use crate::engine::arena::Arena;
use crate::engine::inspection::{Inspection, Watch};
use crate::engine::start::initial_state;
use crate::engine::state::{Caught, State};
use crate::engine::{Awaited, Engine, still};
use crate::error::{Error, Result};
use crate::render::{Colouring, Values};
use crate::scenario::{Model, Scenario, Trait, time_of};
use crate::space::Boundary;
use crate::view::charts::Wanted;

pub struct Flock {
    backend: Backend,
    pub subject: Subject,
    /// The scenario's own, without the pointer's rule.
    model: Model,
    lure: Option<Lure>,
    pub arena: Arc<Arena>,
    engine: Box<dyn Engine>,
    /// The engine's, if it has been read since the last change.
    state: Option<Arc<State>>,
    /// The step and the time at which `dt` last changed.
    epoch: (u64, f64),
    caught_ages: [u64; AGE_BINS],
    follow: Option<u32>,
    /// Whether the kernels for that have been prepared.
    can_inspect: bool,
    /// For the next update.
    catches: Vec<Caught>,
    stopped_at: Option<u64>,
    pub trouble: Option<Error>,
    /// Why it never started.
    stillbirth: Option<Error>,
    /// What was last surveyed, and at which step; of a recording, up to which frame.
    surveyed: Option<(Wanted, u64)>,
    survey_rest: Rest,
    /// The variable that the colours show.
    watched: Option<(String, Option<Values>, Rest)>,
}

impl Flock {
    /// One that cannot start is empty, and has its trouble.
    pub async fn start(subject: Subject, backend: &Backend) -> Result<Self> {
        let arena = match &subject {
            Subject::Live(scenario) => Arena::of(scenario.model()?),
            Subject::Recorded(recording) => recording.arena.clone(),
        };
        let mut flock = Self {
            backend: backend.clone(),
            subject: subject.clone(),
            model: arena.model().clone(),
            lure: None,
            engine: still::hold(arena.clone(), State::default()),
            arena: arena.clone(),
            state: None,
            epoch: (0, 0.0),
            caught_ages: [0; AGE_BINS],
            follow: None,
            can_inspect: matches!(subject, Subject::Recorded(_)),
            catches: Vec::new(),
            stopped_at: None,
            trouble: None,
            stillbirth: None,
            surveyed: None,
            survey_rest: Rest::default(),
            watched: None,
        };
        match subject {
            Subject::Live(scenario) => {
                let need = backend.processor.greater_need(arena.model());
                let state = need.check().and_then(|()| initial_state(&arena, scenario.table()));
                flock.stillbirth = async { flock.load(arena, Arc::new(state?)).await }.await.err();
                flock.trouble = flock.stillbirth.clone();
            }
            Subject::Recorded(_) => flock.advance_to(0).await,
        }
        Ok(flock)
    }

    fn engine(&mut self) -> Awaited<'_> {
        Awaited(&mut *self.engine)
    }

    pub fn step(&self) -> u64 {
        self.engine.progress().step.into()
    }

    fn time(&self) -> f64 {
        match &self.subject {
            Subject::Live(_) => self.epoch.1 + time_of(self.step() - self.epoch.0, self.model.dt),
            Subject::Recorded(recording) => recording.time_of(recording.frame_at(self.step())),
        }
    }

    pub fn has_started(&self) -> bool {
        self.stillbirth.is_none()
    }

    async fn state(&mut self) -> Result<Arc<State>> {
        if let Some(state) = &self.state {
            return Ok(state.clone());
        }
        let state = Arc::new(self.engine().state().await?);
        Ok(self.state.insert(state).clone())
    }

    /// If it fails, the flock is as it was.
    async fn load(&mut self, arena: Arc<Arena>, state: Arc<State>) -> Result<()> {
        self.engine = self.backend.load(&arena, (*state).clone()).await?;
        (self.arena, self.state, self.can_inspect) = (arena, Some(state), false);
        Ok(())
    }

    /// Before any step, so that a pick finds the bird that was on screen.
    pub async fn take_up(&mut self, wish: &mut Wish) -> Result<()> {
        if let Subject::Live(scenario) = &self.subject
            && self.has_started()
            && (wish.change.is_some() || wish.lure != self.lure)
        {
            let scenario = wish.change.take().unwrap_or_else(|| scenario.clone());
            self.trouble = self.retune(scenario, wish.lure).await.err();
        }
        self.follow = match wish.pick {
            Some(pick) => pick.find(Awaited(&mut *self.engine), &self.model).await?,
            None => wish.follow,
        };
        Ok(())
    }

    /// Changes the model under the flock: in place if only numbers differ, or else by building a new engine.
    async fn retune(&mut self, scenario: Scenario, lure: Option<Lure>) -> Result<()> {
        let (model, epoch) = (scenario.model()?, (self.step(), self.time()));
        let arena = arena_of(&model, lure, self.engine.progress().caught);
        if has_same_agents(&self.arena, &arena) && self.engine.retune(&arena) {
            self.arena = arena;
        } else {
            self.backend.processor.greater_need(&model).check()?;
            let state = carried_over(self.state().await?, &self.arena, &arena, scenario.table())?;
            self.load(arena, state).await?;
        }
        self.epoch = if model.dt == self.model.dt { self.epoch } else { epoch };
        (self.subject, self.model, self.lure) = (Subject::Live(scenario), model, lure);
        Ok(())
    }

    /// Or up to a fault, or to `stop.caught`, which stops it only once.
    pub async fn advance_to(&mut self, step: u64) {
        match self.subject.clone() {
            Subject::Recorded(recording) => {
                let frame = recording.frame_at(step);
                if self.state.is_none() || frame != recording.frame_at(self.step()) {
                    let state = recording.state_of(frame);
                    (self.engine, self.state) = (still::hold(self.arena.clone(), state.clone()), Some(state.into()));
                }
            }
            Subject::Live(_) if !self.has_started() => self.trouble = self.stillbirth.clone(),
            Subject::Live(scenario) => {
                let (steps, earlier) = (step.saturating_sub(self.step()) as u32, self.catches.len());
                self.state = None;
                self.trouble = Awaited(&mut *self.engine).advance(steps, &mut self.catches).await.err();
                for catch in &self.catches[earlier..] {
                    let age = self.arena.columns().get(&catch.agent, Trait::Age);
                    self.caught_ages[((age * AGE_BINS as f64) as usize).min(AGE_BINS - 1)] += 1;
                }
                if self.engine.progress().is_stopped(self.arena.model()) {
                    self.stopped_at = Some(self.step());
                    self.trouble = self.retune(scenario, self.lure).await.err();
                }
            }
        }
    }

    /// A fault shows again in the next step.
    pub async fn wait_for_queue(&mut self) {
        let _ = Awaited(&mut *self.engine).advance(0, &mut self.catches).await;
    }

    pub async fn remember(&mut self) -> Result<Option<Memory>> {
        let Subject::Live(_) = self.subject else { return Ok(None) };
        let (arena, time, caught_ages) = (self.arena.clone(), self.time(), self.caught_ages);
        Ok(Some(Memory { state: self.state().await?, arena, time, caught_ages }))
    }

    /// The agents go back, and the scenario stays as it is now.
    pub async fn recall(&mut self, memory: &Memory) -> Result<()> {
        let Subject::Live(scenario) = &self.subject else { return Ok(()) };
        let arena = arena_of(&self.model, self.lure, memory.state.progress.caught);
        let state = carried_over(memory.state.clone(), &memory.arena, &arena, scenario.table())?;
        self.load(arena, state).await?;
        self.caught_ages = memory.caught_ages;
        let has_kept_its_pace = time_of(self.step(), self.model.dt) == memory.time;
        self.epoch = if has_kept_its_pace { (0, 0.0) } else { (self.step(), memory.time) };
        Ok(())
    }

    pub async fn update(&mut self, wish: Wish, is_moving: bool) -> Result<Update> {
        let mut update = Update::empty(self.arena.clone());
        (update.step, update.time, update.caught_ages) = (self.step(), self.time(), self.caught_ages);
        (update.stopped_at, update.catches) = (self.stopped_at.take(), std::mem::take(&mut self.catches));
        update.examples = match &self.subject {
            Subject::Recorded(recording) if !recording.haunts.is_empty() => recording.haunts.clone(),
            // A camera needs examples only where there are no edges to aim at.
            _ if self.model.world.boundary == Boundary::Open => self.engine().overview(None).await?.examples.concat(),
            _ => Vec::new(),
        };
        self.look_at_followed(&mut update).await;
        if self.trouble.is_none() && self.has_started() {
            if let Some(wanted) = wish.survey {
                (update.surveys, update.has_backlog) = self.surveys(wanted, is_moving).await?;
            }
            update.values = self.values_for(&wish.colouring).await?;
        }
        if wish.wants_agents {
            update.agents = Some(self.state().await?);
        }
        let (birds, population) = (self.engine().draw_source().await?, self.engine.population());
        Ok(Update { birds, population, colouring: wish.colouring, trouble: self.trouble.take(), ..update })
    }

    async fn inspect(&mut self, id: u32) -> Option<Inspection> {
        if !std::mem::replace(&mut self.can_inspect, true) {
            self.backend.prepare(&self.arena, true).await.ok()?;
        }
        self.engine().inspect(Watch::one(id)).await.ok()?.pop()
    }

    async fn look_at_followed(&mut self, update: &mut Update) {
        let Some(id) = self.follow else { return };
        if let Some(catch) = update.catches.iter().find(|catch| catch.agent.id == id) {
            let catcher = if catch.by == id { None } else { self.inspect(catch.by).await };
            update.fate = Some(Fate { catch: catch.clone(), catcher: catcher.map(|it| it.agent.species()) });
            return;
        }
        update.followed = self.inspect(id).await;
        update.followed_species = update.followed.as_ref().and_then(|bird| {
            let moment = Moment::new(&self.arena, Some(self.engine.progress().step), self.engine.population()).ok()?;
            moment.species_for(&bird.agent).ok().map(|species| species.into_owned())
        });
    }

    /// And whether more are to come. A flock that stands still is always surveyed, so its graphs end on its step.
    async fn surveys(&mut self, wanted: Wanted, is_moving: bool) -> Result<(Vec<Survey>, bool)> {
        const LONGEST_STINT: Duration = Duration::from_millis(12);
        let (began, mut surveys) = (Instant::now(), Vec::new());
        let done = self.surveyed.as_ref().filter(|(before, _)| *before == wanted).map(|&(_, done)| done);
        if let Subject::Recorded(recording) = &self.subject {
            let mut frames = done.unwrap_or(0) as usize..recording.steps.len();
            while (surveys.is_empty() || began.elapsed() < LONGEST_STINT)
                && let Some(frame) = frames.next()
            {
                let state = recording.state_of(frame);
                let engine = &mut *still::hold(self.arena.clone(), state.clone());
                surveys.push(survey(engine, &self.arena, &wanted, &state.agents, recording.time_of(frame)).await?);
            }
            self.surveyed = Some((wanted, frames.start as u64));
            return Ok((surveys, !frames.is_empty()));
        }
        if done != Some(self.step()) && (!is_moving || self.survey_rest.is_over()) {
            let needs_agents = needs_agents(&*self.engine, &self.arena, &wanted);
            let (state, time) = (if needs_agents { self.state().await? } else { Arc::default() }, self.time());
            surveys.push(survey(&mut *self.engine, &self.arena, &wanted, &state.agents, time).await?);
            self.surveyed = Some((wanted, self.step()));
            self.survey_rest.begin(began, 20);
        }
        Ok((surveys, false))
    }

    async fn values_for(&mut self, colouring: &Colouring) -> Result<Option<Values>> {
        let Some(name) = colouring.number_variable(&self.model) else { return Ok(None) };
        let fresh = || (name.to_owned(), None, Rest::default());
        let (name, mut values, mut rest) = self.watched.take().filter(|known| known.0 == name).unwrap_or_else(fresh);
        if rest.is_over() {
            let (began, state) = (Instant::now(), self.state().await?);
            values = Values::of(self.arena.columns(), &name, &state.agents, values);
            rest.begin(began, 30);
        }
        self.watched = Some((name, values, rest));
        Ok(values)
    }
}

/// Once the end has been announced, the user may fly on past it.
fn arena_of(model: &Model, lure: Option<Lure>, caught: u64) -> Arc<Arena> {
    let mut live = lure.into_iter().fold(model.clone(), with_lure);
    live.stop_caught = live.stop_caught.filter(|&enough| caught < enough);
    Arena::of(live)
}
