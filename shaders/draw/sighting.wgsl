// Where an agent of a 3D world is in the picture, how large, and in what colour.

import package::draw::agents::{Agent, bodies, colour_of, id_of, is_neighbour, number_of};
import package::draw::camera::{look};
import package::draw::lens::{folded, scattered, seen, stage};

struct Sighting {
    offset: vec3f,
    pixels: vec2f,
    depth: f32,
    // Its length in pixels; 0 if it is not drawn.
    size: f32,
    colour: vec3f,
    is_figure: bool,
    // The followed bird and its neighbours show through all else.
    is_picked: bool,
}

fn sighting(agent: Agent) -> Sighting {
    if !agent.is_alive {
        return Sighting();
    }
    let position = bodies[2u * agent.slot].xyz;
    let offset = folded(position - stage.centre.xyz);
    let place = seen(offset);
    if place.z < stage.clearing {
        return Sighting();
    }
    let kind = stage.species[agent.species];
    var colour = kind.z * colour_of(agent, abs(number_of(agent, look.trait_word)));
    var is_picked = false;
    if any(stage.followed_heading != vec4f()) {
        let apart = folded(position - stage.followed.xyz);
        let is_heeded = is_neighbour(agent, length(apart), dot(apart, stage.followed_heading.xyz));
        colour = select(colour, look.highlight.rgb, is_heeded && agent.species == look.followed_species);
        is_picked = is_heeded || id_of(agent) == look.followed_id;
    }

    // From afar it has the length that the exposure gives it, and from near its own.
    let lengths = kind.xy * stage.focal / place.z;
    var size = max(min(lengths.y, look.least_length), lengths.x * saturate(lengths.x / (1.5 * look.least_length)));
    let is_marked = is_picked || ((stage.marked_species >> agent.species) & 1u) != 0u;
    if is_marked {
        size = max(lengths.x, look.least_marked_length * clamp(stage.distance / place.z, 0.6, 1.5));
    }
    size *= saturate(4.0 * (place.z / stage.clearing - 1.0));
    // Each changes at a size of its own, so that no shell shows in the flock.
    let is_large = size > look.least_length * (0.7 + 0.25 * scattered(id_of(agent)));
    let is_figure = is_marked || (is_large && ((stage.figured_species >> agent.species) & 1u) != 0u);
    return Sighting(offset, place.xy * stage.focal / place.z, place.z, size, colour, is_figure, is_picked);
}
