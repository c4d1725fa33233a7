// What lies behind a 3D flock, and the edges of its box.

import package::draw::lens::{at_depth, ray_through, square_corner, stage};
import package::draw::scenery::{dusk, night};

struct EdgePoint {
    @builtin(position) position: vec4f,
    // Pixels from the line, and its opacity.
    @location(0) stroke: vec2f,
}

@fragment
fn night_fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    return vec4f(night(normalize(ray_through(pixel.xy))), 1.0);
}

@fragment
fn dusk_fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    return vec4f(dusk(normalize(ray_through(pixel.xy))), 1.0);
}

@vertex
fn edge_vertex(@builtin(vertex_index) vertex: u32) -> EdgePoint {
    let first = vertex / 6u * 2u;
    let corner = square_corner(vertex);
    let end = stage.edges[first + u32(corner.x)];
    let along = stage.edges[first + 1u].xy - stage.edges[first].xy;
    let aside = 2.0 * corner.y - 1.0;
    return EdgePoint(at_depth(end.xy + aside * vec2f(-along.y, along.x) / max(length(along), 1e-9), end.z), vec2f(aside, end.w));
}

@fragment
fn edge_fragment(point: EdgePoint) -> @location(0) vec4f {
    return stage.edge_colour * saturate(1.0 - abs(point.stroke.x)) * point.stroke.y;
}
