//! The bearings that a vector of bodies covers.

use fearless_simd::prelude::*;

use crate::engine::bearing::{FACE, SLOPE_UNIT};
use crate::simd::{Floats, Words};
use crate::space::lanes::Vectors;

/// What a body in each lane covers.
pub struct Arcs<S: Simd> {
    pub start: Words<S>,
    /// 0 for a body that cannot be seen. No other is too thin to cover one bearing.
    pub width: Words<S>,
    pub r_squared: Floats<S>,
}

impl<S: Simd> Arcs<S> {
    #[inline(always)]
    pub fn new(offset: Vectors<S, 2>, radius: Floats<S>, range: f32) -> Self {
        let (simd, r_squared) = (radius.token(), offset.dot(offset));
        let side = offset.left().times(radius / r_squared.sqrt());
        let start = bearings(offset - side);
        let width = bearings(offset + side) - start;
        let width = (width.simd_eq(0) | width.simd_gt(3 * FACE)).select(Words::<S>::splat(simd, 1), width);
        let is_visible = r_squared.simd_gt(0.0) & r_squared.simd_le(range * range) & radius.simd_gt(0.0);
        Self { start, width: is_visible.select(width, Words::<S>::splat(simd, 0)), r_squared }
    }

    /// Where each begins and ends in its lane's window, which is this wide. One that misses it ends no later than it begins.
    #[inline(always)]
    pub fn in_windows(&self, firsts: Words<S>, width: u32) -> (Words<S>, Words<S>) {
        let begin = self.start - firsts;
        let end = begin + self.width;
        // An arc that wraps round into the window from before begins at its start.
        (end.simd_lt(begin).select(Words::<S>::splat(begin.token(), 0), begin), end.min(width))
    }
}

#[inline(always)]
fn bearings<S: Simd>(direction: Vectors<S, 2>) -> Words<S> {
    let simd = direction.simd();
    let is_level = direction.x().abs().simd_ge(direction.y().abs());
    let turned = direction.or(is_level, Vectors([direction.y(), -direction.x()]));
    let middle = is_level.select(Words::<S>::splat(simd, FACE / 2), Words::<S>::splat(simd, FACE + FACE / 2));
    turned.x().simd_gt(0.0).select(middle, middle + 2 * FACE)
        + S::i32s::truncate_from(turned.y() / turned.x() * SLOPE_UNIT).cast_unsigned()
}
