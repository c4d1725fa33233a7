//! One tier's bodies, laid out for eyes that look along either axis: in bands across that axis, each in order of many
//! narrow cells. Whatever lies in a gap of sky within one band is then one short run.
//!
//! A slanting gap would cross many cells of a thick band. So a band can be kept several times over, with its cells
//! *sheared* to a different slope each time, and a gap reads the copy that leans as it does.

use glam::{Vec2, Vec3, Vec3Swizzles};
use rayon::prelude::*;

use crate::engine::body::Body;
use crate::engine::cpu::layer::Layer;
use crate::engine::grid::{Bins, Edge, Geometry, Grid, whole};
use crate::scenario::{Model, Species};
use crate::space::{Boundary, Dimensions};

/// Centres are read this many at once, whether or not a run has as many, which spares a branch for each.
pub const STRIDE: usize = 8;
/// Fewer bodies than this are laid out on one thread.
const MANY: usize = 2000;

#[derive(Clone, Copy)]
struct Cut {
    shears: usize,
    cells_per_body: f32,
    /// A band's thickness over a cell's width.
    aspect: f32,
}

const UPRIGHT: Cut = Cut { shears: 1, cells_per_body: 8.0, aspect: 11.0 };
const SHEARED: Cut = Cut { shears: 6, cells_per_body: 2.7, aspect: 31.0 };

impl Cut {
    /// Copies cost time and memory. They are repaid where many eyes follow thin gaps a long way between the bodies.
    fn for_crowd(model: &Model, count: usize, radius: f32, size: Vec2) -> Self {
        let spacing = (size.element_product() / count as f32).sqrt();
        let free_path = spacing * spacing / (2.0 * radius);
        let sees_far =
            |it: &&Species| it.sees() && (it.sight.range as f32).min(size.min_element() / 2.0) > 3.0 * free_path;
        let eyes: usize = model.species.iter().filter(sees_far).map(|species| species.count).sum();
        if free_path > 2.0 * spacing && 4 * eyes >= count { SHEARED } else { UPRIGHT }
    }
}

/// What the copies may add to the memory of upright bands. An open world's crowd can come to have any density.
pub fn bytes_of_sheared_bands(model: &Model) -> u64 {
    const PER_BODY: u64 = 220;
    let (size, is_open) = (model.world.size.as_vec3().xy(), model.world.boundary == Boundary::Open);
    let may_shear = |it: &&Species| is_open || Cut::for_crowd(model, it.count, it.radius as f32, size).shears > 1;
    model.species.iter().filter(|_| model.has_vision()).filter(may_shear).map(|it| PER_BODY * it.count as u64).sum()
}

/// For the faces that look along x, and those that look along y.
#[derive(Debug)]
pub struct Bands(pub [Stack; 2]);

/// The bands across one axis.
#[derive(Debug)]
pub struct Stack {
    /// Its rows are the bands.
    pub grid: Grid,
    shears: usize,
    /// For each band and each of its copies: every cell's first entry, and then the copy's end.
    starts: Vec<u32>,
    /// Of each entry.
    pub slots: Vec<u32>,
    /// Along the axis and then across it, in the image of a torus that lies in the entry's cell. A [`STRIDE`] of zeros
    /// follows.
    pub centres: Vec<[f32; 2]>,
}

/// The slope of the cells in one of so many copies, which share a face's slopes equally.
#[inline(always)]
fn shear_of(copy: usize, copies: usize) -> f32 {
    (2 * copy + 1) as f32 / copies as f32 - 1.0
}

impl Bands {
    /// `radius` is the largest.
    pub fn new(model: &Model, layer: &Layer<2>, radius: f32) -> Self {
        let (count, Geometry { scale, dims, .. }) = (layer.bodies.len(), layer.grid.geometry);
        let size = if layer.grid.period.x > 0.0 { layer.grid.period } else { dims.as_vec3() / scale };
        let cut = if layer.is_single { UPRIGHT } else { Cut::for_crowd(model, count, radius, size.xy()) };
        // A face that looks along y has −x to its left, so its slopes run the other way.
        Self([(Vec3::yxz as fn(Vec3) -> Vec3, 1.0), (Vec3::xyz, -1.0)].map(|(turned, hand)| {
            let mut grid = Grid { period: turned(layer.grid.period), ..*layer.grid };
            if !grid.is_single() {
                let (origin, cells) = (turned(grid.geometry.origin), (cut.cells_per_body * count as f32) as u32);
                grid.geometry = Geometry::over(Dimensions::Two, origin, turned(size), cells.max(1), cut.aspect);
            }
            let places = layer.bodies.iter().map(|body| Body::new(turned(body.position()), Vec3::ZERO));
            Stack::new(grid, cut.shears, hand, &Vec::from_iter(places))
        }))
    }
}

/// Where one band's copies go.
struct Shelf<'a> {
    row: usize,
    starts: &'a mut [u32],
    slots: &'a mut [u32],
    centres: &'a mut [[f32; 2]],
}

