//! One step of a whole world.

use std::sync::Arc;

use super::frozen::Frozen;
use super::{motion, rules};
use crate::engine::arena::{Arena, deepest};
use crate::engine::birth::{parent_rank, set_up};
use crate::engine::confine::{confine, leave_obstacles};
use crate::engine::host::{HostStepper, HostWorld};
use crate::engine::inspection::{Inspection, Watch};
use crate::engine::interface::blew_up;
use crate::engine::start::respawn;
use crate::engine::state::{Caught, Progress, State, population};
use crate::error::Result;
use crate::program::Individual;
use crate::space::turning::{carried_turn, in_world};

pub struct ReferenceWorld {
    arena: Arc<Arena>,
    progress: Progress,
    agents: Vec<Individual>,
}

/// Where one agent is after a step in which its rules and its code yield this, before any catch.
pub fn moved(frozen: &Frozen, Inspection { agent: before, rules, acted, .. }: &Inspection) -> Result<Individual> {
    let (arena, species) = (frozen.arena, frozen.moment.species_for(before)?);
    let (world, me) = (&arena.model().world, acted.as_ref().map_or(before, |acted| &acted.agent));
    let mut yields = rules.clone();
    if me.heading != before.heading {
        for result in &mut yields {
            result.force = me.in_frame(in_world(before.heading, result.force));
            result.turn = carried_turn(before.heading, me.heading, result.turn);
        }
    }
    let (force, turn) = motion::combine(&species, &yields, acted.as_ref().map(|acted| me.in_frame(acted.force)));
    let mut next = motion::integrate(arena, &species, [before, me], force, turn, frozen.step);
    if arena.model().solid {
        leave_obstacles(&mut next, before.position, |point| deepest(&arena.obstacles.discs, world, point));
    }
    confine(world, &mut next);
    let is_feeding = deepest(&arena.food.discs, world, next.position).is_some();
    motion::metabolise(arena, &species, &mut next, is_feeding);
    Ok(next)
}

fn reborn(Frozen { arena, all, step, moment }: &Frozen, dead: &Individual) -> Result<Individual> {
    let parent = arena.model().species[dead.species()].code.inherit.as_ref().map(|_| {
        let kin = Vec::from_iter(all.iter().filter(|other| other.species == dead.species));
        kin[parent_rank(arena.seed, dead.id, kin.partition_point(|other| other.id < dead.id), kin.len(), *step)]
    });
    let mut agent = respawn(arena, dead, *step);
    set_up(moment, &mut agent, parent).map(|()| agent)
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
        let frozen = Frozen::new(arena, &self.agents, step)?;
        let (mut all, mut deaths) = (Vec::new(), Vec::new());
        for me in &self.agents {
            let inspection = rules::inspect(&frozen, me)?;
            all.push(moved(&frozen, &inspection)?);
            deaths.push(inspection.acted.and_then(|acted| acted.outcome.death).map(|by| by.unwrap_or(me.id)));
        }
        if !all.iter().all(Individual::is_sane) {
            return Err(blew_up(step + 1));
        }
        let (mut alive, mut caught) = (Vec::new(), Vec::new());
        for (agent, death) in all.iter().zip(deaths) {
            let Some(by) = arena.model().has_catching().then(|| catcher(arena, &all, agent)).flatten().or(death) else {
                alive.push(agent.clone());
                continue;
            };
            caught.push(Caught { step: step + 1, agent: agent.clone(), by });
            alive.extend(arena.model().species[agent.species()].respawn.then(|| reborn(&frozen, agent)).transpose()?);
        }
        self.agents = alive;
        self.progress.caught += caught.len() as u64;
        catches.append(&mut caught);
        self.progress.step += 1;
        Ok(())
    }

    fn progress(&self) -> Progress {
        self.progress
    }

    fn population(&self) -> Vec<usize> {
        population(&self.agents, self.arena.model().species.len())
    }

    fn inspect(&self, watch: Watch) -> Result<Vec<Inspection>> {
        let frozen = Frozen::new(&self.arena, &self.agents, self.progress.step)?;
        let watched = self.agents.iter().filter(|me| watch.includes(me.id));
        watched.map(|me| rules::inspect(&frozen, me)).collect()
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
