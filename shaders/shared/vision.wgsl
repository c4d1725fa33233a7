// An exact visual field, one window of directions at a time, as a depth buffer of segments.
//
// A bearing names a direction without trigonometry: the face of a square that it crosses (+x, +y, -x, -y) in the
// top two bits of a u32, and its slope within that face below them. It wraps as the circle does.
// The kernel supplies `fill_window`, which calls `draw_body` on every body that could show in the window.

const FACE = 0x40000000u;
const SLOPE_UNIT = 536870912.0;
const SEGMENTS = 16u;
// An owner is a layer above a slot.
const SLOT_BITS = 27u;
const SKY = 31u;

// From `start` to the next segment's start, the nearest body yet found.
struct Segment {
    start: u32,
    r_squared: f32,
    owner: u32,
}

struct Window {
    first: u32,
    width: u32,
    // The list is rewritten from one half of `segments` into the other.
    base: u32,
    count: u32,
    has_overflowed: bool,
    // The slopes between which a body could still show.
    open: vec2f,
}

var<private> window: Window;
var<private> segments: array<Segment, 2u * SEGMENTS>;
// The layers at the two ends of all that this thread has scanned.
var<private> first_layer: u32;
var<private> last_layer: u32;
// For each vision rule: the force ahead, the turn rate and the number of runs.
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

// Narrows `window.open` to where a body at distance `near` or more could still show. False if that is nowhere.
fn find_open_part(near: f32) -> bool {
    let r_squared = 0.9999 * max(near, 0.0) * max(near, 0.0);
    var ends = vec2u(NONE, 0u);
    var was_open = false;
    for (var index = 0u; index < window.count; index++) {
        let segment = segments[window.base + index];
        ends.y = select(ends.y, segment.start, was_open);
        was_open = segment.r_squared >= r_squared;
        ends.x = select(ends.x, min(ends.x, segment.start), was_open);
    }
    ends.y = select(ends.y, window.width, was_open);
    window.open = vec2f(slope_of(window.first % FACE + ends.x), slope_of(window.first % FACE + ends.y));
    return (ends.x != NONE) & !window.has_overflowed;
}

fn draw_body(me: Agent, range: f32, layer: u32, slot: u32) {
    examined++;
    let body = body_at(slot);
    let offset = fold(body.xy - me.position);
    let r_squared = dot(offset, offset);
    let radius = select(species_numbers(min(layer, SPECIES - 1u)).radius, body.z, layer == OBSTACLES);
    let axis = axis_of(window.first);
    let ahead = dot(axis, offset);
    let aside = dot(perp(axis), offset);
    let margin = 1.5 * radius + 1e-6 * abs(ahead);
    let is_near_window = (aside >= window.open.x * ahead - margin) & (aside <= window.open.y * ahead + margin);
    if !(is_near_window & (r_squared > 0.0) & (r_squared <= range * range) & (radius > 0.0)) {
        return;
    }
    let side = perp(offset) * (radius * inverseSqrt(r_squared));
    let start = bearing_of(offset - side);
    var width = bearing_of(offset + side) - start;
    // No body is too thin to cover one bearing.
    width = select(width, 1u, (width == 0u) | (width > 3u * FACE));
    var begin = start - window.first;
    var end = begin + width;
    if begin >= window.width {
        // It shows only if it wraps round into the window from before.
        end = select(0u, end, end < begin);
        begin = 0u;
    }
    if begin < end {
        // With one layer in view depth decides nothing, and touching bodies merge at once.
        let is_flat = VISIBLE_LAYERS == 1u;
        insert(Segment(begin, select(r_squared, -1.0, is_flat), layer << SLOT_BITS | select(slot, 0u, is_flat)), min(end, window.width));
    }
}

fn rank_of(owner: u32) -> u32 {
    return rank_at(owner & ((1u << SLOT_BITS) - 1u), select(AGENTS, POINT_DISCS, owner >> SLOT_BITS == OBSTACLES));
}

