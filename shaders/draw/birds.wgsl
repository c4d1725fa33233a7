// Draws a world straight from the simulation's buffers.
//
// Birds are first added up in a floating-point texture, as colour times weight and weight. Close up, one bird
// saturates it; far out, each is a faint soft mark, and the sum reads as density. Colours are in sRGB throughout.

import package::draw::camera::{look, nearest_image, to_clip};
import package::lib::space::{TAU};
import package::painter::{BATCH, BY_DIRECTION, BY_SPEED, BY_TRAIT, SPECIES_SHIFT};

@group(0) @binding(1) var<storage> bodies: array<vec4f>;
// `look` says how many words each agent has, and which is which.
@group(0) @binding(2) var<storage> details: array<u32>;
// Each species' first slot, and then the number alive.
@group(0) @binding(3) var<uniform> census: array<vec4u, 5>;

struct Bird {
    @builtin(position) position: vec4f,
    // The distance from each of the three sides, in pixels.
    @location(0) sides: vec3f,
    // The colour, and the distance from a side at which the bird is solid.
    @location(1) @interpolate(flat) colour: vec4f,
}

fn from_palette(share: f32) -> vec3f {
    let place = saturate(share) * 8.0;
    let stop = min(u32(place), 7u);
    return mix(look.palette[stop].rgb, look.palette[stop + 1u].rgb, place - f32(stop));
}

fn between_ends(value: f32) -> f32 {
    return (value - look.palette_ends.x) / (look.palette_ends.y - look.palette_ends.x);
}

fn is_neighbour(species: u32, position: vec2f) -> bool {
    let offset = nearest_image(position - look.followed.xy);
    let r = length(offset);
    var found = false;
    for (var index = 0u; index < look.selection_count; index++) {
        let rule = look.selections[index];
        found |= ((u32(rule.w) >> species) & 1u) != 0u && r > rule.x && r <= rule.y && dot(offset, look.followed.zw) >= rule.z * r;
    }
    return found;
}

fn bird(vertex: u32, instance: u32, least_length: f32) -> Bird {
    let species = instance >> SPECIES_SHIFT;
    let slot = census[species / 4u][species % 4u] + (instance & ((1u << SPECIES_SHIFT) - 1u)) * BATCH + vertex / 3u;
    if slot >= census[(species + 1u) / 4u][(species + 1u) % 4u] {
        return Bird(vec4f(2.0, 2.0, 0.0, 1.0), vec3f(), vec4f());
    }
    let body = bodies[slot];
    let first_word = slot * look.details_words;
    let heading = bitcast<vec2f>(vec2u(details[first_word + look.heading_word], details[first_word + look.heading_word + 1u]));

    var colour = look.species[species].rgb;
    let colouring = look.colouring * ((look.coloured_species >> species) & 1u);
    if colouring == BY_DIRECTION {
        let shown = bitcast<vec2f>(vec2u(details[first_word + look.trait_word], details[first_word + look.trait_word + 1u]));
        // A GPU gives a zero vector any angle at all.
        colour = from_palette(select(fract(atan2(shown.y, shown.x) / TAU), 0.0, all(shown == vec2f())));
    } else if colouring == BY_SPEED {
        colour = from_palette(between_ends(length(body.zw)));
    } else if colouring == BY_TRAIT {
        colour = from_palette(between_ends(bitcast<f32>(details[first_word + look.trait_word])));
    }
    if look.selection_count > 0u && is_neighbour(species, body.xy) && details[first_word + look.details_words - 1u] != look.followed_id {
        colour = look.highlight.rgb;
    }

    // A dart whose heights above its three sides are 1, 0.6 and 0.6 of its length.
    let true_length = 2.6 * look.species[species].w * look.scale;
    let size = max(true_length, least_length);
    let corner = vertex % 3u;
    let shape = select(vec2f(-0.4, select(0.315, -0.315, corner == 2u)), vec2f(0.6, 0.0), corner == 0u) * size;
    let pixels = nearest_image(body.xy - look.centre) * look.scale + shape.x * heading + shape.y * vec2f(-heading.y, heading.x);
    let sides = vec3f(vec3u(corner) == vec3u(0u, 1u, 2u)) * vec3f(1.0, 0.6, 0.6) * size;
    return Bird(to_clip(pixels), sides, vec4f(colour, min(1.0, 0.2 * size)));
}

fn coverage(bird: Bird) -> f32 {
    return saturate(min(bird.sides.x, min(bird.sides.y, bird.sides.z)) / bird.colour.a);
}

@vertex
fn crowd_vertex(@builtin(vertex_index) vertex: u32, @builtin(instance_index) instance: u32) -> Bird {
    return bird(vertex, instance, look.least_length);
}

@fragment
fn crowd_fragment(bird: Bird) -> @location(0) vec4f {
    return vec4f(bird.colour.rgb, 1.0) * look.gain * coverage(bird);
}

// Hunters and small flocks are drawn again on top, large enough to find.
@vertex
fn marked_vertex(@builtin(vertex_index) vertex: u32, @builtin(instance_index) instance: u32) -> Bird {
    return bird(vertex, instance, look.least_marked_length);
}

@fragment
fn marked_fragment(bird: Bird) -> @location(0) vec4f {
    return vec4f(bird.colour.rgb, 1.0) * coverage(bird);
}
