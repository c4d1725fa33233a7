// The runs of slots that a search of a grid must read. The twin of `src/engine/grid/walk.rs`.

import package::host::{COLUMNS_PER_LEAF, FAR, Grid, HASH_FILL};
import package::large::arrays::{start_at};
import package::large::grid::{
    cell_at, entry_of, grid_of, hashed_tiers, in_cells, is_clamped, is_periodic, slack_at, whole, whole_line, wrapped,
};
import package::lib::run::{world};
import package::lib::vector::{Cell, IS_3D, Vector, cell_from, widened, widened_cell};
import package::scenario::structure::{IS_TORUS};

// A row's y, or a level's z, and how far it is from the centre along that axis.
struct Line {
    index: i32,
    gap: f32,
    is_last: bool,
}

// Yields one strip after another: levels outward from the centre's, and in each the rows outward from the centre's,
// trimmed to the sphere's chord. A plane is one level.
struct Walk {
    // The strip, and the centre as seen from the strip's image of the world.
    first: u32,
    end: u32,
    origin: Vector,
    // Whether bodies of other cells could be met twice; and the strip's first cell and length, to tell them by.
    sifts: bool,
    cell: Cell,
    cells: i32,

    centre: Vector,
    slack: f32,
    radius: f32,
    // In cells: the centre, and the corners of the box to cover.
    at: Vector,
    least: Vector,
    most: Vector,
    // Whether the box is so large that the table's entries are read as one row.
    reads_all: bool,
    levels_done: i32,
    level: Line,
    rows_done: i32,
    is_last_row: bool,
    row: i32,
    // What is left of that row, which the seam or the table's end may cut.
    columns: vec2i,
}

