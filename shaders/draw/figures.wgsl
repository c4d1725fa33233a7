// Near birds. Each is one triangle, in which the fragments find its facets, and so their edges are smooth.

import package::draw::agents::{Agent, OFF_SCREEN, agent_of, id_of, level_vector_of, number_of};
import package::draw::camera::{look};
import package::draw::lens::{along_axes, at_depth, clarity, eye, scattered, seen, stage, triangle_corner};
import package::draw::scenery::{ground_strength, sky};
import package::draw::sighting::{sighting};
import package::lib::space::{TAU};
import package::painter::{FACETS};

struct Figure {
    @builtin(position) position: vec4f,
    // From its middle, in pixels.
    @location(0) local: vec2f,
    // Its frame, as pixels to the right, up and toward the eye.
    @location(1) @interpolate(flat) ahead: vec3f,
    @location(2) @interpolate(flat) left: vec3f,
    // With how high the wings are.
    @location(3) @interpolate(flat) up: vec4f,
    // What the light shades, with the opacity; and the haze in front of that.
    @location(4) @interpolate(flat) colour: vec4f,
    @location(5) @interpolate(flat) haze: vec3f,
}

// `place` is as it is seen, and `squash` scales each axis of the world.
fn figure(vertex: u32, agent: Agent, place: vec3f, size: f32, squash: vec3f) -> Figure {
    let ahead = vec3f(level_vector_of(agent, look.heading_word), number_of(agent, look.heading_word + 2u));
    let level = length(ahead.xy);
    let left = select(vec3f(0.0, 1.0, 0.0), vec3f(-ahead.y, ahead.x, 0.0) / max(level, 1e-9), level > 1e-9);
    // Off the middle of the picture, it is seen aslant.
    let slant = place.xy / place.z;
    let to_pixels = mat3x3f(size, 0.0, 0.0, 0.0, size, 0.0, size * slant.x, size * slant.y, size);
    let local = (0.72 * size * length(vec3f(slant, 1.0)) + 1.0) * triangle_corner(vertex);
    var drawn = Figure();
    drawn.position = at_depth(slant * stage.focal + local, place.z);
    drawn.local = local;
    drawn.ahead = to_pixels * along_axes(squash * ahead);
    drawn.left = to_pixels * along_axes(squash * left);
    drawn.up = vec4f(to_pixels * along_axes(squash * cross(ahead, left)), sin(TAU * (stage.beat + scattered(~id_of(agent)))));
    return drawn;
}

fn no_figure() -> Figure {
    var drawn = Figure();
    drawn.position = OFF_SCREEN;
    return drawn;
}

@vertex
fn figure_vertex(@builtin(vertex_index) vertex: u32, @builtin(instance_index) instance: u32) -> Figure {
    let agent = agent_of(vertex, instance);
    let bird = sighting(agent);
    if !bird.is_figure {
        return no_figure();
    }
    var drawn = figure(vertex, agent, seen(bird.offset), bird.size, vec3f(1.0));
    let shown = select(clarity(bird.depth), 1.0, bird.is_picked);
    drawn.colour = vec4f(shown * bird.colour, 1.0);
    drawn.haze = (1.0 - shown) * sky(normalize(bird.offset - eye()));
    drawn.position.z += select(0.0, 0.5, bird.is_picked);
    return drawn;
}

@vertex
fn shadow_vertex(@builtin(vertex_index) vertex: u32, @builtin(instance_index) instance: u32) -> Figure {
    let agent = agent_of(vertex, instance);
    let bird = sighting(agent);
    let below = vec3f(bird.offset.xy, stage.ground.z);
    let place = seen(below);
    if !bird.is_figure || place.z < stage.clearing {
        return no_figure();
    }
    var drawn = figure(vertex, agent, place, bird.size * bird.depth / place.z, vec3f(1.0, 1.0, 0.0));
    drawn.colour.a = stage.shadow * ground_strength(below);
    return drawn;
}

fn corner_of(drawn: Figure, index: u32) -> vec3f {
    let corner = stage.corners[index];
    return corner.x * drawn.ahead + corner.y * drawn.left + (corner.z + corner.w * drawn.up.w) * drawn.up.xyz;
}

// How far a point is to the left of the line from one corner to the next.
fn left_of(point: vec2f, first: vec2f, next: vec2f) -> f32 {
    let side = next - first;
    return (side.x * (point.y - first.y) - side.y * (point.x - first.x)) / max(length(side), 1e-9);
}

// The light on one facet times the share of the pixel that it covers, and that share.
fn facet_at(drawn: Figure, facet: u32) -> vec2f {
    let a = corner_of(drawn, 3u * facet);
    let b = corner_of(drawn, 3u * facet + 1u);
    let c = corner_of(drawn, 3u * facet + 2u);
    let outward = cross(b - a, c - a);
    let side = select(-1.0, 1.0, outward.z > 0.0 || stage.is_dusk == 0u);
    let normal = side * outward;
    let inside = saturate(0.5 + side * vec3f(left_of(drawn.local, a.xy, b.xy), left_of(drawn.local, b.xy, c.xy), left_of(drawn.local, c.xy, a.xy)));
    let width = normal.z / max(max(distance(a.xy, b.xy), distance(b.xy, c.xy)), max(distance(c.xy, a.xy), 1e-9));
    let light = 0.76 + 0.42 * dot(normal, stage.light.xyz) / max(length(normal), 1e-9);
    return vec2f(light, 1.0) * inside.x * inside.y * inside.z * saturate(1.5 * width);
}

@fragment
fn figure_fragment(drawn: Figure) -> @location(0) vec4f {
    var sum = vec2f();
    for (var facet = 0u; facet < FACETS; facet++) {
        sum += facet_at(drawn, facet);
    }
    // So faint a fringe must not hide what is behind it.
    if sum.y < 0.15 {
        discard;
    }
    return vec4f(saturate(drawn.colour.rgb * sum.x / sum.y + drawn.haze), 1.0) * min(sum.y, 1.0) * drawn.colour.a;
}
