//! One running world.

use std::sync::Arc;

use crate::backend::Backend;
use crate::engine::Engine;
use crate::engine::stage::Stage;
use crate::engine::start::initial_state;
use crate::engine::state::{Agent, Catch, State, Watch};
use crate::error::{Result, bad_input, grouped};
use crate::limits;
use crate::measure::{Gauge, Sample};
use crate::scenario::model::{Model, time_of};
use crate::scenario::{Measure, Scenario};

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
    pub(crate) stage: Arc<Stage>,
    pub(crate) engine: Box<dyn Engine>,
}

/// An arc of a visual field that shows one species.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SeenArc {
    /// Degrees to the left of the heading, in [−180, 180).
    pub from: f64,
    /// Above `from`, and so past 180 for an arc that crosses dead astern.
    pub to: f64,
    /// The species' name, or `obstacles`.
    pub of: String,
}

/// Refuses a world that this process cannot hold: the engine's copies, and one more to read it out.
pub(crate) fn check_fits(model: &Model) -> Result<()> {
    const BYTES_PER_AGENT: u64 = 256;
    limits::check_memory(
        BYTES_PER_AGENT * model.agent_count() as u64,
        &format!("{} agents", grouped(model.agent_count())),
    )
}

impl Simulation {
    /// Checks the scenario, and places its agents from its seed or its start table.
    pub fn new(scenario: &Scenario, backend: &Backend) -> Result<Self> {
        let model = Arc::new(scenario.model()?);
        let seed = model.seed;
        Self::seeded(scenario, model, seed, backend)
    }

    pub(crate) fn seeded(scenario: &Scenario, model: Arc<Model>, seed: u64, backend: &Backend) -> Result<Self> {
        check_fits(&model)?;
        let stage = Arc::new(Stage::new(model, seed));
        let state = initial_state(&stage, scenario.table())?;
        Self::restore(stage, state, backend)
    }

    pub(crate) fn restore(stage: Arc<Stage>, state: State, backend: &Backend) -> Result<Self> {
        Ok(Self { engine: backend.driver.load(stage.clone(), state)?, stage, backend: backend.clone() })
    }

    /// Takes this many steps, or fewer if the scenario's `stop.caught` is reached, and returns their catches.
    ///
    /// The scenario's `steps` does not limit it. One call for many steps is faster than many calls.
    pub fn step(&mut self, steps: u64) -> Result<Vec<Catch>> {
        if self.steps_done().saturating_add(steps) > limits::STEPS {
            return Err(bad_input!("that many steps are over the limit of {} in one run", grouped(limits::STEPS)));
        }
        let mut catches = Vec::new();
        self.engine.advance(steps as u32, &mut catches)?;
        Ok(catches)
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
        let progress = self.engine.progress();
        progress.step >= self.model().steps || progress.is_stopped(self.model())
    }

    /// The species' names, in file order.
    pub fn species(&self) -> Vec<&str> {
        self.model().species.iter().map(|species| species.name.as_str()).collect()
    }

    /// Each obstacle's x, y and radius.
    pub fn obstacles(&self) -> Vec<[f64; 3]> {
        self.stage.obstacles.discs.iter().map(|disc| disc.centre.extend(disc.radius).into()).collect()
    }

    /// Every agent that is alive, in id order. On a GPU this copies them all to the host.
    pub fn agents(&mut self) -> Result<Vec<Agent>> {
        Ok(self.engine.state()?.agents)
    }

    /// The measures now: one sample for each species.
    pub fn measure(&mut self, measures: &[Measure]) -> Result<Vec<Sample>> {
        let gauge = Gauge::new(&self.stage, measures);
        let moments = if measures.is_empty() { Vec::new() } else { self.engine.moments(&self.stage)? };
        let agents = if gauge.needs_agents() { self.engine.state()?.agents } else { Vec::new() };
        Ok(gauge.read(self.engine.progress().step, &self.engine.population(&self.stage), &moments, &agents))
    }

    /// What an agent with a vision rule sees now, as the engine computes it.
    pub fn visual_field(&mut self, id: u32) -> Result<Vec<SeenArc>> {
        let inspection =
            self.engine.inspect(Watch::one(id))?.pop().ok_or_else(|| bad_input!("there is no agent with id {id}"))?;
        let field =
            inspection.field.ok_or_else(|| bad_input!("agent {id} has no vision rule, and so no visual field"))?;
        Ok(field
            .iter()
            .map(|run| SeenArc {
                from: run.from.to_degrees(),
                to: run.to.to_degrees(),
                of: self.model().layer_name(run.layer).to_owned(),
            })
            .collect())
    }

    pub(crate) fn model(&self) -> &Model {
        &self.stage.model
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
