//! Points sorted into a grid on one thread: discs, catchers, and a flock that a grid is first fitted to.

use std::sync::OnceLock;

use super::cells::Grid;
use super::tree::Tree;
use super::walk::Sorted;
use crate::engine::body::Body;

#[derive(Debug)]
pub struct Bins {
    pub grid: Grid,
    /// Each cell's first slot, and then the number of slots.
    pub starts: Vec<u32>,
    /// In cell order.
    pub bodies: Vec<Body>,
    /// Where each slot's body was in the input.
    pub order: Vec<u32>,
    /// Built when a search first needs it.
    pub tree: OnceLock<Tree>,
}

impl Bins {
    pub fn new(grid: Grid, bodies: &[Body]) -> Self {
        let mut bins = Self { grid, starts: Vec::new(), bodies: Vec::new(), order: Vec::new(), tree: OnceLock::new() };
        bins.fill(bodies);
        bins
    }

    #[inline(always)]
    pub fn sorted(&self) -> Sorted<'_> {
        Sorted { grid: &self.grid, starts: &self.starts, bodies: &self.bodies }
    }

    /// Replaces the contents, keeping the allocations.
    pub fn fill(&mut self, bodies: &[Body]) {
        self.tree.take();
        self.starts.clear();
        self.starts.resize(self.grid.entries() + 2, 0);
        bodies.iter().for_each(|body| self.starts[self.grid.entry_at(body.position) as usize + 2] += 1);
        for cell in 2..self.starts.len() {
            self.starts[cell] += self.starts[cell - 1];
        }
        self.bodies.resize(bodies.len(), Body::default());
        self.order.resize(bodies.len(), 0);
        for (index, body) in bodies.iter().enumerate() {
            // Each cell's cursor is one place on, so it ends as the next cell's start.
            let cursor = &mut self.starts[self.grid.entry_at(body.position) as usize + 1];
            (self.bodies[*cursor as usize], self.order[*cursor as usize]) = (*body, index as u32);
            *cursor += 1;
        }
        self.starts.pop();
    }
}
