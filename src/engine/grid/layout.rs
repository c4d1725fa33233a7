//! Picks each layer's grid to suit those who search it.
//!
//! Geometry sets the order of sums, so it comes from the model alone, or from a fit that checkpoints hold.
//! It never decides who is found.

use glam::{UVec2, Vec2};

use super::cells::{Edge, Geometry, Grid, LONGEST_SIDE};
use crate::engine::body::Body;
use crate::program::Plan;
use crate::scenario::Model;
use crate::space::{Boundary, World};

/// Rows are as tall as the range, so a search reads three. Narrow columns trim each row to the circle's chord.
const COLUMNS_PER_ROW: f32 = 4.0;
/// Bounds the memory of the cell tables.
const CELLS_PER_AGENT: f32 = 0.8;
/// A layer this small is one cell.
const FEW: usize = 4;
/// In a world this small, all pairs is faster than any grid.
const SMALL_WORLD: usize = 96;

#[derive(Debug, Clone, Copy)]
pub struct Layout {
    pub grid: Grid,
    /// The most cells that it can have.
    pub capacity: u32,
    /// For a grid that is refitted to the flock every step: its cells' height over their width.
    pub follows: Option<f32>,
}

/// How a layer is mostly searched.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Use {
    Range(f32),
    Nearest(usize),
    Vision,
}

/// The use of the largest species that searches the layer, and that species' size.
fn main_use(model: &Model, layer: usize) -> Option<(Use, usize)> {
    let use_by = |species: &crate::scenario::Species| {
        let plan = Plan::new(species);
        let selections = plan
            .searches
            .iter()
            .map(|search| &search.selection)
            .filter(|selection| selection.layers().contains(&layer));
        let ranges = selections
            .clone()
            .filter(|selection| selection.nearest.is_none())
            .map(|selection| selection.within(species.sight).range as f32);
        let nearest = selections.filter_map(|selection| selection.nearest).max().map(Use::Nearest);
        let sees = (species.sees() && layer <= model.obstacle_layer()).then_some(Use::Vision);
        Some((
            sees.or(nearest)
                .or(ranges.filter(|range| range.is_finite() && *range > 0.0).reduce(f32::max).map(Use::Range))?,
            species.count,
        ))
    };
    model.species.iter().filter_map(use_by).max_by_key(|(_, count)| *count)
}

/// More cells for a thin layer that many search, so that most searches find them empty.
fn cell_budget(members: usize, searchers: usize) -> u32 {
    ((members as f32 * CELLS_PER_AGENT) as usize).max((8 * members).min(searchers / 32)).max(1) as u32
}

/// Of any grid for a layer of this size.
pub fn most_cells(model: &Model, members: usize) -> u32 {
    cell_budget(members, model.agent_count())
}

fn single(world: &World) -> Grid {
    Grid { geometry: Geometry::SINGLE, edge: Edge::Clamped, period: period(world) }
}

fn period(world: &World) -> Vec2 {
    if world.boundary == Boundary::Torus { world.size.as_vec2() } else { Vec2::ZERO }
}

fn is_single(model: &Model, layer: usize) -> bool {
    model.all_pairs || model.layer_size(layer) <= if model.agent_count() <= SMALL_WORLD { SMALL_WORLD } else { FEW }
}

pub fn for_species(model: &Model, species: usize) -> Layout {
    let world = &model.world;
    let fixed = |grid: Grid| Layout { grid, capacity: grid.geometry.cells() as u32, follows: None };
    if is_single(model, species) {
        return fixed(single(world));
    }
    let count = model.species[species].count;
    let (usage, searchers) = main_use(model, species).unwrap_or((Use::Nearest(1), 0));
    let budget = cell_budget(count, searchers);
    let (cells, aspect) = match usage {
        Use::Range(range) => {
            let natural = COLUMNS_PER_ROW * world.size.as_vec2().element_product() / (range * range);
            // A flock lost in a vast world would fall into a few cells of a grid that spans it.
            let is_vast = world.boundary == Boundary::Open || natural > 32.0 * budget as f32;
            if is_vast && !model.has_vision() {
                return fixed(hashed(world, Vec2::new(range / 2.0, range), budget));
            }
            if world.boundary != Boundary::Open {
                return fixed(bounded(world, for_range(world.size.as_vec2(), range, budget)));
            }
            (budget, 1.0)
        }
        // A row is about as tall as the distance to the k-th neighbour, with a margin.
        Use::Nearest(k) => (budget, CELLS_PER_AGENT * (2 * k + 6) as f32 / std::f32::consts::PI),
        Use::Vision => (budget, 1.0),
    };
    match world.boundary {
        Boundary::Torus => fixed(bounded(world, Geometry::over(Vec2::ZERO, world.size.as_vec2(), cells, aspect))),
        _ => Layout { grid: single(world), capacity: cells, follows: Some(aspect) },
    }
}

