//! One running world.

use std::sync::Arc;

use crate::agent::{Agent, Catch, Obstacle};
use crate::backend::Backend;
use crate::engine::Engine;
use crate::engine::arena::Arena;
use crate::engine::in_place::Roster;
use crate::engine::many::Reading;
use crate::engine::moments::{Extras, Moments};
use crate::engine::room::Need;
use crate::engine::start::initial_state;
use crate::engine::state::State;
use crate::error::{Result, bad_input};
use crate::limits;
use crate::measure::{Measurer, Profiles, Sample, Tick};
use crate::program::{Individual, model_warnings};
use crate::scenario::{Measure, Model, Scenario, time_of};
use crate::words::grouped;

/// A scenario, running on an engine.
///
/// ```
/// use volery::{Backend, EngineKind, Scenario, Simulation};
///
/// let mut simulation = Simulation::new(&Scenario::load("predation")?, &Backend::new(EngineKind::Cpu)?)?;
/// let catches = simulation.step(30_000)?; // ends early, at `stop.caught`
/// assert!(catches.len() >= 4 && simulation.is_finished());
/// assert_eq!(simulation.agents()?.len(), 38 - catches.len());
/// # Ok::<(), volery::Error>(())
/// ```
pub struct Simulation {
    pub(crate) backend: Backend,
    pub(crate) arena: Arc<Arena>,
    pub(crate) engine: Box<dyn Engine>,
    pub(crate) scenario: Scenario,
    /// As of the last time that a column was asked for.
    pub(super) roster: Option<Arc<Roster>>,
}

fn arena_that_fits(model: Model, backend: &Backend) -> Result<Arc<Arena>> {
    Need::of(&model).max(backend.processor.greater_need(&model)).check().map(|()| Arena::of(model))
}

fn loaded(backend: &Backend, arena: &Arc<Arena>, state: State) -> Result<Box<dyn Engine>> {
    let mut engine = backend.processor.load(arena.clone(), state)?;
    // So that a fault in loading shows here.
    engine.advance(0, &mut Vec::new()).map(|()| engine)
}

impl Simulation {
    /// Checks the scenario, and places its agents from its seed or its start table.
    pub fn new(scenario: &Scenario, backend: &Backend) -> Result<Self> {
        Self::of_model(scenario, scenario.model()?, backend)
    }

    /// The scenario gives only its start table.
    pub(crate) fn of_model(scenario: &Scenario, model: Model, backend: &Backend) -> Result<Self> {
        let arena = arena_that_fits(model, backend)?;
        let state = initial_state(&arena, scenario.table())?;
        Self::restore(scenario, arena, state, backend)
    }

    /// One that can be inspected, too, without holding a page up.
    pub(crate) async fn awaited(scenario: &Scenario, model: Model, backend: &Backend) -> Result<Self> {
        let arena = arena_that_fits(model, backend)?;
        backend.prepare(&arena, true).await?;
        let engine = backend.load(&arena, initial_state(&arena, scenario.table())?).await?;
        Ok(Self { engine, arena, backend: backend.clone(), scenario: scenario.clone(), roster: None })
    }

    pub(crate) fn restore(scenario: &Scenario, arena: Arc<Arena>, state: State, backend: &Backend) -> Result<Self> {
        let engine = loaded(backend, &arena, state)?;
        Ok(Self { engine, arena, backend: backend.clone(), scenario: scenario.clone(), roster: None })
    }

    /// For the same agents. If it fails, the world is as it was.
    pub(super) fn reload(&mut self, arena: Arc<Arena>, state: State) -> Result<()> {
        (self.engine, self.arena) = (loaded(&self.backend, &arena, state)?, arena);
        Ok(())
    }

    /// The scenario that it follows, with every [change](Simulation::change) so far.
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// The engine that it runs on.
    pub fn backend(&self) -> &Backend {
        &self.backend
    }

    /// What its scenario allows, but will make slow or surprising.
    pub fn warnings(&self) -> Vec<String> {
        model_warnings(self.model()).into_iter().map(|warning| warning.text).collect()
    }

    /// How many agents are alive.
    pub fn agent_count(&self) -> usize {
        self.engine.population().iter().sum()
    }

