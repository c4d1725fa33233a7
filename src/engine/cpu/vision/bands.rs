//! One tier's bodies, laid out for eyes that look along either axis: in bands across that axis, each in order of many
//! narrow cells. Whatever lies in a gap of sky within one band is then one short run.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec2Swizzles, Vec3, Vec3Swizzles};

use crate::engine::body::Body;
use crate::engine::cpu::layer::Layer;
use crate::engine::grid::{Bins, Geometry, Grid};
use crate::space::Dimensions;

const CELLS_PER_BODY: f32 = 8.0;
/// A band's thickness over a cell's width.
const ASPECT: f32 = 11.0;

/// Centres are read this many at once, whether or not a run has as many, which spares a branch for each.
pub const STRIDE: usize = 4;

/// All that an eye needs of a body.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Outline {
    pub centre: Vec2,
    pub radius: f32,
    /// See [`Layer::rank`].
    pub rank: u32,
}

#[derive(Debug)]
pub struct Bands {
    /// For each axis, a grid whose rows are its bands, and each cell's first outline.
    pub grids: [(Grid, Vec<u32>); 2],
    /// In the first grid's order, and then in the second's.
    pub outlines: Vec<Outline>,
    /// Of those, first along their grid's axis and then across it. A [`STRIDE`] of zeros follows.
    pub centres: Vec<[f32; 2]>,
}

impl Bands {
    /// `radius` is `None` for discs, which each have their own.
    pub fn new(layer: &Layer<2>, radius: Option<f32>) -> Self {
        let (count, Geometry { origin, scale, dims }) = (layer.bodies.len(), layer.grid.geometry);
        let mut outlines = Vec::with_capacity(2 * count);
        let grids = [Vec3::yxz, Vec3::xyz].map(|turned| {
            let mut grid = Grid { period: turned(layer.grid.period), ..*layer.grid };
            if !grid.is_single() {
                let (size, cells) = (turned(dims.as_vec3() / scale), (CELLS_PER_BODY * count as f32) as u32);
                let size = if grid.period.x > 0.0 { grid.period } else { size };
                grid.geometry = Geometry::over(Dimensions::Two, turned(origin), size, cells.max(1), ASPECT);
            }
            let places = layer.bodies.iter().map(|body| Body::new(turned(body.position()), Vec3::ZERO));
            let (Bins { starts, order, .. }, first) = (Bins::new(grid, &Vec::from_iter(places)), outlines.len() as u32);
            outlines.extend(order.into_iter().map(|slot| {
                let body = &layer.bodies[slot as usize];
                let (centre, rank) = (body.position().truncate(), layer.rank(slot as usize));
                Outline { centre, radius: radius.unwrap_or(body.disc_radius()), rank }
            }));
            (grid, starts.into_iter().map(|start| first + start).collect())
        });
        let (along_x, along_y) = outlines.split_at(count);
        let centres = along_x.iter().map(|it| it.centre.into()).chain(along_y.iter().map(|it| it.centre.yx().into()));
        Self { centres: centres.chain([[0.0; 2]; STRIDE]).collect(), grids, outlines }
    }
}
