//! What both painters are told of a picture in perspective. Offsets are from the camera's centre.

use glam::{Vec2, Vec4};

use super::figures::{FACETS, Figure};
use crate::engine::arena::Arena;
use crate::engine::gpu::shader::declare::shared_structs;
use crate::limits::SPECIES;
use crate::render::camera::{Camera, Extent, FLIP, NEAREST};
use crate::render::shading::Scale;
use crate::render::style::{self, BODY_LENGTH, View};
use crate::scenario::{Model, Scenery};
use crate::space::{Boundary, Vector};

/// Birds nearer than this share of the way to the centre would hide it, and are left out.
pub const CLEARING: f64 = 0.25;
/// Wingbeats in a step.
const BEAT: f64 = 0.17;

shared_structs! {
    pub struct Stage in uniform {
        /// The picture's axes in the world; `back` leads to the eye.
        right: Vec4,
        up: Vec4,
        back: Vec4,
        /// Toward the light, along those axes.
        light: Vec4,
        /// The camera's centre, as the bodies measure it.
        centre: Vec4,
        /// Zero unless the world is a torus.
        period: Vec4,
        /// The corners of the world's box, which in a torus goes with the camera. If open, they are far away.
        low: Vec4,
        high: Vec4,
        /// The middle of the ground, and how far it reaches.
        ground: Vec4,
        followed: Vec4,
        followed_heading: Vec4,
        /// The theme's colours.
        low_sky: Vec4,
        high_sky: Vec4,
        floor_colour: Vec4,
        grid_colour: Vec4,
        edge_colour: Vec4,
        /// A species' true length, the length that it has from afar, and how bright it is.
        species: [Vec4; SPECIES],
        corners: [Vec4; 3 * FACETS],
        /// The two ends of each edge of the box: pixels from the middle with y up, depth, and opacity.
        edges: [Vec4; 24],
        /// Where the camera's centre is in the ground's pattern, and the size of that pattern.
        pattern_offset: Vec2,
        pattern_size: f32,
        /// How strong the finer of the grid's two sets of lines is.
        fine_lines: f32,
        focal: f32,
        /// Depths: of the centre, and of the nearest thing and the nearest bird that are drawn.
        distance: f32,
        nearest: f32,
        clearing: f32,
        haze_start: f32,
        haze_length: f32,
        figure_area: f32,
        /// The phase of the wings, in turns.
        beat: f32,
        /// Then figures are open, and each facet has two sides.
        is_dusk: u32,
        /// A bit for each species.
        marked_species: u32,
        figured_species: u32,
        edge_count: u32,
        /// The light theme keeps the dusk's birds, but not its sky and marsh.
        has_sunset: u32,
        /// The opacity of a shadow.
        shadow: f32,
        /// The struct must fill a whole number of `Vec4`s.
        spare: Vec2,
    }
}

fn padded(vector: Vector) -> Vec4 {
    vector.as_vec3().extend(0.0)
}

impl Stage {
    /// The bodies are measured from `origin`.
    pub fn of(arena: &Arena, view: &View, origin: Vector) -> Self {
        let (model, camera) = (arena.model(), &view.camera);
        let (figure, axes, distance) = (Figure::of(model.output.scenery), camera.axes(), camera.distance());
        let is_dusk = model.output.scenery == Scenery::Dusk;
        let body = model.species.iter().map(|species| species.radius).fold(1e-3, f64::max);
        let radius = (camera.subject.sides().length() / 2.0).max(6.0 * body);
        let Extent { low, high } = camera.subject;
        let subject = match model.world.boundary {
            Boundary::Torus => Extent { low: (low - high) / 2.0, high: (high - low) / 2.0 },
            _ => Extent { low: low - camera.centre, high: high - camera.centre },
        };
        // Within a crowd the haze closes in, or the far side would drown all that is near.
        let haze = if is_dusk { 4.0 * radius } else { radius.min(1.2 * distance) };
        let tones = view.theme.tones();
        let mut stage = Self {
            right: padded(axes.x_axis),
            up: padded(axes.y_axis),
            back: padded(axes.z_axis),
            light: padded((axes.transpose() * Vector::Z + Vector::new(-0.7, 0.2, 0.7)).normalize()),
            centre: padded(camera.centre - origin),
            period: padded(model.world.torus().unwrap_or_default()),
            low: Vec4::splat(-1e18),
            high: Vec4::splat(1e18),
            corners: figure.corners,
            focal: camera.focal as f32,
            distance: distance as f32,
            nearest: (NEAREST * distance) as f32,
            clearing: (CLEARING * distance) as f32,
            haze_start: (distance - 0.4 * haze.min(radius)).max(0.7 * distance) as f32,
            haze_length: (2.4 * haze) as f32,
            figure_area: figure.area as f32,
            beat: (view.step as f64 * BEAT).fract() as f32,
            is_dusk: is_dusk.into(),
            has_sunset: (is_dusk && view.theme.is_dark()).into(),
            low_sky: tones.low_sky.extend(1.0),
            high_sky: tones.high_sky.extend(1.0),
            floor_colour: tones.floor.extend(1.0),
            grid_colour: tones.grid.extend(1.0),
            edge_colour: tones.edge.extend(1.0),
            shadow: tones.shadow,
            ..Self::default()
        };
        if let Some((followed, _)) = view.followed {
            (stage.followed, stage.followed_heading) =
                (padded(followed.agent.position - origin), padded(followed.agent.heading));
        }
        stage.lay_ground(model, camera, &subject, radius, body);
        stage.expose(model, view, &subject, radius);
        if model.world.boundary != Boundary::Open {
            stage.build_box(camera, &subject);
        }
        stage
    }

