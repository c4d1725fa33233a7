//! Where each tier's cells lie in the one table, and what searching them costs.

use crate::engine::arena::{Arena, DiscTier};
use crate::engine::gpu::shared::{DETAILS_BLOCK, PILE_BLOCK, SCAN_CELLS, SCAN_THREADS};
use crate::engine::gpu::tuning::Tuning;
use crate::engine::grid::layout::{self, Layout};
use crate::engine::grid::{self, tree::tree_words};
use crate::program::numbers::catcher_count;
use crate::program::{Program, Reach, Tier, TypicalSearch};
use crate::scenario::{Model, Species};
use crate::space::Vector32;

/// Worlds with no more agents and discs than this share dispatches in a sweep.
const MOST_SHARING_BODIES: usize = 5000;

pub fn shares_dispatches(model: &Model) -> bool {
    (0..model.layer_count()).map(|layer| model.layer_size(layer)).sum::<usize>() <= MOST_SHARING_BODIES
}

/// Words after the species' cells: first every tier's `cells`, and then their trees.
#[derive(Clone, Copy)]
pub struct Room {
    /// Of discs.
    pub cells: u32,
    /// With the ends of a species' piles.
    pub tree: u32,
}

#[derive(Clone)]
pub struct CellTable {
    /// Of every tier.
    pub layouts: Vec<Layout>,
    /// Of the species.
    pub bases: Vec<u32>,
    /// All the species' cells. One more holds the number alive.
    pub cells: u32,
    /// For each species; those that catch nothing have no entries.
    pub catchers: Vec<(grid::Grid, u32)>,
    /// Slots for agents; at least one, since a buffer cannot be empty.
    pub slots: u32,
    /// Those, and the discs' after them, in whole blocks.
    pub slot_stride: u32,
    /// For each tier, whatever the seed.
    pub rooms: Vec<Room>,
    /// Trees need atomics, so they cannot follow cells that are in a texture.
    pub has_trees_apart: bool,
    pub nodes: u32,
    /// For each species, whether its members get a workgroup each.
    pub is_pooled: Vec<bool>,
    /// Each species' [`CellTable::effort`], as the device has it.
    pub efforts: Vec<f32>,
}

impl CellTable {
    pub fn new(program: &Program, tuning: Tuning) -> Self {
        let model = &program.model;
        let layouts: Vec<Layout> = (0..program.tiers.0.len()).map(|tier| layout::for_tier(program, tier)).collect();
        let mut cells = 0;
        let bases = layouts[..model.species.len()]
            .iter()
            .map(|layout| {
                let base = cells;
                cells += layout.capacity.next_multiple_of(SCAN_CELLS);
                base
            })
            .collect();
        if shares_dispatches(model) {
            // A sweep's ranges then leave the sizes alone.
            let most = |(species, layout): (&Species, &Layout)| {
                layout::most_cells(model, species.count).max(layout.capacity).next_multiple_of(SCAN_CELLS)
            };
            cells = model.species.iter().zip(&layouts).map(most).sum();
        }
        let (slots, discs) = (model.agent_count().max(1) as u32, [model.obstacles.total(), model.food.total()]);
        let nodes = model.species.iter().map(catcher_count).sum::<usize>() as u32;
        let room = |(tier, layout): (&Tier, &Layout)| {
            let tree = layout.tree_reach.map_or(0, |_| tree_words(tier.count));
            if tier.layer < model.species.len() {
                Room { cells: 0, tree: tree + if tree > 0 { tree / PILE_BLOCK + 4 } else { 0 }.next_multiple_of(4) }
            } else {
                Room {
                    cells: (layout::most_cells(model, tier.count).max(layout.capacity) + 1).next_multiple_of(4),
                    tree,
                }
            }
        };
        let catchers = model.species.iter().map(|species| {
            let grid = layout::for_catchers(model, species);
            (grid, if species.catches.is_empty() { 0 } else { grid.entries() as u32 })
        });
        let table = Self {
            rooms: program.tiers.0.iter().zip(&layouts).map(room).collect(),
            has_trees_apart: tuning.keeps_arrays_in_textures,
            layouts,
            bases,
            cells,
            catchers: catchers.collect(),
            slots,
            slot_stride: (slots + discs.iter().sum::<usize>() as u32).next_multiple_of(DETAILS_BLOCK),
            is_pooled: (0..model.species.len()).map(|species| is_pooled(program, species, tuning)).collect(),
            nodes,
            efforts: Vec::new(),
        };
        Self { efforts: (0..model.species.len()).map(|species| table.effort(program, species)).collect(), ..table }
    }

    pub fn pooled_species<'a>(&'a self, model: &'a Model) -> impl Iterator<Item = &'a Species> {
        model.species.iter().zip(&self.is_pooled).filter(|(_, is_pooled)| **is_pooled).map(|(species, _)| species)
    }

    /// Whether each agent's nearest is cheap to find. In a hashed grid with no tree, a straggler would read the whole
    /// species.
    pub fn finds_nearest(&self, model: &Model) -> bool {
        let is_cheap = |(layout, species): (&Layout, &Species)| {
            species.count <= MOST_SHARING_BODIES
                || layout.tree_reach.is_some()
                || (!layout.may_be_hashed() && layout.capacity > 1)
        };
        self.layouts.iter().zip(&model.species).all(is_cheap)
    }

