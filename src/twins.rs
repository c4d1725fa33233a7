//! Twin runs that differ by one nudge, and what their separation says about chaos.

use crate::backend::{Backend, EngineKind};
use crate::engine::Processor;
use crate::engine::state::State;
use crate::error::{Cure, Result, bad_input};
use crate::program::Individual;
use crate::scenario::{Scenario, time_of};
use crate::simulation::Simulation;
use crate::space::{Vector, World};

/// Benettin's twin is pulled back to this distance after every [`RESCALE_EVERY`] steps.
const OFFSET: f64 = 1e-8;
const RESCALE_EVERY: u64 = 10;

/// Two runs of a scenario with the same random draws, one agent apart. Each takes the scenario's `steps`.
///
/// ```
/// use volery::{Backend, EngineKind, Scenario, Twins};
///
/// let mut scenario = Scenario::load("priorities")?;
/// scenario.set("steps", 2000)?;
/// let twins = Twins::new(&scenario).nudge(0.01);
/// let apart = twins.divergence(&Backend::new(EngineKind::Cpu)?)?;
/// assert!(apart[apart.len() - 1].distance > apart[0].distance);
/// assert!(twins.benettin()?.last().is_some_and(|last| last.exponent > Some(0.0)));
/// # Ok::<(), volery::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Twins {
    scenario: Scenario,
    nudge: f64,
    agent: Option<u32>,
    burn_in: u64,
}

/// How far twins are apart at one moment.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Divergence {
    /// Steps since the nudge.
    pub step: u64,
    /// Time since the nudge.
    pub time: f64,
    /// The norm of all differences in position; for Benettin's estimate, in velocity too.
    pub distance: f64,
    /// The mean rate of exponential growth so far. Undefined at the start, and once the twins coincide.
    pub exponent: Option<f64>,
}

impl Twins {
    /// Twins whose first agent is moved by 0.01 along x at step 0.
    pub fn new(scenario: &Scenario) -> Self {
        Self { scenario: scenario.clone(), nudge: 0.01, agent: None, burn_in: 0 }
    }

    /// How far the agent is moved.
    pub fn nudge(self, distance: f64) -> Self {
        Self { nudge: distance, ..self }
    }

    /// Which agent is moved.
    pub fn agent(self, id: u32) -> Self {
        Self { agent: Some(id), ..self }
    }

    /// Steps to take before the nudge, so that a flock can form.
    pub fn burn_in(self, steps: u64) -> Self {
        Self { burn_in: steps, ..self }
    }

    /// Lets the twins drift freely, and gives `ln(D/D₀)/t` at each sample. Any speed limit sends that to 0 in the end.
    pub fn divergence(&self, backend: &Backend) -> Result<Vec<Divergence>> {
        let (mut first, mut second) = self.pair(backend, self.nudge)?;
        let model = first.model().clone();
        let apart = |first: &mut Simulation, second: &mut Simulation| {
            Ok(distance(&model.world, &first.engine.state()?.agents, &second.engine.state()?.agents, false))
        };
        let initial: f64 = apart(&mut first, &mut second)?;
        let mut series = vec![Divergence { step: 0, time: 0.0, distance: initial, exponent: None }];
        while let Some(step) = self.step_both(&mut first, &mut second, model.output.every.into())? {
            let (time, distance) = (time_of(step, model.dt), apart(&mut first, &mut second)?);
            series.push(Divergence {
                step,
                time,
                distance,
                exponent: (distance > 0.0).then(|| (distance / initial).ln() / time),
            });
        }
        Ok(series)
    }

