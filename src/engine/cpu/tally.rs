//! The sums over selected others. The twin of `shaders/lib/tally.wgsl`.

use fearless_simd::prelude::*;

use crate::simd::{Floats, splat};
use crate::space::lanes::Vectors;

/// One sum, so far. Vectors are in the world's frame, and speeds and turns in the agent's.
#[derive(Clone, Copy)]
pub struct Tally<S: Simd, const D: usize> {
    pub sum: Vectors<S, D>,
    pub weights: Floats<S>,
    pub count: Floats<S>,
    /// The square of a distance that nothing selected exceeds.
    pub reach: Floats<S>,
}

impl<S: Simd, const D: usize> Tally<S, D> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        let zero = splat(simd, 0.0);
        Self { sum: Vectors::zero(simd), weights: zero, count: zero, reach: zero }
    }
}
