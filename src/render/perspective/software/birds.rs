//! The twin of `sighting.wgsl`, `figures.wgsl` and `specks.wgsl` in `shaders/draw/`. Here no bird is ever picked.

use glam::{Vec2, Vec3, Vec4};
use std::f32::consts::{PI, TAU};

use super::film::Film;
use super::lens::{saturate, scattered};
use crate::engine::arena::Arena;
use crate::engine::sprites::{Sprites, first_word};
use crate::render::brushes::Depth;
use crate::render::colouring::unit_colour;
use crate::render::perspective::figures::FACETS;
use crate::render::perspective::stage::Stage;
use crate::render::style::{Exposure, View};
use crate::scenario::Model;
use crate::space::Vector;
use crate::space::turning::in_world;

pub struct Flock<'a> {
    model: &'a Model,
    sprites: &'a Sprites,
    view: &'a View<'a>,
    stage: &'a Stage,
    exposure: Exposure,
    heading_word: usize,
    shown_word: usize,
}

pub struct Sighting {
    id: u32,
    offset: Vec3,
    /// As it is seen.
    place: Vec3,
    heading: Vec3,
    size: f32,
    colour: Vec3,
    is_figure: bool,
}

/// One that faces the eye.
struct Facet {
    /// Each gives the distance inside one side, from a pixel and a 1.
    sides: [Vec3; 3],
    light: f32,
    strength: f32,
}

impl<'a> Flock<'a> {
    pub fn new(arena: &'a Arena, sprites: &'a Sprites, view: &'a View<'a>, stage: &'a Stage) -> Self {
        let (model, columns) = (arena.model(), arena.columns());
        let [heading_word, shown_word] = [columns.find("heading"), view.shading.column.as_ref()]
            .map(|column| column.map_or(0, |column| first_word(columns, column)));
        Self { model, sprites, view, stage, exposure: view.exposure(model), heading_word, shown_word }
    }

    pub fn sightings(&self, species: usize) -> impl Iterator<Item = Sighting> {
        self.sprites.slots_of(species).filter_map(move |slot| self.sighting(species, slot))
    }

    fn sighting(&self, species: usize, slot: usize) -> Option<Sighting> {
        let (stage, details, least) = (self.stage, self.sprites.details_at(slot), self.exposure.least_length);
        let offset = stage.folded(self.sprites.position_at(slot) - stage.centre.truncate());
        let place = Some(stage.seen(offset)).filter(|place| place.z > stage.clearing)?;
        let (kind, id) = (stage.species[species], details.last()?.to_bits());
        let [own, from_afar] = [kind.x, kind.y].map(|length| length * stage.focal / place.z);
        let size = match stage.is_marked(species) {
            true => own.max(self.exposure.least_marked_length * (stage.distance / place.z).clamp(0.6, 1.5)),
            false => from_afar.min(least).max(own * saturate(own / (1.5 * least))),
        } * saturate(4.0 * (place.z / stage.clearing - 1.0));
        let is_large = size > least * (0.7 + 0.25 * scattered(id));
        Some(Sighting {
            id,
            offset,
            place,
            heading: Vec3::from_slice(&details[self.heading_word..]),
            size,
            colour: kind.z * unit_colour(self.view.shading.of_agent(self.model, species, &details[self.shown_word..])),
            is_figure: stage.is_marked(species) || (is_large && stage.has_figures(species)),
        })
    }
}

impl Sighting {
    pub fn draw_speck(&self, film: &mut Film, stage: &Stage) {
        if !self.is_figure {
            let (radius, depth) = ((0.33 * self.size).max(1.1), self.place.z);
            let weight = stage.clarity(depth) * stage.figure_area * (self.size / radius).powi(2) / (0.5 * PI);
            film.add_speck(
                self.place.truncate() * stage.focal / depth,
                radius,
                depth,
                self.colour.extend(1.0) * weight,
            );
        }
    }

    pub fn draw_figure(&self, film: &mut Film, stage: &Stage) {
        if self.is_figure {
            let shown = stage.clarity(self.place.z);
            let haze = (1.0 - shown) * stage.sky((self.offset - stage.eye()).normalize());
            let paint = |light: f32| (shown * self.colour * light + haze).map(saturate).extend(1.0);
            self.figure(film, stage, (self.place, self.size, Vec3::ONE), Depth::Written, paint);
        }
    }

    pub fn draw_shadow(&self, film: &mut Film, stage: &Stage) {
        let below = self.offset.with_z(stage.ground.z);
        let (place, opacity) = (stage.seen(below), stage.shadow * stage.ground_strength(below));
        if place.z >= stage.clearing {
            let pose = (place, self.size * self.place.z / place.z, Vec3::ONE.with_z(0.0));
            self.figure(film, stage, pose, Depth::Ignored, |_| opacity * Vec4::W);
        }
    }

    fn figure(
        &self,
        film: &mut Film,
        stage: &Stage,
        (place, size, squash): (Vec3, f32, Vec3),
        test: Depth,
        paint: impl Fn(f32) -> Vec4,
    ) {
        let slant = place.truncate() / place.z;
        let (middle, reach) = (slant * stage.focal, 0.72 * size * slant.extend(1.0).length() + 1.0);
        let [ahead, left, up] = Vector::AXES.map(|axis| {
            let along = size * stage.along_axes(squash * in_world(self.heading.as_dvec3(), axis).as_vec3());
            along + (slant * along.z).extend(0.0)
        });
        let lift = (TAU * (stage.beat + scattered(!self.id))).sin();
        let corners =
            stage.corners.map(|corner| corner.x * ahead + corner.y * left + (corner.z + corner.w * lift) * up);
        let facets: [_; FACETS] =
            std::array::from_fn(|facet| Facet::new(stage, [0, 1, 2].map(|at| corners[3 * facet + at])));
        film.paint(middle - reach, middle + reach, test, |pixels| {
            let sum: Vec2 = facets.iter().flatten().map(|facet| facet.at(pixels - middle)).sum();
            (sum.y >= 0.15).then(|| (paint(sum.x / sum.y) * sum.y.min(1.0), place.z))
        });
    }
}

impl Facet {
    fn new(stage: &Stage, [a, b, c]: [Vec3; 3]) -> Option<Self> {
        let outward = (b - a).cross(c - a);
        let side = if outward.z > 0.0 || stage.is_dusk == 0 { 1.0 } else { -1.0 };
        let (normal, edges) = (
            side * outward,
            [(a, b), (b, c), (c, a)].map(|(first, next)| (first.truncate(), (next - first).truncate())),
        );
        (normal.z > 0.0).then(|| Self {
            sides: edges.map(|(first, along)| {
                let inward = side * along.perp().normalize_or_zero();
                inward.extend(-inward.dot(first))
            }),
            light: 0.76 + 0.42 * normal.normalize_or_zero().dot(stage.light.truncate()),
            strength: saturate(1.5 * normal.z / edges.iter().map(|(_, along)| along.length()).fold(1e-9, f32::max)),
        })
    }

    fn at(&self, local: Vec2) -> Vec2 {
        let inside: f32 = self.sides.iter().map(|side| saturate(0.5 + side.dot(local.extend(1.0)))).product();
        Vec2::new(self.light, 1.0) * inside * self.strength
    }
}
