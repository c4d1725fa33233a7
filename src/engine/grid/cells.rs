//! A uniform grid, and its cells' entries in a table. The twin of `shaders/large/grid.wgsl`.

use glam::{IVec3, UVec3, Vec3};

use crate::space::Dimensions;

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

/// Where a grid's cells lie. A plane's one level reaches from 0 to 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Geometry {
    pub origin: Vec3,
    /// Cells per unit of length.
    pub scale: Vec3,
    /// Zero in an endless grid.
    pub dims: UVec3,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Grid {
    pub dimensions: Dimensions,
    pub geometry: Geometry,
    pub edge: Edge,
    /// The size of the torus, or zero.
    pub period: Vec3,
    /// Above 0 where the cells outnumber the table's `1 << hash_bits` entries, and so share them. Each row then begins
    /// at an entry of its own, and goes round the table. Far-flung flocks cost no memory.
    pub hash_bits: u32,
}

/// Rows begin a golden section of the table apart, which spreads any number of them evenly: a line of agents at any
/// angle fills the table as a round flock does.
pub const ROW_STRIDE: u32 = 0x9e37_79b9;
/// So no two cells of a rectangle share an entry, if it has fewer than this share of them.
pub const HASH_FILL: f32 = 0.4;
/// Likewise for levels. A search found it, to keep the rows of any square of them far apart.
pub const LEVEL_STRIDE: u32 = 0x6f54_6feb;
/// So no two cells of a box share an entry, if it has fewer than this share of them, as many rows as levels, and no
/// more than [`MOST_ROWS_APART`] of either.
pub const HASH_FILL_3D: f32 = 0.19;
pub const MOST_ROWS_APART: i32 = 512;
/// Rows begin at multiples of this, so that the table's end never cuts a leaf of the tree.
pub const COLUMNS_PER_LEAF: u32 = 4;
/// Cell coordinates are held within this, so that their differences fit an i32.
pub const FARTHEST_CELL: f32 = 5e8;

impl Geometry {
    pub const SINGLE: Self = Self { origin: Vec3::ZERO, scale: Vec3::ONE, dims: UVec3::ONE };

    pub fn cells(&self) -> u64 {
        (u64::from(self.dims.x) * u64::from(self.dims.y)).saturating_mul(self.dims.z.into())
    }

    /// With no more axes than these.
    pub fn within(self, dimensions: Dimensions) -> Self {
        if dimensions.is_3d() {
            return self;
        }
        Self {
            origin: self.origin.with_z(0.0),
            scale: self.scale.with_z(1.0),
            dims: self.dims.with_z(self.dims.x.min(1)),
        }
    }

    /// As a checkpoint holds it.
    pub fn words(&self, dimensions: Dimensions) -> Vec<u32> {
        let [origin, scale] = [self.origin, self.scale].map(|vector| vector.to_array().map(f32::to_bits));
        [origin, scale, self.dims.to_array()].iter().flat_map(|words| &words[..dimensions.count()]).copied().collect()
    }

