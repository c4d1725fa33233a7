// Lines through the places where each agent has been. They add to the crowd's sums.

import package::draw::agents::{Agent, OFF_SCREEN, agent_of, bodies, census, colour_of, id_of, number_of};
import package::draw::camera::{inside_world, look, nearest_image, to_clip};
import package::draw::lens::{at_depth, clarity, folded, seen, square_corner, stage};
import package::draw::sighting::{sighting};
import package::painter::{REMEMBERED_AT_ONCE};

// A ring of places for each agent. Each has a tag, so that none is taken for another agent's, or an older one.
@group(0) @binding(6) var<storage> past: array<vec4u>;
@group(0) @binding(9) var<storage, read_write> next_past: array<vec4u>;

struct Piece {
    newer: vec3f,
    // From there to its older end.
    back: vec3f,
    // At this vertex; below 0 if the piece is not drawn.
    opacity: f32,
}

struct TrailPoint {
    @builtin(position) position: vec4f,
    // From the line, in its widths.
    @location(0) aside: f32,
    // The colour times the weight, and the weight.
    @location(1) sum: vec4f,
}

const NO_POINT = TrailPoint(OFF_SCREEN, 0.0, vec4f());

fn position_of(agent: Agent) -> vec3f {
    return bodies[agent.slot << look.is_3d].xyz * vec3f(1.0, 1.0, f32(look.is_3d));
}

fn speed_of(agent: Agent) -> f32 {
    return abs(number_of(agent, look.heading_word + 2u + look.is_3d));
}

fn place_of(id: u32, serial: u32) -> u32 {
    return id % look.trail_rows * look.trail_depth + serial % look.trail_depth;
}

fn tag_of(id: u32, serial: u32) -> u32 {
    return id ^ (serial * 0x9e3779b1u);
}

@compute @workgroup_size(REMEMBERED_AT_ONCE)
fn remember(@builtin(global_invocation_id) thread: vec3u, @builtin(num_workgroups) groups: vec3u) {
    let agent = Agent(0u, thread.y * groups.x * REMEMBERED_AT_ONCE + thread.x, true);
    if agent.slot < census[look.species_count / 4u][look.species_count % 4u] {
        let id = id_of(agent);
        next_past[place_of(id, look.trail_serial)] = vec4u(bitcast<vec3u>(position_of(agent)), tag_of(id, look.trail_serial));
    }
}

fn owner_of(vertex: u32, instance: u32) -> Agent {
    return agent_of(vertex / (6u * look.trail_count) * 3u, instance);
}

fn piece_of(agent: Agent, vertex: u32) -> Piece {
    let index = vertex / 6u % look.trail_count;
    let id = id_of(agent);
    let serial = look.trail_serial - index;
    let older = past[place_of(id, serial)];
    var newer = vec4u(bitcast<vec3u>(position_of(agent)), tag_of(id, serial + 1u));
    if index > 0u {
        newer = past[place_of(id, serial + 1u)];
    }
    let is_known = agent.is_alive && older.w == tag_of(id, serial) && newer.w == tag_of(id, serial + 1u);
    let opacity = mix(look.trail_pieces[index].x, look.trail_pieces[index].y, square_corner(vertex).x);
    return Piece(bitcast<vec3f>(newer.xyz), bitcast<vec3f>(older.xyz) - bitcast<vec3f>(newer.xyz), select(-1.0, opacity, is_known));
}

// A respawn, or a tracker's slip, is no flight.
fn is_flown(agent: Agent, vertex: u32, way: f32) -> bool {
    return way <= 3.0 * max(look.top_speed, speed_of(agent)) * look.trail_pieces[vertex / 6u % look.trail_count].z;
}

// Of the strip between two pixels.
fn corner_of_stretch(vertex: u32, newer: vec2f, older: vec2f) -> vec2f {
    let corner = square_corner(vertex);
    let along = (older - newer) / max(distance(older, newer), 1e-9);
    return mix(newer, older, corner.x) + (2.0 * corner.y - 1.0) * look.trail_width * vec2f(-along.y, along.x);
}

fn trail_point(vertex: u32, position: vec4f, colour: vec3f, weight: f32) -> TrailPoint {
    return TrailPoint(position, 2.0 * square_corner(vertex).y - 1.0, vec4f(colour, 1.0) * weight);
}

@vertex
fn level_trail_vertex(@builtin(vertex_index) vertex: u32, @builtin(instance_index) instance: u32) -> TrailPoint {
    let agent = owner_of(vertex, instance);
    let piece = piece_of(agent, vertex);
    let back = nearest_image(piece.back.xy);
    if piece.opacity < 0.0 || !is_flown(agent, vertex, length(back)) {
        return NO_POINT;
    }
    let newer = nearest_image(piece.newer.xy - look.centre);
    let pixels = corner_of_stretch(vertex, newer * look.scale, (newer + back) * look.scale);
    return trail_point(vertex, to_clip(pixels), look.brightness * colour_of(agent, speed_of(agent)), 0.05 * look.gain * (1.0 + look.gain) * piece.opacity);
}

@vertex
fn deep_trail_vertex(@builtin(vertex_index) vertex: u32, @builtin(instance_index) instance: u32) -> TrailPoint {
    let agent = owner_of(vertex, instance);
    let piece = piece_of(agent, vertex);
    let offset = folded(piece.newer - stage.centre.xyz);
    let back = folded(piece.back);
    let newer = seen(offset);
    let older = seen(offset + back);
    if piece.opacity < 0.0 || !is_flown(agent, vertex, length(back)) || min(newer.z, older.z) < stage.clearing {
        return NO_POINT;
    }
    let bird = sighting(agent);
    let depth = mix(newer.z, older.z, square_corner(vertex).x);
    let pixels = corner_of_stretch(vertex, newer.xy * stage.focal / newer.z, older.xy * stage.focal / older.z);
    // A far bird's trail is as faint as the bird is small.
    let weight = min(0.7, 0.008 * bird.size * bird.size) * clarity(depth) * piece.opacity;
    return trail_point(vertex, at_depth(pixels, depth), bird.colour, weight);
}

@fragment
fn trail_fragment(point: TrailPoint) -> @location(0) vec4f {
    let is_within = look.is_3d != 0u || inside_world(point.position.xy) > 0.0;
    return point.sum * saturate(1.0 - abs(point.aside)) * f32(is_within);
}
