//! The runs of slots that a search must read. The twin of `shaders/large/walk.wgsl`.

use glam::{IVec2, Vec2};
use std::ops::Range;

use super::cells::{COLUMNS_PER_LEAF, Edge, FARTHEST_CELL, Geometry, Grid, HASH_FILL};
use crate::engine::body::Body;
use crate::program::numbers::FAR;

/// Bodies in the order of their entries.
#[derive(Clone, Copy)]
pub struct Sorted<'a> {
    pub grid: &'a Grid,
    /// Each entry's first slot, and then the number of slots.
    pub starts: &'a [u32],
    pub bodies: &'a [Body],
}

/// All that lies within `radius` of a box, and inside a clipping box.
#[derive(Debug, Clone, Copy)]
pub struct Area {
    pub low: Vec2,
    pub high: Vec2,
    pub radius: f32,
    pub clip: Option<(Vec2, Vec2)>,
}

/// Consecutive slots, whose nearest images lie at their positions plus `shift`.
#[derive(Debug, Clone, Copy)]
pub struct Strip {
    pub first: u32,
    pub end: u32,
    pub shift: Vec2,
}

impl Area {
    pub fn around(point: Vec2, radius: f32) -> Self {
        Self { low: point, high: point, radius, clip: None }
    }
}

impl Strip {
    /// With no shift.
    #[inline(always)]
    pub fn of(slots: Range<u32>) -> Self {
        Self { first: slots.start, end: slots.end, shift: Vec2::ZERO }
    }

    pub fn slots(&self) -> Range<usize> {
        self.first as usize..self.end as usize
    }
}

impl Sorted<'_> {
    /// Visits, once each, the slots of every cell that touches the area.
    #[inline(always)]
    pub fn strips(&self, area: &Area, mut visit: impl FnMut(Strip)) {
        let (grid, Geometry { scale, dims, .. }) = (self.grid, self.grid.geometry);
        let everything = Strip::of(0..self.bodies.len() as u32);
        if grid.is_single() {
            return visit(everything);
        }
        let (dims, slack) = (dims.as_ivec2(), grid.slack_at(area.low.abs().max(area.high.abs())));
        let radius = area.radius.min(FAR) * 1.00001 + slack;
        let [low, high] = [area.low, area.high]
            .map(|corner| grid.in_cells(corner).clamp(Vec2::splat(-FARTHEST_CELL), Vec2::splat(FARTHEST_CELL)));
        let (mut least, mut most) = (low - radius * scale, high + radius * scale);
        if let Some((clip_low, clip_high)) = area.clip {
            (least, most) = (least.max(grid.in_cells(clip_low - slack)), most.min(grid.in_cells(clip_high + slack)));
        }
        let (first_row, last_row, every_row) = grid.cover(least.y, most.y, dims.y);
        let (height, rectangle) = (scale.y.recip(), grid.cover(least.x, most.x, dims.x));
        let width = (rectangle.1 - rectangle.0 + 1 + COLUMNS_PER_LEAF as i32) as f32;
        if grid.is_hashed() && width * (last_row - first_row + 1) as f32 > HASH_FILL * grid.entries() as f32 {
            return visit(everything);
        }
        // Over a few rows, trimming each to the circle's chord would cost more than it saves.
        let is_trimmed = last_row - first_row > 3 && !every_row;
        // Cells on the two sides of a seam may share an entry.
        let sifts = grid.is_hashed()
            && grid.edge == Edge::Periodic
            && (first_row.min(rectangle.0) < 0 || last_row >= dims.y || rectangle.1 >= dims.x);
        for row in first_row..=last_row {
            let (mut column, last_column, _) = if is_trimmed {
                let is_open = |border: i32| grid.edge == Edge::Clamped && row == border;
                let below = if is_open(0) { 0.0 } else { row as f32 - high.y };
                let above = if is_open(dims.y - 1) { 0.0 } else { low.y - (row + 1) as f32 };
                let gap = below.max(above).max(0.0) * height;
                let chord = ((radius - gap) * (radius + gap)).max(0.0).sqrt() * scale.x;
                let (first, last, _) = grid.cover((low.x - chord).max(least.x), (high.x + chord).min(most.x), dims.x);
                if rectangle.2 && grid.is_hashed() { rectangle } else { (first, last, false) }
            } else {
                rectangle
            };
            let grid_row = grid.wrapped(row, dims.y);
            while column <= last_column {
                let cell = IVec2::new(grid.wrapped(column, dims.x), grid_row);
                let entry = grid.entry(cell) as usize;
                let to_edge = if grid.edge == Edge::Endless { i32::MAX } else { dims.x - cell.x };
                let length = (last_column - column + 1).min(to_edge).min((grid.entries() - entry) as i32);
                let (first, end) = (self.starts[entry], self.starts[entry + length as usize]);
                if sifts {
                    self.sift(first..end, cell, length, &mut visit);
                } else if first < end {
                    let images = Vec2::new((column - cell.x).signum() as f32, (row - cell.y).signum() as f32);
                    visit(Strip { first, end, shift: grid.period * images });
                }
                column += length;
            }
        }
    }

    /// Visits those of the slots that truly lie in `length` cells of a row, from this one on.
    #[inline(always)]
    pub fn sift(&self, slots: Range<u32>, first_cell: IVec2, length: i32, mut visit: impl FnMut(Strip)) {
        let mut first = slots.start;
        for slot in slots.start..=slots.end {
            let belongs = slot < slots.end && {
                let cell = self.grid.cell_at(self.bodies[slot as usize].position) - first_cell;
                cell.y == 0 && (0..length).contains(&cell.x)
            };
            if !belongs {
                if first < slot {
                    visit(Strip::of(first..slot));
                }
                first = slot + 1;
            }
        }
    }
}
