// What users' code does to an agent, and what it asks of the world. `src/engine/actor.rs` says the same in f64.

import package::host::{FAR, HALT_CODE, NONE, TAG_ACTED, TAG_FAULT, TAG_LOCAL, TAG_OWN_FORCE};
import package::lib::arithmetic::{is_finite, is_finite_vector, is_nan, not_a_number};
import package::lib::boundary::{confine, fold, wrap};
import package::lib::discs::{leave_obstacles};
import package::lib::random::{random_words, upper_word, words_from};
import package::lib::rules::{Steering};
import package::lib::run::{faults_found, seed, step_now, world};
import package::lib::select::{Other, Selection, edge_of_cone};
import package::lib::space::{TAU, Vector, polar};
import package::lib::turning::{carried_force, carried_turn};
import package::lib::vector::{sum_of_parts, vector_from, widened};
import package::lib::world::{append};
import package::scenario::columns::{Agent, RECORD_VALUES, Record, values_of, with_velocity};
import package::scenario::structure::{HAS_SOLID_OBSTACLES, MOST_LOCALS};

// The agent as its code has left it so far.
var<private> acted: Agent;
var<private> own_force: Vector;
// The id that `die` named, or NONE.
var<private> killer: u32;
// The last value of each of the block's locals, and whether it has one. Only an inspection reads them.
var<private> locals: array<vec4f, MOST_LOCALS>;
// The first fault: its place in the code, as `src/engine/gpu/faults.rs` numbers it, and the value.
var<private> failed_at: u32;
var<private> failed_value: Vector;

fn begin_block(me: Agent) {
    acted = me;
    own_force = Vector();
    killer = NONE;
}

fn demand(holds: bool, place: u32, value: Vector) -> bool {
    // With no branch, since SwiftShader can take over a minute to compile a few dozen of those in a row.
    let is_first = !holds & (failed_at == 0u);
    faults_found |= select(0u, HALT_CODE, is_first);
    failed_at = select(failed_at, place, is_first);
    failed_value = select(failed_value, value, is_first);
    return holds;
}

// Edges are summed before it is known whether the code will use them. So a fault there is only a NaN to add to their count.
fn put_off_fault(failed_before: u32) -> f32 {
    let has_failed = failed_at != failed_before;
    failed_at = failed_before;
    faults_found &= select(~0u, ~HALT_CODE, has_failed);
    return select(0.0, not_a_number(), has_failed);
}

// Each of these two gives 0 in place of a fault, so that the rest of the step stays within bounds.
fn finite_number(x: f32, place: u32) -> f32 {
    return select(0.0, x, demand(is_finite(x), place, Vector(x)));
}

fn finite_vector(v: Vector, place: u32) -> Vector {
    return select(Vector(), v, demand(is_finite_vector(v), place, v));
}

// A range or an upper limit may be infinite.
fn is_limit(x: f32) -> bool {
    return is_finite(x) | (bitcast<u32>(x) == 0x7f800000u);
}

fn as_range(x: f32) -> f32 {
    return select(-1.0, clamp(x, -FAR, FAR), is_limit(x));
}

fn is_index(index: f32, length: f32) -> bool {
    return is_finite(index) & (index == floor(index)) & (index >= -length) & (index < length);
}

fn place_in_list(index: f32, length: f32) -> f32 {
    return select(0.0, select(index, index + length, index < 0.0), is_index(index, length));
}

fn offset_to_point(me: Agent, point: Vector) -> Vector {
    return select(point, fold(wrap(point) - me.position), is_finite_vector(point));
}

fn store_heading(v: Vector) {
    let parts = polar(v);
    acted.heading = select(acted.heading, parts.direction, parts.size > 0.0);
    acted = with_velocity(acted);
}

fn store_speed(speed: f32) {
    acted.speed = speed;
    acted = with_velocity(acted);
}

fn store_velocity(v: Vector) {
    acted.speed = polar(v).size;
    store_heading(v);
}

fn die(by: f32, place: u32) {
    let is_id = is_finite(by) & (by == floor(by)) & (by >= 0.0) & (by < 2147483648.0);
    killer = u32(select(0.0, by, demand(is_id, place, Vector(by))));
}

