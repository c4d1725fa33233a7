//! Twin runs that differ by one nudge, and what their separation says about chaos.

use std::sync::Arc;

use crate::backend::{Backend, EngineKind};
use crate::engine::state::{Agent, State};
use crate::error::{Result, bad_input};
use crate::scenario::Scenario;
use crate::scenario::model::World;
use crate::scenario::model::time_of;
use crate::simulation::Simulation;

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
        let model = Arc::clone(&first.stage.model);
        let apart = |first: &mut Simulation, second: &mut Simulation| {
            Ok(distance(&model.world, &first.agents()?, &second.agents()?, false))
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
        let backend = Backend::new(EngineKind::Reference)?;
        let (mut first, mut second) = self.pair(&backend, OFFSET)?;
        let (stage, mut growth, mut series) = (first.stage.clone(), 0.0, Vec::new());
        let (world, every) = (&stage.model.world, u64::from(stage.model.output.every).next_multiple_of(RESCALE_EVERY));
        while let Some(step) = self.step_both(&mut first, &mut second, RESCALE_EVERY)? {
            let (state, others) = (first.engine.state()?, second.agents()?);
            let (time, distance) = (time_of(step, stage.model.dt), distance(world, &state.agents, &others, true));
            growth += (distance / OFFSET).ln();
            if step.is_multiple_of(every) || step == u64::from(stage.model.steps) || distance == 0.0 {
                series.push(Divergence { step, time, distance, exponent: (distance > 0.0).then(|| growth / time) });
            }
            if distance == 0.0 {
                break;
            }
            let share = OFFSET / distance;
            let pulled = state.agents.iter().map(|agent| {
                let other = twin_of(agent, &others).unwrap_or(agent);
                Agent {
                    position: world.wrap(agent.position + share * world.offset(agent.position, other.position)),
                    heading: agent.heading.lerp(other.heading, share).normalize_or(agent.heading),
                    speed: agent.speed + share * (other.speed - agent.speed),
                    energy: agent.energy + share * (other.energy - agent.energy),
                    ..*agent
                }
            });
            second = Simulation::restore(stage.clone(), State::new(state.progress, pulled.collect()), &backend)?;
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
        let index = self.agent.map_or((!state.agents.is_empty()).then_some(0), |id| state.index_of(id));
        let agent = &mut state.agents[index.ok_or_else(|| {
            bad_input!("there is no agent {} to nudge; pick a living one with --agent", self.agent.unwrap_or(0))
        })?];
        let (before, toward) = (agent.position, glam::DVec2::X * nudge);
        let after = world.wrap(if world.contains(before + toward) { before + toward } else { before - toward });
        let is_double = backend.engine() == EngineKind::Reference;
        agent.position = if is_double { after } else { world.narrow(after).as_dvec2() };
        if agent.position == before || !world.contains(after) {
            let advice = if is_double {
                "use a larger one"
            } else {
                "use a larger one, or --engine reference for double precision"
            };
            let fault = if world.contains(after) {
                format!("rounds to nothing at x = {}; {advice}", before.x as f32)
            } else {
                "leaves the walls; use a smaller one".to_owned()
            };
            return Err(bad_input!("a nudge of {nudge:e} {fault}"));
        }
        let second = Simulation::restore(first.stage.clone(), state, backend)?;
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

fn twin_of<'a>(agent: &Agent, others: &'a [Agent]) -> Option<&'a Agent> {
    others.binary_search_by_key(&agent.id, Agent::id).ok().map(|index| &others[index])
}

/// Over the agents that are alive in both.
fn distance(world: &World, agents: &[Agent], others: &[Agent], with_velocity: bool) -> f64 {
    let squared = |agent: &Agent| {
        let other = twin_of(agent, others)?;
        Some(
            world.offset(agent.position, other.position).length_squared()
                + f64::from(with_velocity) * agent.motion().distance_squared(other.motion()),
        )
    };
    agents.iter().filter_map(squared).sum::<f64>().sqrt()
}
