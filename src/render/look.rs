//! `package::painter`: what `shaders/draw/` is told of one picture.

use glam::{DVec2, Vec2, Vec4};

use super::colouring::unit_colour;
use super::shading::Scale;
use super::style::{self, Camera, View};
use crate::engine::arena::Arena;
use crate::engine::gpu::shader::Shader;
use crate::engine::gpu::shader::declare::{Declaration, shared_structs, whole_constants};
use crate::engine::inspection::Inspection;
use crate::engine::sprites::{details_words, first_word};
use crate::limits::{RULES, SPECIES};
use crate::scenario::Species;
use crate::space::Boundary;

/// Each instance is this many triangles: a draw of one tiny instance for each bird wastes most of a wave.
pub const BATCH: u32 = 256;
/// An instance index is a species above a batch.
pub const SPECIES_SHIFT: u32 = 20;
const BY_SPECIES: u32 = 0;
const BY_DIRECTION: u32 = 1;
const BY_SPEED: u32 = 2;
const BY_TRAIT: u32 = 3;
/// What is left of a trail after one step.
const TRAIL_FADE: f32 = 0.97;

shared_structs! {
    pub struct Look in uniform {
        /// The followed bird's position and heading.
        followed: Vec4,
        sky: Vec4,
        outside: Vec4,
        highlight: Vec4,
        /// Colour and body radius.
        species: [Vec4; SPECIES],
        palette: [Vec4; 9],
        /// Who the followed bird's rules select: inner and outer distance, the cone's cosine, and a bit for each species.
        selections: [Vec4; RULES],
        /// The world point that the camera looks at, and the pixel that shows it.
        centre: Vec2,
        middle: Vec2,
        target_size: Vec2,
        world_size: Vec2,
        palette_ends: Vec2,
        /// From a pixel now to the same place in the last trail texture.
        trail_offset: Vec2,
        trail_zoom: f32,
        trail_fade: f32,
        /// Pixels per unit.
        scale: f32,
        is_torus: u32,
        is_open: u32,
        colouring: u32,
        /// A bit for each species that the colouring is for.
        coloured_species: u32,
        /// The length of an agent's details, which end with its id, and places in them.
        details_words: u32,
        heading_word: u32,
        trait_word: u32,
        /// The least length in pixels of a bird in the crowd, and of one that is drawn on top.
        least_length: f32,
        least_marked_length: f32,
        /// The weight of one bird, and the radius of the blur that smooths a dense crowd.
        gain: f32,
        blur: f32,
        followed_id: u32,
        selection_count: u32,
    }

    pub struct DrawnDisc {
        centre: Vec2,
        radius: f32,
        /// Of its inside.
        opacity: f32,
        colour: [f32; 3],
    }
}

pub fn shader() -> Shader {
    let constants = [
        ("BATCH", BATCH),
        ("SPECIES_SHIFT", SPECIES_SHIFT),
        ("BY_DIRECTION", BY_DIRECTION),
        ("BY_SPEED", BY_SPEED),
        ("BY_TRAIT", BY_TRAIT),
    ];
    let birds = ["crowd_vertex", "crowd_fragment", "marked_vertex", "marked_fragment"].map(|name| ("draw/birds", name));
    let discs = ["disc_vertex", "disc_fragment"].map(|name| ("draw/discs", name));
    let screen = ["screen_vertex", "trail_fragment", "compose_fragment"].map(|name| ("draw/screen", name));
    let mut shader = Shader { entry_points: [&birds[..], &discs, &screen].concat(), ..Shader::default() };
    shader.write(
        "painter",
        whole_constants(constants) + &declarations().iter().map(Declaration::wgsl).collect::<String>(),
    );
    shader
}

/// Positions are measured from `origin`.
pub fn look(arena: &Arena, view: &View, trail_camera: Option<Camera>, origin: DVec2) -> Look {
    let (model, columns) = (arena.model(), arena.columns());
    let word_of = |name| columns.find(name).map_or(0, first_word) as u32;
    let (camera, exposure, before) = (view.camera, view.exposure(model), trail_camera.unwrap_or(view.camera));
    let opaque = |colour| unit_colour(colour).extend(1.0);
    let mut look = Look {
        centre: (camera.centre - origin).as_vec2(),
        scale: camera.scale as f32,
        is_torus: (model.world.boundary == Boundary::Torus).into(),
        is_open: (model.world.boundary == Boundary::Open).into(),
        middle: view.middle.as_vec2(),
        target_size: Vec2::from(view.size.map(|side| side as f32)),
        world_size: model.world.size.truncate().as_vec2(),
        palette_ends: view.shading.palette_ends().into(),
        trail_offset: (model.world.offset(before.centre.extend(0.0), camera.centre.extend(0.0)).truncate()
            * before.scale
            * DVec2::new(1.0, -1.0))
        .as_vec2(),
        trail_zoom: (before.scale / camera.scale) as f32,
        trail_fade: view
            .trail_steps
            .filter(|&steps| trail_camera.is_some() && steps != u64::MAX)
            .map_or(0.0, |steps| TRAIL_FADE.powf(steps.min(8) as f32)),
        colouring: match view.shading.scale {
            Scale::Species => BY_SPECIES,
            Scale::Direction => BY_DIRECTION,
            Scale::Speed => BY_SPEED,
            Scale::Rising | Scale::Hues => BY_TRAIT,
        },
        details_words: details_words(columns) as u32,
        heading_word: word_of("heading"),
        trait_word: view.shading.column.as_ref().map_or(0, first_word) as u32,
        coloured_species: view.shading.species(),
        least_length: exposure.least_length,
        least_marked_length: exposure.least_marked_length,
        gain: exposure.gain,
        blur: exposure.blur,
        sky: opaque(style::SKY),
        outside: opaque(style::OUTSIDE),
        highlight: opaque(style::HIGHLIGHT),
        palette: view.shading.palette().map(|colour| colour.extend(1.0)),
        ..Look::default()
    };
    for (entry, species) in look.species.iter_mut().zip(&model.species) {
        *entry = unit_colour(species.colour).extend(species.radius as f32);
    }
    if let Some((followed, species)) = view.followed {
        (look.followed, look.followed_id) = (
            Vec4::from((
                (followed.agent.position.truncate() - origin).as_vec2(),
                followed.agent.heading.truncate().as_vec2(),
            )),
            followed.agent.id,
        );
        for (entry, selection) in look.selections.iter_mut().zip(selections(arena, followed, species)) {
            *entry = selection;
            look.selection_count += 1;
        }
    }
    look
}

/// Who each of the followed bird's rules selects, as the shader tests it.
fn selections<'a>(arena: &'a Arena, followed: &'a Inspection, species: &'a Species) -> impl Iterator<Item = Vec4> + 'a {
    species.rules.iter().zip(&followed.rules).filter(|(_, result)| result.selected > 0).filter_map(|(rule, result)| {
        let selection = rule.selection()?;
        let cosine = if species.has_cone(selection) {
            (selection.within(arena.sight_of(species, &followed.agent)).angle / 2.0).cos()
        } else {
            -2.0
        };
        let layers: u32 = selection.layers().iter().map(|layer| 1 << layer).sum();
        Some(Vec4::new(
            selection.beyond.unwrap_or(-1.0) as f32,
            1.0001 * result.reach as f32,
            cosine as f32,
            layers as f32,
        ))
    })
}
