//! A cell of a grid in each lane.

use fearless_simd::prelude::*;

use crate::engine::grid::{COLUMNS_PER_LEAF, Edge, FARTHEST_CELL, Grid, ROW_STRIDE};
use crate::simd::{Floats, Words};
use crate::space::lanes::Vectors;

#[derive(Clone, Copy)]
pub struct Cells<S: Simd> {
    pub column: S::i32s,
    pub row: S::i32s,
}

#[inline(always)]
fn coordinate<S: Simd>(x: Floats<S>, grid: &Grid, axis: usize) -> S::i32s {
    let cells = (x - grid.geometry.origin[axis]) * grid.geometry.scale[axis];
    S::i32s::truncate_from(cells.max(-FARTHEST_CELL).min(FARTHEST_CELL).floor())
}

#[inline(always)]
fn wrapped<S: Simd>(coordinate: S::i32s, cells: i32) -> S::i32s {
    coordinate.simd_lt(0).select(coordinate + cells, coordinate.simd_ge(cells).select(coordinate - cells, coordinate))
}

impl<S: Simd> Cells<S> {
    /// They may be outside the grid.
    #[inline(always)]
    pub fn at(grid: &Grid, position: Vectors<S>) -> Self {
        Self { column: coordinate::<S>(position.x, grid, 0), row: coordinate::<S>(position.y, grid, 1) }
    }

    /// [`Grid::inside`].
    #[inline(always)]
    pub fn inside(self, grid: &Grid) -> Self {
        if grid.edge == Edge::Endless {
            return self;
        }
        let last = grid.geometry.dims.as_ivec2() - 1;
        Self { column: self.column.max(0).min(last.x), row: self.row.max(0).min(last.y) }
    }

    /// Brings round a torus cells that are no more than once round it.
    #[inline(always)]
    pub fn wrapped(self, grid: &Grid) -> Self {
        let dims = grid.geometry.dims.as_ivec2();
        Self { column: wrapped::<S>(self.column, dims.x), row: wrapped::<S>(self.row, dims.y) }
    }

    /// [`Grid::entry`].
    #[inline(always)]
    pub fn entries(self, grid: &Grid) -> Words<S> {
        let (column, row): (Words<S>, Words<S>) = (self.column.cast_unsigned(), self.row.cast_unsigned());
        if grid.is_hashed() {
            let row_start = ((row * ROW_STRIDE) >> (32 - grid.hash_bits)) & !(COLUMNS_PER_LEAF - 1);
            (row_start + column) & (grid.entries() as u32 - 1)
        } else {
            row * grid.geometry.dims.x + column
        }
    }
}
