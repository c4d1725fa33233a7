// The runs of slots that a search of a grid must read. The twin of `src/engine/grid/cells.rs`.

import package::host::{CLAMPED, FAR, FARTHEST_CELL, Grid, HASHED};
import package::large::buffers::{grids, starts};
import package::lib::run::{world, world_index};
import package::lib::space::{PI, rotate};
import package::scenario::structure::{IS_TORUS};

// Yields one strip after another: rows outward from the centre's, each trimmed to the circle's chord.
struct Walk {
    // The strip, and the centre as seen from the strip's image of the world.
    first: u32,
    end: u32,
    origin: vec2f,

    centre: vec2f,
    slack: f32,
    radius: f32,
    // In cells: the centre, and the corners of the box to cover.
    at: vec2f,
    least: vec2f,
    most: vec2f,
    rows_done: i32,
    is_last_row: bool,
    row: i32,
    // What is left of that row, which the table's edge may cut in two.
    columns: vec2i,
}

fn in_cells(grid: Grid, point: vec2f) -> vec2f {
    return clamp((point - grid.origin) * grid.scale, vec2f(-FARTHEST_CELL), vec2f(FARTHEST_CELL));
}

fn whole(cells: vec2f) -> vec2i {
    return vec2i(floor(clamp(cells, vec2f(-FARTHEST_CELL), vec2f(FARTHEST_CELL))));
}

// A periodic coordinate is never more than one table out.
fn in_table(grid: Grid, cell: vec2i) -> vec2i {
    let dims = vec2i(grid.dims);
    let periodic = cell + select(vec2i(), dims, cell < vec2i()) - select(vec2i(), dims, cell >= dims);
    return select(periodic, cell & (dims - 1), grid.edge == HASHED);
}

fn index_of(grid: Grid, cell: vec2i) -> u32 {
    return grid.base + u32(cell.y) * grid.dims.x + u32(cell.x);
}

fn cell_of(grid: Grid, point: vec2f) -> u32 {
    let cell = whole(in_cells(grid, point));
    let last = vec2i(grid.dims) - 1;
    return index_of(grid, select(clamp(cell, vec2i(), last), cell & last, grid.edge == HASHED));
}

// More than a cell coordinate near this point can be off by, as a length.
fn slack_at(grid: Grid, point: vec2f) -> f32 {
    let size = abs(point) + abs(grid.origin) + select(vec2f(), world.size, IS_TORUS);
    return 1e-6 * max(size.x, size.y);
}

fn walk_round(layer: u32, centre: vec2f, radius: f32) -> Walk {
    let grid = grids[world_index].current[layer];
    var walk = Walk();
    walk.centre = centre;
    walk.slack = slack_at(grid, centre);
    walk.radius = 1.00001 * min(radius, FAR) + walk.slack;
    walk.at = in_cells(grid, centre);
    walk.least = walk.at - walk.radius * grid.scale;
    walk.most = walk.at + walk.radius * grid.scale;
    walk.columns = vec2i(1, 0);
    return walk;
}

fn narrow(walk: ptr<function, Walk>, radius: f32) {
    (*walk).radius = min((*walk).radius, 1.00001 * radius + (*walk).slack);
}

// Spares a bird that looks out of the flock from reading the flock behind it.
fn clip_to_cone(walk: ptr<function, Walk>, layer: u32, heading: vec2f, cone: f32) {
    let cosine = max(sign(cone) * sqrt(abs(cone)) - 1e-3, -1.0);
    let sine = sqrt(max(1.0 - cosine * cosine, 0.0));
    let left = rotate(heading, vec2f(cosine, sine));
    let right = rotate(heading, vec2f(cosine, -sine));
    let low = select(min(min(left, right), vec2f()), vec2f(-1.0), -heading >= vec2f(cosine));
    let high = select(max(max(left, right), vec2f()), vec2f(1.0), heading >= vec2f(cosine));
    let scale = grids[world_index].current[layer].scale;
    (*walk).least = (*walk).at + (low * (*walk).radius - (*walk).slack) * scale;
    (*walk).most = (*walk).at + (high * (*walk).radius + (*walk).slack) * scale;
}

