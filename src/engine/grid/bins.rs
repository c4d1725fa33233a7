//! Points sorted into a grid on one thread: discs, catchers, and a flock that a grid is first fitted to.

use std::ops::Range;
use std::sync::OnceLock;

use super::cells::Grid;
use super::tree::Tree;
use super::walk::{Area, Sorted};
use crate::engine::body::Body;

#[derive(Debug)]
pub struct Bins {
    pub grid: Grid,
    /// Each cell's first slot, and then the number of slots.
    pub starts: Vec<u32>,
    /// The bodies, in cell order, with as many dimensions as the grid.
    numbers: Vec<f32>,
    /// Where each slot's body was in the input.
    pub order: Vec<u32>,
    /// Built when a search first needs it.
    pub tree: OnceLock<Tree>,
}

impl Bins {
    pub fn new(grid: Grid, bodies: &[Body<3>]) -> Self {
        let mut bins = Self { grid, starts: Vec::new(), numbers: Vec::new(), order: Vec::new(), tree: OnceLock::new() };
        if grid.dimensions.is_3d() {
            bins.fill(bodies);
        } else {
            bins.fill(&Vec::from_iter(bodies.iter().map(|body| Body::<2>::new(body.position(), body.velocity()))));
        }
        bins
    }

    /// `D` is the grid's count of dimensions.
    #[inline(always)]
    pub fn sorted<const D: usize>(&self) -> Sorted<'_, D> {
        Sorted { grid: &self.grid, starts: &self.starts, bodies: bytemuck::cast_slice(&self.numbers) }
    }

    pub fn body(&self, slot: usize) -> Body<3> {
        if self.grid.dimensions.is_3d() {
            return self.sorted().bodies[slot];
        }
        let body = self.sorted::<2>().bodies[slot];
        Body::new(body.position(), body.velocity())
    }

    /// In cell order.
    pub fn bodies(&self) -> impl ExactSizeIterator<Item = Body<3>> + Clone {
        (0..self.order.len()).map(|slot| self.body(slot))
    }

    /// Visits the slots of every cell that touches the area.
    pub fn each_near(&self, area: &Area, visit: &mut dyn FnMut(Range<usize>)) {
        if self.grid.dimensions.is_3d() {
            self.sorted::<3>().strips(area, |strip| visit(strip.slots()));
        } else {
            self.sorted::<2>().strips(area, |strip| visit(strip.slots()));
        }
    }

    pub fn tree_words(&self) -> Vec<u32> {
        if self.grid.dimensions.is_3d() { Tree::new(self.sorted::<3>()) } else { Tree::new(self.sorted::<2>()) }.words
    }

    /// Replaces the contents, keeping the allocations.
    pub fn fill<const D: usize>(&mut self, bodies: &[Body<D>]) {
        self.tree.take();
        self.starts.clear();
        if self.grid.is_single() {
            self.starts.extend([0, bodies.len() as u32]);
            bytemuck::cast_slice(bodies).clone_into(&mut self.numbers);
            self.order.clear();
            return self.order.extend(0..bodies.len() as u32);
        }
        self.starts.resize(self.grid.entries() + 2, 0);
        bodies.iter().for_each(|body| self.starts[self.grid.entry_at(body.position()) as usize + 2] += 1);
        for cell in 2..self.starts.len() {
            self.starts[cell] += self.starts[cell - 1];
        }
        self.numbers.resize(size_of_val(bodies) / size_of::<f32>(), 0.0);
        self.order.resize(bodies.len(), 0);
        let sorted: &mut [Body<D>] = bytemuck::cast_slice_mut(&mut self.numbers);
        for (index, body) in bodies.iter().enumerate() {
            // Each cell's cursor is one place on, so it ends as the next cell's start.
            let cursor = &mut self.starts[self.grid.entry_at(body.position()) as usize + 1];
            (sorted[*cursor as usize], self.order[*cursor as usize]) = (*body, index as u32);
            *cursor += 1;
        }
        self.starts.pop();
    }
}