    /// Benettin's estimate of the largest Lyapunov exponent, as it settles: the twin is kept 1e-8 away.
    ///
    /// Single precision cannot hold such an offset, so this always runs on the reference engine, whose cost is
    /// quadratic in the agents.
    pub fn benettin(&self) -> Result<Vec<Divergence>> {
        let backend = Backend { processor: Processor::Reference };
        let (mut first, mut second) = self.pair(&backend, OFFSET)?;
        let (arena, mut growth, mut series) = (first.arena.clone(), 0.0, Vec::new());
        let (world, every) =
            (&arena.model().world, u64::from(arena.model().output.every).next_multiple_of(RESCALE_EVERY));
        while let Some(step) = self.step_both(&mut first, &mut second, RESCALE_EVERY)? {
            let (state, others) = (first.engine.state()?, second.engine.state()?.agents);
            let (time, distance) = (time_of(step, arena.model().dt), distance(world, &state.agents, &others, true));
            growth += (distance / OFFSET).ln();
            if step.is_multiple_of(every) || step == u64::from(arena.model().steps) || distance == 0.0 {
                series.push(Divergence { step, time, distance, exponent: (distance > 0.0).then(|| growth / time) });
            }
            if distance == 0.0 {
                break;
            }
            let share = OFFSET / distance;
            let pulled = state.agents.iter().map(|agent| {
                let other = twin_of(agent, &others).unwrap_or(agent);
                Individual {
                    position: world.wrap(agent.position + share * world.offset(agent.position, other.position)),
                    heading: agent.heading.lerp(other.heading, share).normalize_or(agent.heading),
                    speed: agent.speed + share * (other.speed - agent.speed),
                    traits: agent
                        .traits
                        .iter()
                        .zip(&other.traits)
                        .map(|(mine, theirs)| mine + share * (theirs - mine))
                        .collect(),
                    ..*agent
                }
            });
            second = Simulation::restore(
                &self.scenario,
                arena.clone(),
                State::new(state.progress, pulled.collect()),
                &backend,
            )?;
        }
        Ok(series)
    }

    fn pair(&self, backend: &Backend, nudge: f64) -> Result<(Simulation, Simulation)> {
        if !(nudge.is_finite() && nudge != 0.0 && nudge.abs() <= crate::limits::MAGNITUDE) {
            return Err(bad_input!("the nudge cannot be {nudge}; use a small distance such as 0.01"));
        }
        let mut first = Simulation::new(&self.scenario, backend)?;
        first.step(self.burn_in)?;
        if first.engine.progress().is_stopped(first.model()) {
            return Err(bad_input!(
                "stop.caught ends the run at step {}, before the nudge; shorten the burn-in, or set stop=none",
                first.steps_done()
            ));
        }
        let (world, mut state) = (first.model().world, first.engine.state()?);
        let origin = state.frame.origin;
        let index = self.agent.map_or((!state.agents.is_empty()).then_some(0), |id| state.index_of(id));
        let agent = &mut state.agents[index.ok_or_else(|| {
            bad_input!(
                "there is no agent {} to nudge; pick a living one with {}",
                self.agent.unwrap_or(0),
                Cure::NudgedAgent
            )
        })?];
        let (before, toward) = (agent.position, Vector::X * nudge);
        let after = world.wrap(if world.contains(before + toward) { before + toward } else { before - toward });
        let is_double = backend.engine() == EngineKind::Reference;
        agent.position = if is_double { after } else { origin + world.narrow(after - origin).as_dvec3() };
        if agent.position == before || !world.contains(after) {
            let advice = if is_double {
                "use a larger one".to_owned()
            } else {
                format!("use a larger one, or {} for double precision", Cure::ReferenceEngine)
            };
            let fault = if world.contains(after) {
                format!("rounds to nothing at x = {}; {advice}", before.x as f32)
            } else {
                "leaves the walls; use a smaller one".to_owned()
            };
            return Err(bad_input!("a nudge of {nudge:e} {fault}"));
        }
        let second = Simulation::restore(&self.scenario, first.arena.clone(), state, backend)?;
        Ok((first, second))
    }

    /// Returns the steps since the nudge, or `None` once either twin has ended.
    fn step_both(&self, first: &mut Simulation, second: &mut Simulation, steps: u64) -> Result<Option<u64>> {
        let steps = steps.min((self.burn_in + u64::from(first.model().steps)).saturating_sub(first.steps_done()));
        let wanted = first.steps_done() + steps;
        first.step(steps)?;
        second.step(steps)?;
        Ok((steps > 0 && first.steps_done() == wanted && second.steps_done() == wanted).then(|| wanted - self.burn_in))
    }
}

fn twin_of<'a>(agent: &Individual, others: &'a [Individual]) -> Option<&'a Individual> {
    others.binary_search_by_key(&agent.id, |agent| agent.id).ok().map(|index| &others[index])
}

/// Over the agents that are alive in both.
fn distance(world: &World, agents: &[Individual], others: &[Individual], with_velocity: bool) -> f64 {
    let squared = |agent: &Individual| {
        let other = twin_of(agent, others)?;
        Some(
            world.offset(agent.position, other.position).length_squared()
                + f64::from(with_velocity) * agent.velocity().distance_squared(other.velocity()),
        )
    };
    agents.iter().filter_map(squared).sum::<f64>().sqrt()
}