// From the frame that the agent had before its code ran, to the one that it has now.
fn in_new_frame(me: Agent, steering: Steering) -> Steering {
    let is_same = all(acted.heading == me.heading);
    let force = select(carried_force(me.heading, acted.heading, steering.force), steering.force, is_same);
    return Steering(force, select(carried_turn(me.heading, acted.heading, steering.turn), steering.turn, is_same), 0.0);
}

// An agent that has respawned, once its code has run.
fn settled(drawn: Agent, born: Agent) -> Agent {
    var agent = born;
    if any(agent.position != drawn.position) {
        if HAS_SOLID_OBSTACLES {
            leave_obstacles(&agent, drawn.position);
        }
        confine(&agent);
    }
    return with_velocity(agent);
}

// Where an agent's parent is among the living of its species, in id order.
fn parent_rank(id: u32, stream: u32, own_rank: u32, alive: u32) -> u32 {
    let rank = upper_word(random_words(id, stream), alive - 1u);
    return select(rank + u32(rank >= own_rank), own_rank, alive == 1u);
}

// The nearest f32 to the steps times `dt`. A product in f32 would often be its neighbour, and miss `t >= 0.9`.
fn time_now() -> f32 {
    let shift = countLeadingZeros(step_now | 1u);
    let digits = upper_word(vec2u(world.dt_low, world.dt_high), step_now << shift);
    return select(0.0, f32(digits | 1u) * bitcast<f32>((96u + 31u - shift) << 23u), step_now != 0u) * world.dt_unit;
}

// Two numbers in [0, 1), for one member of a selection.
fn member_pair(id: u32, stream: u32, member: u32) -> vec2f {
    let words = words_from(seed ^ vec2u((member + 1u) * 0x85ebca6bu, 0u), id, stream);
    return vec2f(words >> vec2u(8u)) * (1.0 / 16777216.0);
}

// With an angle that is known only now, and so may be hair-thin.
fn with_angle(selection: Selection, radians: f32) -> Selection {
    var within = selection;
    within.edge = edge_of_cone(radians);
    within.cone = select(within.edge.x * abs(within.edge.x), -2.0, radians >= TAU);
    within.has_cone = true;
    within.has_thin_cone = true;
    return within;
}

fn cone_of(degrees: f32) -> f32 {
    return select(0.0, select(radians(max(degrees, 0.0)), TAU, degrees >= 360.0), is_finite(degrees));
}

fn wall_index(other: Other) -> u32 {
    let axis = select(u32(other.offset.y != 0.0), 2u, widened(other.offset).z != 0.0);
    return 2u * axis + u32(sum_of_parts(other.offset) > 0.0);
}

// One NaN among the terms gives NaN.
fn with_extreme(so_far: f32, count: f32, term: f32, is_better: bool) -> f32 {
    return select(so_far, term, (count == 0.0) | is_nan(term) | (is_better & !is_nan(so_far)));
}

// A member for `nlargest`, as words that sort as it does: its key, its rank inverted, and its slot plus 1. No member is 0.
fn entrant(key: f32, rank: u32, slot: u32) -> vec3u {
    let bits = select(bitcast<u32>(key), 0u, key == 0.0);
    return vec3u(select(bits | 0x80000000u, ~bits, bits >= 0x80000000u), ~rank, slot + 1u);
}

fn outranks(one: vec3u, other: vec3u) -> bool {
    return (one.x > other.x) | ((one.x == other.x) & (one.y > other.y));
}

fn log_vector(id: u32, tag: u32, index: u32, v: Vector) {
    var values = array<f32, RECORD_VALUES>();
    values[0] = v.x;
    values[1] = v.y;
    values[2] = widened(v).z;
    append(Record(id, tag, array(index, 0u), values));
}

// An inspection changes no agent, so it logs its fault.
fn report_fault(id: u32) {
    if failed_at != 0u {
        log_vector(id, TAG_FAULT, failed_at, failed_value);
    }
}

// Writes down what a `step` has just done.
fn report_block(count: u32) {
    append(Record(acted.id, TAG_ACTED, array(killer, 0u), values_of(acted)));
    log_vector(acted.id, TAG_OWN_FORCE, 0u, own_force);
    for (var index = 0u; index < count; index++) {
        if locals[index].w != 0.0 {
            log_vector(acted.id, TAG_LOCAL, index, vector_from(locals[index].xyz));
        }
    }
}
