//! `package::painter`: what `shaders/draw/` is told of one picture.

use glam::{Vec2, Vec4};

use super::colouring::{speed_range, unit_colour};
use super::shading::Scale;
use super::style::{self, View};
use super::trails::{DEEPEST, Trails};
use crate::engine::DrawSource;
use crate::engine::arena::Arena;
use crate::engine::gpu::shader::declare::shared_structs;
use crate::engine::inspection::Inspection;
use crate::engine::sprites::{details_words, first_word};
use crate::limits::{RULES, SPECIES};
use crate::scenario::Species;
use crate::space::Vector;

const BY_SPECIES: u32 = 0;
pub const BY_DIRECTION: u32 = 1;
pub const BY_SPEED: u32 = 2;
pub const BY_TRAIT: u32 = 3;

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
        /// For each piece of a trail, from the newest: the opacity of its two ends, and the time that it spans.
        trail_pieces: [Vec4; DEEPEST],
        /// The world point that the camera looks at, and the pixel that shows it.
        centre: Vec2,
        middle: Vec2,
        target_size: Vec2,
        world_size: Vec2,
        palette_ends: Vec2,
        /// What the line round a plane adds to its ground, and what its birds' colours are multiplied by.
        border: f32,
        brightness: f32,
        /// The number of the newest place in the past, how many are drawn, and the past's columns and rows.
        trail_serial: u32,
        trail_count: u32,
        trail_depth: u32,
        trail_rows: u32,
        /// In pixels.
        trail_width: f32,
        top_speed: f32,
        species_count: u32,
        followed_species: u32,
        /// Pixels per unit.
        scale: f32,
        boundary: u32,
        colouring: u32,
        /// A bit for each species that the colouring is for.
        coloured_species: u32,
        /// The length of an agent's details, which end with its id; the agents in a block of them; and places in them.
        details_words: u32,
        details_block: u32,
        heading_word: u32,
        trait_word: u32,
        /// The least length in pixels of a bird in the crowd, and of one that is drawn on top.
        least_length: f32,
        least_marked_length: f32,
        /// The weight of one bird, and the radius of the blur that smooths a dense crowd.
        gain: f32,
        blur: f32,
        /// How far the densest parts whiten.
        glow: f32,
        is_3d: u32,
        followed_id: u32,
        selection_count: u32,
    }

    pub struct DrawnDisc {
        centre: Vec2,
        radius: f32,
        /// Of its inside.
        opacity: f32,
        colour: [f32; 3],
        /// Of a sphere's centre.
        height: f32,
    }
}

pub fn look(arena: &Arena, view: &View, trails: Option<&Trails>, birds: &DrawSource) -> Look {
    let (model, columns, origin) = (arena.model(), arena.columns(), birds.origin());
    let word_of = |column: Option<_>| column.map_or(0, |column| first_word(columns, column)) as u32;
    let (is_3d, level) = (model.world.dimensions.is_3d(), |vector: Vector| vector.truncate().as_vec2());
    let (camera, exposure) = (view.camera, view.exposure(model));
    let opaque = |colour| unit_colour(colour).extend(1.0);
    let (tones, is_dark) = (view.theme.tones(), view.has_dark_ground(model));
    let mut look = Look {
        centre: level(camera.centre - origin),
        scale: camera.scale as f32,
        boundary: model.world.boundary as u32,
        middle: view.middle.as_vec2(),
        target_size: Vec2::from(view.size.map(|side| side as f32)),
        world_size: level(model.world.size),
        palette_ends: view.shading.palette_ends().into(),
        trail_width: view.density.max(1.0) as f32,
        top_speed: speed_range(model)[1] as f32,
        species_count: model.species.len() as u32,
        colouring: match view.shading.scale {
            Scale::Species => BY_SPECIES,
            Scale::Direction => BY_DIRECTION,
            Scale::Speed => BY_SPEED,
            Scale::Rising | Scale::Hues => BY_TRAIT,
        },
        details_words: details_words(columns) as u32,
        details_block: birds.details_block(),
        heading_word: word_of(columns.find("heading")),
        trait_word: word_of(view.shading.column.as_ref()),
        coloured_species: view.shading.species(),
        least_length: exposure.least_length,
        least_marked_length: exposure.least_marked_length,
        gain: exposure.gain,
        blur: exposure.blur,
        glow: f32::from(is_dark) * if is_3d { 1.0 } else { exposure.blur.min(1.0) },
        is_3d: is_3d.into(),
        sky: opaque(tones.sky),
        outside: opaque(tones.outside),
        border: tones.border,
        brightness: tones.brightness,
        highlight: opaque(if is_dark { style::HIGHLIGHT } else { style::HIGHLIGHT_ON_PALE }),
        palette: view.shading.palette().map(|colour| colour.extend(1.0)),
        ..Look::default()
    };
    for (entry, species) in look.species.iter_mut().zip(&model.species) {
        *entry = unit_colour(species.colour).extend(species.radius as f32);
    }
    if let Some(trails) = trails {
        (look.trail_serial, look.trail_depth, look.trail_rows) = (trails.serial, trails.depth, trails.rows);
        for (entry, piece) in look.trail_pieces.iter_mut().zip(trails.pieces(view.step, model.dt)) {
            *entry = piece;
            look.trail_count += 1;
        }
    }
    if let Some((followed, species)) = view.followed {
        look.followed_species = followed.agent.species;
        (look.followed, look.followed_id) =
            (Vec4::from((level(followed.agent.position - origin), level(followed.agent.heading))), followed.agent.id);
        for (entry, selection) in look
            .selections
            .iter_mut()
            .zip(selections(arena, followed, species).chain(in_sight(arena, followed, species)))
        {
            *entry = selection;
            look.selection_count += 1;
        }
    }
    look
}

/// What code selects is not recorded, so a bird that has only code to heed others by shows all of its kind in sight.
fn in_sight(arena: &Arena, followed: &Inspection, species: &Species) -> Option<Vec4> {
    let sight = arena.sight_of(species, &followed.agent);
    let has_only_code = followed.acted.is_some() && species.rules.iter().all(|rule| rule.selection().is_none());
    let cosine = if sight.angle < std::f64::consts::TAU { (sight.angle / 2.0).cos() } else { -2.0 };
    (has_only_code && sight.range.is_finite())
        .then(|| Vec4::new(-1.0, sight.range as f32, cosine as f32, (1 << followed.agent.species) as f32))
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
