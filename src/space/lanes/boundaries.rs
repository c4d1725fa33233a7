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
    offset.abs().simd_gt(period / 2.0).select(offset - splat(offset.token(), period).copysign(offset), offset)
}

/// [`fold`] in half the operations, for a loop that is long enough to repay a division.
#[derive(Clone, Copy)]
pub struct Folding<S: Simd, const D: usize> {
    period: Vectors<S, D>,
    inverse: Vectors<S, D>,
}

impl<S: Simd, const D: usize> Folding<S, D> {
    /// The period may be zero.
    #[inline(always)]
    pub fn new(simd: S, period: Vector32) -> Self {
        // A shade too small, so that an offset of exactly half stays as it is.
        let inverse = Vector32::select(period.cmpgt(Vector32::ZERO), (1.0 - f32::EPSILON) / period, Vector32::ZERO);
        Self { period: Vectors::splat(simd, period), inverse: Vectors::splat(simd, inverse) }
    }

    #[inline(always)]
    pub fn fold(&self, offset: Vectors<S, D>) -> Vectors<S, D> {
        /// Adding this rounds to a whole number.
        const ROUNDER: f32 = (3 << 22) as f32;
        Vectors(each_axis!(|axis| {
            let laps = offset[axis].mul_add(self.inverse[axis], ROUNDER) - ROUNDER;
            (-laps).mul_add(self.period[axis], offset[axis])
        }))
    }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::dispatch;

    #[test]
    fn a_loop_folds_as_a_single_offset_does() {
        dispatch!(fearless_simd::Level::new(), simd => {
            for period in [0.0, 0.3, 7.0, 640.0, 4000.0, 1e7].map(Vector32::splat) {
                for share in [0.0, 0.2, 0.49999, 0.5, 0.50001, 0.9, -0.5, -0.50001, -0.99] {
                    let offset = Vectors::<_, 3>::splat(simd, share * period.max(Vector32::splat(0.3)));
                    assert_eq!(Folding::new(simd, period).fold(offset).lane(0), fold(offset, period).lane(0));
                }
            }
        });
    }
}