fn next_row(walk: ptr<function, Walk>, grid: Grid) {
    let dims = vec2i(grid.dims);
    let at = (*walk).at;
    // The lowest row, the centre's and the highest.
    var rows = vec3i(whole(vec2f((*walk).least.y, at.y)), whole((*walk).most).y);
    rows = select(rows, clamp(rows, vec3i(), vec3i(dims.y - 1)), grid.edge == CLAMPED);
    let is_every_row = rows.z - rows.x >= dims.y;
    let below = select(rows.y - rows.x, (dims.y - 1) >> 1u, is_every_row);
    let above = select(rows.z - rows.y, dims.y >> 1u, is_every_row);
    let turn = (*walk).rows_done;
    (*walk).rows_done++;

    let paired = min(below, above);
    let alternating = select(-(turn >> 1u), (turn + 1) >> 1u, (turn & 1) == 1);
    let offset = select(alternating, select(paired - turn, turn - paired, above > below), turn > 2 * paired);
    (*walk).row = rows.y + offset;

    var gap = select(at.y - f32(rows.y + offset + 1), f32(rows.y + offset) - at.y, offset > 0);
    // Round a wrapping table, the row's other image may be the nearer.
    gap = select(gap, min(gap, f32(dims.y - abs(offset) - 1)), is_every_row);
    gap = select(max(gap, 0.0), 0.0, offset == 0) / grid.scale.y;
    let radius = (*walk).radius;
    let chord = sqrt(max((radius - gap) * (radius + gap), 0.0)) * grid.scale.x;
    var columns = whole(vec2f(max(at.x - chord, (*walk).least.x), min(at.x + chord, (*walk).most.x)));
    columns = select(columns, clamp(columns, vec2i(), vec2i(dims.x - 1)), grid.edge == CLAMPED);
    columns = select(columns, vec2i(0, dims.x - 1), columns.y - columns.x >= dims.x);
    (*walk).columns = select(columns, vec2i(0, -1), gap > radius);
    (*walk).is_last_row = turn >= below + above;
}

// There is always a first strip, though any may be empty.
fn next_strip(walk: ptr<function, Walk>, layer: u32) {
    let grid = grids[world_index].current[layer];
    if (*walk).columns.x > (*walk).columns.y {
        next_row(walk, grid);
    }
    let cell = vec2i((*walk).columns.x, (*walk).row);
    let entry = in_table(grid, cell);
    let cells = min((*walk).columns.y - cell.x + 1, i32(grid.dims.x) - entry.x);
    (*walk).columns.x += cells;
    (*walk).first = starts[index_of(grid, entry)];
    (*walk).end = starts[index_of(grid, entry) + u32(cells)];
    (*walk).origin = (*walk).centre - select(vec2f(), vec2f(sign(cell - entry)) * world.size, IS_TORUS);
}

fn is_walked(walk: ptr<function, Walk>) -> bool {
    return (*walk).is_last_row & ((*walk).columns.x > (*walk).columns.y);
}

// How far a point is from the nearest cell, and from the farthest.
fn extent_from(grid: Grid, point: vec2f) -> vec2f {
    let half = 0.5 * vec2f(grid.dims) / grid.scale;
    let away = select(vec2f(), abs(point - grid.origin - half), grid.edge == CLAMPED);
    return vec2f(length(max(away - half, vec2f())), length(away + half));
}

// A radius that will nearly always hold the k nearest, from the density along the agent's own row.
// It can be generous, since the search narrows as soon as it has k.
fn first_radius(layer: u32, point: vec2f, k: u32, beyond: f32) -> f32 {
    let grid = grids[world_index].current[layer];
    let cell = cell_of(grid, point) - grid.base;
    let column = cell % grid.dims.x;
    let sides = min(vec2u(4u, 5u), vec2u(column, grid.dims.x - column));
    let nearby = starts[grid.base + cell + sides.y] - starts[grid.base + cell - sides.x];
    let density = f32(nearby + 1u) * grid.scale.x * grid.scale.y / f32(sides.x + sides.y);
    let radius = extent_from(grid, point).x + sqrt(f32(4u * k + 6u) / (PI * density) + beyond * beyond);
    return select(radius, FAR, grid.capacity == 1u);
}

// Once every cell is covered, one last search without limit finds the outliers.
fn wider_radius(layer: u32, point: vec2f, radius: f32) -> f32 {
    let extent = extent_from(grids[world_index].current[layer], point);
    let wider = max(2.0 * radius - extent.x, 1.001 * radius);
    return select(FAR, wider, (radius < extent.y) & (wider > radius));
}