fn walk_round(tier: u32, centre: Vector, radius: f32) -> Walk {
    let grid = grid_of(tier);
    var walk = Walk();
    walk.centre = centre;
    walk.slack = slack_at(grid, centre);
    walk.radius = 1.00001 * min(radius, FAR) + walk.slack;
    walk.at = in_cells(grid, centre);
    walk.least = walk.at - walk.radius * grid.scale;
    walk.most = walk.at + walk.radius * grid.scale;
    let sides = widened(min(Vector(whole(walk.most) - whole(walk.least) + 1), select(Vector(FAR), Vector(grid.dims), IS_TORUS)));
    // The hash keeps apart the rows of a square. On a torus the cells are sifted, so only their number matters.
    let widest = max(sides.y, sides.z);
    let rows = select(sides.y, select(widest * widest, sides.y * sides.z, IS_TORUS), IS_3D);
    let entries = 1u << grid.hash_bits;
    walk.reads_all = (grid.hash_bits != 0u) & ((sides.x + f32(COLUMNS_PER_LEAF)) * rows > HASH_FILL * f32(entries));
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

// The one that is read in this turn, of the rows or levels from the first of `span` to its last. The middle is the centre.
fn line_in_turn(grid: Grid, span: vec3f, count: i32, scale: f32, turn: i32) -> Line {
    var lines = vec3i(whole_line(span.x), whole_line(span.y), whole_line(span.z));
    lines = select(lines, max(min(lines, vec3i(count - 1)), vec3i()), is_clamped(grid));
    let is_every_line = is_periodic(grid) & (lines.z - lines.x >= count);
    let below = select(lines.y - lines.x, (count - 1) >> 1u, is_every_line);
    let above = select(lines.z - lines.y, count >> 1u, is_every_line);

    let paired = min(below, above);
    let alternating = select(-(turn >> 1u), (turn + 1) >> 1u, (turn & 1) == 1);
    let offset = select(alternating, select(paired - turn, turn - paired, above > below), turn > 2 * paired);

    var gap = select(span.y - f32(lines.y + offset + 1), f32(lines.y + offset) - span.y, offset > 0);
    // Round a torus, the line's other image may be the nearer.
    gap = select(gap, min(gap, f32(count - abs(offset) - 1)), is_every_line);
    return Line(lines.y + offset, select(max(gap, 0.0), 0.0, offset == 0) / scale, turn >= below + above);
}

fn next_level(walk: ptr<function, Walk>, grid: Grid) {
    let span = vec3f(widened((*walk).least).z, widened((*walk).at).z, widened((*walk).most).z);
    let scale = widened(grid.scale).z;
    (*walk).level = line_in_turn(grid, span, widened_cell(Cell(grid.dims)).z, scale, (*walk).levels_done);
    (*walk).level.is_last |= f32((*walk).levels_done >> 1u) > (*walk).radius * scale;
    (*walk).levels_done++;
}

fn next_row(walk: ptr<function, Walk>, grid: Grid) {
    let dims = Cell(grid.dims);
    let at = (*walk).at;
    let turn = (*walk).rows_done;
    if IS_3D && turn == 0 {
        next_level(walk, grid);
    }
    let row = line_in_turn(grid, vec3f((*walk).least.y, at.y, (*walk).most.y), dims.y, grid.scale.y, turn);
    (*walk).row = row.index;

    let radius = (*walk).radius;
    let depth_squared = select(0.0, (*walk).level.gap * (*walk).level.gap, IS_3D);
    let room = (radius - row.gap) * (radius + row.gap) - depth_squared;
    let chord = sqrt(max(room, 0.0)) * grid.scale.x;
    var columns = vec2i(whole_line(max(at.x - chord, (*walk).least.x)), whole_line(min(at.x + chord, (*walk).most.x)));
    columns = select(columns, max(min(columns, vec2i(dims.x - 1)), vec2i()), is_clamped(grid));
    columns = select(columns, vec2i(0, dims.x - 1), is_periodic(grid) & (columns.y - columns.x >= dims.x));
    (*walk).columns = select(columns, vec2i(0, -1), (row.gap > radius) | (IS_3D & (room < 0.0)));

    // No later row is nearer than this. A sphere that has narrowed would leave many of its box's rows empty.
    let later_gap = f32(turn >> 1u) / grid.scale.y;
    let ends_level = row.is_last | (IS_3D & (later_gap * later_gap + depth_squared > radius * radius));
    (*walk).rows_done = select(turn + 1, 0, IS_3D & ends_level);
    (*walk).is_last_row = ends_level & (!IS_3D | (*walk).level.is_last);
}

// There is always a first strip, though any may be empty.
fn next_strip(walk: ptr<function, Walk>, tier: u32) {
    let grid = grid_of(tier);
    if (*walk).columns.x > (*walk).columns.y {
        next_row(walk, grid);
    }
    let unwrapped = cell_from(vec3i((*walk).columns.x, (*walk).row, (*walk).level.index));
    let cell = wrapped(grid, unwrapped);
    let entry = entry_of(grid, cell);
    var cells = (*walk).columns.y - unwrapped.x + 1;
    cells = select(cells, min(cells, i32(grid.dims.x) - cell.x), IS_TORUS & !(*walk).reads_all);
    cells = select(cells, min(cells, i32(grid.base + (1u << grid.hash_bits) - entry)), grid.hash_bits != 0u);
    (*walk).columns.x += cells;
    (*walk).first = start_at(entry);
    (*walk).end = start_at(entry + u32(cells));
    (*walk).origin = (*walk).centre - select(Vector(), Vector(sign(unwrapped - cell)) * world.size, IS_TORUS);
    (*walk).cell = cell;
    (*walk).cells = cells;
}

// Whether each pair must find its own nearest image, however short the range.
fn always_folds(tier: u32) -> bool {
    return IS_TORUS && ((hashed_tiers() >> tier) & 1u) != 0u;
}

// Whether this is the strip in which a body that it holds counts.
fn is_in_strip(walk: ptr<function, Walk>, tier: u32, position: Vector) -> bool {
    let cell = widened_cell(cell_at(grid_of(tier), position) - (*walk).cell);
    return !(*walk).sifts | (((cell.y | cell.z) == 0) & (u32(cell.x) < u32((*walk).cells)));
}

fn is_walked(walk: ptr<function, Walk>) -> bool {
    return (*walk).is_last_row & ((*walk).columns.x > (*walk).columns.y);
}
