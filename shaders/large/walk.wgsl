// The runs of slots that a search of a grid must read. The twin of `src/engine/grid/walk.rs`.

import package::host::{COLUMNS_PER_LEAF, FAR, Grid, HASH_FILL};
import package::large::buffers::{starts};
import package::large::grid::{
    cell_at, entry_of, grid_of, hashed_tiers, in_cells, is_endless, is_periodic, slack_at, whole, wrapped,
};
import package::lib::run::{world};
import package::scenario::structure::{IS_TORUS};

// Yields one strip after another: rows outward from the centre's, each trimmed to the circle's chord.
struct Walk {
    // The strip, and the centre as seen from the strip's image of the world.
    first: u32,
    end: u32,
    origin: vec2f,
    // Whether bodies of other cells could be met twice; and the strip's first cell and length, to tell them by.
    sifts: bool,
    cell: vec2i,
    cells: i32,

    centre: vec2f,
    slack: f32,
    radius: f32,
    // In cells: the centre, and the corners of the box to cover.
    at: vec2f,
    least: vec2f,
    most: vec2f,
    // Whether the box is so large that the table's entries are read as one row.
    reads_all: bool,
    rows_done: i32,
    is_last_row: bool,
    row: i32,
    // What is left of that row, which the seam or the table's end may cut.
    columns: vec2i,
}

fn walk_round(tier: u32, centre: vec2f, radius: f32) -> Walk {
    let grid = grid_of(tier);
    var walk = Walk();
    walk.centre = centre;
    walk.slack = slack_at(grid, centre);
    walk.radius = 1.00001 * min(radius, FAR) + walk.slack;
    walk.at = in_cells(grid, centre);
    walk.least = walk.at - walk.radius * grid.scale;
    walk.most = walk.at + walk.radius * grid.scale;
    let across = min(vec2f(whole(walk.most) - whole(walk.least) + 1), select(vec2f(FAR), vec2f(grid.dims), IS_TORUS));
    let entries = 1u << grid.hash_bits;
    walk.reads_all = (grid.hash_bits != 0u) & ((across.x + f32(COLUMNS_PER_LEAF)) * across.y > HASH_FILL * f32(entries));
    walk.is_last_row = walk.reads_all;
    walk.columns = select(vec2i(1, 0), vec2i(0, i32(entries) - 1), walk.reads_all);
    // Cells on the two sides of a seam may share an entry.
    walk.sifts = IS_TORUS & (grid.hash_bits != 0u) & !walk.reads_all;
    return walk;
}

fn narrow(walk: ptr<function, Walk>, radius: f32) {
    (*walk).radius = min((*walk).radius, 1.00001 * radius + (*walk).slack);
}

// The radius of the largest body.
fn margin_of(tier: u32) -> f32 {
    return grid_of(tier).largest;
}

fn next_row(walk: ptr<function, Walk>, grid: Grid) {
    let dims = vec2i(grid.dims);
    let is_clamped = !is_periodic(grid) & !is_endless(grid);
    let at = (*walk).at;
    // The lowest row, the centre's and the highest.
    var rows = vec3i(whole(vec2f((*walk).least.y, at.y)), whole((*walk).most).y);
    rows = select(rows, max(min(rows, vec3i(dims.y - 1)), vec3i()), is_clamped);
    let is_every_row = is_periodic(grid) & (rows.z - rows.x >= dims.y);
    let below = select(rows.y - rows.x, (dims.y - 1) >> 1u, is_every_row);
    let above = select(rows.z - rows.y, dims.y >> 1u, is_every_row);
    let turn = (*walk).rows_done;
    (*walk).rows_done++;

    let paired = min(below, above);
    let alternating = select(-(turn >> 1u), (turn + 1) >> 1u, (turn & 1) == 1);
    let offset = select(alternating, select(paired - turn, turn - paired, above > below), turn > 2 * paired);
    (*walk).row = rows.y + offset;

    var gap = select(at.y - f32(rows.y + offset + 1), f32(rows.y + offset) - at.y, offset > 0);
    // Round a torus, the row's other image may be the nearer.
    gap = select(gap, min(gap, f32(dims.y - abs(offset) - 1)), is_every_row);
    gap = select(max(gap, 0.0), 0.0, offset == 0) / grid.scale.y;
    let radius = (*walk).radius;
    let chord = sqrt(max((radius - gap) * (radius + gap), 0.0)) * grid.scale.x;
    var columns = whole(vec2f(max(at.x - chord, (*walk).least.x), min(at.x + chord, (*walk).most.x)));
    columns = select(columns, max(min(columns, vec2i(dims.x - 1)), vec2i()), is_clamped);
    columns = select(columns, vec2i(0, dims.x - 1), is_periodic(grid) & (columns.y - columns.x >= dims.x));
    (*walk).columns = select(columns, vec2i(0, -1), gap > radius);
    (*walk).is_last_row = turn >= below + above;
}

// There is always a first strip, though any may be empty.
fn next_strip(walk: ptr<function, Walk>, tier: u32) {
    let grid = grid_of(tier);
    if (*walk).columns.x > (*walk).columns.y {
        next_row(walk, grid);
    }
    let unwrapped = vec2i((*walk).columns.x, (*walk).row);
    let cell = wrapped(grid, unwrapped);
    let entry = entry_of(grid, cell);
    var cells = (*walk).columns.y - unwrapped.x + 1;
    cells = select(cells, min(cells, i32(grid.dims.x) - cell.x), IS_TORUS & !(*walk).reads_all);
    cells = select(cells, min(cells, i32(grid.base + (1u << grid.hash_bits) - entry)), grid.hash_bits != 0u);
    (*walk).columns.x += cells;
    (*walk).first = starts[entry];
    (*walk).end = starts[entry + u32(cells)];
    (*walk).origin = (*walk).centre - select(vec2f(), vec2f(sign(unwrapped - cell)) * world.size, IS_TORUS);
    (*walk).cell = cell;
    (*walk).cells = cells;
}

// Whether each pair must find its own nearest image, however short the range.
fn always_folds(tier: u32) -> bool {
    return IS_TORUS && ((hashed_tiers() >> tier) & 1u) != 0u;
}

// Whether this is the strip in which a body that it holds counts.
fn is_in_strip(walk: ptr<function, Walk>, tier: u32, position: vec2f) -> bool {
    let cell = cell_at(grid_of(tier), position) - (*walk).cell;
    return !(*walk).sifts | ((cell.y == 0) & (u32(cell.x) < u32((*walk).cells)));
}

fn is_walked(walk: ptr<function, Walk>) -> bool {
    return (*walk).is_last_row & ((*walk).columns.x > (*walk).columns.y);
}
