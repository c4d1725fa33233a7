//! Where each layer's cells lie in the one table, and what searching them costs.

use crate::engine::arena::Arena;
use crate::engine::gpu::shared::{SCAN_CELLS, SCAN_THREADS};
use crate::engine::grid::layout::{self, Layout};
use crate::engine::grid::{self, Edge};
use crate::program::numbers::catcher_count;
use crate::program::{Plan, Program, Reach, widest_search};
use crate::scenario::{Model, Species};
use crate::space::Vector32;

/// Worlds with no more agents and discs than this share dispatches in a sweep.
const MOST_SHARING_BODIES: usize = 5000;

#[derive(Clone)]
pub struct CellTable {
    pub layouts: Vec<Layout>,
    pub bases: Vec<u32>,
    /// All the species' cells. One more holds the number alive.
    pub cells: u32,
    pub catchers: grid::Grid,
    /// Slots for agents; at least one, since a buffer cannot be empty.
    pub slots: u32,
    /// Those, and the discs' after them.
    pub slot_stride: u32,
    /// Room for the discs' cells, whatever the seed.
    pub disc_cells: u32,
    pub nodes: u32,
    /// For each species, whether its members get a workgroup each.
    pub is_pooled: Vec<bool>,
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
        if Self::shares_dispatches(model) {
            // A sweep's ranges then leave the sizes alone.
            let most = |species: &Species| layout::most_cells(model, species.count).next_multiple_of(SCAN_CELLS);
            cells = model.species.iter().map(most).sum();
        }
        let (slots, discs) = (model.agent_count().max(1) as u32, [model.obstacles.total(), model.food.total()]);
        let nodes = model.species.iter().map(catcher_count).sum::<usize>() as u32;
        let table = Self {
            layouts,
            bases,
            cells,
            catchers: layout::for_catchers(model),
            slots,
            slot_stride: slots + discs.iter().sum::<usize>() as u32,
            disc_cells: discs.iter().map(|&count| layout::most_cells(model, count) + 1).sum(),
            is_pooled: (0..model.species.len()).map(|species| is_far_sighted(program, species)).collect(),
            nodes,
            efforts: Vec::new(),
        };
        Self { efforts: (0..model.species.len()).map(|species| table.effort(program, species)).collect(), ..table }
    }

    pub fn shares_dispatches(model: &Model) -> bool {
        (0..model.layer_count()).map(|layer| model.layer_size(layer)).sum::<usize>() <= MOST_SHARING_BODIES
    }

    pub fn pooled_species<'a>(&'a self, model: &'a Model) -> impl Iterator<Item = &'a Species> {
        model.species.iter().zip(&self.is_pooled).filter(|(_, is_pooled)| **is_pooled).map(|(species, _)| species)
    }

    /// Whether each agent's nearest is cheap to find. In a table that repeats through space, a straggler would read
    /// the whole species.
    pub fn finds_nearest(&self, model: &Model) -> bool {
        let is_cheap = |(layout, species): (&Layout, &Species)| {
            species.count <= MOST_SHARING_BODIES || (layout.grid.edge != Edge::Hashed && layout.capacity > 1)
        };
        self.layouts.iter().zip(&model.species).all(is_cheap)
    }

    /// Whether the cells that were laid out for `old` will do for new numbers.
    pub fn suits(&self, old: &Arena, new: &Arena) -> bool {
        let (model, kinds) = (new.model(), new.model().species.len());
        let sizes = |model: &Model| Vec::from_iter((0..model.layer_count()).map(|layer| model.layer_size(layer)));
        let catchers = |model: &Model| Vec::from_iter(model.species.iter().map(catcher_count));
        let has_same_discs = |layer| {
            old.discs(layer).discs == new.discs(layer).discs && old.discs(layer).bins.grid == new.discs(layer).bins.grid
        };
        sizes(old.model()) == sizes(model)
            && catchers(old.model()) == catchers(model)
            && (kinds..model.layer_count()).all(has_same_discs)
            && (0..kinds).all(|species| self.is_pooled[species] == is_far_sighted(&new.program, species))
            // A range that has grown severalfold needs a new grid, and a new estimate of the work.
            && (0..kinds).all(|species| self.effort(&new.program, species) <= 4.0 * self.efforts[species])
    }

    /// One world's share of `starts`, and of `counts`.
    pub fn cell_stride(&self) -> u32 {
        (self.scanned() + self.disc_cells.max(self.heads())).next_multiple_of(SCAN_CELLS)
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

/// Whether a thread for each member would leave the device waiting for a few long searches.
fn is_far_sighted(program: &Program, species: usize) -> bool {
    const LONG_SEARCH: f64 = 4096.0;
    let (count, Reach { neighbours, among }) =
        (program.model.species[species].count, widest_search(&program.model, species));
    // Those whom a very few search may also bunch up round them.
    let is_outnumbered = among >= 2048 * count.max(4);
    count > 0 && (is_outnumbered || neighbours >= LONG_SEARCH.max(8.0 * count as f64))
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
