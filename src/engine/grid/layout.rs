//! Picks each tier's grid to suit those who search it.
//!
//! Geometry sets the order of sums, so it comes from the model alone, or from a fit that checkpoints hold.
//! It never decides who is found.

use glam::{UVec3, Vec3};

use super::bins::Bins;
use super::cells::{Geometry, Grid};
use super::fit::{Fit, LONGEST_HASHED_SIDE, LONGEST_SIDE};
use super::walk::Sorted;
use crate::engine::body::Body;
use crate::program::{Program, Tier, TypicalSearch};
use crate::scenario::{Model, Species};
use crate::space::{Boundary, Dimensions, World};

/// Rows are as tall as the range, so a search reads three. Narrow columns trim each row to the circle's chord.
const COLUMNS_PER_ROW: f32 = 4.0;
/// Nine rows hold much more than the sphere, which makes the chord matter more.
const COLUMNS_PER_ROW_3D: f32 = 6.0;
/// Bounds the memory of the cell tables. A 3D grid for a range may have twice as many.
const CELLS_PER_AGENT: f32 = 0.8;
/// Vision follows thin gaps of sky a long way, so it wants cells that hold little else. Columns cost it the least.
const FINENESS_FOR_VISION: u32 = 11;
const COLUMNS_PER_ROW_FOR_VISION: f32 = 4.0;
/// A tier this small is one cell.
const FEW: usize = 4;
/// In a world this small, all pairs is faster than any grid.
const SMALL_WORLD: usize = 96;
/// With fewer pairs than this, or fewer bodies, no shape that a tier could take is worth guarding against.
const FEW_PAIRS: usize = 512 * 512;
const FEW_BODIES: usize = 32;

#[derive(Debug, Clone, Copy)]
pub struct Layout {
    /// Unless it is fitted.
    pub grid: Grid,
    /// The most entries that its table can have.
    pub capacity: u32,
    /// For a grid that is fitted to its bodies, in every step if they move.
    pub fit: Option<Fit>,
    /// How far a search for the nearest can reach; `None` if the tier never needs a tree.
    pub tree_reach: Option<f32>,
}

/// How a tier is mostly searched.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Use {
    Range(f32),
    Nearest(usize),
    Vision,
}

fn of_layer(searches: &[TypicalSearch], layer: usize) -> impl Iterator<Item = &TypicalSearch> {
    searches.iter().filter(move |search| search.layers.contains(&layer))
}

/// The use of the largest species that searches the layer, and that species' size.
fn main_use(Program { model, typical_searches, .. }: &Program, layer: usize) -> Option<(Use, usize)> {
    let use_by = |(species, searches): (&Species, &Vec<TypicalSearch>)| {
        let by_range = of_layer(searches, layer).filter(|search| search.nearest.is_none());
        let ranges = by_range.map(|search| search.range as f32).filter(|range| range.is_finite() && *range > 0.0);
        let nearest = of_layer(searches, layer).filter_map(|search| search.nearest).max();
        let sees = (species.sees() && layer <= model.obstacle_layer()).then_some(Use::Vision);
        Some((sees.or(nearest.map(Use::Nearest)).or(ranges.reduce(f32::max).map(Use::Range))?, species.count))
    };
    model.species.iter().zip(typical_searches).filter_map(use_by).max_by_key(|(_, count)| *count)
}

/// The longest range among the searches of a layer that `counts` picks, or 0.
fn longest_range(program: &Program, layer: usize, counts: impl Fn(&Species, &TypicalSearch) -> bool) -> f32 {
    let all = program.model.species.iter().zip(&program.typical_searches);
    all.flat_map(|(species, searches)| of_layer(searches, layer).map(move |search| (species, search)))
        .filter(|(species, search)| counts(species, search))
        .fold(0.0, |most, (_, search)| most.max(search.range as f32))
}

/// More cells for a thin tier that many search, so that most searches find them empty.
fn cell_budget(members: usize, searchers: usize) -> u32 {
    ((members as f32 * CELLS_PER_AGENT) as usize).max((8 * members).min(searchers / 32)).max(1) as u32
}

/// Of any plain grid for a tier of this size.
pub fn most_cells(model: &Model, members: usize) -> u32 {
    range_budget(&model.world, cell_budget(members, model.agent_count()))
}

fn range_budget(world: &World, budget: u32) -> u32 {
    if world.dimensions.is_3d() { 2 * budget } else { budget }
}

fn hashed_capacity(budget: u32) -> u32 {
    budget.max(64).next_power_of_two()
}

fn single(world: &World) -> Grid {
    Grid::single(world.dimensions, world.torus().unwrap_or_default().as_vec3())
}

/// Its cells are at least this large.
fn hashed(world: &World, cell: Vec3, budget: u32) -> Grid {
    let (single, scale) = (single(world), (cell * 1.001).max(Vec3::splat(1e-12)).recip());
    single.with(Geometry::everywhere(world.dimensions, scale, single.period), hashed_capacity(budget))
}

