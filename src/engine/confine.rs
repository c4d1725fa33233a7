//! Keeps an agent out of solid obstacles and within the world, in f64.

use super::arena::Overlap;
use crate::program::Individual;
use crate::space::{Boundary, Vector, World};

/// The share of a radius by which a point on the surface may seem inside, through rounding.
const SKIN: f64 = 1e-3;

/// Pushes an agent out of the solid obstacle that it is deepest in. If that leaves it inside another, it goes
/// back to where it was `before`, provided that place was free.
pub fn leave_obstacles(agent: &mut Individual, before: Vector, deepest: impl Fn(Vector) -> Option<Overlap>) {
    let Some(overlap) = deepest(agent.position) else { return };
    let normal = overlap.outward.normalize_or(agent.heading);
    if agent.velocity().dot(normal) < 0.0 {
        agent.heading = agent.heading.reflect(normal);
    }
    let is_buried = |point| deepest(point).is_some_and(|overlap: Overlap| overlap.depth > SKIN * overlap.disc.radius);
    let surface = agent.position + normal * overlap.depth;
    agent.position = if is_buried(surface) && !is_buried(before) { before } else { surface };
}

pub fn confine(world: &World, agent: &mut Individual) {
    agent.position = world.wrap(agent.position);
    for axis in (0..world.dimensions.count()).filter(|_| world.boundary == Boundary::Walls) {
        // Mirroring at every wall that it meets is folding a line of twice the size.
        let (size, unfolded) = (world.size[axis], agent.position[axis].rem_euclid(2.0 * world.size[axis]));
        agent.position[axis] = unfolded.min(2.0 * size - unfolded);
        if unfolded > size {
            agent.heading[axis] = -agent.heading[axis];
        }
    }
}
