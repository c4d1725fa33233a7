// A uniform grid, and its cells' entries in the table. The twin of `src/engine/grid/cells.rs`.

import package::host::{COLUMNS_PER_LEAF, ENDLESS, FARTHEST_CELL, Grid, LEVEL_STRIDE, PERIODIC, ROW_STRIDE};
import package::large::buffers::{grids};
import package::lib::run::{world, world_index};
import package::lib::vector::{Cell, IS_3D, Vector, largest_part, product_of_parts, widened, widened_cell};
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

fn is_clamped(grid: Grid) -> bool {
    return !is_periodic(grid) & !is_endless(grid);
}

// Rows per unit of length. Where a flat flock has made them thin one way, it is the other that counts.
fn row_scale(grid: Grid) -> f32 {
    return select(grid.scale.y, min(grid.scale.y, widened(grid.scale).z), IS_3D);
}

// Of a square or a cube of this size.
fn side_of(size: f32) -> f32 {
    return select(sqrt(size), pow(size, 1.0 / 3.0), IS_3D);
}

// Of one that is as large as so many cells. A product of the scales could leave f32.
fn side_of_cells(grid: Grid, cells: f32) -> f32 {
    return side_of(cells / product_of_parts(grid.scale / grid.scale.y)) / grid.scale.y;
}

fn in_cells(grid: Grid, point: Vector) -> Vector {
    return clamp((point - grid.origin) * grid.scale, Vector(-FARTHEST_CELL), Vector(FARTHEST_CELL));
}

fn whole(cells: Vector) -> Cell {
    return Cell(floor(clamp(cells, Vector(-FARTHEST_CELL), Vector(FARTHEST_CELL))));
}

fn whole_line(cells: f32) -> i32 {
    return i32(floor(clamp(cells, -FARTHEST_CELL, FARTHEST_CELL)));
}

fn inside(grid: Grid, cell: Cell) -> Cell {
    return select(max(min(cell, Cell(grid.dims) - 1), Cell()), cell, is_endless(grid));
}

// The cell that a point would be in if no border cell reached to infinity.
fn cell_at(grid: Grid, point: Vector) -> Cell {
    let cell = whole(in_cells(grid, point));
    return select(cell, inside(grid, cell), is_periodic(grid));
}

// Brings round the torus a cell that is no more than once round it.
fn wrapped(grid: Grid, cell: Cell) -> Cell {
    let dims = select(Cell(), Cell(grid.dims), IS_TORUS);
    return cell + select(Cell(), dims, cell < Cell()) - select(Cell(), dims, cell >= dims);
}

// Of a cell inside the grid.
fn entry_of(grid: Grid, cell: Cell) -> u32 {
    let at = bitcast<vec3u>(widened_cell(cell));
    let row_start = ((at.y * ROW_STRIDE + at.z * LEVEL_STRIDE) >> ((32u - grid.hash_bits) & 31u)) & ~(COLUMNS_PER_LEAF - 1u);
    let hashed = (row_start + at.x) & ((1u << grid.hash_bits) - 1u);
    return grid.base + select((at.z * grid.dims.y + at.y) * grid.dims.x + at.x, hashed, grid.hash_bits != 0u);
}

fn entry_at(grid: Grid, point: Vector) -> u32 {
    return entry_of(grid, inside(grid, whole(in_cells(grid, point))));
}

// More than a cell coordinate near this point can be off by, as a length.
fn slack_at(grid: Grid, point: Vector) -> f32 {
    let size = abs(point) + abs(grid.origin) + select(Vector(), world.size, IS_TORUS);
    return 1e-6 * largest_part(size);
}