    /// Whether the cells that were laid out for `old` will do for new numbers.
    pub fn suits(&self, old: &Arena, new: &Arena, tuning: Tuning) -> bool {
        let (model, kinds) = (new.model(), new.model().species.len());
        let sizes = |model: &Model| Vec::from_iter((0..model.layer_count()).map(|layer| model.layer_size(layer)));
        let catchers = |model: &Model| Vec::from_iter(model.species.iter().map(catcher_count));
        let has_same_discs = |layer| old.discs(layer).discs == new.discs(layer).discs;
        let grids = |arena: &Arena| Vec::from_iter(arena.disc_tiers().map(|tier| (tier.bins.grid, tier.largest)));
        let has_tree_for = |(tier, layout): (usize, &Layout)| {
            layout::for_tier(&new.program, tier)
                .tree_reach
                .is_none_or(|reach| layout.tree_reach.is_some_and(|old| reach <= 2.0 * old))
        };
        sizes(old.model()) == sizes(model)
            && grids(old) == grids(new)
            && self.layouts.iter().enumerate().all(has_tree_for)
            && catchers(old.model()) == catchers(model)
            && (kinds..model.layer_count()).all(has_same_discs)
            && (0..kinds).all(|species| self.is_pooled[species] == is_pooled(&new.program, species, tuning))
            // A range that has grown severalfold needs a new grid, and a new estimate of the work.
            && (0..kinds).all(|species| self.effort(&new.program, species) <= 4.0 * self.efforts[species])
    }

    /// One world's share of `starts`, and of `counts`.
    pub fn cell_stride(&self) -> u32 {
        self.starts_words().max(self.scanned() + self.heads()).next_multiple_of(SCAN_CELLS)
    }

    pub fn starts_words(&self) -> u32 {
        let trees = if self.has_trees_apart { 0 } else { self.tree_words() };
        self.scanned() + self.rooms.iter().map(|room| room.cells).sum::<u32>() + trees
    }

    pub fn tree_words(&self) -> u32 {
        self.rooms.iter().map(|room| room.tree).sum()
    }

    /// Where the scan's part ends: in `starts` the rooms follow, and in `counts` the catchers' list heads.
    pub fn scanned(&self) -> u32 {
        self.cells + SCAN_CELLS
    }

    pub fn heads(&self) -> u32 {
        self.catchers.iter().map(|(_, entries)| entries).sum::<u32>().next_multiple_of(4)
    }

    pub fn scan_blocks(&self) -> u32 {
        self.scanned().div_ceil(SCAN_THREADS * SCAN_CELLS)
    }

    /// Candidates examined in a step for each pair of this species that shares a cell, if density is even nearby.
    pub fn effort(&self, program: &Program, layer: usize) -> f32 {
        let Layout { grid, capacity, fit, .. } = self.layouts[layer];
        // The sort itself compares each pair in a cell once.
        1.0 + cells_read(
            program,
            layer,
            (fit.is_none() || grid.period.x > 0.0).then_some(grid.geometry.scale),
            capacity,
        ) / program.model.layer_size(layer).max(1) as f32
    }

    /// What crowding does not show of a step's candidates: discs, and those of the cells round a search for the nearest.
    pub fn steady_work(arena: &Arena) -> f32 {
        const FOR_NEAREST: usize = 128;
        let (program, model) = (&arena.program, arena.model());
        let of_discs = |(tier, discs): (&Tier, &DiscTier)| {
            let (scale, entries) = (discs.bins.grid.geometry.scale, discs.bins.grid.entries());
            cells_read(program, tier.layer, Some(scale), entries as u32) * tier.count as f32 / entries as f32
        };
        let of_nearest = |(species, searches): (&Species, &Vec<TypicalSearch>)| {
            FOR_NEAREST * species.count * searches.iter().filter(|search| search.nearest.is_some()).count()
        };
        program.tiers.0[model.species.len()..].iter().zip(arena.disc_tiers()).map(of_discs).sum::<f32>()
            + model.species.iter().zip(&program.typical_searches).map(of_nearest).sum::<usize>() as f32
    }
}

/// Whether a thread for each member would leave the device waiting for a few long searches, or cost the others.
fn is_pooled(program: &Program, species: usize, tuning: Tuning) -> bool {
    const LONG_SEARCH: f64 = 4096.0;
    let (count, Reach { neighbours, among }) = (program.model.species[species].count, program.widest_search(species));
    // Those whom a very few search may also bunch up round them.
    let is_outnumbered =
        if tuning.pools_rare_species { program.model.agent_count() } else { among } >= 2048 * count.max(4);
    count > 0 && (is_outnumbered || neighbours >= LONG_SEARCH.max(8.0 * count as f64))
}

/// The cells of a layer that all agents read in a step. `scale` is unknown for a grid that follows its flock.
fn cells_read(program: &Program, layer: usize, scale: Option<Vector32>, capacity: u32) -> f32 {
    /// Along each axis. A crowded cell holds the nearest itself, or the next does.
    const NEAREST_CELLS: f32 = 2.0;
    const USUAL_RANGE_CELLS: f32 = 8.0;
    let axes = program.model.world.dimensions.count();
    let of_species = |(species, searches): (&Species, &Vec<TypicalSearch>)| {
        let cells = searches.iter().filter(|search| search.layers.contains(&layer)).map(|search| {
            let range = search.range as f32;
            match (search.nearest, scale) {
                (None, Some(scale)) => (2.0 * range * scale + 1.0).to_array()[..axes].iter().product(),
                (None, None) if range.is_infinite() => range,
                (None, None) => USUAL_RANGE_CELLS.powi(axes as i32),
                (Some(_), _) => NEAREST_CELLS.powi(axes as i32),
            }
        });
        cells.fold(0.0, f32::max).min(capacity as f32) * species.count as f32
    };
    program.model.species.iter().zip(&program.typical_searches).map(of_species).sum()
}
