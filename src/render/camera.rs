//! Where a picture is taken from. A plane is seen from straight above.

use glam::{DMat3, DVec2};
use serde::{Deserialize, Serialize};

use crate::scenario::{Model, Scenery};
use crate::space::turning::direction;
use crate::space::{Boundary, Vector, World};

/// Pixels count downward.
pub const FLIP: DVec2 = DVec2::new(1.0, -1.0);
/// As shares of the distance to the centre: nothing nearer is drawn, and at dusk the eye is this high at least.
pub const NEAREST: f64 = 0.05;
const EYE_HEIGHT: f64 = 0.02;

/// Where the eye is, seen from what it looks at: degrees anticlockwise from +x, and above the level.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Angles {
    pub azimuth: f64,
    pub elevation: f64,
}

/// A closed world, or the bulk of an open flock.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Extent {
    pub low: Vector,
    pub high: Vector,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Camera {
    pub centre: Vector,
    /// Pixels per unit, at the centre's depth.
    pub scale: f64,
    pub angles: Angles,
    /// The focal length, in pixels.
    pub focal: f64,
    /// It sets the haze, the ground and the exposure.
    pub subject: Extent,
    pub stays_above_ground: bool,
}

impl Angles {
    const ABOVE: Self = Self { azimuth: -90.0, elevation: 90.0 };

    /// Those that the user chose, where a world has a choice.
    pub fn of(model: &Model, chosen: Option<Self>) -> Self {
        let elevation = if model.output.scenery == Scenery::Dusk { -20.0 } else { 22.0 };
        if model.world.dimensions.is_3d() { chosen.unwrap_or(Self { azimuth: -60.0, elevation }) } else { Self::ABOVE }
    }
}

impl Extent {
    fn of(model: &Model, examples: &[Vector]) -> Self {
        if model.world.boundary != Boundary::Open {
            return Self { low: Vector::ZERO, high: model.world.size };
        }
        let ends = [0, 1, 2].map(|axis| {
            let mut values: Vec<f64> = examples.iter().map(|point| point[axis]).collect();
            values.sort_by(f64::total_cmp);
            let Some(last) = values.len().checked_sub(1) else { return (0.0, 0.0) };
            // Everyone is in the picture, but for strays far beyond the rest.
            let strays = if model.world.dimensions.is_3d() { last / 100 } else { 0 };
            let (low, high) = (values[last / 20], values[last - last / 20]);
            (values[strays].max(2.0 * low - high), values[last - strays].min(2.0 * high - low))
        });
        Self { low: ends.map(|ends| ends.0).into(), high: ends.map(|ends| ends.1).into() }
    }

    pub fn sides(&self) -> Vector {
        self.high - self.low
    }

    pub fn middle(&self) -> Vector {
        self.low.midpoint(self.high)
    }

    pub fn toward(&self, aim: &Self, share: f64) -> Self {
        Self { low: self.low.lerp(aim.low, share), high: self.high.lerp(aim.high, share) }
    }
}

impl Default for Camera {
    fn default() -> Self {
        let (centre, subject) = Default::default();
        Self { centre, scale: 1.0, angles: Angles::ABOVE, focal: 1.0, subject, stays_above_ground: false }
    }
}

