//! One running world.

use std::sync::Arc;

use crate::agent::{Agent, Catch, Obstacle};
use crate::backend::Backend;
use crate::engine::Engine;
use crate::engine::arena::Arena;
use crate::engine::inspection::Watch;
use crate::engine::many::Reading;
use crate::engine::moments::{Extras, Moments};
use crate::engine::start::initial_state;
use crate::engine::state::State;
use crate::error::{Result, bad_input};
use crate::limits;
use crate::measure::{Measurer, Sample};
use crate::program::Individual;
use crate::scenario::{Measure, Model, Scenario, time_of};
use crate::words::{grouped, suggest};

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
        Self::of_model(scenario, scenario.model()?, backend)
    }

    /// The scenario gives only its start table.
    pub(crate) fn of_model(scenario: &Scenario, model: Model, backend: &Backend) -> Result<Self> {
        check_fits(&model)?;
        let arena = Arena::of(model);
        let state = initial_state(&arena, scenario.table())?;
        Self::restore(arena, state, backend)
    }

    pub(crate) fn restore(arena: Arc<Arena>, state: State, backend: &Backend) -> Result<Self> {
        let mut engine = backend.processor.load(arena.clone(), state)?;
        // So that a fault in loading shows here.
        engine.advance(0, &mut Vec::new())?;
        Ok(Self { engine, arena, backend: backend.clone() })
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

    /// The names of the agents' columns: `position`, `heading`, `speed`, `age`, and any others that the scenario has.
    pub fn columns(&self) -> Vec<&str> {
        self.arena.columns().all().iter().map(|column| column.name.as_str()).collect()
    }

    /// One column of every agent that is alive, in id order. A vector, such as the position or the unit heading, gives
    /// [`Simulation::dimensions`] numbers for each. A variable is NaN in a species that lacks it.
    pub fn column(&mut self, name: &str) -> Result<Vec<f64>> {
        let unknown = || bad_input!("the agents have no column `{name}`; {}", suggest(name, self.columns()));
        let column = self.arena.columns().find(name).ok_or_else(unknown)?;
        let agents = self.engine.state()?.agents;
        let values = agents.iter().flat_map(|agent| {
            let values =
                agent.values(self.arena.columns().dimensions()).take(column.values.end).skip(column.values.start);
            values.map(|value| if column.is_of(agent.species()) { value } else { f64::NAN })
        });
        Ok(values.collect())
    }

    /// Every agent that is alive, in id order. On a GPU this copies them all to the host.
    pub fn agents(&mut self) -> Result<Vec<Agent>> {
        Ok(Agent::all(self.arena.columns(), &self.engine.state()?.agents))
    }

    /// The measures now: one sample for each species.
    pub fn measure(&mut self, measures: &[Measure]) -> Result<Vec<Sample>> {
        let extras = self.engine.summable(Extras::of(measures));
        let moments = if measures.is_empty() { Vec::new() } else { self.engine.moments(extras)? };
        let agents = if extras.need_agents(measures) { self.engine.state()?.agents } else { Vec::new() };
        Ok(self.measure_from(measures, &moments, &agents))
    }

    /// From the replies that the engine has just given.
    pub(crate) fn measure_from(&self, measures: &[Measure], moments: &[Moments], agents: &[Individual]) -> Vec<Sample> {
        let (step, population) = (self.engine.progress().step, &self.engine.population());
        Measurer::new(&self.arena, measures).read(Reading { step, population, moments, agents })
    }

    /// What an agent with a vision rule sees now, as the engine computes it.
    pub fn visual_field(&mut self, id: u32) -> Result<Vec<SeenArc>> {
        let inspection =
            self.engine.inspect(Watch::one(id))?.pop().ok_or_else(|| bad_input!("there is no agent with id {id}"))?;
        let field =
            inspection.field.ok_or_else(|| bad_input!("agent {id} has no vision rule, and so no visual field"))?;
        Ok(field
            .iter()
            .map(|arc| SeenArc {
                from: arc.from.to_degrees(),
                to: arc.to.to_degrees(),
                of: self.model().layer_name(arc.layer).to_owned(),
            })
            .collect())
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