    /// Whether it has enough agents to share work among the threads of the rayon pool that it is called in.
    pub fn wants_threads(&self) -> bool {
        self.agent_count() > if self.model().has_vision() { 64 } else { 512 }
    }

    /// Until the scenario's `steps` is reached.
    pub fn steps_left(&self) -> u64 {
        u64::from(self.model().steps).saturating_sub(self.steps_done())
    }

    pub(crate) fn step_after(&self, steps: u64) -> Result<u64> {
        let too_many = || bad_input!("that many steps are over the limit of {} in one run", grouped(limits::STEPS));
        Some(self.steps_done().saturating_add(steps)).filter(|&last| last <= limits::STEPS).ok_or_else(too_many)
    }

    /// Takes this many steps, or fewer if the scenario's `stop.caught` is reached, and returns their catches.
    ///
    /// The scenario's `steps` does not limit it. One call for many steps is faster than many calls.
    pub fn step(&mut self, steps: u64) -> Result<Vec<Catch>> {
        self.step_after(steps)?;
        let mut catches = Vec::new();
        self.engine.advance(steps as u32, &mut catches)?;
        Ok(Catch::all(self.arena.columns(), &catches))
    }

    /// The steps taken so far.
    pub fn steps_done(&self) -> u64 {
        self.engine.progress().step.into()
    }

    /// The steps taken so far, times `dt`.
    pub fn time(&self) -> f64 {
        time_of(self.steps_done(), self.model().dt)
    }

    /// Whether the scenario's `steps` or `stop.caught` has been reached.
    pub fn is_finished(&self) -> bool {
        self.engine.progress().is_finished(self.model())
    }

    /// The species' names, in file order.
    pub fn species(&self) -> Vec<&str> {
        self.model().species.iter().map(|species| species.name.as_str()).collect()
    }

    /// Each obstacle's x, y and radius.
    pub fn obstacles(&self) -> Vec<[f64; 3]> {
        self.arena.obstacles.discs.iter().map(|disc| [disc.centre.x, disc.centre.y, disc.radius]).collect()
    }

    /// The obstacles, in a form that suits any number of dimensions.
    pub fn obstacle_shapes(&self) -> Vec<Obstacle> {
        self.arena.obstacles.discs.iter().map(|&disc| Obstacle(disc, self.model().world.dimensions)).collect()
    }

    /// How many numbers a position has.
    pub fn dimensions(&self) -> usize {
        self.model().world.dimensions.count()
    }

    /// Every agent that is alive, in id order. On a GPU this copies them all to the host.
    pub fn agents(&mut self) -> Result<Vec<Agent>> {
        Ok(Agent::all(self.arena.columns(), &self.engine.state()?.agents))
    }

    /// The measures now: one sample for each species, and with `output.together` one more for all.
    pub fn measure(&mut self, measures: &[Measure]) -> Result<Vec<Sample>> {
        let extras = self.engine.summable(Extras::wanted(self.model(), measures));
        let moments = if measures.is_empty() { Vec::new() } else { self.engine.moments(extras)? };
        let agents = if extras.need_agents(measures) { self.engine.state()?.agents } else { Vec::new() };
        Ok(self.measure_from(measures, &moments, &agents))
    }

    /// From the replies that the engine has just given.
    pub(crate) fn measure_from(&self, measures: &[Measure], moments: &[Moments], agents: &[Individual]) -> Vec<Sample> {
        let (step, population) = (self.engine.progress().step, &self.engine.population());
        Measurer::new(&self.arena, measures).read(Reading { step, population, moments, agents })
    }

    /// As one of a run's samples, which `profiles` has followed so far.
    pub(crate) fn sample_from(
        &self,
        measures: &[Measure],
        moments: &[Moments],
        agents: &[Individual],
        tick: Tick,
        profiles: &mut Profiles,
    ) -> Result<Vec<Sample>> {
        let mut samples = self.measure_from(measures, moments, agents);
        let measurer = Measurer::new(&self.arena, measures);
        profiles.add(&measurer, &measurer.world, (tick, true), agents, &mut samples).map(|()| samples)
    }

    pub(crate) fn model(&self) -> &Model {
        self.arena.model()
    }
}

impl std::fmt::Debug for Simulation {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_struct("Simulation")
            .field("backend", &self.backend.to_string())
            .field("steps_done", &self.steps_done())
            .finish_non_exhaustive()
    }
}
