//! A vector in each SIMD lane. The twin of `shaders/lib/space.wgsl`.

use fearless_simd::prelude::*;
use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, PI};
use std::ops::{Add, Mul, Sub};

use super::vector::Vector32;
use super::world::WALLS;
use crate::simd::{Floats, Mask, splat};

#[derive(Clone, Copy)]
pub struct Vectors<S: Simd> {
    pub x: Floats<S>,
    pub y: Floats<S>,
}

impl<S: Simd> Add for Vectors<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y }
    }
}

impl<S: Simd> Sub for Vectors<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y }
    }
}

impl<S: Simd> Mul<f32> for Vectors<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        Self { x: self.x * factor, y: self.y * factor }
    }
}

impl<S: Simd> Vectors<S> {
    #[inline(always)]
    pub fn splat(simd: S, vector: Vector32) -> Self {
        Self { x: splat(simd, vector.x), y: splat(simd, vector.y) }
    }

    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self::splat(simd, Vector32::ZERO)
    }

    #[inline(always)]
    pub fn ahead(length: Floats<S>) -> Self {
        Self { x: length, y: splat(length.token(), 0.0) }
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Vector32 {
        Vector32::new(self.x[lane], self.y[lane])
    }

    #[inline(always)]
    pub fn set_lane(&mut self, lane: usize, vector: Vector32) {
        (self.x[lane], self.y[lane]) = (vector.x, vector.y);
    }

    #[inline(always)]
    pub fn times(self, factor: Floats<S>) -> Self {
        Self { x: self.x * factor, y: self.y * factor }
    }

    /// `self` where the mask is set, and `other` elsewhere.
    #[inline(always)]
    pub fn or(self, mask: Mask<S>, other: Self) -> Self {
        Self { x: mask.select(self.x, other.x), y: mask.select(self.y, other.y) }
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> Floats<S> {
        self.x.mul_add(other.x, self.y * other.y)
    }

    /// A world vector in the frame of the heading `self`. Unfused, so that parallel vectors give exactly 0.
    #[inline(always)]
    pub fn in_frame(self, vector: Self) -> Self {
        Self { x: self.dot(vector), y: self.x * vector.y - self.y * vector.x }
    }

    /// How far a vector leads from the line of the heading `self`.
    #[inline(always)]
    pub fn aside(self, vector: Self) -> Floats<S> {
        self.in_frame(vector).y.abs()
    }

    #[inline(always)]
    pub fn rotate(self, by: Self) -> Self {
        Self { x: self.x * by.x - self.y * by.y, y: self.x * by.y + self.y * by.x }
    }

    /// Turned a right angle to the left.
    #[inline(always)]
    pub fn left(self) -> Self {
        Self { x: -self.y, y: self.x }
    }

    /// Each component held within ±`most`.
    #[inline(always)]
    pub fn held_within(self, most: Floats<S>) -> Self {
        Self { x: self.x.max(-most).min(most), y: self.y.max(-most).min(most) }
    }

    /// The length and the unit vector, without overflow. The unit of nothing is nothing.
    #[inline(always)]
    pub fn polar(self) -> (Floats<S>, Self) {
        let largest = self.x.abs().max(self.y.abs()).max(f32::MIN_POSITIVE);
        let scaled = self.times(largest.recip());
        let length = scaled.dot(scaled).sqrt();
        (length * largest, scaled.times(length.max(1e-10).recip()))
    }

    /// In (−π, π]; 0 for no vector. The polynomial is from Moshier's Cephes library.
    #[inline(always)]
    pub fn angle(self) -> Floats<S> {
        let simd = self.x.token();
        let (across, along) = (self.y.abs(), self.x.abs());
        let (small, large) = (across.min(along), across.max(along).max(f32::MIN_POSITIVE));
        let is_wide = small.simd_gt(large * 0.414_213_57);
        let t = is_wide.select(small - large, small) / is_wide.select(small + large, large);
        let z = t * t;
        let series = (((z * 8.053_744_5e-2 - 1.387_768_6e-1) * z + 1.997_771_1e-1) * z - 3.333_295e-1) * z * t + t;
        let octant = is_wide.select(series + FRAC_PI_4, series);
        let quadrant = across.simd_gt(along).select(splat(simd, FRAC_PI_2) - octant, octant);
        let half = self.x.simd_lt(0.0).select(splat(simd, PI) - quadrant, quadrant);
        self.y.simd_lt(0.0).select(-half, half)
    }

    /// The cosine and sine, by Cephes' polynomials.
    #[inline(always)]
    pub fn from_angle(angle: Floats<S>) -> Self {
        let quarters = (angle * FRAC_PI_2.recip()).round_ties_even();
        let r = (angle - quarters * 1.570_312_5) - quarters * 4.838_268e-4;
        let z = r * r;
        let sine = ((z * -1.951_529_6e-4 + 8.332_161e-3) * z - 1.666_665_5e-1) * z * r + r;
        let cosine = ((z * 2.443_315_7e-5 - 1.388_731_6e-3) * z + 4.166_664_6e-2) * z * z - z * 0.5 + 1.0;
        let quadrant = quarters - (quarters * 0.25).floor() * 4.0;
        let is_odd = quadrant.simd_eq(1.0) | quadrant.simd_eq(3.0);
        let upper = Self { x: -sine, y: cosine }.or(is_odd, Self { x: cosine, y: sine });
        (upper * -1.0).or(quadrant.simd_ge(2.0), upper)
    }
}

/// The offset to the nearest image on a torus of size `period`.
#[inline(always)]
pub fn fold<S: Simd>(offset: Vectors<S>, period: Vector32) -> Vectors<S> {
    let simd = offset.x.token();
    Vectors {
        x: offset.x.abs().simd_gt(period.x / 2.0).select(offset.x - splat(simd, period.x).copysign(offset.x), offset.x),
        y: offset.y.abs().simd_gt(period.y / 2.0).select(offset.y - splat(simd, period.y).copysign(offset.y), offset.y),
    }
}

/// Into [0, size).
#[inline(always)]
pub fn wrap<S: Simd>(position: Vectors<S>, size: Vector32) -> Vectors<S> {
    Vectors { x: wrap_axis::<S>(position.x, size.x), y: wrap_axis::<S>(position.y, size.y) }
}

#[inline(always)]
fn wrap_axis<S: Simd>(x: Floats<S>, size: f32) -> Floats<S> {
    if (x.simd_ge(0.0) & x.simd_lt(size)).all_true() {
        return x;
    }
    let wrapped = x - (x / size).floor() * size;
    let wrapped = wrapped.simd_lt(0.0).select(wrapped + size, wrapped);
    // Rounding can land on the seam itself.
    (wrapped.simd_ge(0.0) & wrapped.simd_lt(size)).select(wrapped, splat(x.token(), 0.0))
}

#[inline(always)]
fn mirror_axis<S: Simd>(x: &mut Floats<S>, heading: &mut Floats<S>, size: f32) {
    // Mirroring at 0 first is exact, where adding twice the size would round.
    let unfolded = wrap_axis::<S>(x.abs(), 2.0 * size);
    *heading = (x.simd_lt(0.0) ^ unfolded.simd_gt(size)).select(-*heading, *heading);
    *x = unfolded.min(-unfolded + 2.0 * size);
}

/// Reflects positions and headings at the walls of a world of this size.
#[inline(always)]
pub fn mirror<S: Simd>(position: &mut Vectors<S>, heading: &mut Vectors<S>, size: Vector32) {
    mirror_axis::<S>(&mut position.x, &mut heading.x, size.x);
    mirror_axis::<S>(&mut position.y, &mut heading.y, size.y);
}

/// [`World::walls_from`](super::World::walls_from), for each lane.
#[inline(always)]
pub fn walls_from<S: Simd>(position: Vectors<S>, size: Vector32) -> [(Floats<S>, Vector32); WALLS] {
    let (near, far) = (position, Vectors::splat(position.x.token(), size) - position);
    [(near.x, Vector32::NEG_X), (far.x, Vector32::X), (near.y, Vector32::NEG_Y), (far.y, Vector32::Y)]
}
