//! A uniform grid, and its cells' entries in a table. The twin of `shaders/large/grid.wgsl`.

use bytemuck::{Pod, Zeroable};
use glam::{IVec2, UVec2, Vec2};

/// What happens to a cell coordinate past the grid's edge.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Edge {
    /// The grid is the torus.
    Periodic,
    /// The border cells reach to infinity.
    Clamped,
    /// There is none.
    Endless,
}

/// Where a grid's cells lie.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Geometry {
    pub origin: Vec2,
    /// Cells per unit of length.
    pub scale: Vec2,
    /// Zero in an endless grid.
    pub dims: UVec2,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Grid {
    pub geometry: Geometry,
    pub edge: Edge,
    /// The size of the torus, or zero.
    pub period: Vec2,
    /// Above 0 where the cells outnumber the table's `1 << hash_bits` entries, and so share them. Each row then begins
    /// at an entry of its own, and goes round the table. Far-flung flocks cost no memory.
    pub hash_bits: u32,
}

/// Rows begin a golden section of the table apart, which spreads any number of them evenly: a line of agents at any
/// angle fills the table as a round flock does.
pub const ROW_STRIDE: u32 = 0x9e37_79b9;
/// So no two cells of a rectangle share an entry, if it has fewer than this share of them.
pub const HASH_FILL: f32 = 0.4;
/// Rows begin at multiples of this, so that the table's end never cuts a leaf of the tree.
pub const COLUMNS_PER_LEAF: u32 = 4;
/// Cell coordinates are held within this, so that their differences fit an i32.
pub const FARTHEST_CELL: f32 = 5e8;

impl Geometry {
    pub const SINGLE: Self = Self { origin: Vec2::ZERO, scale: Vec2::ONE, dims: UVec2::ONE };

    pub fn words(&self, _: crate::space::Dimensions) -> Vec<u32> {
        bytemuck::cast::<_, [u32; 6]>(*self).into()
    }

    pub fn from_words(words: &[u32]) -> Option<Self> {
        <[u32; 6]>::try_from(words).ok().map(bytemuck::cast)
    }

    pub fn cells(&self) -> u64 {
        u64::from(self.dims.x) * u64::from(self.dims.y)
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
    /// For a table of `capacity` entries, which is a power of two if the cells outnumber them.
    pub fn new(geometry: Geometry, period: Vec2, capacity: u32) -> Self {
        let edge = match geometry.dims {
            UVec2::ZERO => Edge::Endless,
            _ if period.x > 0.0 => Edge::Periodic,
            _ => Edge::Clamped,
        };
        let is_hashed = edge == Edge::Endless || geometry.cells() > capacity.into();
        Self { geometry, edge, period, hash_bits: if is_hashed { capacity.ilog2() } else { 0 } }
    }

    pub fn single(period: Vec2) -> Self {
        Self { geometry: Geometry::SINGLE, edge: Edge::Clamped, period, hash_bits: 0 }
    }

    pub fn is_single(&self) -> bool {
        self.geometry.dims == UVec2::ONE
    }

    #[inline(always)]
    pub fn is_hashed(&self) -> bool {
        self.hash_bits > 0
    }

    #[inline(always)]
    pub fn entries(&self) -> usize {
        if self.is_hashed() { 1 << self.hash_bits } else { self.geometry.cells() as usize }
    }

    /// The most columns and rows that a search can read.
    #[inline(always)]
    pub fn extent(&self) -> Vec2 {
        if self.edge == Edge::Endless { Vec2::splat(2.0 * FARTHEST_CELL) } else { self.geometry.dims.as_vec2() }
    }

    #[inline(always)]
    pub fn in_cells(&self, point: Vec2) -> Vec2 {
        (point - self.geometry.origin) * self.geometry.scale
    }

    /// The cell that a point would be in if no border cell reached to infinity.
    #[inline(always)]
    pub fn cell_at(&self, point: Vec2) -> IVec2 {
        let at = self.in_cells(point);
        let cell = IVec2::new(whole(at.x), whole(at.y));
        if self.edge == Edge::Periodic { self.inside(cell) } else { cell }
    }

    #[inline(always)]
    pub fn inside(&self, cell: IVec2) -> IVec2 {
        if self.edge == Edge::Endless { cell } else { cell.max(IVec2::ZERO).min(self.geometry.dims.as_ivec2() - 1) }
    }

    /// Of a cell inside the grid.
    #[inline(always)]
    pub fn entry(&self, cell: IVec2) -> u32 {
        let UVec2 { x: column, y: row } = cell.as_uvec2();
        if self.is_hashed() {
            let row_start = (row.wrapping_mul(ROW_STRIDE) >> (32 - self.hash_bits)) & !(COLUMNS_PER_LEAF - 1);
            row_start.wrapping_add(column) & ((1 << self.hash_bits) - 1)
        } else {
            row * self.geometry.dims.x + column
        }
    }

    #[inline(always)]
    pub fn entry_at(&self, point: Vec2) -> u32 {
        let at = self.in_cells(point);
        self.entry(self.inside(IVec2::new(whole(at.x), whole(at.y))))
    }

    /// Whether a search this wide must take each pair's nearest image, rather than each strip's shift.
    #[inline(always)]
    pub fn must_fold(&self, width: Vec2) -> bool {
        self.period.x > 0.0
            && (self.edge != Edge::Periodic
                || self.is_hashed()
                || (width * self.geometry.scale * 1.001 + 2.0).cmpge(self.geometry.dims.as_vec2()).any())
    }

    /// A radius at which a search from this point reads every entry, if not every outlier.
    pub fn span_from(&self, point: Vec2) -> f32 {
        let size = self.geometry.dims.as_vec2() / self.geometry.scale;
        match self.edge {
            _ if self.is_hashed() => (self.entries() as f32 / self.geometry.scale.element_product()).sqrt(),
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

    /// More than the cell coordinates of points this far out can be off by, as a length.
    #[inline(always)]
    pub fn slack_at(&self, magnitude: Vec2) -> f32 {
        1e-6 * (magnitude + self.geometry.origin.abs() + self.period).max_element()
    }

    /// The first and last cell along an axis, and whether they are the whole of a torus.
    #[inline(always)]
    pub fn cover(&self, least: f32, most: f32, cells: i32) -> (i32, i32, bool) {
        let (first, last) = (whole(least), whole(most));
        match self.edge {
            Edge::Clamped => (first.max(0).min(cells - 1), last.max(0).min(cells - 1), false),
            Edge::Periodic if last - first >= cells => (0, cells - 1, true),
            _ => (first, last, false),
        }
    }

    /// A coordinate, brought round the torus.
    #[inline(always)]
    pub fn wrapped(&self, coordinate: i32, cells: i32) -> i32 {
        if (0..cells).contains(&coordinate) || self.edge == Edge::Endless {
            coordinate
        } else {
            coordinate.rem_euclid(cells)
        }
    }
}
