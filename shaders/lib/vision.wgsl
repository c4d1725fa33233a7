// An exact visual field in a plane, one window of directions at a time.
//
// A bearing names a direction without trigonometry: the face of a square that it crosses (+x, +y, -x, -y) in the
// top two bits of a u32, and its slope within that face below them. It wraps as the circle does.
// One of `field_of_*.wgsl` holds what has been drawn. When its list is full it ends the window early, and the next
// window begins there, so nothing is ever dropped.

import package::host::{NONE, TAG_MARK};
import package::lib::body::{disc_radius};
import package::lib::boundary::{fold};
import package::lib::field::{clear_field, cover, mark_field, next_opening};
import package::lib::records::{log_counts};
import package::lib::run::{examined, is_watched};
import package::lib::space::{TAU, angle_of, perp, rotate};
import package::lib::turning::{in_frame};
import package::lib::world::{body_at, fill_window};
import package::scenario::columns::{Agent};
import package::scenario::numbers::{vision_numbers};
import package::scenario::steering::{add_cover, add_edges, sight_range, vision_rule};
import package::scenario::structure::{HAS_CODE, OBSTACLES, VISION_RULES};

const FACE = 0x40000000u;
const SLOPE_UNIT = 536870912.0;
const SKY = 31u;

struct Window {
    first: u32,
    width: u32,
}

// The first stretch of a window's bearings, after some bearing, in which a body at some distance could still show.
// It begins at NONE if there is none.
struct Opening {
    begin: u32,
    end: u32,
    // Of the last such stretch.
    last_end: u32,
}

var<private> window: Window;
// The layers at the two ends of all that this thread has scanned.
var<private> first_layer: u32;
var<private> last_layer: u32;
var<private> last_bearing: u32;
// For each vision rule: the force ahead, the turn rate and the number of arcs. After them come the sums of its code.
var<private> responses: array<vec3f, VISION_RULES>;

fn bearing_of(direction: vec2f) -> u32 {
    let is_level = abs(direction.x) >= abs(direction.y);
    let turned = select(vec2f(direction.y, -direction.x), direction, is_level);
    let face = select(1u, 0u, is_level) + select(2u, 0u, turned.x > 0.0);
    return face * FACE + FACE / 2u + bitcast<u32>(i32(turned.y / turned.x * SLOPE_UNIT));
}

// Of a bearing counted from the start of its face.
fn slope_of(within: u32) -> f32 {
    return f32(i32(within) - i32(FACE / 2u)) / SLOPE_UNIT;
}

fn axis_of(bearing: u32) -> vec2f {
    let face = bearing / FACE;
    return select(vec2f(1.0, 0.0), vec2f(0.0, 1.0), (face & 1u) == 1u) * select(1.0, -1.0, face >= 2u);
}

// Of a bearing of the window.
fn slope_in_window(within: u32) -> f32 {
    return slope_of(window.first % FACE + within);
}

// For a body at distance `near` or more.
fn find_opening(near: f32, after: u32) -> Opening {
    return next_opening(0.9999 * max(near, 0.0) * max(near, 0.0), after);
}

// Obstacles each have their own radius. It takes no branch, since some thread of a wave nearly always has a body to draw.
fn draw_body(me: Agent, range: f32, layer: u32, species_radius: f32, slot: u32, has_body: bool) {
    examined += u32(has_body);
    let body = body_at(slot);
    let offset = fold(body.position - me.position);
    let r_squared = dot(offset, offset);
    let radius = select(species_radius, disc_radius(body), layer == OBSTACLES);
    let is_seen = has_body & (r_squared > 0.0) & (r_squared <= range * range) & (radius > 0.0);
    let side = perp(offset) * (radius * inverseSqrt(r_squared));
    let start = bearing_of(offset - side);
    var width = bearing_of(offset + side) - start;
    // No body is too thin to cover one bearing.
    width = select(width, 1u, width - 1u >= 3u * FACE);
    let begin = start - window.first;
    let end = begin + width;
    // One that begins past the window shows only if it wraps round into it from before.
    let is_inside = begin < window.width;
    let arc = vec2u(select(0u, begin, is_inside), end);
    cover(select(vec2u(), arc, is_seen & (is_inside | (end < begin))), r_squared, layer, slot);
}

// Both integrals are sums over the places where one layer gives way to another.
fn respond(me: Agent, species: u32, bearing: u32, before: u32, after: u32) {
    if before == after {
        return;
    }
    let in_world = normalize(rotate(axis_of(bearing), vec2f(1.0, slope_of(bearing % FACE))));
    let direction = in_frame(me.heading, in_world);
    add_edges(me, species, in_world, before, after);
    for (var index = 0u; index < VISION_RULES; index++) {
        let rule = vision_rule(me, species, index);
        let ends = f32((rule.layers >> before) & 1u);
        let begins = f32((rule.layers >> after) & 1u);
        let edge = (ends + begins) * direction;
        let area = (ends - begins) * direction;
        responses[index] += vec3f(rule.alpha0 * (rule.alpha1 * edge.x - area.y), rule.beta0 * (rule.beta1 * edge.y + area.x), begins);
    }
}

// A closed circle is one arc with no ends.
fn with_closed_circle(response: vec3f, species: u32, index: u32) -> vec3f {
    return vec3f(response.xy, max(response.z, f32((vision_numbers(species * VISION_RULES + index).layers >> last_layer) & 1u)));
}

// Adds the run from the last mark to this bearing, which is in the same face or at its end.
fn cover_up_to(species: u32, bearing: u32) {
    if HAS_CODE && last_layer != NONE {
        let slope = slope_of(last_bearing % FACE);
        let rise = f32(bearing - last_bearing) / SLOPE_UNIT;
        add_cover(species, last_layer, angle_of(vec2f(1.0 + slope * (slope + rise), rise)) / TAU);
    }
    last_bearing = bearing;
}

// Notes that a layer or the sky begins at this bearing of the window. Calls come in rising order.
fn mark(me: Agent, species: u32, within: u32, layer: u32) {
    if is_watched(me.id) && layer != last_layer {
        log_counts(me.id, TAG_MARK, window.first + within, select(layer, NONE, layer == SKY));
    }
    cover_up_to(species, window.first + within);
    first_layer = select(first_layer, layer, last_layer == NONE);
    respond(me, species, window.first + within, select(last_layer, layer, last_layer == NONE), layer);
    last_layer = layer;
}

// Scans from the bearing `first` to `end`, which are the same for the whole circle. No window crosses a multiple of `widest`.
fn scan(me: Agent, species: u32, first: u32, end: u32, widest: u32) {
    let range = max(sight_range(me, species), 0.0);
    responses = array<vec3f, VISION_RULES>();
    last_layer = NONE;
    var at = first;
    loop {
        window = Window(at, widest - at % widest);
        clear_field();
        fill_window(me, range);
        mark_field(me, species);
        at += window.width;
        if at == end {
            break;
        }
    }
    cover_up_to(species, end);
}