/// Cells for searches of one range, with between a quarter of the budget and all of it.
fn for_range(world: &World, range: f32, budget: u32) -> Geometry {
    let (size, least, most) = (world.size.as_vec3(), budget as f32 / 4.0, range_budget(world, budget) as f32);
    // The margin keeps a search that is padded for rounding to three rows.
    let ranges = size / (range * 1.001);
    if world.dimensions.is_3d() {
        let cubes = ranges.x * ranges.y.max(1.0) * ranges.z.max(1.0);
        let wanted = (cubes * COLUMNS_PER_ROW_3D).clamp(least.max(1.0), most);
        let aspect = (wanted / cubes).clamp(1.0, 4.0 * COLUMNS_PER_ROW_3D);
        return Geometry::over(Dimensions::Three, Vec3::ZERO, size, wanted as u32, aspect);
    }
    let wanted = (ranges.x * ranges.y * COLUMNS_PER_ROW).clamp(least, most);
    let aspect = (wanted / (ranges.x * ranges.y)).clamp(1.0, 4.0 * COLUMNS_PER_ROW);
    let rows = (wanted / aspect * size.y / size.x).sqrt().clamp(1.0, wanted.clamp(1.0, LONGEST_SIDE as f32)) as u32;
    let dims = UVec3::new((wanted as u32 / rows).clamp(1, LONGEST_SIDE), rows, 1);
    Geometry { origin: Vec3::ZERO, scale: dims.as_vec3() / size, dims }.within(Dimensions::Two)
}

/// Whether a flock could be lost in the world, and so fall into a few cells of a grid that spans it.
fn is_vast(world: &World, range: f32, budget: u32) -> bool {
    let size = world.size.as_vec3();
    let cells = match world.dimensions {
        Dimensions::Two => COLUMNS_PER_ROW * (size.x * size.y) / (range * range),
        Dimensions::Three => COLUMNS_PER_ROW * (size / range).max(Vec3::ONE).element_product(),
    };
    cells > 32.0 * budget as f32
}

pub fn for_tier(program: &Program, tier: usize) -> Layout {
    let (model, Tier { layer, count, largest }) = (&program.model, program.tiers.0[tier]);
    let (world, dimensions, species) = (&model.world, model.world.dimensions, model.species.get(layer));
    let single = single(world);
    let fixed = |grid: Grid| Layout { grid, capacity: grid.entries() as u32, fit: None, tree_reach: None };
    if model.all_pairs || count <= if model.agent_count() <= SMALL_WORLD { SMALL_WORLD } else { FEW } {
        return fixed(single);
    }
    let bounded = |geometry| fixed(single.with(geometry, u32::MAX));
    let (usage, searchers) = main_use(program, layer).unwrap_or((Use::Nearest(1), 0));
    let cells = cell_budget(count, if species.is_some() { searchers } else { model.agent_count() });
    let cells = if usage == Use::Vision && species.is_some() { cells * FINENESS_FOR_VISION } else { cells };
    let spanning = |aspect: f32| bounded(Geometry::over(dimensions, Vec3::ZERO, world.size.as_vec3(), cells, aspect));
    let is_large = count > FEW_BODIES && count * model.agent_count() > FEW_PAIRS;
    // Vision reads a grid band by band, out to its edge.
    let may_hash = !model.has_vision() || layer > model.obstacle_layer();
    let fitted = |aspect: f32| {
        // Finer cells would not help those who search by range, or look for the discs that they touch.
        let is_common = |kind: &Species, search: &TypicalSearch| search.nearest.is_none() && 8 * kind.count >= count;
        let step = program.usual_steps.get(layer).copied().unwrap_or(f64::INFINITY);
        let least =
            if species.is_none() { largest } else { Some(1e-5 * step).filter(|_| step.is_finite()).unwrap_or(0.0) };
        let finest = (longest_range(program, layer, is_common) / 4.0).max(least as f32).max(1e-12);
        let finest = Some(finest).filter(|finest| may_hash && is_large && finest.is_finite());
        if world.boundary == Boundary::Torus && finest.is_none() {
            return spanning(aspect);
        }
        let (fit, capacity) = (Fit { cells, aspect, finest }, finest.map_or(cells, |_| hashed_capacity(cells)));
        let grid = single.with(fit.plain(&single, 0, &|_| Vec3::ZERO), capacity);
        Layout { grid, capacity, fit: Some(fit), tree_reach: None }
    };
    let discs = if layer == model.obstacle_layer() { &model.obstacles } else { &model.food };
    let layout = match usage {
        // Drawn discs are spread evenly, but those that are listed may lie anywhere.
        _ if species.is_none() && (world.boundary == Boundary::Open || discs.at.len() > FEW_BODIES) => fitted(1.0),
        Use::Range(range) if species.is_none() => bounded(for_range(world, range, cells)),
        _ if species.is_none() => spanning(1.0),
        Use::Range(range) if may_hash && (world.boundary == Boundary::Open || is_vast(world, range, cells)) => {
            // Few will have a neighbour in a sparse species, so reading few cells matters most.
            let volumes = species.iter().flat_map(|kind| &kind.start).map(|group| group.place.volume(dimensions));
            let is_sparse = count as f64 * dimensions.ball_volume(range.into()) < volumes.sum();
            fixed(hashed(world, range * if is_sparse { Vec3::splat(2.0) } else { Vec3::new(0.5, 1.0, 1.0) }, cells))
        }
        Use::Range(_) if world.boundary == Boundary::Open => fitted(1.0),
        Use::Range(range) => bounded(for_range(world, range, cells)),
        // A row is about as tall as the distance to the k-th neighbour, with a margin.
        Use::Nearest(k) => fitted(CELLS_PER_AGENT * (2 * k + 6) as f32 / dimensions.ball_volume(1.0) as f32),
        Use::Vision => fitted(COLUMNS_PER_ROW_FOR_VISION),
    };
    let reach = longest_range(program, layer, |_, search| search.nearest.is_some());
    // A species' nearest may be measured too, which a hashed grid would make dear.
    let needs_tree = match layout.fit {
        Some(fit) => reach > 0.0 || (fit.finest.is_some() && species.is_some()),
        None => layout.grid.is_far(reach),
    };
    Layout { tree_reach: (is_large && needs_tree).then_some(reach), ..layout }
}

