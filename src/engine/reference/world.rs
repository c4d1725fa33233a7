//! One step of a whole world.

use std::sync::Arc;

use super::{motion, rules};
use crate::engine::arena::{Arena, deepest};
use crate::engine::host::{HostStepper, HostWorld};
use crate::engine::inspection::{Inspection, Watch};
use crate::engine::interface::blew_up;
use crate::engine::start::respawn;
use crate::engine::state::{Caught, Progress, State, population};
use crate::error::Result;
use crate::program::Individual;

pub struct ReferenceWorld {
    arena: Arc<Arena>,
    progress: Progress,
    agents: Vec<Individual>,
}

/// Where one agent is after a step in which its rules yield this, before any catch.
pub fn moved(arena: &Arena, Inspection { agent: me, rules, .. }: &Inspection, step: u32) -> Individual {
    let (world, species) = (&arena.model().world, &arena.model().species[me.species()]);
    let (force, turn) = motion::combine(species, rules);
    let mut next = motion::integrate(arena, me, force, turn, step);
    if arena.model().solid {
        motion::leave_obstacles(&mut next, me.position, |point| deepest(&arena.obstacles.discs, world, point));
    }
    motion::confine(world, &mut next);
    let is_feeding = deepest(&arena.food.discs, world, next.position).is_some();
    motion::metabolise(arena, &mut next, is_feeding);
    next
}

/// The nearest agent that catches `prey` and touches it; the lower id of equals.
fn catcher(arena: &Arena, all: &[Individual], prey: &Individual) -> Option<u32> {
    let model = arena.model();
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

impl ReferenceWorld {
    pub fn new(arena: Arc<Arena>, state: State) -> Self {
        Self { arena, progress: state.progress, agents: state.agents }
    }
}

impl HostWorld for ReferenceWorld {
    fn arena(&self) -> &Arena {
        &self.arena
    }

    fn state(&self) -> State {
        State::new(self.progress, self.agents.clone())
    }
}

impl HostStepper for ReferenceWorld {
    fn step(&mut self, catches: &mut Vec<Caught>) -> Result<()> {
        let (arena, step) = (&*self.arena, self.progress.step);
        let all: Vec<Individual> =
            self.agents.iter().map(|me| moved(arena, &rules::inspect(arena, &self.agents, me), step)).collect();
        if !all.iter().all(Individual::is_sane) {
            return Err(blew_up(step + 1));
        }
        self.agents.clear();
        for agent in &all {
            let Some(by) = arena.model().has_catching().then(|| catcher(arena, &all, agent)).flatten() else {
                self.agents.push(agent.clone());
                continue;
            };
            catches.push(Caught { step: step + 1, agent: agent.clone(), by });
            self.progress.caught += 1;
            self.agents.extend(arena.model().species[agent.species()].respawn.then(|| respawn(arena, agent, step)));
        }
        self.progress.step += 1;
        Ok(())
    }

    fn progress(&self) -> Progress {
        self.progress
    }

    fn population(&self) -> Vec<usize> {
        population(&self.agents, self.arena.model().species.len())
    }

    fn inspect(&self, watch: Watch) -> Vec<Inspection> {
        let watched = self.agents.iter().filter(|me| watch.includes(me.id));
        watched.map(|me| rules::inspect(&self.arena, &self.agents, me)).collect()
    }

    fn reload(&mut self, state: State) {
        *self = Self::new(self.arena.clone(), state);
    }

    fn retune(&mut self, arena: &Arc<Arena>) -> bool {
        self.arena = arena.clone();
        true
    }

    fn memory(&self) -> u64 {
        2 * size_of_val(&self.agents[..]) as u64
    }
}
