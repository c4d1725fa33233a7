// Far birds. Each adds the area that it would cover to the crowd's sums, spread over a soft dot.

import package::draw::agents::{OFF_SCREEN, agent_of};
import package::draw::lens::{at_depth, clarity, stage, triangle_corner};
import package::draw::sighting::{Sighting, sighting};
import package::lib::space::{PI};

struct Speck {
    @builtin(position) position: vec4f,
    // From its middle, in radii.
    @location(0) local: vec2f,
    // The colour times the weight, and the weight, at its middle.
    @location(1) @interpolate(flat) sum: vec4f,
}

fn speck(vertex: u32, bird: Sighting, size: f32) -> Speck {
    if size == 0.0 {
        return Speck(OFF_SCREEN, vec2f(), vec4f());
    }
    let radius = max(1.1, 0.33 * size);
    let weight = clarity(bird.depth) * stage.figure_area * size * size / (0.5 * PI * radius * radius);
    let corner = triangle_corner(vertex);
    return Speck(at_depth(bird.pixels + radius * corner, bird.depth), corner, vec4f(bird.colour, 1.0) * weight);
}

@vertex
fn speck_vertex(@builtin(vertex_index) vertex: u32, @builtin(instance_index) instance: u32) -> Speck {
    let bird = sighting(agent_of(vertex, instance));
    return speck(vertex, bird, select(bird.size, 0.0, bird.is_figure));
}

@fragment
fn speck_fragment(point: Speck) -> @location(0) vec4f {
    return point.sum * saturate(1.0 - dot(point.local, point.local));
}