// Draws a body from `body.start` to `end`, wherever it is the nearest.
fn insert(body: Segment, end: u32) {
    let written = SEGMENTS - window.base;
    var count = 0u;
    var last_owner = NONE;
    var index = 0u;
    var old = segments[window.base];
    // Each round writes the piece from `at` to the next place where the old list or the body begins or ends.
    for (var at = 0u; at < window.width;) {
        var following = Segment(window.width, 0.0, 0u);
        if index + 1u < window.count {
            following = segments[window.base + index + 1u];
        }
        var wins = body.r_squared < old.r_squared;
        if VISIBLE_LAYERS > 1u && body.r_squared == old.r_squared {
            wins = rank_of(body.owner) < rank_of(old.owner);
        }
        wins &= (at >= body.start) & (at < end);
        let piece = Segment(at, select(old.r_squared, body.r_squared, wins), select(old.owner, body.owner, wins));
        if piece.owner != last_owner {
            segments[written + min(count, SEGMENTS - 1u)] = piece;
            last_owner = piece.owner;
            count++;
        }
        at = min(following.start, select(select(NONE, end, at < end), body.start, at < body.start));
        if at == following.start {
            old = following;
            index++;
        }
    }
    window.has_overflowed |= count > SEGMENTS;
    window.count = min(count, SEGMENTS);
    window.base = written;
}

// Both integrals are sums over the places where one layer gives way to another.
fn respond(me: Agent, species: u32, bearing: u32, before: u32, after: u32) {
    if before == after {
        return;
    }
    let direction = in_frame(me.heading, normalize(rotate(axis_of(bearing), vec2f(1.0, slope_of(bearing % FACE)))));
    for (var index = 0u; index < VISION_RULES; index++) {
        let rule = vision_numbers(species * VISION_RULES + index);
        let ends = f32((rule.layers >> before) & 1u);
        let begins = f32((rule.layers >> after) & 1u);
        let edge = (ends + begins) * direction;
        let area = (ends - begins) * direction;
        responses[index] += vec3f(rule.alpha.x * (rule.alpha.y * edge.x - area.y), rule.beta.x * (rule.beta.y * edge.y + area.x), begins);
    }
}

// A closed circle is one run with no ends.
fn with_closed_circle(response: vec3f, species: u32, index: u32) -> vec3f {
    return vec3f(response.xy, max(response.z, f32((vision_numbers(species * VISION_RULES + index).layers >> last_layer) & 1u)));
}

// Scans `total` bearings from `first`, in windows no wider than `widest`. A window whose list overflows is
// halved and drawn again, so nothing is ever dropped. `total` wraps to 0 for the whole circle.
fn scan(me: Agent, species: u32, first: u32, total: u32, widest: u32) {
    let range = sight_of(me, species, false).x;
    responses = array<vec3f, VISION_RULES>();
    last_layer = NONE;
    var width = widest;
    var done = 0u;
    while last_layer == NONE || done != total {
        window = Window(first + done, width, 0u, 1u, false, vec2f());
        segments[0] = Segment(0u, 3e38, SKY << SLOT_BITS);
        fill_window(me, range);
        if window.has_overflowed {
            width /= 2u;
            continue;
        }
        for (var index = 0u; index < window.count; index++) {
            let segment = segments[window.base + index];
            let layer = segment.owner >> SLOT_BITS;
            if is_watched(me.id) && layer != last_layer {
                append(Record(me.id, TAG_MARK, vec2u(window.first + segment.start, select(layer, NONE, layer == SKY)), vec4f()));
            }
            first_layer = select(first_layer, layer, last_layer == NONE);
            respond(me, species, window.first + segment.start, select(last_layer, layer, last_layer == NONE), layer);
            last_layer = layer;
        }
        done += width;
        if window.count <= SEGMENTS / 2u && width < widest && (done & width) == 0u {
            width *= 2u;
        }
    }
}
