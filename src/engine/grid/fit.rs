//! Fits a grid to where a flock is. The twin of `shaders/large/fit.wgsl`.
//!
//! A *plain* grid spans the torus, or the bulk of the flock. Where that leaves agents crowded in their cells, as in a
//! clump or a divided flock, it gives way to a hashed one whose cells follow the crowding.

use glam::{UVec3, Vec3};

use super::cells::{Geometry, Grid};
use super::walk::Sorted;
use crate::space::Dimensions;

/// How many positions a plain grid is fitted to, and how many of them are ignored at each end.
pub const FIT_SAMPLE: usize = 64;
pub const FIT_TRIMMED: usize = FIT_SAMPLE / 16;
/// Of a plain grid, and of a hashed one round a torus, where f32 must tell the cells apart.
pub const LONGEST_SIDE: u32 = 1 << 14;
pub const LONGEST_HASHED_SIDE: u32 = 1 << 20;
/// How many agents are asked how many others share their cell.
pub const CROWDING_SAMPLE: usize = 256;
/// The mean of their answers that a plain grid may have, and the least, the aim and the most for a hashed one.
pub const PLAIN_CROWDING: f32 = 12.0;
pub const LEAST_CROWDING: f32 = 0.9;
pub const BEST_CROWDING: f32 = 2.0;
pub const MOST_CROWDING: f32 = 4.0;
/// How many of an agent's entry are looked at.
pub const STAND_INS: usize = 4;
/// Those means rise by this times the square of the share of agents that are in a thin part.
pub const LONELINESS: f32 = 400.0;
/// So many more of a sample may be alone than are expected to be, by chance.
pub const ALONE_BY_CHANCE: f32 = 0.05;
/// A lower mean counts as this, so that cells grow a little at a time.
pub const FAINTEST_CROWDING: f32 = 1.0 / 32.0;
/// Which lets their sides grow as fast.
pub const FAINTEST_CROWDING_3D: f32 = 1.0 / 256.0;
/// The least height of a cell, over its distance from the origin.
pub const RESOLUTION: f32 = 4e-6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fit {
    /// Of the plain grid.
    pub cells: u32,
    /// The cells' size across their row over that along it.
    pub aspect: f32,
    /// The least height of a hashed grid's cells; `None` if the grid must stay plain.
    pub finest: Option<f32>,
}

impl Geometry {
    /// About `cells` cells over a box, `aspect` times as large across their row as along it.
    pub fn over(dimensions: Dimensions, origin: Vec3, size: Vec3, cells: u32, aspect: f32) -> Self {
        let count = |wanted: f32, most: u32| (wanted as u32).clamp(1, most.min(LONGEST_SIDE));
        let dims = if dimensions.is_3d() {
            let sides = size.with_x(size.x * aspect);
            let (sides, share) = (sides / sides.max_element(), (cells as f32).recip());
            let face = (sides * Vec3::new(sides.y, sides.z, sides.x)).max_element();
            // A side that is shorter than a cell still has one, which leaves fewer for the others.
            let height = (sides.element_product() * share).cbrt().max((face * share).sqrt()).max(share);
            let rows = count(sides.y / height, cells);
            let levels = count(sides.z / height, cells / rows);
            UVec3::new((cells / (rows * levels)).min(LONGEST_SIDE), rows, levels)
        } else {
            let columns = count((cells as f32 * aspect * size.x / size.y).sqrt(), cells);
            UVec3::new(columns, (cells / columns).min(LONGEST_SIDE), 1)
        };
        Self { origin, scale: dims.as_vec3() / size, dims }.within(dimensions)
    }

    /// With at most so many cells to a unit of length, through all of a torus or of space.
    pub fn everywhere(dimensions: Dimensions, scale: Vec3, period: Vec3) -> Self {
        if period.x == 0.0 {
            return Self { origin: Vec3::ZERO, scale, dims: UVec3::ZERO }.within(dimensions);
        }
        let dims = (period * scale).clamp(Vec3::ONE, Vec3::splat(LONGEST_HASHED_SIDE as f32)).as_uvec3();
        Self { origin: Vec3::ZERO, scale: dims.as_vec3() / period, dims }.within(dimensions)
    }
}

/// The corners of a box round most of the positions.
fn bulk(dimensions: Dimensions, count: usize, position: &dyn Fn(usize) -> Vec3) -> (Vec3, Vec3) {
    let sample: [Vec3; FIT_SAMPLE] = std::array::from_fn(|index| position((2 * index + 1) * count / (2 * FIT_SAMPLE)));
    let (mut low, mut high) = (Vec3::ZERO, Vec3::ZERO);
    for axis in 0..dimensions.count() {
        let mut values = sample.map(|point| point[axis]);
        values.sort_unstable_by(f32::total_cmp);
        (low[axis], high[axis]) = (values[FIT_TRIMMED], values[FIT_SAMPLE - 1 - FIT_TRIMMED]);
    }
    (low, high)
}