    pub fn is_marked(&self, species: usize) -> bool {
        self.marked_species >> species & 1 == 1
    }

    pub fn has_figures(&self, species: usize) -> bool {
        self.figured_species >> species & 1 == 1
    }

    pub fn casts_shadow(&self, species: usize) -> bool {
        self.is_marked(species) && self.is_dusk == 0
    }

    /// A marsh at height 0, a box's floor, or a floor that keeps a little below an open flock.
    fn lay_ground(&mut self, model: &Model, camera: &Camera, subject: &Extent, radius: f64, body: f64) {
        let (height, size, fine_lines) = match (model.output.scenery, model.world.boundary) {
            (Scenery::Dusk, _) => (-camera.centre.z, 100.0 * body, 0.0),
            (Scenery::Night, Boundary::Open) => {
                // As the flock spreads, the fine lines fade and the coarse ones take their place.
                let level = (radius / 3.0).log(4.0);
                (subject.low.z - 0.3 * radius, 4f64.powf(level.floor()), 1.0 - (level - level.floor()))
            }
            (Scenery::Night, _) => {
                (subject.low.z, style::round_below(subject.sides().truncate().max_element() / 5.0), 1.0)
            }
        };
        let reach = if model.world.boundary == Boundary::Open { 2.2 * radius } else { 1e18 };
        self.ground = subject.middle().with_z(height).as_vec3().extend(reach as f32);
        // Both patterns repeat, so far from the origin they lose no precision.
        self.pattern_offset = (camera.centre.truncate() % (256.0 * size)).as_vec2();
        (self.pattern_size, self.fine_lines) = (size as f32, fine_lines as f32);
    }

    /// From afar all birds grow or shrink alike, until the flock as a whole is half seen through.
    fn expose(&mut self, model: &Model, view: &View, subject: &Extent, radius: f64) {
        let length = |species: usize| (BODY_LENGTH * model.species[species].radius).max(1e-4 * radius);
        let crowd = (0..model.species.len()).filter(|&species| !style::is_marked(model, species));
        let covered: f64 = crowd.map(|species| model.species[species].count as f64 * length(species).powi(2)).sum();
        let sides = subject.sides().max(Vector::splat(0.05 * radius));
        let outline = sides.dot(Vector::new(sides.y, sides.z, sides.x)) / 2.0;
        let thickness = if self.is_dusk == 1 { 0.26 } else { 1.2 };
        let growth = (thickness * outline / (f64::from(self.figure_area) * covered)).sqrt().min(1e4);
        let (camera, least) = (&view.camera, f64::from(view.exposure(model).least_length));
        let front = (camera.seen(subject.middle()).z - radius).max(self.clearing.into());
        for species in 0..model.species.len() {
            let is_marked = style::is_marked(model, species);
            let is_silhouette = self.is_dusk == 1 && view.shading.scale_of(species) == Scale::Species;
            let brightness = if !is_silhouette {
                view.theme.tones().brightness.into()
            } else if is_marked && covered > 0.0 {
                0.55
            } else {
                0.16
            };
            self.species[species] =
                Vector::new(length(species), length(species) * growth, brightness).as_vec3().extend(0.0);
            // A species whose bulk is far off needs no second pass over its agents.
            let is_near = length(species) * growth.max(1.0) * camera.focal / front > 0.7 * least;
            self.marked_species |= u32::from(is_marked) << species;
            self.figured_species |= u32::from(is_marked || is_near || view.followed.is_some()) << species;
        }
    }

    fn build_box(&mut self, camera: &Camera, subject: &Extent) {
        (self.low, self.high) = (padded(subject.low), padded(subject.high));
        let corner = |bits: usize| {
            let is_high = glam::BVec3::new(bits & 1 != 0, bits & 2 != 0, bits & 4 != 0);
            camera.seen(Vector::select(is_high, subject.high, subject.low))
        };
        let pairs = (0..8).flat_map(|from| [1, 2, 4].map(|bit| (from, from | bit))).filter(|(from, to)| from != to);
        let nearest = 1.001 * NEAREST * camera.distance();
        for (from, to) in
            pairs.map(|(from, to)| (corner(from), corner(to))).filter(|(from, to)| from.z.max(to.z) > nearest)
        {
            for (index, (end, other)) in [(from, to), (to, from)].into_iter().enumerate() {
                let end = if end.z < nearest { end.lerp(other, (nearest - end.z) / (other.z - end.z)) } else { end };
                let pixels = (camera.pixels_to(end).unwrap_or_default() * FLIP).as_vec2();
                let (depth, opacity) = (end.z as f32, 0.15 + 0.45 * self.clarity(end.z as f32));
                self.edges[2 * self.edge_count as usize + index] = Vec4::new(pixels.x, pixels.y, depth, opacity);
            }
            self.edge_count += 1;
        }
    }

    /// The share of a thing that the haze lets through.
    pub fn clarity(&self, depth: f32) -> f32 {
        (1.0 + (depth - self.haze_start).max(0.0) / self.haze_length).powi(-2)
    }
}
