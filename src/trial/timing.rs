//! Times an engine, counts what predicts its speed elsewhere, and checks that it got the right answer.

use rayon::prelude::*;
use serde::Serialize;
use std::time::Duration;

use super::rates::{self, Rate, advance, engine};
use crate::backend::Backend;
use crate::engine::PassTimes;
use crate::engine::actor::Moment;
use crate::engine::agreement::compare_step;
use crate::engine::inspection::Watch;
use crate::error::{Result, bad_input, failure};
use crate::measure::Tree;
use crate::program::Individual;
use crate::scenario::{Model, Scenario};
use crate::simulation::Simulation;

pub const STANDARD: &str = "benchmark";
pub const STANDARD_SIZES: [u64; 4] = [1_000, 10_000, 100_000, 1_000_000];
const CHECKED_AGENTS: usize = 200;
const COUNTED_AGENTS: usize = 4000;

#[derive(Debug, Clone, Copy)]
pub struct Method {
    pub warm_up: u64,
    /// Without these, it times rounds that each last `round`.
    pub steps: Option<u64>,
    pub round: Duration,
    /// Turns the grid off, for a baseline.
    pub all_pairs: bool,
}

#[derive(Debug, Clone, Serialize)]
pub struct Timing {
    pub scenario: String,
    pub engine: &'static str,
    pub adapter: String,
    pub agents: usize,
    pub agent_steps_per_second: f64,
    /// Within sight range, whatever the cone.
    pub neighbours: f64,
    pub candidates: f64,
    pub bytes_per_agent: f64,
    /// Milliseconds, by the device's clock. Without one, the whole step by the host's.
    pub passes: serde_json::Map<String, serde_json::Value>,
    /// Of a step on a grid on the GPU.
    pub dispatches: Option<usize>,
    /// Waits for the device, each with a readback of its counters, and buffers made, in all the rounds.
    pub waits: Option<u64>,
    pub allocations: Option<u64>,
    /// Waits with no later work queued. Each round of `--steps` but the last ends in one.
    pub stalls: Option<u64>,
    pub steps: u64,
    pub all_pairs: bool,
    /// Agents whose step was compared with the reference engine's.
    pub checked: usize,
    /// Those of them that sat on a range or an edge, where rounding decides.
    pub on_a_switch: usize,
}

impl Method {
    /// Two rounds this long warm a GPU's clocks up.
    pub const USUAL: Self = Self { warm_up: 5, steps: None, round: Duration::from_millis(300), all_pairs: false };
}

impl Timing {
    pub fn json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }
}

pub async fn time(scenario: &Scenario, backend: &Backend, method: Method) -> Result<Timing> {
    // A run that stopped early would post a wrong figure.
    let model = Model { stop_caught: None, all_pairs: method.all_pairs, ..scenario.model()? };
    let agents = model.agent_count();
    if agents == 0 || method.steps == Some(0) {
        return Err(bad_input!("there is nothing to time; use at least one agent and one step"));
    }
    let mut simulation = Simulation::awaited(scenario, model, backend).await?;
    advance(&mut simulation, method.warm_up).await?;
    // Before any inspection has enlarged the log.
    let bytes = simulation.engine.memory();
    let (neighbours_before, candidates_before) = count(&mut simulation).await?;

    let neighbours = async |simulation: &mut Simulation| count(simulation).await.map(|(neighbours, _)| neighbours);
    let burst = match method.steps {
        None => Some(rates::find_burst(&mut simulation, method.round, neighbours).await?),
        Some(_) => None,
    };
    let allocated = || backend.gpu().map(|gpu| gpu.allocations());
    let (allocated_before, _) = (allocated(), simulation.engine.take_traffic());
    let Rate { agent_steps_per_second: rate, steps } = match burst {
        Some(burst) => rates::of_bursts(&mut simulation, burst, method.round).await?,
        None => rates::of_steps(&mut simulation, method.steps.unwrap_or(1)).await?,
    };
    let traffic = simulation.engine.take_traffic();
    let allocations = allocated().zip(allocated_before).map(|(after, before)| after - before);

    let (neighbours, candidates) = count(&mut simulation).await?;
    let passes = pass_times(&mut simulation).await?.unwrap_or(vec![("step", 1e3 * agents as f64 / rate)]);
    let agreement =
        compare_step(&mut *simulation.engine, &simulation.arena, Watch::sample(CHECKED_AGENTS, agents)).await?;
    if let Some(first) = agreement.wrong.first() {
        return Err(failure!(
            "{backend} disagrees with the reference engine for {} of {}, so no speed is given: {first}",
            agreement.wrong.len(),
            crate::words::counted(agreement.checked, "agent")
        ));
    }
    let tenths = |value: f64| (10.0 * value).round() / 10.0;
    Ok(Timing {
        scenario: scenario.stem(),
        engine: backend.engine().name(),
        adapter: backend.adapter(),
        agents,
        agent_steps_per_second: rate.round(),
        neighbours: tenths(neighbours.midpoint(neighbours_before)),
        candidates: tenths(candidates.midpoint(candidates_before)),
        bytes_per_agent: tenths(bytes as f64 / agents as f64),
        passes: passes
            .into_iter()
            .map(|(name, milliseconds)| (name.to_owned(), ((1e4 * milliseconds).round() / 1e4).into()))
            .collect(),
        dispatches: simulation.engine.dispatches_per_step(),
        waits: allocations.map(|_| traffic.waits),
        allocations,
        stalls: allocations.map(|_| traffic.stalls),
        steps,
        all_pairs: method.all_pairs,
        checked: agreement.checked,
        on_a_switch: agreement.excused,
    })
}

/// The mean number of neighbours and of candidates, over a sample of agents.
async fn count(simulation: &mut Simulation) -> Result<(f64, f64)> {
    let (agents, arena) = (engine(simulation).state().await?.agents, simulation.arena.clone());
    let model = arena.model();
    let is_slow = model.has_vision() || simulation.backend.engine() == crate::EngineKind::Reference;
    let inspections = engine(simulation)
        .inspect(Watch::sample(if is_slow { CHECKED_AGENTS } else { COUNTED_AGENTS }, agents.len()))
        .await?;
    let tree = Tree::new(model.world, agents.iter().map(|agent| agent.position).collect());
    let moment = Moment::new(&arena, Some(simulation.engine.progress().step), simulation.engine.population())?;
    let in_sight = |agent: &Individual| {
        let range = arena.sight_of(&*moment.species_for(agent)?, agent).range;
        Ok(if range < 0.0 { 0 } else { tree.count_within(agent.position, range).saturating_sub(1) })
    };
    let neighbours = inspections.par_iter().map(|found| in_sight(&found.agent)).sum::<Result<usize>>()?;
    let mean = |total: usize| total as f64 / inspections.len().max(1) as f64;
    Ok((mean(neighbours), mean(inspections.iter().map(|found| found.examined as usize).sum())))
}

/// Each pass's median over a few steps.
async fn pass_times(simulation: &mut Simulation) -> Result<Option<PassTimes>> {
    let mut steps = Vec::new();
    for _ in 0..3 {
        steps.push(engine(simulation).time_passes().await?);
    }
    let steps: Option<Vec<_>> = steps.into_iter().collect();
    let median = |steps: &[PassTimes], pass: usize| {
        let mut times: Vec<f64> = steps.iter().map(|step| step[pass].1).collect();
        times.sort_by(f64::total_cmp);
        (steps[0][pass].0, times[times.len() / 2])
    };
    Ok(steps.map(|steps| (0..steps[0].len()).map(|pass| median(&steps, pass)).collect()))
}
