//! A cell of a grid in each lane.

use fearless_simd::prelude::*;

use crate::engine::grid::{COLUMNS_PER_LEAF, Edge, FARTHEST_CELL, Grid, LEVEL_STRIDE, ROW_STRIDE};
use crate::simd::{Floats, Mask, Words};
use crate::space::lanes::{Vectors, each_axis};

/// The column, the row and any level.
#[derive(Clone, Copy)]
pub struct Cells<S: Simd, const D: usize>([S::i32s; D]);

#[inline(always)]
fn coordinate<S: Simd>(x: Floats<S>, grid: &Grid, axis: usize) -> S::i32s {
    let cells = (x - grid.geometry.origin[axis]) * grid.geometry.scale[axis];
    S::i32s::truncate_from(cells.max(-FARTHEST_CELL).min(FARTHEST_CELL).floor())
}

#[inline(always)]
fn wrapped<S: Simd>(coordinate: S::i32s, cells: i32) -> S::i32s {
    coordinate.simd_lt(0).select(coordinate + cells, coordinate.simd_ge(cells).select(coordinate - cells, coordinate))
}

impl<S: Simd, const D: usize> Cells<S, D> {
    /// They may be outside the grid.
    #[inline(always)]
    pub fn at(grid: &Grid, position: Vectors<S, D>) -> Self {
        Self(each_axis!(|axis| coordinate::<S>(position[axis], grid, axis)))
    }

    /// [`Grid::inside`].
    #[inline(always)]
    pub fn inside(self, grid: &Grid) -> Self {
        if grid.edge == Edge::Endless {
            return self;
        }
        Self(each_axis!(|axis| self.0[axis].max(0).min(grid.geometry.dims[axis] as i32 - 1)))
    }

    /// Brings round a torus cells that are no more than once round it.
    #[inline(always)]
    pub fn wrapped(self, grid: &Grid) -> Self {
        Self(each_axis!(|axis| wrapped::<S>(self.0[axis], grid.geometry.dims[axis] as i32)))
    }

    /// [`Grid::entry`].
    #[inline(always)]
    pub fn entries(self, grid: &Grid) -> Words<S> {
        let (at, dims): ([Words<S>; D], _) = (each_axis!(|axis| self.0[axis].cast_unsigned()), grid.geometry.dims);
        let (column, row, level) = (at[0], at[1], at[D - 1]);
        if grid.is_hashed() {
            let share = if D == 3 { row * ROW_STRIDE + level * LEVEL_STRIDE } else { row * ROW_STRIDE };
            let row_start = (share >> (32 - grid.hash_bits)) & !(COLUMNS_PER_LEAF - 1);
            (row_start + column) & (grid.entries() as u32 - 1)
        } else {
            (if D == 3 { level * dims.y + row } else { row }) * dims.x + column
        }
    }

    #[inline(always)]
    pub fn equals(self, other: Self) -> Mask<S> {
        let same = each_axis!(|axis| self.0[axis].simd_eq(other.0[axis]));
        same[0] & same[1] & same[D - 1]
    }

    /// The next of a box's cells, column by column. Past its last, the lane is no longer [`Self::within`] it.
    #[inline(always)]
    pub fn next(mut self, low: Self, high: Self) -> Self {
        let mut carries = Mask::<S>::splat(self.0[0].token(), true);
        for axis in 0..D {
            let (here, onward) = (self.0[axis], carries.select(self.0[axis] + 1, self.0[axis]));
            carries &= here.simd_ge(high.0[axis]);
            self.0[axis] = if axis + 1 < D { carries.select(low.0[axis], onward) } else { onward };
        }
        self
    }

    #[inline(always)]
    pub fn within(self, high: Self) -> Mask<S> {
        self.0[D - 1].simd_le(high.0[D - 1])
    }
}
