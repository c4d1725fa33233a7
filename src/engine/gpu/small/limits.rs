//! Which worlds are small, and how many steps of one a dispatch can take.

use crate::behaviour::tree::{Among, Input, Neighbours, Operation, Search, Selection, Statement};
use crate::behaviour::{Function, Routine};
use crate::engine::gpu::tuning::Tuning;
use crate::engine::gpu::workload::{Cost, SERIAL_BUDGET, Workload};
use crate::program::{Plan, Program};

/// A workgroup's threads; and with as many discs, a world fits its 16 KiB.
const MOST_AGENTS: usize = 256;
/// Loop rounds that one thread may take in a dispatch, where the driver ends them at 65,535.
const CAPPED_ROUNDS: usize = 60_000;
/// The bound on loop rounds is generous, and a round is less work than a candidate.
const ROUNDS_PER_CANDIDATE: f32 = 8.0;
const MOST_STEPS_PER_SUBMISSION: usize = 1024;

/// A bound on the loop rounds in one step. Threads that diverge share the count, so species add up.
fn rounds_per_step(program: &Program) -> usize {
    let model = &program.model;
    let (bodies, walls) = (model.agent_count() + model.obstacles.total(), 2 * model.world.dimensions.count());
    let walk_of = |layer| model.layer_size(layer) + 4 * program.tiers.of_layer(layer).len().max(1);
    let of_species = |plan: &Plan| {
        let searches = plan.searches.iter().map(|search| {
            let candidates: usize = search.selection.layers().iter().map(|&layer| walk_of(layer)).sum();
            let (k, points) = (
                search.selection.nearest.unwrap_or(0),
                search.sums.iter().map(|&sum| plan.sums[sum].term.profile.len()).sum::<usize>(),
            );
            // A tie for the k-th place takes a second pass.
            (candidates + k + walls + 1) * (2 + 2 * k + points)
        });
        searches.sum::<usize>() + 3 * walk_of(model.obstacle_layer()) + walk_of(model.food_layer())
    };
    let respawning = model
        .species
        .iter()
        .filter(|species| species.respawn)
        .map(|species| species.start.len() + 64 * (walk_of(model.obstacle_layer()) + 1))
        .max()
        .unwrap_or(0);
    let seeing = if model.has_vision() { (bodies + 8).saturating_mul(bodies + 8).saturating_mul(10) } else { 0 };
    let of_routine = |routine: &Routine| {
        let selections =
            routine.reductions.iter().map(|it| &it.selection).chain(routine.picks.iter().map(|it| &it.selection));
        // The long division of a remainder takes a few rounds, and other operations stand for their cost.
        let is_long = |it: &&Statement| {
            matches!(it, Statement::Let(_, Operation::Apply(Function::Remainder | Function::FloorDivide, _)))
        };
        let each = 5 * routine.statements().filter(is_long).count() + routine.values.len() / 256;
        let of_search = |selection: &Selection| match &routine.searches[selection.search] {
            Search::Neighbours(Neighbours { of, nearest, .. }) => {
                let layers = if let Among::Layers(layers) = of { &layers[..] } else { &[] };
                let candidates = layers.iter().map(|&layer| walk_of(layer)).sum::<usize>() + walls * (walls + 1);
                (candidates + nearest.unwrap_or(0)) * (2 + 2 * nearest.unwrap_or(0) + each)
            }
            Search::Edges(_) => 4 * bodies * each,
        };
        let censuses = routine.inputs().filter(|input| matches!(input, Input::Population | Input::Parent(_))).count();
        selections.map(of_search).sum::<usize>() + each + censuses * (model.agent_count() + 1)
    };
    let in_species = model.species.iter().flat_map(|species| species.code.routines());
    let code: usize =
        in_species.chain(model.parameters.schedules.iter().map(|(_, formula)| formula)).map(of_routine).sum();
    (code
        + program.plans.iter().map(of_species).sum::<usize>()
        + model.agent_count()
        + 2 * model.species.len()
        + respawning)
        .saturating_add(seeing)
}

fn rounds_per_dispatch(tuning: Tuning) -> usize {
    if tuning.has_loop_cap { CAPPED_ROUNDS } else { (ROUNDS_PER_CANDIDATE * SERIAL_BUDGET) as usize }
}

/// Decided by the scenario and the adapter alone, never by how many worlds run together.
pub fn is_small(program: &Program, tuning: Tuning) -> bool {
    let model = &program.model;
    (1..=MOST_AGENTS).contains(&model.agent_count())
        && model.obstacles.total() + model.food.total() <= MOST_AGENTS
        && rounds_per_step(program) <= rounds_per_dispatch(tuning)
}

pub fn steps_per_dispatch(program: &Program, tuning: Tuning) -> u32 {
    // A power of two, so that small changes to a scenario leave its form alone.
    1 << (rounds_per_dispatch(tuning) / rounds_per_step(program)).clamp(1, MOST_STEPS_PER_SUBMISSION).ilog2()
}

pub fn cost(program: &Program, tuning: Tuning) -> Cost {
    const MOST_DISPATCHES: u32 = 64;
    let peak = rounds_per_step(program) as f32 / ROUNDS_PER_CANDIDATE;
    Cost {
        fixed: Workload { total: peak * program.model.agent_count() as f32, peak },
        most_steps: (MOST_DISPATCHES * steps_per_dispatch(program, tuning)).min(MOST_STEPS_PER_SUBMISSION as u32),
        ..Cost::default()
    }
}
