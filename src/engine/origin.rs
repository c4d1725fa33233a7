//! The fast engines measure an open world from an origin near its agents, so that f32 is as fine there as anywhere.
//!
//! The origin moves only between *legs* of a fixed number of steps, and only as the state then decides. So the bits do
//! not depend on where a run was cut, sampled or resumed.

use std::sync::Arc;

use super::arena::Arena;
use super::state::{Frame, State};
use crate::program::precision::{far_distance, is_too_coarse};
use crate::program::{Individual, Program};
use crate::scenario::Model;
use crate::space::{Boundary, Vector};

/// A flock that flies straight for a whole leg still has its steps carried to 0.15%.
pub const LEG: u32 = 1 << 14;

/// The step at which the leg that follows `step` ends.
pub fn end_of_leg(model: &Model, step: u32) -> u32 {
    if model.world.boundary == Boundary::Open { (step - step % LEG).saturating_add(LEG) } else { u32::MAX }
}

/// The present one, unless the middle of the agents is far from it.
pub fn origin_among(model: &Model, agents: &[Individual], present: Vector) -> Vector {
    let far = far_distance(model);
    if far.is_infinite() || agents.is_empty() {
        return present;
    }
    // The median, so that a straggler costs the flock no digits.
    let middle = Vector::from(std::array::from_fn(|axis| {
        let mut values = Vec::from_iter(agents.iter().map(|agent| agent.position[axis]));
        *values.select_nth_unstable_by(agents.len() / 2, f64::total_cmp).1
    }));
    if (middle - present).abs().max_element() <= far {
        return present;
    }
    // A round number has few digits, which leaves f64 the rest for the positions.
    let round = (far / 64.0).log2().floor().exp2();
    (middle / round).round() * round + 0.0
}

/// The one to take this state's next steps from.
pub fn origin_for(
    Program { model, usual_steps, .. }: &Program,
    State { agents, progress, frame, .. }: &State,
) -> Vector {
    if model.world.boundary != Boundary::Open {
        return Vector::ZERO;
    }
    // Such a state is from an engine that needed no origin, or from other numbers.
    let is_stranded = |agent: &Individual| {
        let step = usual_steps[agent.species()].max(agent.speed.abs() * model.dt);
        is_too_coarse(agent.position - frame.origin, step)
    };
    let may_move = progress.step.is_multiple_of(LEG) || agents.iter().any(is_stranded);
    if may_move { origin_among(model, agents, frame.origin) } else { frame.origin }
}

pub fn arena_from(arena: &Arc<Arena>, origin: Vector) -> Arc<Arena> {
    if origin == Vector::ZERO {
        return arena.clone();
    }
    Arc::new(Arena::new(Arc::new(Program::new(arena.model().seen_from(origin))), arena.seed))
}

/// As an engine takes it.
pub fn state_from(mut state: State, origin: Vector) -> State {
    let earlier = std::mem::take(&mut state.frame);
    if earlier.origin != origin {
        state.geometries.clear();
    }
    for agent in state.agents.iter_mut().filter(|_| origin != Vector::ZERO) {
        let kept = earlier.exact.binary_search_by_key(&agent.id, |(id, _)| *id).ok().map(|at| earlier.exact[at].1);
        let exact = kept.map(|kept| kept.as_dvec3()).filter(|&kept| kept + origin == agent.position);
        agent.position = exact.unwrap_or(agent.position - origin);
    }
    state
}

/// As an engine gave it, in the scenario's coordinates.
pub fn state_in_scenario(mut state: State, origin: Vector) -> State {
    let mut exact = Vec::new();
    for agent in state.agents.iter_mut().filter(|_| origin != Vector::ZERO) {
        let held = agent.position;
        agent.position += origin;
        exact.extend((agent.position - origin != held).then(|| (agent.id, held.as_vec3())));
    }
    State { frame: Frame { origin, exact }, ..state }
}
