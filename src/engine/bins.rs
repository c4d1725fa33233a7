//! Points sorted into a grid on one thread: obstacles, catchers, and flocks that are being measured.

use glam::Vec2;

use super::grid::Grid;

#[derive(Debug)]
pub struct Bins {
    pub grid: Grid,
    /// Each cell's first slot, and then the number of slots.
    pub starts: Vec<u32>,
    /// In cell order. Each begins with x and y.
    pub bodies: Vec<[f32; 4]>,
    /// Where each slot's body was in the input.
    pub order: Vec<u32>,
}

#[inline(always)]
pub fn position(body: &[f32; 4]) -> Vec2 {
    Vec2::new(body[0], body[1])
}

impl Bins {
    pub fn new(grid: Grid, bodies: &[[f32; 4]]) -> Self {
        let mut bins = Self { grid, starts: Vec::new(), bodies: Vec::new(), order: Vec::new() };
        bins.fill(bodies);
        bins
    }

    /// Replaces the contents, keeping the allocations.
    pub fn fill(&mut self, bodies: &[[f32; 4]]) {
        self.starts.clear();
        self.starts.resize(self.grid.fit.cells() + 2, 0);
        bodies.iter().for_each(|body| self.starts[self.grid.cell_of(position(body)) as usize + 2] += 1);
        for cell in 2..self.starts.len() {
            self.starts[cell] += self.starts[cell - 1];
        }
        self.bodies.resize(bodies.len(), [0.0; 4]);
        self.order.resize(bodies.len(), 0);
        for (index, body) in bodies.iter().enumerate() {
            // Each cell's cursor is one place on, so it ends as the next cell's start.
            let cursor = &mut self.starts[self.grid.cell_of(position(body)) as usize + 1];
            (self.bodies[*cursor as usize], self.order[*cursor as usize]) = (*body, index as u32);
            *cursor += 1;
        }
        self.starts.pop();
    }
}
