//! The model as code: f64, all pairs, one thread. The other engines are held to this one.

pub mod motion;
pub mod rules;
pub mod vision;

use std::sync::Arc;

use super::stage::{Stage, deepest};
use super::start::respawn;
use super::state::{Agent, Catch, Inspection, Progress, State, Watch, population};
use super::{Engine, blew_up};
use crate::error::Result;

pub struct ReferenceEngine {
    stage: Arc<Stage>,
    progress: Progress,
    agents: Vec<Agent>,
}

/// Where one agent is after a step in which its rules yield this, before any catch.
pub fn moved(stage: &Stage, Inspection { agent: me, rules, .. }: &Inspection, step: u32) -> Agent {
    let (world, species) = (&stage.model.world, &stage.model.species[me.species()]);
    let (force, turn) = motion::combine(species, rules);
    let mut next = motion::integrate(stage, me, force, turn, step);
    if stage.model.solid {
        motion::leave_obstacles(&mut next, me.position, |point| deepest(&stage.obstacles.discs, world, point));
    }
    motion::confine(world, &mut next);
    let is_feeding = deepest(&stage.food.discs, world, next.position).is_some();
    motion::metabolise(&stage.model, &mut next, is_feeding);
    next
}

/// The nearest agent that catches `prey` and touches it; the lower id of equals.
pub fn catcher(stage: &Stage, all: &[Agent], prey: &Agent) -> Option<u32> {
    let model = &stage.model;
    let touches = all
        .iter()
        .filter(|other| model.species[other.species()].catches.contains(&prey.species()))
        .filter_map(|other| {
            let distance = model.world.offset(prey.position, other.position).length();
            (distance <= model.species[prey.species()].radius + model.species[other.species()].radius)
                .then_some((distance, other.id))
        });
    touches.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))).map(|(_, id)| id)
}

impl ReferenceEngine {
    pub fn new(stage: Arc<Stage>, state: State) -> Self {
        Self { stage, progress: state.progress, agents: state.agents }
    }

    fn step(&mut self, catches: &mut Vec<Catch>) -> Result<()> {
        let (stage, step) = (&*self.stage, self.progress.step);
        let all: Vec<Agent> =
            self.agents.iter().map(|me| moved(stage, &rules::inspect(stage, &self.agents, me), step)).collect();
        if !all.iter().all(Agent::is_sane) {
            return Err(blew_up(step + 1));
        }
        self.agents.clear();
        for agent in &all {
            let Some(by) = stage.model.has_catching().then(|| catcher(stage, &all, agent)).flatten() else {
                self.agents.push(*agent);
                continue;
            };
            catches.push(Catch::new(step + 1, agent, by));
            self.progress.caught += 1;
            self.agents.extend(stage.model.species[agent.species()].respawn.then(|| respawn(stage, agent, step)));
        }
        self.progress.step += 1;
        Ok(())
    }
}

impl Engine for ReferenceEngine {
    fn advance(&mut self, steps: u32, catches: &mut Vec<Catch>) -> Result<()> {
        for _ in 0..steps {
            if self.progress.is_stopped(&self.stage.model) {
                break;
            }
            self.step(catches)?;
        }
        Ok(())
    }

    fn progress(&self) -> Progress {
        self.progress
    }

    fn population(&self, stage: &Stage) -> Vec<usize> {
        population(&self.agents, stage.model.species.len())
    }

    fn state(&mut self) -> Result<State> {
        Ok(State::new(self.progress, self.agents.clone()))
    }

    fn inspect(&mut self, watch: Watch) -> Result<Vec<Inspection>> {
        Ok(self
            .agents
            .iter()
            .filter(|me| watch.includes(me.id))
            .map(|me| rules::inspect(&self.stage, &self.agents, me))
            .collect())
    }

    fn retune(&mut self, stage: &Arc<Stage>) -> bool {
        self.stage = stage.clone();
        true
    }

    fn memory(&self) -> u64 {
        2 * size_of_val(&self.agents[..]) as u64
    }
}
