// From each rule's sums to its force and turn, and from those to one of each.
// Forces are in the agent's frame, (ahead, to the left, up), which keeps a push along the heading exact.

import package::lib::space::{TINY, Vector, polar, unit};
import package::lib::tally::{Tally};
import package::lib::turning::{Turn, ahead, in_frame, leftward};
import package::scenario::columns::{Agent};
import package::scenario::structure::{MOST_RULES};

struct Yield {
    force: Vector,
    turn: Turn,
    selected: f32,
    reach: f32,
}

struct Steering {
    force: Vector,
    turn: Turn,
    budget_left: f32,
}

// The species' rules, in file order.
var<private> yields: array<Yield, MOST_RULES>;

fn mean(sum: Vector, tally: Tally) -> Vector {
    return sum / max(tally.count, 1.0);
}

fn weighted_mean(sum: Vector, tally: Tally) -> Vector {
    return sum / max(tally.weights, TINY);
}

// From 0 at an energy of `hungry`, to 1 at none.
fn hunger(me: Agent, hungry: f32) -> f32 {
    return max(1.0 - me.energy / hungry, 0.0);
}

fn force_yield(weight: f32, force: Vector, tally: Tally) -> Yield {
    return Yield(weight * force, Turn(), tally.count, tally.reach);
}

fn turn_yield(weight: f32, rate: Turn, tally: Tally) -> Yield {
    return Yield(Vector(), weight * rate, tally.count, tally.reach);
}

fn cruise_yield(weight: f32, me: Agent, speed: f32) -> Yield {
    return Yield(ahead(weight * (speed - me.speed)), Turn(), 1.0, 0.0);
}

fn hide_yield(weight: f32, me: Agent, margin: f32, threat: Tally, shelter: Tally) -> Yield {
    let goal = shelter.sum + (shelter.weights + margin) * unit(shelter.sum - threat.sum);
    let selected = threat.count * shelter.count;
    return Yield(weight * selected * unit(in_frame(me.heading, goal)), Turn(), selected, threat.reach);
}

// `response` is the force ahead, the turn rate and the number of arcs.
fn vision_yield(weight: f32, response: vec3f) -> Yield {
    return Yield(ahead(weight * response.x), leftward(weight * response.y), response.z, 0.0);
}

// Adds one priority level's force, cut to what is left of the budget.
fn spend(total: ptr<function, Steering>, wanted: Vector, has_budget: bool) {
    let parts = polar(wanted);
    let left = (*total).budget_left;
    (*total).force += select(wanted, parts.direction * left, has_budget && parts.size > left);
    (*total).budget_left = max(left - parts.size, 0.0);
}

fn blend_in(total: ptr<function, Steering>, share: f32, result: Yield) {
    (*total).force = mix((*total).force, result.force, select(0.0, share, result.selected > 0.0));
}
