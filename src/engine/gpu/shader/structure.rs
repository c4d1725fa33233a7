//! `package::scenario::structure`: the constants that say what a scenario has.

use super::declare::{emit, lookup, whole_constants};
use crate::scenario::Model;
use crate::space::Boundary;

/// The most vision rules that any species has, and at least one, since WGSL has no empty arrays.
pub fn vision_rules(model: &Model) -> usize {
    model.species.iter().map(|species| species.vision_rules().count()).fold(1, usize::max)
}

pub fn layers_in_view(model: &Model) -> Vec<usize> {
    if model.has_vision() { model.visible_layers() } else { Vec::new() }
}

pub fn write(model: &Model, workgroup: u32) -> String {
    let counts = [
        ("WORKGROUP", workgroup as usize),
        ("SPECIES", model.species.len()),
        ("OBSTACLES", model.obstacle_layer()),
        ("FOOD", model.food_layer()),
        ("LAYERS", model.layer_count()),
        ("MOST_RULES", model.species.iter().map(|species| species.rules.len()).fold(1, usize::max)),
        ("VISION_RULES", vision_rules(model)),
        ("VISIBLE_LAYERS", layers_in_view(model).len()),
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
    out + &lookup("visible_layer", layers_in_view(model))
}
