//! A uniform grid, and the runs of slots that a search must read. The twin of `shaders/large/grid.wgsl`.

use bytemuck::{Pod, Zeroable};
use glam::{IVec2, UVec2, Vec2};
use std::ops::Range;

use crate::program::numbers::FAR;

/// What happens to a cell coordinate past the table's edge.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Edge {
    /// The table is the torus.
    Periodic,
    /// Space repeats the table, whose sides are powers of two. Far-flung flocks cost no memory.
    Hashed,
    /// The border cells reach to infinity.
    Clamped,
}

/// Where a grid's cells lie.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Geometry {
    pub origin: Vec2,
    /// Cells per unit of length.
    pub scale: Vec2,
    pub dims: UVec2,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Grid {
    pub geometry: Geometry,
    pub edge: Edge,
    /// The size of the torus, or zero.
    pub period: Vec2,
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

/// How many positions a grid is fitted to.
pub const FIT_SAMPLE: usize = 64;
/// How many of them are ignored at each end.
pub const FIT_TRIMMED: usize = FIT_SAMPLE / 16;
pub const LONGEST_SIDE: u32 = 16_384;
/// Cell coordinates are held within this, so that their differences fit an i32.
pub const FARTHEST_CELL: f32 = 5e8;

impl Area {
    pub fn around(point: Vec2, radius: f32) -> Self {
        Self { low: point, high: point, radius, clip: None }
    }
}

impl Strip {
    pub fn slots(&self) -> Range<usize> {
        self.first as usize..self.end as usize
    }
}

impl Geometry {
    pub const SINGLE: Self = Self { origin: Vec2::ZERO, scale: Vec2::ONE, dims: UVec2::ONE };

    /// About `cells` cells, `aspect` times as tall as wide, over a box.
    pub fn over(origin: Vec2, size: Vec2, cells: u32, aspect: f32) -> Self {
        let columns = ((cells as f32 * aspect * size.x / size.y).sqrt() as u32).clamp(1, cells.min(LONGEST_SIDE));
        let dims = UVec2::new(columns, (cells / columns).min(LONGEST_SIDE));
        Self { origin, scale: dims.as_vec2() / size, dims }
    }

    /// Covers the bulk of `count` positions; outliers fall in the border cells. The twin of `shaders/large/fit.wgsl`.
    pub fn of_bulk(count: usize, position: impl Fn(usize) -> Vec2, cells: u32, aspect: f32) -> Self {
        if count == 0 {
            return Self::SINGLE;
        }
        let sample: [Vec2; FIT_SAMPLE] =
            std::array::from_fn(|index| position((2 * index + 1) * count / (2 * FIT_SAMPLE)));
        let [(left, right), (bottom, top)] = [0, 1].map(|axis| {
            let mut values = sample.map(|point| point[axis]);
            values.sort_unstable_by(f32::total_cmp);
            (values[FIT_TRIMMED], values[FIT_SAMPLE - 1 - FIT_TRIMMED])
        });
        let (low, high) = (Vec2::new(left, bottom), Vec2::new(right, top));
        let (centre, extent) = (low.midpoint(high), 1.3 * (high - low));
        let size =
            extent.max(Vec2::splat((1e-3 * extent.max_element()).max(1e-5 * centre.abs().max_element()).max(1e-12)));
        Self::over(centre - size / 2.0, size, cells, aspect)
    }

    pub fn cells(&self) -> usize {
        self.dims.x as usize * self.dims.y as usize
    }
}

/// The cell that a coordinate falls in.
#[inline(always)]
pub fn whole(cells: f32) -> i32 {
    // `floor` is a call into the C library on a baseline x86-64.
    let truncated = cells.clamp(-FARTHEST_CELL, FARTHEST_CELL) as i32;
    truncated - i32::from(truncated as f32 > cells)
}

impl Grid {
    pub fn is_single(&self) -> bool {
        self.geometry.dims == UVec2::ONE
    }

    #[inline(always)]
    pub fn in_cells(&self, point: Vec2) -> Vec2 {
        (point - self.geometry.origin) * self.geometry.scale
    }

    #[inline(always)]
    pub fn cell_of(&self, point: Vec2) -> u32 {
        let at = self.in_cells(point);
        let (cell, last) = (IVec2::new(whole(at.x), whole(at.y)), self.geometry.dims.as_ivec2() - 1);
        let cell = if self.edge == Edge::Hashed { cell & last } else { cell.max(IVec2::ZERO).min(last) };
        cell.y as u32 * self.geometry.dims.x + cell.x as u32
    }

    /// Whether a search this wide must take each pair's nearest image, rather than each strip's shift.
    #[inline(always)]
    pub fn must_fold(&self, width: Vec2) -> bool {
        self.period.x > 0.0
            && (self.edge != Edge::Periodic
                || (width * self.geometry.scale * 1.001 + 2.0).cmpge(self.geometry.dims.as_vec2()).any())
    }

    /// A radius that reaches every cell from this point, if not every outlier.
    pub fn span_from(&self, point: Vec2) -> f32 {
        let size = self.geometry.dims.as_vec2() / self.geometry.scale;
        match self.edge {
            Edge::Clamped => ((point - self.geometry.origin - size / 2.0).abs() + size / 2.0).length(),
            _ => size.length() / 2.0,
        }
    }

    /// How far a point is from the nearest cell.
    pub fn gap_from(&self, point: Vec2) -> f32 {
        let size = self.geometry.dims.as_vec2() / self.geometry.scale;
        match self.edge {
            Edge::Clamped => (point - point.clamp(self.geometry.origin, self.geometry.origin + size)).length(),
            _ => 0.0,
        }
    }

    /// Visits, once each, the slots of every cell that touches the area. `starts` holds each cell's first slot.
    #[inline(always)]
    pub fn strips(&self, starts: &[u32], area: &Area, mut visit: impl FnMut(Strip)) {
        let Geometry { scale, dims, .. } = self.geometry;
        if self.is_single() {
            return visit(Strip { first: starts[0], end: starts[1], shift: Vec2::ZERO });
        }
        let dims = dims.as_ivec2();
        // Cell coordinates are rounded, so the area is widened by more than they can be off.
        let slack =
            1e-6 * (area.low.abs().max(area.high.abs()) + self.geometry.origin.abs() + self.period).max_element();
        let radius = area.radius.min(FAR) * 1.00001 + slack;
        let [low, high] = [area.low, area.high]
            .map(|corner| self.in_cells(corner).clamp(Vec2::splat(-FARTHEST_CELL), Vec2::splat(FARTHEST_CELL)));
        let (mut least, mut most) = (low - radius * scale, high + radius * scale);
        if let Some((clip_low, clip_high)) = area.clip {
            (least, most) = (least.max(self.in_cells(clip_low - slack)), most.min(self.in_cells(clip_high + slack)));
        }
        let (first_row, last_row, every_row) = self.cover(least.y, most.y, dims.y);
        let (height, rectangle) = (scale.y.recip(), self.cover(least.x, most.x, dims.x));
        // Over a few rows, trimming each to the circle's chord would cost more than it saves.
        let is_trimmed = last_row - first_row > 3 && !every_row;
        for row in first_row..=last_row {
            let (mut column, last_column, _) = if is_trimmed {
                let is_open = |border: i32| self.edge == Edge::Clamped && row == border;
                let below = if is_open(0) { 0.0 } else { row as f32 - high.y };
                let above = if is_open(dims.y - 1) { 0.0 } else { low.y - (row + 1) as f32 };
                let gap = below.max(above).max(0.0) * height;
                let chord = ((radius - gap) * (radius + gap)).max(0.0).sqrt() * scale.x;
                self.cover((low.x - chord).max(least.x), (high.x + chord).min(most.x), dims.x)
            } else {
                rectangle
            };
            let table_row = self.in_table(row, dims.y);
            let row_start = table_row as usize * dims.x as usize;
            while column <= last_column {
                let table_column = self.in_table(column, dims.x);
                let length = (last_column - column + 1).min(dims.x - table_column);
                let cell = row_start + table_column as usize;
                let (first, end) = (starts[cell], starts[cell + length as usize]);
                if first < end {
                    visit(Strip {
                        first,
                        end,
                        shift: self.period
                            * Vec2::new((column - table_column).signum() as f32, (row - table_row).signum() as f32),
                    });
                }
                column += length;
            }
        }
    }

    /// The first and last cell along an axis, and whether they are the whole of a wrapping table.
    #[inline(always)]
    fn cover(&self, least: f32, most: f32, cells: i32) -> (i32, i32, bool) {
        let (first, last) = (whole(least), whole(most));
        match self.edge {
            Edge::Clamped => (first.max(0).min(cells - 1), last.max(0).min(cells - 1), false),
            _ if last - first >= cells => (0, cells - 1, true),
            _ => (first, last, false),
        }
    }

    #[inline(always)]
    pub fn in_table(&self, coordinate: i32, cells: i32) -> i32 {
        match self.edge {
            Edge::Hashed => coordinate & (cells - 1),
            _ if (0..cells).contains(&coordinate) => coordinate,
            _ => coordinate.rem_euclid(cells),
        }
    }
}