impl Camera {
    /// Shows the whole world or, in an open one, the bulk of the example positions.
    pub fn framing(model: &Model, examples: &[Vector], pixels: DVec2, angles: Angles) -> Self {
        let (subject, is_open) = (Extent::of(model, examples), model.world.boundary == Boundary::Open);
        let body = model.species.iter().map(|species| species.radius).fold(1e-3, f64::max);
        let sides = if is_open { 1.4 * subject.sides() + 40.0 * body } else { subject.sides() };
        let mut camera = Self {
            centre: subject.middle(),
            scale: (pixels / sides.truncate()).min_element(),
            angles,
            focal: 1.35 * pixels.element_product().sqrt(),
            subject,
            stays_above_ground: model.output.scenery == Scenery::Dusk,
        };
        if !model.world.dimensions.is_3d() {
            return camera;
        }
        let mut points = Vec::from_iter(examples.iter().map(|point| point.clamp(subject.low, subject.high)));
        if !is_open {
            // A drum round the box, so that the box keeps its size as the camera goes round.
            let on_rim =
                |step| subject.middle() + direction(f64::from(step) * 7.5, 0.0) * sides.truncate().length() / 2.0;
            points = (0..48).map(on_rim).flat_map(|point| [0.0, sides.z].map(|z| point.with_z(z))).collect();
        }
        if camera.stays_above_ground && angles.elevation <= 0.0 {
            points.push(camera.centre.with_z(-0.05 * subject.high.z));
        }
        let (room, margin) = if is_open { (0.42 * pixels, 5.0 * body) } else { (0.49 * pixels, 0.0) };
        // The distance, the centre's height and, on the ground, the elevation each change the others.
        for round in 0..4 {
            if is_open && round > 0 {
                let (seen, centre) = (camera.sight(), camera.centre);
                let rows = points.iter().filter_map(|&point| camera.pixels_to(seen(point - centre))).map(|at| at.y);
                let middle =
                    rows.clone().reduce(f64::min).zip(rows.reduce(f64::max)).map_or(0.0, |(a, b)| a.midpoint(b));
                camera.centre += camera.across(DVec2::new(0.0, middle));
            }
            let to_view = camera.axes().transpose();
            let needs = points.iter().map(|&point| to_view * (point - camera.centre));
            let needs =
                needs.map(|seen| seen.z + camera.focal * ((seen.truncate().abs() + margin) / room).max_element());
            camera.scale = camera.focal / needs.fold(body, f64::max);
        }
        camera
    }

    pub fn toward(&self, aim: &Self, share: f64, world: &World) -> Self {
        Self {
            centre: world.wrap(self.centre + share * world.offset(self.centre, aim.centre)),
            scale: self.scale * (aim.scale / self.scale).powf(share),
            subject: self.subject.toward(&aim.subject, share),
            ..*aim
        }
    }

    /// However it lags behind a [framing](Self::framing), the flock stays within that one's margin.
    pub fn keeping_up_with(self, framing: &Self, pixels: DVec2, world: &World) -> Self {
        let slack = 0.035 * pixels.min_element() / framing.scale;
        let centre = world.wrap(framing.centre + world.offset(framing.centre, self.centre).clamp_length_max(slack));
        Self { centre, scale: self.scale.min(1.1 * framing.scale), ..self }
    }

    /// From the eye to the centre.
    pub fn distance(&self) -> f64 {
        self.focal / self.scale
    }

    /// The one that was asked for, unless the ground is in the way.
    pub fn elevation(&self) -> f64 {
        let lowest = (EYE_HEIGHT - self.centre.z / self.distance()).clamp(-1.0, 1.0).asin().to_degrees();
        if self.stays_above_ground { self.angles.elevation.max(lowest) } else { self.angles.elevation }
    }

    /// The picture's right and up, and the way back to the eye.
    pub fn axes(&self) -> DMat3 {
        let (right, back) =
            (direction(self.angles.azimuth + 90.0, 0.0), direction(self.angles.azimuth, self.elevation()));
        DMat3::from_cols(right, back.cross(right), back)
    }

    /// An offset from the centre, as how far it is to the right, up, and in front of the eye.
    pub fn seen(&self, offset: Vector) -> Vector {
        self.sight()(offset)
    }

    /// The same, for many offsets.
    pub fn sight(&self) -> impl Fn(Vector) -> Vector + use<> {
        let (to_view, distance) = (self.axes().transpose(), self.distance());
        move |offset| (to_view * offset) * Vector::new(1.0, 1.0, -1.0) + distance * Vector::Z
    }

    /// Of what is [`seen`](Self::seen), from the pixel that shows the centre. `None` if it is too near, or behind.
    pub fn pixels_to(&self, seen: Vector) -> Option<DVec2> {
        let nearness = self.distance() / seen.z;
        (0.0..=1.0 / NEAREST).contains(&nearness).then(|| seen.truncate() * (self.scale * nearness) * FLIP)
    }

    /// The offset that these pixels span at the centre's depth.
    pub fn across(&self, pixels: DVec2) -> Vector {
        self.axes() * (pixels * FLIP / self.scale).extend(0.0)
    }
}
