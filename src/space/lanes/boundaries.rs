//! The seams of a torus, and walls.

use fearless_simd::prelude::*;

use super::vectors::{Vectors, each_axis};
use crate::simd::{Floats, splat};
use crate::space::vector::Vector32;

/// The offset to the nearest image on a torus of size `period`.
#[inline(always)]
pub fn fold<S: Simd, const D: usize>(offset: Vectors<S, D>, period: Vector32) -> Vectors<S, D> {
    Vectors(each_axis!(|axis| fold_axis::<S>(offset[axis], period[axis])))
}

#[inline(always)]
fn fold_axis<S: Simd>(offset: Floats<S>, period: f32) -> Floats<S> {
    /// Adding this rounds to a whole number.
    const ROUNDER: f32 = (3 << 22) as f32;
    // A shade too small, so that an offset of exactly half stays as it is.
    let inverse = if period > 0.0 { f32::from_bits(period.recip().to_bits() - 1) } else { 0.0 };
    (offset.mul_add(inverse, ROUNDER) - ROUNDER).mul_add(-period, offset)
}

/// Into [0, size).
#[inline(always)]
pub fn wrap<S: Simd, const D: usize>(position: Vectors<S, D>, size: Vector32) -> Vectors<S, D> {
    Vectors(each_axis!(|axis| wrap_axis::<S>(position[axis], size[axis])))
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
fn mirror_axis<S: Simd>(x: Floats<S>, heading: &mut Floats<S>, size: f32) -> Floats<S> {
    // Mirroring at 0 first is exact, where adding twice the size would round.
    let unfolded = wrap_axis::<S>(x.abs(), 2.0 * size);
    *heading = (x.simd_lt(0.0) ^ unfolded.simd_gt(size)).select(-*heading, *heading);
    unfolded.min(-unfolded + 2.0 * size)
}

/// Reflects positions and headings at the walls of a world of this size.
#[inline(always)]
pub fn mirror<S: Simd, const D: usize>(position: &mut Vectors<S, D>, heading: &mut Vectors<S, D>, size: Vector32) {
    *position = Vectors(each_axis!(|axis| mirror_axis::<S>(position[axis], &mut heading[axis], size[axis])));
}

/// [`World::walls_from`](crate::space::World::walls_from), for each lane: the two of each axis.
#[inline(always)]
pub fn walls_from<S: Simd, const D: usize>(position: Vectors<S, D>, size: Vector32) -> [[(Floats<S>, Vector32); 2]; D] {
    let (far, normals) = (Vectors::splat(position.simd(), size) - position, Vector32::AXES);
    each_axis!(|axis| [(position[axis], Vector32::ZERO - normals[axis]), (far[axis], normals[axis])])
}
