// Obstacles and food, in a plane.

import package::draw::camera::{inside_world, look, nearest_image, to_clip};
import package::painter::{DrawnDisc, TORUS};

@group(0) @binding(4) var<storage> discs: array<DrawnDisc>;

struct DiscPoint {
    @builtin(position) position: vec4f,
    // The offset from the centre, and the radius, in pixels.
    @location(0) local: vec3f,
    @location(1) @interpolate(flat) colour: vec4f,
}

// Four squares for each disc: one may show on both sides of each seam.
@vertex
fn disc_vertex(@builtin(vertex_index) vertex: u32) -> DiscPoint {
    let disc = discs[vertex / 24u];
    let image = (vec2u(vertex / 6u) >> vec2u(0u, 1u)) & vec2u(1u);
    let corner = vec2f((vec2u(0x32u, 0x2cu) >> vec2u(vertex % 6u)) & vec2u(1u)) * 2.0 - 1.0;
    var offset = nearest_image(disc.centre - look.centre);
    offset -= vec2f(image) * select(-look.world_size, look.world_size, offset > vec2f());
    let radius = max(disc.radius * look.scale, 2.5);
    let local = corner * select(radius + 1.0, 0.0, look.boundary != TORUS && any(image != vec2u()));
    return DiscPoint(to_clip(offset * look.scale + local), vec3f(local, radius), vec4f(disc.colour[0], disc.colour[1], disc.colour[2], disc.opacity));
}

@fragment
fn disc_fragment(point: DiscPoint) -> @location(0) vec4f {
    let depth = point.local.z - length(point.local.xy);
    let rim = 1.0 - saturate(depth - 1.0);
    let alpha = saturate(depth + 0.5) * mix(point.colour.a, 1.0, rim) * saturate(inside_world(point.position.xy));
    return vec4f(point.colour.rgb * (1.0 + 0.5 * rim), 1.0) * alpha;
}
