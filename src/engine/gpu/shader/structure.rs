//! `package::scenario::structure`: the constants that say what a scenario has.

use super::declare::{emit, lookup, whole_constants};
use super::sight_sums::sight_sums;
use crate::engine::gpu::tuning::Tuning;
use crate::program::Program;
use crate::scenario::{Model, Species};
use crate::space::Boundary;

/// The most vision rules and sums over its visual field that any species has, and at least one, since WGSL has no empty arrays.
pub fn vision_rules(model: &Model) -> usize {
    model.species.iter().map(|species| species.vision_rules().count() + sight_sums(species).len()).fold(1, usize::max)
}

/// Whether one layer can hide another.
pub fn sees_in_depth(model: &Model) -> bool {
    layers_in_view(model).len() > 1
}

/// The agents of a large world who share a workgroup to see with. Fewer and wider sectors test fewer bodies twice, but
/// a field in depth has room only for a narrow one's.
pub fn seers_per_group(model: &Model) -> u32 {
    if sees_in_depth(model) { 1 } else { 8 }
}

fn layers_in_view(model: &Model) -> Vec<usize> {
    if model.has_vision() { model.visible_layers() } else { Vec::new() }
}

/// Whether any code runs after the start.
pub fn runs_code(model: &Model) -> bool {
    let in_steps = |species: &Species| species.code.step.is_some() || !species.code.settings.is_empty();
    model.species.iter().any(in_steps) || has_births(model) || !model.parameters.schedules.is_empty()
}

/// Whether any runs for agents that respawn.
pub fn has_births(model: &Model) -> bool {
    let at_birth =
        |species: &Species| species.respawn && (species.code.setup.is_some() || species.code.inherit.is_some());
    model.has_deaths() && model.species.iter().any(at_birth)
}

pub fn has_inheritance(model: &Model) -> bool {
    has_births(model) && model.species.iter().any(|species| species.code.inherit.is_some())
}

/// Of the species, or one that is never read, since WGSL has no empty arrays.
pub fn catcher_grids(model: &Model) -> usize {
    if model.species.iter().any(|species| !species.catches.is_empty()) { model.species.len() } else { 1 }
}

pub fn write(Program { model, tiers, .. }: &Program, tuning: Tuning) -> String {
    let in_view = tiers.filled(&layers_in_view(model));
    let steps = model.species.iter().flat_map(|species| &species.code.step);
    let counts = [
        ("WORKGROUP", tuning.workgroup as usize),
        ("SPECIES", model.species.len()),
        ("COMMONEST_SPECIES", (0..model.species.len()).max_by_key(|&index| model.species[index].count).unwrap_or(0)),
        ("CANDIDATES_AT_ONCE", tuning.candidates_at_once as usize),
        ("OBSTACLES", model.obstacle_layer()),
        ("TIERS", tiers.0.len()),
        ("CATCHER_GRIDS", catcher_grids(model)),
        ("MOST_RULES", model.species.iter().map(|species| species.rules.len()).fold(1, usize::max)),
        ("MOST_LOCALS", steps.map(|step| step.locals.len()).fold(1, usize::max)),
        ("VISION_RULES", vision_rules(model)),
        ("VISIBLE_TIERS", in_view.len()),
        ("SEERS_PER_GROUP", seers_per_group(model) as usize),
    ];
    let mut out = whole_constants(counts.map(|(name, count)| (name, count as u32)));
    for (name, flag) in [
        ("IS_TORUS", model.world.boundary == Boundary::Torus),
        ("HAS_WALLS", model.world.boundary == Boundary::Walls),
        ("HAS_SOLID_OBSTACLES", model.has_solid_obstacles()),
        ("HAS_DEATHS", model.has_deaths()),
        ("HAS_CODE", runs_code(model)),
        ("HAS_BIRTHS", has_births(model)),
        ("HAS_INHERITANCE", has_inheritance(model)),
        ("HAS_RESPAWNING", model.species.iter().any(|species| species.respawn)),
    ] {
        emit!(out, "const {name} = {flag};");
    }
    for (name, layer) in [("OBSTACLE_TIERS", model.obstacle_layer()), ("FOOD_TIERS", model.food_layer())] {
        emit!(out, "const {name} = vec2u({}u, {}u);", tiers.of_layer(layer).start, tiers.of_layer(layer).end);
    }
    out + &lookup("visible_tier", in_view)
}
