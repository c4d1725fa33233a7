// The simulation's own buffers, and the colour of an agent. Colours are in sRGB throughout.

import package::draw::camera::{look};
import package::lib::space::{TAU};
import package::painter::{BATCH, BY_DIRECTION, BY_SPEED, BY_TRAIT, SPECIES_SHIFT};

// A position and a velocity: in one of these in a plane, and in two in 3D.
@group(0) @binding(1) var<storage> bodies: array<vec4f>;
// `look` says how many words each agent has, and which is which.
@group(0) @binding(2) var<storage> details: array<u32>;
// Each species' first slot, and then the number alive.
@group(0) @binding(3) var<uniform> census: array<vec4u, 5>;

const OFF_SCREEN = vec4f(2.0, 2.0, 0.0, 1.0);

struct Agent {
    species: u32,
    slot: u32,
    is_alive: bool,
}

// Each has three vertices.
fn agent_of(vertex: u32, instance: u32) -> Agent {
    let species = instance >> SPECIES_SHIFT;
    let slot = census[species / 4u][species % 4u] + (instance & ((1u << SPECIES_SHIFT) - 1u)) * BATCH + vertex / 3u;
    return Agent(species, slot, slot < census[(species + 1u) / 4u][(species + 1u) % 4u]);
}

fn word_of(agent: Agent, word: u32) -> u32 {
    let within = agent.slot & (look.details_block - 1u);
    return details[(agent.slot - within) * look.details_words + word * look.details_block + within];
}

fn id_of(agent: Agent) -> u32 {
    return word_of(agent, look.details_words - 1u);
}

fn number_of(agent: Agent, word: u32) -> f32 {
    return bitcast<f32>(word_of(agent, word));
}

fn level_vector_of(agent: Agent, word: u32) -> vec2f {
    return vec2f(number_of(agent, word), number_of(agent, word + 1u));
}

fn from_palette(share: f32) -> vec3f {
    let place = saturate(share) * 8.0;
    let stop = min(u32(place), 7u);
    return mix(look.palette[stop].rgb, look.palette[stop + 1u].rgb, place - f32(stop));
}

fn between_ends(value: f32) -> f32 {
    return (value - look.palette_ends.x) / (look.palette_ends.y - look.palette_ends.x);
}

// The hue is the vector's bearing. In 3D it pales as the vector rises, and darkens as it dives.
fn direction_colour(agent: Agent) -> vec3f {
    let level = level_vector_of(agent, look.trait_word);
    // A GPU gives a zero vector any angle at all.
    let hue = from_palette(select(fract(atan2(level.y, level.x) / TAU), 0.0, all(level == vec2f())));
    if look.is_3d == 0u {
        return hue;
    }
    let rise = number_of(agent, look.trait_word + 2u);
    return mix(hue, select(vec3f(0.27, 0.27, 0.32), vec3f(1.0), rise > 0.0), rise * rise / max(dot(level, level) + rise * rise, 1e-37));
}

fn colour_of(agent: Agent, speed: f32) -> vec3f {
    let colouring = look.colouring * ((look.coloured_species >> agent.species) & 1u);
    if colouring == BY_DIRECTION {
        return direction_colour(agent);
    } else if colouring == BY_SPEED {
        return from_palette(between_ends(speed));
    } else if colouring == BY_TRAIT {
        return from_palette(between_ends(number_of(agent, look.trait_word)));
    }
    return look.species[agent.species].rgb;
}

// Whether the followed bird heeds one that is `r` from it, and so far ahead of it.
fn is_neighbour(agent: Agent, r: f32, ahead: f32) -> bool {
    var found = false;
    for (var index = 0u; index < look.selection_count; index++) {
        let rule = look.selections[index];
        found |= ((u32(rule.w) >> agent.species) & 1u) != 0u && r > rule.x && r <= rule.y && ahead >= rule.z * r;
    }
    return found && id_of(agent) != look.followed_id;
}
