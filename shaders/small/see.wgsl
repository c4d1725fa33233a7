// The visual fields of a small world, where each thread scans its own agent's.

import package::host::{NONE};
import package::lib::vision::{
    FACE, draw_body, find_opening, first_layer, last_layer, respond, responses, scan, with_closed_circle,
};
import package::scenario::columns::{Agent};
import package::scenario::numbers::{SpeciesNumbers, species_numbers};
import package::scenario::slots::{first_slot_of};
import package::scenario::structure::{OBSTACLES, VISIBLE_TIERS, VISION_RULES, visible_tier};

fn look_round(me: Agent, species: u32, kind: SpeciesNumbers) {
    if kind.sees {
        scan(me, species, 0u, 0u, FACE);
        respond(me, species, 0u, last_layer, first_layer);
        for (var index = 0u; index < VISION_RULES; index++) {
            responses[index] = with_closed_circle(responses[index], species, index);
        }
    }
}

fn fill_window(me: Agent, range: f32) {
    for (var index = 0u; index < VISIBLE_TIERS && find_opening(0.0, 0u).begin != NONE; index++) {
        let tier = visible_tier(index);
        let layer = min(tier, OBSTACLES);
        let radius = species_numbers(min(tier, OBSTACLES - 1u)).radius;
        for (var slot = first_slot_of(tier); slot < first_slot_of(tier + 1u); slot++) {
            draw_body(me, range, layer, radius, slot, true);
        }
    }
}

fn response_of(me: Agent, index: u32) -> vec3f {
    return responses[index];
}