    pub fn from_words(words: &[u32]) -> Option<Self> {
        let dimensions = Dimensions::from_count(words.len() / 3).filter(|_| words.len().is_multiple_of(3))?;
        let mut parts = [[0; 3]; 3];
        for (part, words) in parts.iter_mut().zip(words.chunks(dimensions.count())) {
            part[..words.len()].copy_from_slice(words);
        }
        let [origin, scale] = [parts[0], parts[1]].map(|words| Vec3::from(words.map(f32::from_bits)));
        Some(Self { origin, scale, dims: parts[2].into() }.within(dimensions))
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
    /// Of a world that is a torus of the size `period`, unless that is zero.
    pub fn single(dimensions: Dimensions, period: Vec3) -> Self {
        Self { dimensions, geometry: Geometry::SINGLE, edge: Edge::Clamped, period, hash_bits: 0 }
    }

    /// Another of the same world, for a table of `capacity` entries, which is a power of two if the cells outnumber
    /// them.
    pub fn with(&self, geometry: Geometry, capacity: u32) -> Self {
        let edge = match geometry.dims {
            UVec3::ZERO => Edge::Endless,
            _ if self.period.x > 0.0 => Edge::Periodic,
            _ => Edge::Clamped,
        };
        let is_hashed = edge == Edge::Endless || geometry.cells() > capacity.into();
        Self { geometry, edge, hash_bits: if is_hashed { capacity.ilog2() } else { 0 }, ..*self }
    }

    pub fn is_single(&self) -> bool {
        self.geometry.dims == UVec3::ONE
    }

    #[inline(always)]
    pub fn is_hashed(&self) -> bool {
        self.hash_bits > 0
    }

    #[inline(always)]
    pub fn entries(&self) -> usize {
        let dims = self.geometry.dims;
        if self.is_hashed() { 1 << self.hash_bits } else { (dims.x * dims.y * dims.z) as usize }
    }

    /// The most columns, rows and levels that a search can read.
    #[inline(always)]
    pub fn extent(&self) -> Vec3 {
        if self.edge == Edge::Endless { Vec3::splat(2.0 * FARTHEST_CELL) } else { self.geometry.dims.as_vec3() }
    }

    /// Rows per unit of length. Where a flat flock has made them thin one way, it is the other that counts.
    #[inline(always)]
    pub fn row_scale(&self) -> f32 {
        let scale = self.geometry.scale;
        if self.dimensions.is_3d() { scale.y.min(scale.z) } else { scale.y }
    }

    #[inline(always)]
    pub fn in_cells(&self, point: Vec3) -> Vec3 {
        (point - self.geometry.origin) * self.geometry.scale
    }

    #[inline(always)]
    fn whole_cells(&self, point: Vec3) -> IVec3 {
        let at = self.in_cells(point);
        IVec3::new(whole(at.x), whole(at.y), if self.dimensions.is_3d() { whole(at.z) } else { 0 })
    }

    /// The cell that a point would be in if no border cell reached to infinity.
    #[inline(always)]
    pub fn cell_at(&self, point: Vec3) -> IVec3 {
        let cell = self.whole_cells(point);
        if self.edge == Edge::Periodic { self.inside(cell) } else { cell }
    }

    #[inline(always)]
    pub fn inside(&self, cell: IVec3) -> IVec3 {
        if self.edge == Edge::Endless { cell } else { cell.max(IVec3::ZERO).min(self.geometry.dims.as_ivec3() - 1) }
    }

    /// Of a cell inside the grid.
    #[inline(always)]
    pub fn entry(&self, cell: IVec3) -> u32 {
        let (UVec3 { x: column, y: row, z: level }, dims) = (cell.as_uvec3(), self.geometry.dims);
        if self.is_hashed() {
            let share = row.wrapping_mul(ROW_STRIDE).wrapping_add(level.wrapping_mul(LEVEL_STRIDE));
            let row_start = (share >> (32 - self.hash_bits)) & !(COLUMNS_PER_LEAF - 1);
            row_start.wrapping_add(column) & ((1 << self.hash_bits) - 1)
        } else {
            (level * dims.y + row) * dims.x + column
        }
    }

    #[inline(always)]
    pub fn entry_at(&self, point: Vec3) -> u32 {
        self.entry(self.inside(self.whole_cells(point)))
    }

    /// Whether a search this wide must take each pair's nearest image, rather than each strip's shift.
    #[inline(always)]
    pub fn must_fold(&self, width: Vec3) -> bool {
        let Geometry { scale, dims, .. } = &self.geometry;
        let goes_round = |axis: usize| width[axis] * scale[axis] * 1.001 + 2.0 >= dims[axis] as f32;
        self.period.x > 0.0
            && (self.edge != Edge::Periodic
                || self.is_hashed()
                || goes_round(0)
                || goes_round(1)
                || (self.dimensions.is_3d() && goes_round(2)))
    }

    #[inline(always)]
    fn size(&self) -> Vec3 {
        let size = self.geometry.dims.as_vec3() / self.geometry.scale;
        if self.dimensions.is_3d() { size } else { size.with_z(0.0) }
    }

    /// A radius at which a search from this point reads every entry, if not every outlier.
    #[inline(always)]
    pub fn span_from(&self, point: Vec3) -> f32 {
        let (size, scale, entries) = (self.size(), self.geometry.scale, self.entries() as f32);
        match self.edge {
            // A product of three scales could leave f32.
            _ if self.is_hashed() && self.dimensions.is_3d() => {
                (entries * (scale.y / scale.x) * (scale.y / scale.z)).cbrt() / scale.y
            }
            _ if self.is_hashed() => (entries / (scale.x * scale.y)).sqrt(),
            Edge::Clamped => ((point - self.geometry.origin - size / 2.0).abs() + size / 2.0).length(),
            _ => size.length() / 2.0,
        }
    }

    /// How far a point is from the nearest cell.
    #[inline(always)]
    pub fn gap_from(&self, point: Vec3) -> f32 {
        match self.edge {
            Edge::Clamped => (point - point.clamp(self.geometry.origin, self.geometry.origin + self.size())).length(),
            _ => 0.0,
        }
    }

    /// More than the cell coordinates of points this far out can be off by, as a length.
    #[inline(always)]
    pub fn slack_at(&self, magnitude: Vec3) -> f32 {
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