/// The grid in which prey look for whichever of a species may have caught them. It suits the commonest prey.
pub fn for_catchers(model: &Model, catchers: &Species) -> Grid {
    if catchers.catches.is_empty() || catchers.count <= FEW || model.agent_count() <= SMALL_WORLD {
        return single(&model.world);
    }
    let prey = catchers.catches.iter().map(|&prey| &model.species[prey]);
    let reach_of = |prey: &Species| catchers.radius + prey.radius;
    let reach = prey.clone().max_by_key(|prey| prey.count).map_or(0.0, reach_of);
    let budget = 2 * cell_budget(catchers.count, model.agent_count());
    let spacing = model.world.dimensions.stretch_for(model.world.volume() / f64::from(budget)) / 2.0;
    let least =
        (prey.map(reach_of).fold(0.0, f64::max) / 32.0).max(if reach > 0.0 { 4.0 * reach } else { 1e-3 * spacing });
    hashed(&model.world, Vec3::splat(spacing.min(16.0 * reach).max(least) as f32), budget)
}

impl Layout {
    pub fn may_be_hashed(&self) -> bool {
        self.grid.is_hashed() || self.fit.is_some_and(|fit| fit.finest.is_some())
    }

    /// The grid for the step after this one.
    pub fn next_grid<const D: usize>(&self, now: Sorted<D>) -> Grid {
        self.fit.map_or(self.grid, |fit| fit.next(now, self.capacity))
    }

    /// The grid for bodies that are being loaded: the saved fit if there is a usable one, or a new one.
    pub fn first_grid(&self, saved: Option<&Geometry>, positions: impl FnOnce() -> Vec<Vec3>) -> Grid {
        match (self.fit, saved.filter(|saved| self.can_use(saved))) {
            (None, _) => self.grid,
            (Some(_), Some(&geometry)) => self.grid.with(geometry, self.capacity),
            (Some(fit), None) if self.grid.dimensions.is_3d() => self.fitted::<3>(fit, &positions()),
            (Some(fit), None) => self.fitted::<2>(fit, &positions()),
        }
    }

    fn fitted<const D: usize>(&self, fit: Fit, positions: &[Vec3]) -> Grid {
        const MOST_ROUNDS: usize = 12;
        let bodies = Vec::from_iter(positions.iter().map(|&position| Body::new(position, Vec3::ZERO)));
        let mut grid = self.grid.with(fit.plain(&self.grid, bodies.len(), &|index| positions[index]), self.capacity);
        for _ in (0..MOST_ROUNDS).take_while(|_| fit.finest.is_some()) {
            let next = fit.next(Bins::new(grid, &bodies).sorted::<D>(), self.capacity);
            if next == grid || !next.is_hashed() {
                break;
            }
            grid = next;
        }
        grid
    }

    fn can_use(&self, geometry: &Geometry) -> bool {
        let (Geometry { origin, scale, dims }, Grid { dimensions, period, .. }) = (*geometry, self.grid);
        let is_plain = (1..=self.capacity.into()).contains(&geometry.cells());
        let fits = if period.x > 0.0 {
            let laps = scale * period / dims.as_vec3();
            let spans = (0..dimensions.count()).all(|axis| (laps[axis] - 1.0).abs() <= 5e-7);
            origin == Vec3::ZERO && spans && dims.max_element() <= LONGEST_HASHED_SIDE
        } else {
            is_plain || (dims == UVec3::ZERO && self.may_be_hashed())
        };
        fits && *geometry == geometry.within(dimensions)
            && origin.is_finite()
            && scale.is_finite()
            && scale.min_element() > 0.0
    }
}
