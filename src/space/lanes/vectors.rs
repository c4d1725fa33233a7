//! The arithmetic of vectors.

use fearless_simd::prelude::*;
use std::ops::{Add, Index, IndexMut, Mul, Sub};

use crate::simd::{Floats, Mask, splat};
use crate::space::vector::Vector32;

/// An array of a formula's value for each of `D` axes. A closure might be compiled without the CPU's features.
macro_rules! each_axis {
    (|$axis:pat_param| $formula:expr) => {{
        let $axis = 0usize;
        let mut parts = [$formula; D];
        let $axis = 1usize;
        parts[1] = $formula;
        if const { D == 3 } {
            let $axis = D - 1;
            parts[D - 1] = $formula;
        }
        parts
    }};
}
pub(crate) use each_axis;

/// A vector's first `D` numbers.
#[inline(always)]
pub fn narrowed<const D: usize>(vector: Vector32) -> [f32; D] {
    each_axis!(|axis| vector[axis])
}

#[inline(always)]
pub fn widened<const D: usize>(numbers: &[f32; D]) -> Vector32 {
    Vector32::new(numbers[0], numbers[1], if D == 3 { numbers[D - 1] } else { 0.0 })
}

/// With 0 for any number after the first `D`.
#[inline(always)]
pub fn flattened<const D: usize>(vector: Vector32) -> Vector32 {
    if D == 3 { vector } else { vector.with_z(0.0) }
}

#[derive(Clone, Copy)]
pub struct Vectors<S: Simd, const D: usize>(pub [Floats<S>; D]);

impl<S: Simd, const D: usize> Index<usize> for Vectors<S, D> {
    type Output = Floats<S>;

    #[inline(always)]
    fn index(&self, axis: usize) -> &Floats<S> {
        &self.0[axis]
    }
}

impl<S: Simd, const D: usize> IndexMut<usize> for Vectors<S, D> {
    #[inline(always)]
    fn index_mut(&mut self, axis: usize) -> &mut Floats<S> {
        &mut self.0[axis]
    }
}

impl<S: Simd, const D: usize> Add for Vectors<S, D> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(each_axis!(|axis| self.0[axis] + other.0[axis]))
    }
}

impl<S: Simd, const D: usize> Sub for Vectors<S, D> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(each_axis!(|axis| self.0[axis] - other.0[axis]))
    }
}

impl<S: Simd, const D: usize> Mul<f32> for Vectors<S, D> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        self.times(splat(self.simd(), factor))
    }
}

impl<S: Simd, const D: usize> Vectors<S, D> {
    #[inline(always)]
    pub fn splat(simd: S, vector: Vector32) -> Self {
        let numbers = narrowed::<D>(vector);
        Self(each_axis!(|axis| splat(simd, numbers[axis])))
    }

    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self([splat(simd, 0.0); D])
    }

    #[inline(always)]
    pub fn along(axis: usize, length: Floats<S>) -> Self {
        let mut vector = Self::zero(length.token());
        vector.0[axis] = length;
        vector
    }

    #[inline(always)]
    pub fn simd(&self) -> S {
        self.0[0].token()
    }

    #[inline(always)]
    pub fn x(&self) -> Floats<S> {
        self.0[0]
    }

    #[inline(always)]
    pub fn y(&self) -> Floats<S> {
        self.0[1]
    }

    #[inline(always)]
    pub fn z(&self) -> Floats<S> {
        if D == 3 { self.0[D - 1] } else { splat(self.simd(), 0.0) }
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Vector32 {
        widened(&each_axis!(|axis| self.0[axis][lane]))
    }

    #[inline(always)]
    pub fn set_lane(&mut self, lane: usize, vector: Vector32) {
        for axis in 0..D {
            self.0[axis][lane] = vector[axis];
        }
    }

    #[inline(always)]
    pub fn times(self, factor: Floats<S>) -> Self {
        Self(each_axis!(|axis| self.0[axis] * factor))
    }

    #[inline(always)]
    pub fn times_plus(self, factor: Floats<S>, other: Self) -> Self {
        Self(each_axis!(|axis| self.0[axis].mul_add(factor, other.0[axis])))
    }

    /// `self` where the mask is set, and `other` elsewhere.
    #[inline(always)]
    pub fn or(self, mask: Mask<S>, other: Self) -> Self {
        Self(each_axis!(|axis| mask.select(self.0[axis], other.0[axis])))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(each_axis!(|axis| self.0[axis].abs()))
    }

    #[inline(always)]
    pub fn element_sum(self) -> Floats<S> {
        if const { D == 3 } { self.x() + self.y() + self.z() } else { self.x() + self.y() }
    }

    #[inline(always)]
    pub fn min_element(self) -> Floats<S> {
        if const { D == 3 } { self.x().min(self.y()).min(self.z()) } else { self.x().min(self.y()) }
    }

    #[inline(always)]
    pub fn max_element(self) -> Floats<S> {
        if const { D == 3 } { self.x().max(self.y()).max(self.z()) } else { self.x().max(self.y()) }
    }

    /// The lanes in which they differ at all.
    #[inline(always)]
    pub fn differs(self, other: Self) -> Mask<S> {
        let differs = self.x().simd_ne(other.x()) | self.y().simd_ne(other.y());
        if const { D == 3 } { differs | self.z().simd_ne(other.z()) } else { differs }
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> Floats<S> {
        let rest =
            if const { D == 3 } { self.y().mul_add(other.y(), self.z() * other.z()) } else { self.y() * other.y() };
        self.x().mul_add(other.x(), rest)
    }

    /// Each component held within ±`most`.
    #[inline(always)]
    pub fn held_within(self, most: Floats<S>) -> Self {
        Self(each_axis!(|axis| self.0[axis].max(-most).min(most)))
    }

    /// The length and the unit vector, without overflow. The unit of nothing is nothing.
    #[inline(always)]
    pub fn polar(self) -> (Floats<S>, Self) {
        let largest = self.abs().max_element().max(f32::MIN_POSITIVE);
        let scaled = self.times(largest.recip());
        let length = scaled.dot(scaled).sqrt();
        (length * largest, scaled.times(length.max(1e-10).recip()))
    }
}
