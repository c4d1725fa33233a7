//! Which worlds are small, and how many steps of one a dispatch can take.

use crate::engine::gpu::shader::{Shader, for_small_world};
use crate::engine::gpu::tuning::Tuning;
use crate::program::{Plan, Program};

/// A workgroup's threads; and with as many discs, a world fits its 16 KiB.
const MOST_AGENTS: usize = 256;
/// Loop rounds that one thread may take in a dispatch: under the 65,535 at which some drivers end them.
const ROUNDS_PER_DISPATCH: usize = 60_000;

/// A bound on the loop rounds in one step. Threads that diverge share the count, so species add up.
pub fn rounds_per_step(program: &Program) -> usize {
    let model = &program.model;
    let bodies = model.agent_count() + model.obstacles.total();
    let of_species = |plan: &Plan| {
        let searches = plan.searches.iter().map(|search| {
            let candidates: usize = search.selection.layers().iter().map(|&layer| model.layer_size(layer) + 4).sum();
            let (k, points) = (
                search.selection.nearest.unwrap_or(0),
                search.sums.iter().map(|&sum| plan.sums[sum].term.profile.len()).sum::<usize>(),
            );
            // A tie for the k-th place takes a second pass.
            (candidates + k + 5) * (2 + 2 * k + points)
        });
        searches.sum::<usize>() + 3 * (model.obstacles.total() + 4) + model.food.total() + 4
    };
    let respawning = model
        .species
        .iter()
        .filter(|species| species.respawn)
        .map(|species| species.start.len() + 64 * (model.obstacles.total() + 5))
        .max()
        .unwrap_or(0);
    let seeing = if model.has_vision() { (bodies + 8).saturating_mul(bodies + 8).saturating_mul(10) } else { 0 };
    (program.plans.iter().map(of_species).sum::<usize>() + model.agent_count() + 2 * model.species.len() + respawning)
        .saturating_add(seeing)
}

/// Decided by the starting size alone, never by how many worlds run together.
pub fn is_small(program: &Program) -> bool {
    let model = &program.model;
    (1..=MOST_AGENTS).contains(&model.agent_count())
        && model.obstacles.total() + model.food.total() <= MOST_AGENTS
        && rounds_per_step(program) <= ROUNDS_PER_DISPATCH
}

pub fn steps_per_dispatch(program: &Program) -> usize {
    // A power of two, so that small changes to a scenario leave its structure alone.
    1 << (ROUNDS_PER_DISPATCH / rounds_per_step(program)).max(1).ilog2()
}

/// The shader and the numbers. Worlds with equal shaders can share a group.
pub fn shader(program: &Program, tuning: Tuning) -> (Shader, Vec<u8>) {
    for_small_world(program, tuning, steps_per_dispatch(program) as u32)
}
