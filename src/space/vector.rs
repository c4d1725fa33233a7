//! Points and directions, and how many dimensions they have.

use std::f64::consts::PI;

pub const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];

pub type Vector = glam::DVec3;
/// For what only a plane has, such as vision.
pub type Planar = glam::DVec2;
/// As the fast engines hold it.
pub type Vector32 = glam::Vec3;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Dimensions {
    #[default]
    Two = 2,
    Three = 3,
}

impl Dimensions {
    pub fn from_count(count: usize) -> Option<Self> {
        [Self::Two, Self::Three].into_iter().find(|dimensions| dimensions.count() == count)
    }

    pub const fn count(self) -> usize {
        self as usize
    }

    pub fn is_3d(self) -> bool {
        self == Self::Three
    }

    pub fn axis_names(self) -> &'static [&'static str] {
        &AXIS_NAMES[..self.count()]
    }

    /// Those of a vector's numbers that such a world has.
    #[inline]
    pub fn numbers(self, vector: Vector) -> impl ExactSizeIterator<Item = f64> + Clone {
        vector.to_array().into_iter().take(self.count())
    }

    /// From a number for each axis, asked for in order.
    #[inline]
    pub fn vector(self, mut along: impl FnMut(usize) -> f64) -> Vector {
        Vector::new(along(0), along(1), if self.is_3d() { along(2) } else { 0.0 })
    }

    pub fn splat(self, number: f64) -> Vector {
        self.vector(|_| number)
    }

    /// As a scenario would write it.
    pub fn show(self, vector: Vector) -> String {
        format!("[{}]", Vec::from_iter(self.numbers(vector).map(|number| number.to_string())).join(", "))
    }

    /// Of a box with these sides; in a plane, its area.
    pub fn box_volume(self, sides: Vector) -> f64 {
        self.numbers(sides).product()
    }

    /// Of all that lies within `radius` of a point.
    pub fn ball_volume(self, radius: f64) -> f64 {
        if self.is_3d() { 4.0 / 3.0 * PI * radius.powi(3) } else { PI * radius.powi(2) }
    }

    /// By how much lengths grow when a volume grows by `factor`.
    pub fn stretch_for(self, factor: f64) -> f64 {
        if self.is_3d() { factor.cbrt() } else { factor.sqrt() }
    }
}
