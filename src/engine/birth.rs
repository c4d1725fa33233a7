//! Runs `setup` and `inherit` for an agent that `start` has just drawn.

use super::actor::Moment;
use super::confine::{confine, leave_obstacles};
use super::random::{self, Stream};
use crate::error::Result;
use crate::program::Individual;
use crate::scenario::Occasion;

/// A respawned agent has a parent. A position that the code changes is confined, as at the end of a step.
pub fn set_up(moment: &Moment, agent: &mut Individual, parent: Option<&Individual>) -> Result<()> {
    let (arena, drawn_at) = (moment.arena, agent.position);
    for occasion in [Occasion::Setup].into_iter().chain(parent.map(|_| Occasion::Inherit)) {
        if let Some(acted) = moment.act(occasion, agent, parent, None)? {
            *agent = acted.agent;
        }
    }
    if agent.position != drawn_at {
        let world = &arena.model().world;
        if arena.model().has_solid_obstacles() {
            leave_obstacles(agent, drawn_at, |point| arena.obstacles.deepest(world, point));
        }
        confine(world, agent);
    }
    Ok(())
}

/// Where an agent's parent is among the `alive` of its species in the frozen state, itself included, in id order.
pub fn parent_rank(seed: u64, id: u32, own_rank: usize, alive: usize, step: u32) -> usize {
    if alive == 1 {
        return own_rank;
    }
    // All 64 bits, so that no rank is favoured even among millions.
    let [low, high] = random::threefry(Stream::Parent.key(seed), [id, step]).map(u128::from);
    let rank = (((high << 32 | low) * (alive as u128 - 1)) >> 64) as usize;
    rank + usize::from(rank >= own_rank)
}
