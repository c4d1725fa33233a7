// The runs of slots that a search of a grid must read. The twin of `src/engine/grid/walk.rs`.

import package::host::{COLUMNS_PER_LEAF, FAR, FARTHEST_CELL, Grid, HASH_FILL};
import package::large::arrays::{start_at};
import package::large::grid::{cell_at, entry_of, grid_of, hashed_tiers, in_cells, is_clamped, is_periodic, slack_at};
import package::lib::run::{world};
import package::lib::vector::{Cell, IS_3D, Vector, Wholes, cell_from, widened, widened_cell};
import package::scenario::structure::{IS_TORUS};

// More than a place within a cell is rounded by.
const CELL_SLACK = 1e-6;

// A row's y, or a level's z, and how near to the centre and how far from it that reaches along its axis.
struct Line {
    index: i32,
    near: f32,
    far: f32,
    is_last: bool,
}

// Yields one strip after another: the rows of each level, trimmed to the sphere's chord. A plane is one level.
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
    // Cells that lie wholly within this radius are left out.
    hole: f32,
    // Whether it begins with the centre's level and row, and goes on to each side in turn.
    is_outward: bool,
    // In cells: the centre, its cell, how far it is from that cell's lower and upper sides, and the box round that cell.
    at: Vector,
    own: Cell,
    from_lower: Vector,
    from_upper: Vector,
    below: Cell,
    above: Cell,
    // Whether the box is so large that the table's entries are read as one row.
    reads_all: bool,
    levels_done: i32,
    level: Line,
    rows_done: i32,
    is_last_row: bool,
    row: i32,
    // What is left of that row, which the seam, the table's end or the hole may cut; and the hole's columns.
    columns: vec2i,
    in_hole: vec2i,
}

// A point outside the grid can make the length negative.
fn lines_within(cells: Vector) -> Cell {
    return Cell(clamp(cells, Vector(), Vector(2.0 * FARTHEST_CELL)));
}

fn walk_round(tier: u32, centre: Vector, radius: f32) -> Walk {
    return walk_within(tier, centre, radius, Vector(1.0), Vector(1.0));
}

// Of a box that reaches these shares of the radius down each axis, and up it.
fn walk_within(tier: u32, centre: Vector, radius: f32, down: Vector, up: Vector) -> Walk {
    let grid = grid_of(tier);
    let last = Cell(grid.dims) - 1;
    var walk = Walk();
    walk.centre = centre;
    walk.slack = slack_at(grid, centre);
    let padded = 1.00001 * min(radius, FAR);
    walk.radius = padded + walk.slack;
    walk.at = in_cells(grid, centre);
    let own = select(floor(walk.at), clamp(floor(walk.at), Vector(), Vector(last)), is_clamped(grid));
    walk.own = Cell(own);
    // The `min` keeps a compiler from adding the slack to the larger numbers first, which would lose it.
    let within = min(walk.at - own, Vector(FARTHEST_CELL));
    walk.from_lower = within + CELL_SLACK;
    walk.from_upper = (1.0 + CELL_SLACK) - within;
    let below = lines_within((down * padded + walk.slack) * grid.scale + walk.from_upper);
    let above = lines_within((up * padded + walk.slack) * grid.scale + walk.from_lower);
    let goes_round = select(Cell(), below + above - last, is_periodic(grid)) > Cell();
    walk.below = select(select(below, last >> Wholes(1u), goes_round), min(below, walk.own), is_clamped(grid));
    walk.above = select(select(above, (last + 1) >> Wholes(1u), goes_round), min(above, last - walk.own), is_clamped(grid));

    // The hash keeps apart the rows of a square. On a torus the cells are sifted, so only their number matters.
    let sides = widened(Vector(walk.below + walk.above + 1));
    let widest = max(sides.y, sides.z);
    let rows = select(sides.y, select(widest * widest, sides.y * sides.z, IS_TORUS), IS_3D);
    let entries = 1u << grid.hash_bits;
    walk.reads_all = (grid.hash_bits != 0u) & ((sides.x + f32(COLUMNS_PER_LEAF)) * rows > HASH_FILL * f32(entries));
    walk.is_last_row = walk.reads_all;
    walk.columns = select(vec2i(1, 0), vec2i(0, i32(entries) - 1), walk.reads_all);
    walk.in_hole = vec2i(0, -1);
    // Cells on the two sides of a seam may share an entry.
    walk.sifts = IS_TORUS & (grid.hash_bits != 0u) & !walk.reads_all;
    return walk;
}

fn narrow(walk: ptr<function, Walk>, radius: f32) {
    (*walk).radius = min((*walk).radius, 1.00001 * radius + (*walk).slack);
}

// Nobody within this radius is wanted. A border cell reaches to infinity, so a box that has one keeps all its cells.
fn leave_out(walk: ptr<function, Walk>, grid: Grid, radius: f32) {
    let is_inside = all((*walk).below < (*walk).own) & all((*walk).own + (*walk).above + 1 < Cell(grid.dims));
    if radius > 0.0 {
        (*walk).hole = select(0.0, 0.9999 * radius - (*walk).slack, is_inside | !is_clamped(grid));
    }
}

