//! Arithmetic on one agent per SIMD lane.
//!
//! Everything here and in its callers is inlined into a function that was compiled for the CPU's features.

use fearless_simd::prelude::*;
use glam::Vec2;
use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, PI};
use std::ops::{Add, Mul, Sub};

use crate::engine::random::{ROTATIONS, Stream, key_schedule};

pub type Floats<S> = <S as Simd>::f32s;
pub type Words<S> = <S as Simd>::u32s;
pub type Mask<S> = <S as Simd>::mask32s;

/// No instruction set has more lanes. Arrays are padded to a multiple of it.
pub const WIDEST: usize = 16;

#[inline(always)]
pub fn splat<S: Simd>(simd: S, value: f32) -> Floats<S> {
    Floats::<S>::splat(simd, value)
}

/// The lanes that a mask picks.
#[inline(always)]
pub fn picked<S: Simd>(mask: Mask<S>) -> impl Iterator<Item = usize> {
    let mut bits = mask.to_bitmask();
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// One vector for each of the four numbers in a lane's row.
#[inline(always)]
pub fn load_rows<S: Simd>(simd: S, rows: &[[f32; 4]]) -> [Floats<S>; 4] {
    let (flat, width) = (&rows.as_flattened()[..4 * Floats::<S>::LEN], Floats::<S>::LEN);
    let (even_low, odd_low) = Floats::<S>::from_slice(simd, &flat[..width])
        .deinterleave(Floats::<S>::from_slice(simd, &flat[width..2 * width]));
    let (even_high, odd_high) = Floats::<S>::from_slice(simd, &flat[2 * width..3 * width])
        .deinterleave(Floats::<S>::from_slice(simd, &flat[3 * width..]));
    let ((a, c), (b, d)) = (even_low.deinterleave(even_high), odd_low.deinterleave(odd_high));
    [a, b, c, d]
}

/// [`load_rows`], with each lane's row from its own index.
#[inline(always)]
pub fn gather_rows<S: Simd>(simd: S, rows: &[[f32; 4]], indices: Words<S>) -> [Floats<S>; 4] {
    let mut gathered = [[0.0; 4]; WIDEST];
    for (row, &index) in gathered.iter_mut().zip(indices.as_slice()) {
        *row = rows[index as usize];
    }
    load_rows(simd, &gathered)
}

/// One row, in every lane.
#[inline(always)]
pub fn splat_row<S: Simd>(simd: S, &[a, b, c, d]: &[f32; 4]) -> [Floats<S>; 4] {
    [splat(simd, a), splat(simd, b), splat(simd, c), splat(simd, d)]
}

#[inline(always)]
pub fn store_rows<S: Simd>([a, b, c, d]: [Floats<S>; 4], rows: &mut [[f32; 4]]) {
    let ((even_low, even_high), (odd_low, odd_high)) = (a.interleave(c), b.interleave(d));
    let ((first, second), (third, fourth)) = (even_low.interleave(odd_low), even_high.interleave(odd_high));
    let (flat, width) = (&mut rows.as_flattened_mut()[..4 * Floats::<S>::LEN], Floats::<S>::LEN);
    first.store_slice(&mut flat[..width]);
    second.store_slice(&mut flat[width..2 * width]);
    third.store_slice(&mut flat[2 * width..3 * width]);
    fourth.store_slice(&mut flat[3 * width..]);
}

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
    pub fn splat(simd: S, vector: Vec2) -> Self {
        Self { x: splat(simd, vector.x), y: splat(simd, vector.y) }
    }

    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self::splat(simd, Vec2::ZERO)
    }

    #[inline(always)]
    pub fn ahead(length: Floats<S>) -> Self {
        Self { x: length, y: splat(length.token(), 0.0) }
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Vec2 {
        Vec2::new(self.x[lane], self.y[lane])
    }

    #[inline(always)]
    pub fn set_lane(&mut self, lane: usize, vector: Vec2) {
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
    pub fn local(self, vector: Self) -> Self {
        Self { x: self.dot(vector), y: self.x * vector.y - self.y * vector.x }
    }

    #[inline(always)]
    pub fn rotate(self, by: Self) -> Self {
        Self { x: self.x * by.x - self.y * by.y, y: self.x * by.y + self.y * by.x }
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

/// [`crate::engine::random::uniform`] for each lane's id.
#[inline(always)]
pub fn uniform<S: Simd>(simd: S, seed: u64, ids: Words<S>, step: u32, stream: Stream) -> [Floats<S>; 2] {
    let keys = key_schedule(stream.key(seed));
    let (mut a, mut b) = (ids + keys[0][0], Words::<S>::splat(simd, step) + keys[0][1]);
    for group in 0..5 {
        for rotation in ROTATIONS[group % 2] {
            a += b;
            b = ((b << rotation) | (b >> (32 - rotation))) ^ a;
        }
        a += keys[group + 1][0];
        b += keys[group + 1][1];
    }
    let unit = 1.0 / (1 << 24) as f32;
    [Floats::<S>::float_from((a >> 8).cast_signed()) * unit, Floats::<S>::float_from((b >> 8).cast_signed()) * unit]
}
