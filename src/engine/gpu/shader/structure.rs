//! `package::scenario::structure`: the constants that say what a scenario has.

use super::declare::{emit, lookup, whole_constants};
use crate::program::Program;
use crate::scenario::Model;
use crate::space::Boundary;

/// The most vision rules that any species has, and at least one, since WGSL has no empty arrays.
pub fn vision_rules(model: &Model) -> usize {
    model.species.iter().map(|species| species.vision_rules().count()).fold(1, usize::max)
}

pub fn layers_in_view(model: &Model) -> Vec<usize> {
    if model.has_vision() { model.visible_layers() } else { Vec::new() }
}

/// Of the species, or one that is never read, since WGSL has no empty arrays.
pub fn catcher_grids(model: &Model) -> usize {
    if model.species.iter().any(|species| !species.catches.is_empty()) { model.species.len() } else { 1 }
}

pub fn write(Program { model, tiers, .. }: &Program, workgroup: u32) -> String {
    let in_view = tiers.filled(&layers_in_view(model));
    let counts = [
        ("WORKGROUP", workgroup as usize),
        ("SPECIES", model.species.len()),
        ("OBSTACLES", model.obstacle_layer()),
        ("TIERS", tiers.0.len()),
        ("CATCHER_GRIDS", catcher_grids(model)),
        ("MOST_RULES", model.species.iter().map(|species| species.rules.len()).fold(1, usize::max)),
        ("VISION_RULES", vision_rules(model)),
        ("VISIBLE_TIERS", in_view.len()),
    ];
    let mut out = whole_constants(counts.map(|(name, count)| (name, count as u32)));
    for (name, flag) in [
        ("IS_TORUS", model.world.boundary == Boundary::Torus),
        ("HAS_WALLS", model.world.boundary == Boundary::Walls),
        ("HAS_SOLID_OBSTACLES", model.has_solid_obstacles()),
        ("HAS_CATCHING", model.has_catching()),
        ("HAS_RESPAWNING", model.species.iter().any(|species| species.respawn)),
        ("HAS_VISION", model.has_vision()),
    ] {
        emit!(out, "const {name} = {flag};");
    }
    for (name, layer) in [("OBSTACLE_TIERS", model.obstacle_layer()), ("FOOD_TIERS", model.food_layer())] {
        emit!(out, "const {name} = vec2u({}u, {}u);", tiers.of_layer(layer).start, tiers.of_layer(layer).end);
    }
    out + &lookup("visible_tier", in_view)
}