// The radius of the largest body.
fn margin_of(tier: u32) -> f32 {
    return grid_of(tier).largest;
}

// The row or the level that is read in this turn.
fn line_in_turn(walk: ptr<function, Walk>, grid: Grid, axis: u32, turn: i32) -> Line {
    let below = widened_cell((*walk).below)[axis];
    let above = widened_cell((*walk).above)[axis];
    let from_lower = widened((*walk).from_lower)[axis];
    let from_upper = widened((*walk).from_upper)[axis];
    let paired = min(below, above);
    let alternating = select(-(turn >> 1u), (turn + 1) >> 1u, (turn & 1) == 1);
    let outward = select(alternating, select(paired - turn, turn - paired, above > below), turn > 2 * paired);
    let offset = select(turn - below, outward, (*walk).is_outward);

    let along = f32(offset);
    var near = max(along - from_lower, -along - from_upper);
    // Round a torus, the line's other image may be the nearer.
    near = select(near, min(near, widened(Vector(grid.dims))[axis] - 1.0 - abs(along)), is_periodic(grid));
    let height = 1.0 / widened(grid.scale)[axis];
    let far = max(along + from_upper, from_lower - along) * height;
    return Line(widened_cell((*walk).own)[axis] + offset, select(max(near, 0.0), 0.0, offset == 0) * height, far, turn >= below + above);
}

fn next_level(walk: ptr<function, Walk>, grid: Grid) {
    (*walk).level = line_in_turn(walk, grid, 2u, (*walk).levels_done);
    (*walk).level.is_last |= (*walk).is_outward & (f32((*walk).levels_done >> 1u) > (*walk).radius * widened(grid.scale).z);
    (*walk).levels_done++;
}

fn next_row(walk: ptr<function, Walk>, grid: Grid) {
    let turn = (*walk).rows_done;
    if IS_3D && turn == 0 {
        next_level(walk, grid);
    }
    let row = line_in_turn(walk, grid, 1u, turn);
    (*walk).row = row.index;

    let radius = (*walk).radius;
    let depths = select(vec2f(), vec2f((*walk).level.near, (*walk).level.far), IS_3D);
    let room = (radius - row.near) * (radius + row.near) - depths.x * depths.x;
    let to_sides = vec2f((*walk).from_upper.x, (*walk).from_lower.x);
    let lengths = clamp(sqrt(max(room, 0.0)) * grid.scale.x + to_sides, vec2f(), vec2f(2.0 * FARTHEST_CELL));
    let spans = min(vec2i(lengths), vec2i((*walk).below.x, (*walk).above.x));
    let own = (*walk).own.x;
    (*walk).columns = own + vec2i(-spans.x, select(spans.y, -spans.x - 1, room < 0.0));
    if (*walk).hole > 0.0 {
        let hollow = (*walk).hole * (*walk).hole - row.far * row.far - depths.y * depths.y;
        let insides = sqrt(max(hollow, 0.0)) * grid.scale.x - to_sides.yx;
        let ends = vec2i(clamp(insides, vec2f(), vec2f(spans)));
        (*walk).in_hole = own + select(vec2i(0, -1), vec2i(-ends.x, ends.y), all(insides > vec2f()) & (room >= 0.0));
    }

    // No later row is nearer than this. A sphere that has narrowed would leave many of its box's rows empty.
    let later = f32(turn >> 1u) / grid.scale.y;
    let ends_level = row.is_last | ((*walk).is_outward & (later * later + depths.x * depths.x > radius * radius));
    (*walk).rows_done = select(turn + 1, 0, IS_3D & ends_level);
    (*walk).is_last_row = ends_level & (!IS_3D | (*walk).level.is_last);
}

// There is always a first strip, though any may be empty.
fn next_strip(walk: ptr<function, Walk>, tier: u32) {
    let grid = grid_of(tier);
    if (*walk).columns.x > (*walk).columns.y {
        next_row(walk, grid);
    }
    var columns = (*walk).columns;
    let in_hole = (*walk).in_hole;
    if (*walk).hole > 0.0 && in_hole.x <= in_hole.y {
        columns.x = select(columns.x, in_hole.y + 1, columns.x == in_hole.x);
        columns.y = select(columns.y, in_hole.x - 1, columns.x < in_hole.x);
    }
    let unwrapped = cell_from(vec3i(columns.x, (*walk).row, (*walk).level.index));
    var cell = unwrapped;
    (*walk).origin = (*walk).centre;
    if IS_TORUS {
        let dims = Cell(grid.dims);
        cell = select(select(cell, cell - dims, unwrapped >= dims), cell + dims, unwrapped < Cell());
        (*walk).origin += select(select(Vector(), -world.size, unwrapped >= dims), world.size, unwrapped < Cell());
    }
    let entry = entry_of(grid, cell);
    var cells = columns.y - columns.x + 1;
    cells = select(cells, min(cells, i32(grid.dims.x) - cell.x), IS_TORUS & !(*walk).reads_all);
    cells = select(cells, min(cells, i32(grid.base + (1u << grid.hash_bits) - entry)), grid.hash_bits != 0u);
    (*walk).columns.x = columns.x + cells;
    (*walk).first = start_at(entry);
    (*walk).end = start_at(entry + u32(cells));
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
