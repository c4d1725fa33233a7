//! The runs of slots that a search must read. The twin of `shaders/large/walk.wgsl`.

use glam::{IVec3, Vec3};
use std::ops::Range;

use super::cells::{COLUMNS_PER_LEAF, Edge, FARTHEST_CELL, Geometry, Grid, HASH_FILL, HASH_FILL_3D, MOST_ROWS_APART};
use crate::engine::body::Body;
use crate::program::numbers::FAR;

/// Over so few, trimming each to the chord would cost more than it saves.
pub const MOST_UNTRIMMED_ROWS: i32 = 4;

/// Bodies in the order of their entries.
#[derive(Clone, Copy)]
pub struct Sorted<'a, const D: usize> {
    pub grid: &'a Grid,
    /// Each entry's first slot, and then the number of slots.
    pub starts: &'a [u32],
    pub bodies: &'a [Body<D>],
}

/// All that lies within `radius` of a box, and inside a clipping box.
#[derive(Debug, Clone, Copy)]
pub struct Area {
    pub low: Vec3,
    pub high: Vec3,
    pub radius: f32,
    pub clip: Option<(Vec3, Vec3)>,
}

/// Consecutive slots, whose nearest images lie at their positions plus `shift`.
#[derive(Debug, Clone, Copy)]
pub struct Strip {
    pub first: u32,
    pub end: u32,
    pub shift: Vec3,
}

impl Area {
    pub fn around(point: Vec3, radius: f32) -> Self {
        Self { low: point, high: point, radius, clip: None }
    }
}

impl Strip {
    /// With no shift.
    #[inline(always)]
    pub fn of(slots: Range<u32>) -> Self {
        Self { first: slots.start, end: slots.end, shift: Vec3::ZERO }
    }

    pub fn slots(&self) -> Range<usize> {
        self.first as usize..self.end as usize
    }
}

impl<const D: usize> Sorted<'_, D> {
    /// Visits, once each, the slots of every cell that touches the area.
    #[inline(always)]
    pub fn strips(&self, area: &Area, mut visit: impl FnMut(Strip)) {
        let (grid, Geometry { scale, dims, .. }) = (self.grid, self.grid.geometry);
        let everything = Strip::of(0..self.bodies.len() as u32);
        if grid.is_single() {
            return visit(everything);
        }
        let (dims, slack) = (dims.as_ivec3(), grid.slack_at(area.low.abs().max(area.high.abs())));
        let radius = area.radius.min(FAR) * 1.00001 + slack;
        let (lowest, highest) = (Vec3::splat(-FARTHEST_CELL), Vec3::splat(FARTHEST_CELL));
        let (low, high) =
            (grid.in_cells(area.low).clamp(lowest, highest), grid.in_cells(area.high).clamp(lowest, highest));
        let (mut least, mut most) = (low - radius * scale, high + radius * scale);
        if let Some((clip_low, clip_high)) = area.clip {
            (least, most) = (least.max(grid.in_cells(clip_low - slack)), most.min(grid.in_cells(clip_high + slack)));
        }
        let (first_level, last_level, every_level) =
            if D == 3 { grid.cover(least.z, most.z, dims.z) } else { (0, 0, false) };
        let (first_row, last_row, every_row) = grid.cover(least.y, most.y, dims.y);
        let (rows, levels, whole_row) =
            (last_row - first_row + 1, last_level - first_level + 1, grid.cover(least.x, most.x, dims.x));
        let mut sifts = false;
        if grid.is_hashed() {
            let width = (whole_row.1 - whole_row.0 + 1 + COLUMNS_PER_LEAF as i32) as f32;
            let room = if D == 3 { HASH_FILL_3D } else { HASH_FILL } * grid.entries() as f32;
            if width * rows as f32 * levels as f32 > room {
                return visit(everything);
            }
            // Cells on the two sides of a seam may share an entry, and so may those of a flat box.
            let (first, last) =
                (IVec3::new(whole_row.0, first_row, first_level), IVec3::new(whole_row.1, last_row, last_level));
            let side = rows.max(levels);
            sifts = (grid.edge == Edge::Periodic && (first.min_element() < 0 || last.cmpge(dims).any()))
                || (D == 3 && (side > MOST_ROWS_APART || width * (side * side) as f32 > room));
        }
        let is_trimmed = (rows > MOST_UNTRIMMED_ROWS && !every_row) || (levels > MOST_UNTRIMMED_ROWS && !every_level);
        // How far the area's box is from a row or a level, as a length.
        let gap_to = |cell: i32, axis: usize| {
            let is_open = |border: i32| grid.edge == Edge::Clamped && cell == border;
            let below = if is_open(0) { 0.0 } else { cell as f32 - high[axis] };
            let above = if is_open(dims[axis] - 1) { 0.0 } else { low[axis] - (cell + 1) as f32 };
            below.max(above).max(0.0) * scale[axis].recip()
        };
        for level in first_level..last_level + 1 {
            let rise = if D == 3 && is_trimmed && !every_level { gap_to(level, 2) } else { 0.0 };
            // Of the circle in which the level cuts the sphere.
            let radius = if rise > 0.0 { ((radius - rise) * (radius + rise)).max(0.0).sqrt() } else { radius };
            let grid_level = if D == 3 { grid.wrapped(level, dims.z) } else { 0 };
            for row in first_row..last_row + 1 {
                let (mut column, last_column, _) = if is_trimmed {
                    let gap = if every_row { 0.0 } else { gap_to(row, 1) };
                    if D == 3 && gap > radius {
                        continue;
                    }
                    let chord = ((radius - gap) * (radius + gap)).max(0.0).sqrt() * scale.x;
                    let trimmed = grid.cover((low.x - chord).max(least.x), (high.x + chord).min(most.x), dims.x);
                    if whole_row.2 && grid.is_hashed() { whole_row } else { trimmed }
                } else {
                    whole_row
                };
                let grid_row = grid.wrapped(row, dims.y);
                while column <= last_column {
                    let cell = IVec3::new(grid.wrapped(column, dims.x), grid_row, grid_level);
                    let entry = grid.entry(cell) as usize;
                    let to_edge = if grid.edge == Edge::Endless { i32::MAX } else { dims.x - cell.x };
                    let length = (last_column - column + 1).min(to_edge).min((grid.entries() - entry) as i32);
                    let (first, end) = (self.starts[entry], self.starts[entry + length as usize]);
                    if sifts {
                        self.sift(first..end, cell, length, &mut visit);
                    } else if first < end {
                        let images = (IVec3::new(column, row, level) - cell).signum().as_vec3();
                        visit(Strip { first, end, shift: grid.period * images });
                    }
                    column += length;
                }
            }
        }
    }

    /// Visits those of the slots that truly lie in `length` cells of a row, from this one on.
    #[inline(always)]
    pub fn sift(&self, slots: Range<u32>, first_cell: IVec3, length: i32, mut visit: impl FnMut(Strip)) {
        let mut first = slots.start;
        for slot in slots.start..=slots.end {
            let belongs = slot < slots.end && {
                let cell = self.grid.cell_at(self.bodies[slot as usize].position()) - first_cell;
                cell.y == 0 && (D == 2 || cell.z == 0) && (0..length).contains(&cell.x)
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