/// How many others an agent shares its cell with on average, and the share of agents that are alone in theirs. A few
/// of each entry's stand for them all, in telling those from the agents of other cells that share the entry.
fn crowding<const D: usize>(Sorted { grid, starts, bodies }: Sorted<D>) -> (f32, f32) {
    let sharers = |index: usize| {
        let slot = (2 * index + 1) * bodies.len() / (2 * CROWDING_SAMPLE);
        let (cell, entry) = (grid.cell_at(bodies[slot].position()), grid.entry_at(bodies[slot].position()) as usize);
        let (first, others) = (starts[entry] as usize, (starts[entry + 1] - starts[entry]) as usize - 1);
        let is_same = |ahead: &usize| {
            !grid.is_hashed() || grid.cell_at(bodies[first + (slot - first + ahead) % (others + 1)].position()) == cell
        };
        (others * (1..=others.min(STAND_INS)).filter(is_same).count()).div_ceil(others.clamp(1, STAND_INS))
    };
    let (total, alone) = (0..CROWDING_SAMPLE)
        .map(sharers)
        .fold((0, 0), |(total, alone), count| (total + count, alone + usize::from(count == 0)));
    (total as f32 / CROWDING_SAMPLE as f32, alone as f32 / CROWDING_SAMPLE as f32)
}

impl Fit {
    /// For the world of any grid. Outliers fall in the border cells.
    pub fn plain(&self, grid: &Grid, count: usize, position: &dyn Fn(usize) -> Vec3) -> Geometry {
        if grid.period.x > 0.0 {
            return Geometry::over(grid.dimensions, Vec3::ZERO, grid.period, self.cells, self.aspect);
        } else if count == 0 {
            return Geometry::SINGLE;
        }
        let (low, high) = bulk(grid.dimensions, count, position);
        let (centre, extent) = (low.midpoint(high), 1.3 * (high - low));
        let least = (1e-3 * extent.max_element()).max(1e-5 * centre.abs().max_element()).max(1e-12);
        let size = extent.max(Vec3::splat(least));
        Geometry::over(grid.dimensions, centre - size / 2.0, size, self.cells, self.aspect)
    }

    /// Of cells of the shape that is wanted, which hold as many as these do.
    fn height(&self, grid: &Grid) -> f32 {
        let scale = grid.geometry.scale;
        if grid.dimensions.is_3d() {
            // A cell that is thin because the flock is flat holds no fewer for that.
            grid.row_scale().min(scale.x / self.aspect).recip()
        } else {
            (self.aspect / scale.x).sqrt() / scale.y.sqrt()
        }
    }

    /// The grid for the next step, in a table of `capacity` entries.
    pub fn next<const D: usize>(&self, now: Sorted<D>, capacity: u32) -> Grid {
        let (Grid { dimensions, period, .. }, count) = (*now.grid, now.bodies.len());
        let position = &|slot: usize| now.bodies[slot].position();
        let plain = now.grid.with(self.plain(now.grid, count, position), capacity);
        let Some(finest) = self.finest.filter(|_| count > 0) else { return plain };
        let (crowding, alone) = crowding(now);
        // Where more are alone than chance would leave, the flock has a thin part, which larger cells suit.
        let thin = (alone - (-crowding).exp() - ALONE_BY_CHANCE).max(0.0);
        let crowding = crowding / (1.0 + LONELINESS * thin * thin);
        if now.grid.is_hashed() && (LEAST_CROWDING..=MOST_CROWDING).contains(&crowding) {
            return *now.grid;
        } else if !now.grid.is_hashed() && crowding <= PLAIN_CROWDING {
            return plain;
        }
        let (low, high) = bulk(dimensions, count, position);
        let finest = finest.max(RESOLUTION * low.abs().max(high.abs()).max(period).max_element());
        let growth = BEST_CROWDING / crowding.max(if D == 3 { FAINTEST_CROWDING_3D } else { FAINTEST_CROWDING });
        let wanted = (self.height(now.grid) * if D == 3 { growth.cbrt() } else { growth.sqrt() }).max(finest);
        // Elsewhere it may have been outliers that crowded the plain grid, and would again. There the cells grow only
        // until the table is as wide as the bulk.
        let plain_height = self.height(&plain);
        if period.x > 0.0 && wanted >= plain_height {
            return plain;
        }
        let scale = Vec3::new(self.aspect, 1.0, 1.0) / wanted.min(2.0 * plain_height).max(finest);
        now.grid.with(Geometry::everywhere(dimensions, scale, period), capacity)
    }
}
