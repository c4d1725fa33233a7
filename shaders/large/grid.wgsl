// A uniform grid, and its cells' entries in the table. The twin of `src/engine/grid/cells.rs`.

import package::host::{COLUMNS_PER_LEAF, ENDLESS, FARTHEST_CELL, Grid, PERIODIC, ROW_STRIDE};
import package::large::buffers::{grids};
import package::lib::run::{world, world_index};
import package::scenario::layout::{HASHED_TIERS, TREE_TIERS};
import package::scenario::structure::{IS_TORUS, SPECIES};

// Whether the pass is one that runs only while no species has a tree. One whose grid is fitted then has a plain one.
var<private> assumes_plain: bool;

fn tiers_with_trees() -> u32 {
    return select(TREE_TIERS, (TREE_TIERS >> SPECIES) << SPECIES, assumes_plain);
}

fn hashed_tiers() -> u32 {
    return HASHED_TIERS & ~(TREE_TIERS & ~tiers_with_trees());
}

// Less what is ruled out, so that the code for it compiles away.
fn narrowed(grid: Grid, tier: u32, hashed: u32) -> Grid {
    var known = grid;
    known.hash_bits = select(0u, grid.hash_bits, ((hashed >> tier) & 1u) != 0u);
    known.tree_bits = select(0u, grid.tree_bits, ((tiers_with_trees() >> tier) & 1u) != 0u);
    return known;
}

fn grid_of(tier: u32) -> Grid {
    return narrowed(grids[world_index].current[tier], tier, hashed_tiers());
}

fn is_endless(grid: Grid) -> bool {
    return !IS_TORUS & (grid.hash_bits != 0u) & (grid.edge == ENDLESS);
}

fn is_periodic(grid: Grid) -> bool {
    return IS_TORUS & (grid.edge == PERIODIC);
}

fn in_cells(grid: Grid, point: vec2f) -> vec2f {
    return clamp((point - grid.origin) * grid.scale, vec2f(-FARTHEST_CELL), vec2f(FARTHEST_CELL));
}

fn whole(cells: vec2f) -> vec2i {
    return vec2i(floor(clamp(cells, vec2f(-FARTHEST_CELL), vec2f(FARTHEST_CELL))));
}

fn inside(grid: Grid, cell: vec2i) -> vec2i {
    return select(max(min(cell, vec2i(grid.dims) - 1), vec2i()), cell, is_endless(grid));
}

// The cell that a point would be in if no border cell reached to infinity.
fn cell_at(grid: Grid, point: vec2f) -> vec2i {
    let cell = whole(in_cells(grid, point));
    return select(cell, inside(grid, cell), is_periodic(grid));
}

// Brings round the torus a cell that is no more than once round it.
fn wrapped(grid: Grid, cell: vec2i) -> vec2i {
    let dims = select(vec2i(), vec2i(grid.dims), IS_TORUS);
    return cell + select(vec2i(), dims, cell < vec2i()) - select(vec2i(), dims, cell >= dims);
}

// Of a cell inside the grid.
fn entry_of(grid: Grid, cell: vec2i) -> u32 {
    let at = bitcast<vec2u>(cell);
    let row_start = ((at.y * ROW_STRIDE) >> ((32u - grid.hash_bits) & 31u)) & ~(COLUMNS_PER_LEAF - 1u);
    let hashed = (row_start + at.x) & ((1u << grid.hash_bits) - 1u);
    return grid.base + select(at.y * grid.dims.x + at.x, hashed, grid.hash_bits != 0u);
}

fn entry_at(grid: Grid, point: vec2f) -> u32 {
    return entry_of(grid, inside(grid, whole(in_cells(grid, point))));
}

// More than a cell coordinate near this point can be off by, as a length.
fn slack_at(grid: Grid, point: vec2f) -> f32 {
    let size = abs(point) + abs(grid.origin) + select(vec2f(), world.size, IS_TORUS);
    return 1e-6 * max(size.x, size.y);
}
