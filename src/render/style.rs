//! The camera, colours and sizes that both painters and the window's legend share.

use glam::DVec2;

use super::shading::Shading;
use crate::engine::arena::Arena;
use crate::engine::inspection::Inspection;
use crate::scenario::colour::rgb;
use crate::scenario::{Model, Species};
use crate::space::{Boundary, Disc, World};

pub const SKY: [u8; 3] = rgb(0x0e1622);
pub const OUTSIDE: [u8; 3] = rgb(0x080b11);
pub const HIGHLIGHT: [u8; 3] = rgb(0xfff27a);
const ROCK: [u8; 3] = rgb(0x6b6660);
const FOOD: [u8; 3] = rgb(0x2fa37c);

/// The largest number that is 1, 2 or 5 times a power of ten, and no more than `limit`.
pub fn round_below(limit: f64) -> f64 {
    let decade = 10f64.powf(limit.log10().floor());
    [5.0, 2.0].map(|digit| digit * decade).into_iter().find(|&round| round <= limit).unwrap_or(decade)
}

pub fn layer_colour(model: &Model, layer: usize) -> [u8; 3] {
    model.species.get(layer).map_or(if layer == model.obstacle_layer() { ROCK } else { FOOD }, |species| species.colour)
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

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Camera {
    pub centre: DVec2,
    /// Pixels per unit.
    pub scale: f64,
}

impl Camera {
    /// Shows the whole world or, in an open one, the bulk of the example positions.
    pub fn framing(model: &Model, examples: &[DVec2], pixels: DVec2) -> Self {
        if model.world.boundary != Boundary::Open {
            return Self {
                centre: model.world.size.truncate() / 2.0,
                scale: (pixels / model.world.size.truncate()).min_element(),
            };
        }
        let [x, y] = [0, 1].map(|axis| {
            let mut values: Vec<f64> = examples.iter().map(|point| point[axis]).collect();
            values.sort_by(f64::total_cmp);
            let Some(last) = values.len().checked_sub(1) else { return (0.0, 0.0) };
            // Everyone is in the picture, but for strays far beyond the rest.
            let (low, high) = (values[last / 20], values[last - last / 20]);
            (values[0].max(2.0 * low - high), values[last].min(2.0 * high - low))
        });
        let (low, high) = (DVec2::new(x.0, y.0), DVec2::new(x.1, y.1));
        let body = model.species.iter().map(|species| species.radius).fold(1e-3, f64::max);
        Self { centre: low.midpoint(high), scale: (pixels / (1.4 * (high - low) + 40.0 * body)).min_element() }
    }

    pub fn toward(&self, aim: &Self, share: f64, world: &World) -> Self {
        Self {
            centre: world
                .wrap(self.centre.extend(0.0) + share * world.offset(self.centre.extend(0.0), aim.centre.extend(0.0)))
                .truncate(),
            scale: self.scale * (aim.scale / self.scale).powf(share),
        }
    }
}

pub struct View<'a> {
    pub camera: Camera,
    /// Of the target, in pixels.
    pub size: [u32; 2],
    /// The pixel that shows the camera's centre.
    pub middle: DVec2,
    /// Pixels per point, which scales the smallest marks.
    pub density: f64,
    pub shading: Shading,
    /// With trails on: the steps since the last frame, by which they fade; `u64::MAX` clears them.
    pub trail_steps: Option<u64>,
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
    pub fn to_pixel(&self, world: &World, position: DVec2) -> DVec2 {
        self.middle
            + world.offset(self.camera.centre.extend(0.0), position.extend(0.0)).truncate()
                * self.camera.scale
                * DVec2::new(1.0, -1.0)
    }

    /// Dims each bird as more share a pixel, so that the mean density is always a quiet grey.
    pub fn exposure(&self, model: &Model) -> Exposure {
        let least_length = 5.5 * self.density as f32;
        let area = match model.world.boundary {
            Boundary::Open => model
                .species
                .iter()
                .flat_map(|species| &species.start)
                .map(|group| group.place.volume(crate::space::Dimensions::Two))
                .sum(),
            _ => model.world.volume(),
        };
        let birds_per_pixel = model.agent_count() as f64 / (area * self.camera.scale.powi(2)).max(1e5);
        let overlap = 0.13 * least_length * least_length * birds_per_pixel as f32;
        Exposure {
            least_length,
            least_marked_length: 14.0 * self.density as f32,
            gain: (0.3 / overlap).min(4.0),
            blur: ((overlap - 0.15) * 1.5).clamp(0.0, 2.2) * self.density as f32,
        }
    }
}
