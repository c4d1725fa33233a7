// The birds of a plane.
//
// They are first added up in a floating-point texture, as colour times weight and weight. Close up, one bird
// saturates it; far out, each is a faint soft mark, and the sum reads as density.

import package::draw::agents::{OFF_SCREEN, agent_of, bodies, colour_of, is_neighbour, level_vector_of};
import package::draw::camera::{look, nearest_image, to_clip};

struct Bird {
    @builtin(position) position: vec4f,
    // The distance from each of the three sides, in pixels.
    @location(0) sides: vec3f,
    // The colour, and the distance from a side at which the bird is solid.
    @location(1) @interpolate(flat) colour: vec4f,
    // The width of its highlighted edge, in pixels.
    @location(2) @interpolate(flat) rim: f32,
}

fn bird(vertex: u32, instance: u32, least_length: f32) -> Bird {
    let agent = agent_of(vertex, instance);
    if !agent.is_alive {
        return Bird(OFF_SCREEN, vec3f(), vec4f(), 0.0);
    }
    let body = bodies[agent.slot];
    let heading = level_vector_of(agent, look.heading_word);
    let from_followed = nearest_image(body.xy - look.followed.xy);
    var colour = look.brightness * colour_of(agent, length(body.zw));
    let is_heeded = look.selection_count > 0u && is_neighbour(agent, length(from_followed), dot(from_followed, look.followed.zw));
    // One of another species keeps its colour, or a hunter would pass for a flockmate.
    let is_stranger = is_heeded && agent.species != look.followed_species;
    if is_heeded && !is_stranger {
        colour = look.highlight.rgb;
    }

    // A dart whose heights above its three sides are 1, 0.6 and 0.6 of its length.
    let true_length = 2.6 * look.species[agent.species].w * look.scale;
    let size = max(true_length, select(least_length, 1.6 * least_length, is_stranger));
    let corner = vertex % 3u;
    let shape = select(vec2f(-0.4, select(0.315, -0.315, corner == 2u)), vec2f(0.6, 0.0), corner == 0u) * size;
    let pixels = nearest_image(body.xy - look.centre) * look.scale + shape.x * heading + shape.y * vec2f(-heading.y, heading.x);
    let sides = vec3f(vec3u(corner) == vec3u(0u, 1u, 2u)) * vec3f(1.0, 0.6, 0.6) * size;
    return Bird(to_clip(pixels), sides, vec4f(colour, min(1.0, 0.2 * size)), select(0.0, 0.06 * size, is_stranger));
}

fn depth_within(bird: Bird) -> f32 {
    return min(bird.sides.x, min(bird.sides.y, bird.sides.z));
}

fn shade(bird: Bird) -> vec4f {
    return vec4f(select(bird.colour.rgb, look.highlight.rgb, bird.rim > 0.0 && depth_within(bird) < bird.rim), 1.0);
}

fn coverage(bird: Bird) -> f32 {
    return saturate(depth_within(bird) / bird.colour.a);
}

@vertex
fn crowd_vertex(@builtin(vertex_index) vertex: u32, @builtin(instance_index) instance: u32) -> Bird {
    return bird(vertex, instance, look.least_length);
}

@fragment
fn crowd_fragment(bird: Bird) -> @location(0) vec4f {
    return shade(bird) * look.gain * coverage(bird);
}

// Hunters and small flocks are drawn again on top, large enough to find.
@vertex
fn marked_vertex(@builtin(vertex_index) vertex: u32, @builtin(instance_index) instance: u32) -> Bird {
    return bird(vertex, instance, look.least_marked_length);
}

@fragment
fn marked_fragment(bird: Bird) -> @location(0) vec4f {
    return shade(bird) * coverage(bird);
}