impl Stack {
    fn new(grid: Grid, shears: usize, hand: f32, places: &[Body<3>]) -> Self {
        let (Geometry { scale, dims, .. }, entries) = (grid.geometry, shears * places.len());
        let whole_rows = Geometry { scale: scale.with_x(0.0), dims: dims.with_x(1), ..grid.geometry };
        let rows = Bins::new(Grid { geometry: whole_rows, ..grid }, places);
        let stride = shears * starts_per_copy(&grid);
        let (mut starts, mut slots, mut centres) =
            (vec![0; stride * dims.y as usize], vec![0; entries], vec![[0.0; 2]; entries + STRIDE]);
        let (mut free_slots, mut free_centres) = (&mut slots[..], &mut centres[..]);
        let shelves = starts.chunks_mut(stride).zip(rows.starts.array_windows()).enumerate();
        let shelves = shelves.map(|(row, (starts, [first, end]))| {
            let length = ..shears * (end - first) as usize;
            let (slots, centres) = (free_slots.split_off_mut(length), free_centres.split_off_mut(length));
            Shelf { row, starts, slots: slots.unwrap_or_default(), centres: centres.unwrap_or_default() }
        });
        let fill = |columns: &mut Vec<_>, shelf: Shelf| shelf.fill(&grid, (shears, hand), &rows, columns);
        if places.len() < MANY {
            let mut columns = Vec::new();
            shelves.for_each(|shelf| fill(&mut columns, shelf));
        } else {
            Vec::from_iter(shelves).into_par_iter().for_each_init(Vec::new, fill);
        }
        Self { grid, shears, starts, slots, centres }
    }

    /// How far to the side a body can be from where its cell crosses the middle of its band.
    #[inline(always)]
    pub fn most_lean(&self) -> f32 {
        shear_of(self.shears - 1, self.shears) * 0.501 / self.grid.geometry.scale.y
    }

    /// How many copies a band has, and their starts.
    #[inline(always)]
    pub fn band(&self, row: usize) -> (usize, &[u32]) {
        let stride = self.shears * starts_per_copy(&self.grid);
        (copies_of(&self.grid, row, self.shears), &self.starts[row * stride..][..stride])
    }
}

#[inline(always)]
fn starts_per_copy(grid: &Grid) -> usize {
    grid.geometry.dims.x as usize + 1
}

/// A band that reaches to infinity cannot lean.
#[inline(always)]
fn copies_of(grid: &Grid, row: usize, shears: usize) -> usize {
    if grid.edge == Edge::Clamped && (row == 0 || row + 1 == grid.geometry.dims.y as usize) { 1 } else { shears }
}

impl Shelf<'_> {
    /// Each copy is a counting sort. `columns` is room for each body's cell, and its laps round a torus.
    fn fill(self, grid: &Grid, (shears, hand): (usize, f32), rows: &Bins, columns: &mut Vec<(u32, f32)>) {
        let (Geometry { scale, dims, .. }, copies) = (grid.geometry, copies_of(grid, self.row, shears));
        let members = rows.starts[self.row] as usize..rows.starts[self.row + 1] as usize;
        let (bodies, order) = (&rows.sorted::<2>().bodies[members.clone()], &rows.order[members.clone()]);
        let (cells, first_entry) = (dims.x as i32, (shears * members.start) as u32);
        for (copy, starts) in self.starts.chunks_mut(starts_per_copy(grid)).take(copies).enumerate() {
            let lean = hand * shear_of(copy, copies) * scale.x / scale.y;
            columns.clear();
            columns.extend(bodies.iter().map(|body| {
                let at = grid.in_cells(body.position());
                let column = whole(at.x - lean * (at.y - self.row as f32 - 0.5));
                let inside =
                    if grid.edge == Edge::Periodic { grid.wrapped(column, cells) } else { column.clamp(0, cells - 1) };
                let laps = if inside == column || grid.edge != Edge::Periodic { 0 } else { (column - inside) / cells };
                (inside as u32, laps as f32)
            }));
            columns.iter().for_each(|&(column, _)| starts[column as usize] += 1);
            // Each cell's cursor begins at its end, and so ends at its start.
            let mut end = first_entry + (copy * bodies.len()) as u32;
            for start in starts.iter_mut() {
                end += *start;
                *start = end;
            }
            for ((&(column, laps), body), &slot) in columns.iter().zip(bodies).zip(order) {
                starts[column as usize] -= 1;
                let (entry, Vec2 { x, y }) = ((starts[column as usize] - first_entry) as usize, body.position().xy());
                (self.slots[entry], self.centres[entry]) = (slot, [y, x - laps * grid.period.x]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Scenario;

    #[test]
    fn only_long_looks_through_thin_gaps_get_copies() {
        let shears = |range: f64, radius: f32, side: f32| {
            let mut model = Scenario::built_in("vision-crowd").unwrap().model().unwrap();
            model.species[0].sight.range = range;
            Cut::for_crowd(&model, (0.06 * side * side) as usize, radius, Vec2::splat(side)).shears
        };
        assert_eq!([0.5, 0.9].map(|radius| shears(f64::INFINITY, radius, 160.0)), [SHEARED.shears; 2]);
        for (range, radius, side) in [(20.0, 0.5, 160.0), (1e9, 0.5, 60.0), (1e9, 4.0, 160.0), (1e9, 0.0, 160.0)] {
            assert_eq!(shears(range, radius, side), 1, "{range} {radius} {side}");
        }
    }
}
