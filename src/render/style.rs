//! The view, colours and sizes that both painters and the window's legend share.

use glam::DVec2;

use super::camera::{Camera, FLIP};
use super::shading::Shading;
use super::theme::Theme;
use crate::engine::arena::Arena;
use crate::engine::inspection::{FieldArc, Inspection};
use crate::scenario::colour::rgb;
use crate::scenario::{Model, Scenery, Species};
use crate::space::{Boundary, Disc, Vector, World};

pub const HIGHLIGHT: [u8; 3] = rgb(0xfff27a);
/// Yellow would be lost in a sunset, or on white.
pub const HIGHLIGHT_ON_PALE: [u8; 3] = rgb(0xe8102c);
const ROCK: [u8; 3] = rgb(0x6b6660);
const FOOD: [u8; 3] = rgb(0x2fa37c);
/// An agent is drawn this many of its radii long.
pub const BODY_LENGTH: f64 = 2.6;

/// The largest number that is 1, 2 or 5 times a power of ten, and no more than `limit`.
pub fn round_below(limit: f64) -> f64 {
    let decade = 10f64.powf(limit.log10().floor());
    [5.0, 2.0].map(|digit| digit * decade).into_iter().find(|&round| round <= limit).unwrap_or(decade)
}

pub fn layer_colour(model: &Model, layer: usize) -> [u8; 3] {
    model.species.get(layer).map_or(if layer == model.obstacle_layer() { ROCK } else { FOOD }, |species| species.colour)
}

/// The one or two stretches of an arc on a graph of the visual field, in degrees to the right, so that left is left.
pub fn rightward(arc: &FieldArc) -> impl Iterator<Item = [f64; 2]> {
    let (from, to) = (-arc.to.to_degrees(), -arc.from.to_degrees());
    [[from.max(-180.0), to], [from + 360.0, 180.0]].into_iter().filter(|[from, to]| to > from)
}

/// A label on that graph.
pub fn side_of(degrees: f64) -> String {
    match degrees {
        0.0 => "ahead".to_owned(),
        ..0.0 => format!("{:.0} left", -degrees),
        _ => format!("{degrees:.0} right"),
    }
}

/// Each disc with its colour and the opacity of its inside. One that is not solid is little more than a ring.
pub fn discs(arena: &Arena) -> impl Iterator<Item = (&Disc, [u8; 3], f32)> {
    let opacity = if arena.model().solid { 1.0 } else { 0.35 };
    arena
        .food
        .discs
        .iter()
        .map(|disc| (disc, FOOD, 0.2))
        .chain(arena.obstacles.discs.iter().map(move |disc| (disc, ROCK, opacity)))
}

/// Whether a species is drawn over the crowd, and large enough to find.
pub fn is_marked(model: &Model, species: usize) -> bool {
    const FEW: usize = 1000;
    let count = model.species[species].count;
    model.agent_count() <= FEW || (count <= FEW && 20 * count <= model.agent_count())
}

pub struct View<'a> {
    pub camera: Camera,
    /// Of the target, in pixels.
    pub size: [u32; 2],
    /// The part of it that is painted: its left, top, width and height.
    pub area: [u32; 4],
    /// The pixel that shows the camera's centre.
    pub middle: DVec2,
    /// Pixels per point, which scales the smallest marks.
    pub density: f64,
    pub shading: Shading,
    pub theme: Theme,
    /// It times the wingbeats and the trails.
    pub step: u64,
    pub has_trails: bool,
    /// Its neighbours are highlighted. Its species has the numbers that its formulas give it now.
    pub followed: Option<(&'a Inspection, &'a Species)>,
}

/// How the crowd's birds are drawn at one zoom.
pub struct Exposure {
    pub least_length: f32,
    pub least_marked_length: f32,
    pub gain: f32,
    pub blur: f32,
}

impl View<'_> {
    /// Only there can a dense crowd whiten, or yellow stand out.
    pub fn has_dark_ground(&self, model: &Model) -> bool {
        self.theme.is_dark() && model.output.scenery == Scenery::Night
    }

    /// In a plane.
    pub fn to_pixel(&self, world: &World, position: Vector) -> DVec2 {
        self.middle + world.offset(self.camera.centre, position).truncate() * self.camera.scale * FLIP
    }

    /// Dims each bird as more share a pixel, so that the mean density is always a quiet grey. 3D takes only the lengths.
    pub fn exposure(&self, model: &Model) -> Exposure {
        // A shaded figure needs more pixels than a flat one.
        let density = if model.world.dimensions.is_3d() { self.density.max(1.0) } else { self.density } as f32;
        let least_length = 5.5 * density;
        let area = match model.world.boundary {
            Boundary::Open => {
                let groups = model.species.iter().flat_map(|species| &species.start);
                groups.map(|group| group.place.volume(model.world.dimensions)).sum()
            }
            _ => model.world.volume(),
        };
        let birds_per_pixel = model.agent_count() as f64 / (area * self.camera.scale.powi(2)).max(1e5);
        let overlap = 0.13 * least_length * least_length * birds_per_pixel as f32;
        Exposure {
            least_length,
            least_marked_length: 14.0 * density,
            gain: (0.3 / overlap).min(4.0),
            blur: ((overlap - 0.15) * 1.5).clamp(0.0, 2.2) * density,
        }
    }
}
