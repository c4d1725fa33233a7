//! Those structs of `package::host` that have a number for each dimension.

use glam::{UVec3, Vec3, Vec4};

use super::shader::declare::Declaration;
use super::shader::lay_out::{LaidOut, Spin, laid_out_structs};
use crate::engine::grid::layout::Layout;
use crate::engine::grid::{self, Geometry, tree};
use crate::program::numbers::FAR;
use crate::space::Dimensions;

laid_out_structs! {
    pub struct Grid in uniform {
        origin: Vec3,
        /// Cells per unit of length.
        scale: Vec3,
        dims: UVec3,
        edge: u32,
        hash_bits: u32,
        /// Its first entry in the table, and how many it may have.
        base: u32,
        capacity: u32,
        /// Its [`fit::Fit`], with 0 for none.
        plain_cells: u32,
        aspect: f32,
        finest: f32,
        /// Its tree's first word in the table; `tree_bits` is 0 if it has no room for one.
        tree: u32,
        tree_bits: u32,
        tree_reach: f32,
        /// The largest radius of its discs.
        largest: f32,
        /// Candidates examined in a step, for each pair of its agents that share a cell.
        effort: f32,
    }

    /// A catcher, in the list of its cell.
    pub struct CatcherNode {
        position: Vec3,
        id: u32,
        next: u32,
    }

    /// What a species is summed about.
    pub struct Basis {
        /// Near the means of the speed and of the distances to the origin, to the nearest, and within pairs.
        shifts: Vec4,
        /// One member's position, and the centre as seen from there.
        anchor: Vec3,
        centre: Vec3,
        /// The mean offset from that centre, which on a torus need not be 0, and two of the principal axes.
        middle: Vec3,
        first_axis: Vec3,
        second_axis: Vec3,
    }

    pub struct Sums {
        /// Of the four values less their shifts, and of the squares of that.
        gaps: Vec4,
        squares: Vec4,
        course: Vec3,
        /// From the centre; and as an angle round each axis of a torus.
        offset: Vec3,
        cosines: Vec3,
        sines: Vec3,
        /// Of the offsets from the middle, along the axes: their squares, and the product of each and the next.
        extent: Vec3,
        skew: Spin,
        milling: Spin,
    }

    /// One species in one sample.
    pub struct Summary {
        basis: Basis,
        sums: Sums,
        step: u32,
        species: u32,
        count: u32,
        pairs: u32,
    }

    /// Of a stretch of agents: the first one's position, and who is nearest to the pointer.
    pub struct Example {
        position: Vec3,
        nearest_squared: f32,
        nearest_id: u32,
    }
}

impl Grid {
    pub fn new(grid: &grid::Grid, base: u32) -> Self {
        let Geometry { origin, scale, dims } = grid.geometry;
        Self {
            origin,
            scale,
            dims,
            edge: grid.edge as u32,
            hash_bits: grid.hash_bits,
            base,
            capacity: grid.entries() as u32,
            ..Self::default()
        }
    }

    /// For a tier of this many bodies, with any tree from this word on.
    pub fn laid_out(self, layout: &Layout, bodies: usize, tree: u32) -> Self {
        Self {
            capacity: layout.capacity,
            plain_cells: layout.fit.map_or(0, |fit| fit.cells),
            aspect: layout.fit.map_or(0.0, |fit| fit.aspect),
            finest: layout.fit.and_then(|fit| fit.finest).unwrap_or(0.0),
            tree,
            tree_bits: layout.tree_reach.map_or(0, |_| tree::tree_bits(bodies)),
            tree_reach: layout.tree_reach.map_or(0.0, |reach| reach.min(FAR)),
            ..self
        }
    }

    pub fn geometry(self, dimensions: Dimensions) -> Geometry {
        Geometry { origin: self.origin, scale: self.scale, dims: self.dims }.within(dimensions)
    }
}