fn bounded(world: &World, geometry: Geometry) -> Grid {
    Grid {
        geometry,
        edge: if world.boundary == Boundary::Torus { Edge::Periodic } else { Edge::Clamped },
        period: period(world),
    }
}

/// Cells for searches of one range, with between a quarter of the budget and all of it.
fn for_range(size: Vec2, range: f32, budget: u32) -> Geometry {
    let budget = budget as f32;
    // The margin keeps a search that is padded for rounding to three rows.
    let square = size / (range * 1.001);
    let wanted = (square.element_product() * COLUMNS_PER_ROW).clamp(budget / 4.0, budget);
    let aspect = (wanted / square.element_product()).clamp(1.0, 4.0 * COLUMNS_PER_ROW);
    let rows = (wanted / aspect * size.y / size.x).sqrt().clamp(1.0, wanted.clamp(1.0, LONGEST_SIDE as f32)) as u32;
    let dims = UVec2::new((wanted as u32 / rows).clamp(1, LONGEST_SIDE), rows);
    Geometry { origin: Vec2::ZERO, scale: dims.as_vec2() / size, dims }
}

/// A table of at most `budget` cells, each at least `cell` in size, that repeats through space.
fn hashed(world: &World, cell: Vec2, budget: u32) -> Grid {
    let bits = budget.ilog2();
    let mut dims = UVec2::new(1 << bits.div_ceil(2), 1 << (bits / 2));
    let mut scale = (cell * 1.001).max(Vec2::splat(1e-12)).recip();
    if world.boundary == Boundary::Torus {
        // The table must repeat a whole number of times round the torus, and f32 must tell its cells apart.
        let across = (period(world) * scale).clamp(Vec2::ONE, Vec2::splat(65_536.0));
        dims = dims.min(across.as_uvec2().map(|cells| 1 << cells.ilog2()));
        scale = (across / dims.as_vec2()).floor() * dims.as_vec2() / period(world);
    }
    Grid { geometry: Geometry { origin: Vec2::ZERO, scale, dims }, edge: Edge::Hashed, period: period(world) }
}

/// The grid in which prey look for whoever may have caught them.
pub fn for_catchers(model: &Model) -> Grid {
    let catchers = model.species.iter().filter(|species| !species.catches.is_empty());
    let count: usize = catchers.clone().map(|species| species.count).sum();
    if count <= FEW || model.agent_count() <= SMALL_WORLD {
        return single(&model.world);
    }
    let reach = catchers
        .flat_map(|species| species.catches.iter().map(|&prey| species.radius + model.species[prey].radius))
        .fold(0.0, f64::max);
    let budget = 2 * cell_budget(count, model.agent_count());
    let spacing = (model.world.size.element_product() / f64::from(budget)).sqrt() / 2.0;
    hashed(&model.world, Vec2::splat(spacing.min(16.0 * reach).max(4.0 * reach).max(spacing * 1e-3) as f32), budget)
}

pub fn for_discs(model: &Model, layer: usize, bodies: &[Body]) -> Grid {
    let world = &model.world;
    if is_single(model, layer) {
        return single(world);
    }
    let budget = cell_budget(bodies.len(), model.agent_count());
    bounded(
        world,
        match (world.boundary, main_use(model, layer)) {
            (Boundary::Open, _) => Geometry::of_bulk(bodies.len(), |index| bodies[index].position, budget, 1.0),
            (_, Some((Use::Range(range), _))) => for_range(world.size.as_vec2(), range, budget),
            _ => Geometry::over(Vec2::ZERO, world.size.as_vec2(), budget, 1.0),
        },
    )
}

impl Layout {
    /// The grid for a state that is being loaded: the saved fit if there is a usable one, or a new one.
    pub fn grid_for(&self, saved: Option<&Geometry>, count: usize, position: impl Fn(usize) -> Vec2) -> Grid {
        let Some(aspect) = self.follows else { return self.grid };
        let is_usable = |geometry: &&Geometry| {
            (1..=self.capacity as usize).contains(&geometry.cells())
                && geometry.origin.is_finite()
                && geometry.scale.is_finite()
                && geometry.scale.min_element() > 0.0
        };
        Grid {
            geometry: saved
                .filter(is_usable)
                .copied()
                .unwrap_or_else(|| Geometry::of_bulk(count, position, self.capacity, aspect)),
            ..self.grid
        }
    }
}
