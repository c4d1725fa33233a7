//! Where each layer's cells lie in the one table, and what searching them costs.

use crate::engine::arena::Arena;
use crate::engine::gpu::shared::{SCAN_CELLS, SCAN_THREADS};
use crate::engine::grid::layout::{self, Layout};
use crate::engine::grid::{self};
use crate::program::numbers::catcher_count;
use crate::program::{Plan, Program};
use crate::scenario::Species;
use crate::space::Vector32;

pub struct CellTable {
    pub layouts: Vec<Layout>,
    pub bases: Vec<u32>,
    /// All the species' cells. One more holds the number alive.
    pub cells: u32,
    pub catchers: grid::Grid,
    /// Slots for agents; at least one, since a buffer cannot be empty.
    pub slots: u32,
    pub nodes: u32,
    /// Each species' [`CellTable::effort`], as the device has it.
    pub efforts: Vec<f32>,
}

impl CellTable {
    pub fn new(program: &Program) -> Self {
        let model = &program.model;
        let layouts: Vec<Layout> =
            (0..model.species.len()).map(|species| layout::for_species(model, species)).collect();
        let mut cells = 0;
        let bases = layouts
            .iter()
            .map(|layout| {
                let base = cells;
                cells += layout.capacity.next_multiple_of(SCAN_CELLS);
                base
            })
            .collect();
        let nodes = model.species.iter().map(catcher_count).sum::<usize>() as u32;
        let table = Self {
            layouts,
            bases,
            cells,
            catchers: layout::for_catchers(model),
            slots: model.agent_count().max(1) as u32,
            nodes,
            efforts: Vec::new(),
        };
        Self { efforts: (0..model.species.len()).map(|species| table.effort(program, species)).collect(), ..table }
    }

    /// Where the scan's part ends: in `starts` the discs' cells follow, and in `counts` the catchers' list heads.
    pub fn scanned(&self) -> u32 {
        self.cells + SCAN_CELLS
    }

    pub fn heads(&self) -> u32 {
        (self.catchers.geometry.cells() as u32).next_multiple_of(4)
    }

    pub fn scan_blocks(&self) -> u32 {
        self.scanned().div_ceil(SCAN_THREADS * SCAN_CELLS)
    }

    /// Candidates examined in a step for each pair of this species that shares a cell, if density is even nearby.
    pub fn effort(&self, program: &Program, layer: usize) -> f32 {
        let Layout { grid, capacity, follows } = self.layouts[layer];
        // The sort itself compares each pair in a cell once.
        1.0 + cells_read(program, layer, follows.is_none().then_some(grid.geometry.scale), capacity)
            / program.model.layer_size(layer).max(1) as f32
    }

    /// Discs examined in a step.
    pub fn disc_work(arena: &Arena) -> f32 {
        let of_layer = |layer: usize| {
            let (geometry, discs) = (arena.discs(layer).bins.grid.geometry, arena.model().layer_size(layer));
            cells_read(&arena.program, layer, Some(geometry.scale), geometry.cells() as u32) * discs as f32
                / geometry.cells() as f32
        };
        of_layer(arena.model().obstacle_layer()) + of_layer(arena.model().food_layer())
    }
}

/// The cells of a layer that all agents read in a step. `scale` is unknown for a grid that follows its flock.
fn cells_read(program: &Program, layer: usize, scale: Option<Vector32>, capacity: u32) -> f32 {
    const NEAREST_CELLS: f32 = 64.0;
    let of_species = |(species, plan): (&Species, &Plan)| {
        let cells = plan.searches.iter().filter(|search| search.selection.layers().contains(&layer)).map(|search| {
            let range = search.selection.within(species.sight).range as f32;
            match (search.selection.nearest, scale) {
                (None, Some(scale)) => (2.0 * range * scale + 1.0).element_product(),
                (None, None) if range.is_infinite() => range,
                _ => NEAREST_CELLS,
            }
        });
        cells.fold(0.0, f32::max).min(capacity as f32) * species.count as f32
    };
    program.model.species.iter().zip(&program.plans).map(of_species).sum()
}
