// Fits the next grid to where a flock is: one workgroup for each species. The twin of `src/engine/grid/fit.rs`.

import package::host::{
    ALONE_BY_CHANCE, BEST_CROWDING, CLAMPED, CROWDING_SAMPLE, ENDLESS, FAINTEST_CROWDING, FIT_SAMPLE, FIT_TRIMMED, Grid,
    LEAST_CROWDING, LONELINESS, LONGEST_HASHED_SIDE, LONGEST_SIDE, MOST_CROWDING, NONE, PERIODIC, PLAIN_CROWDING, RESOLUTION,
    STAND_INS,
};
import package::large::arrays::{body_at, start_at};
import package::large::buffers::{begin_pass, enter, grids_out};
import package::large::grid::{cell_at, entry_at, row_scale, side_of};
import package::lib::progress::{is_resting};
import package::lib::run::{world, world_index};
import package::lib::vector::{
    Cell, DIMENSIONS, IS_3D, Vector, Wholes, cell_from, largest_part, vector_from, widened, widened_cell,
};
import package::scenario::structure::{IS_TORUS};

var<workgroup> fit_sample: array<Vector, FIT_SAMPLE>;
// The lower corner's three numbers, and then the upper's.
var<workgroup> fit_bounds: array<f32, 6>;
var<workgroup> all_sharers: atomic<u32>;
var<workgroup> all_alone: atomic<u32>;

fn sampled_slot(index: u32, samples: u32, first: u32, count: u32) -> u32 {
    return first + min(u32((f32(index) + 0.5) / f32(samples) * f32(count)), max(count, 1u) - 1u);
}

// How many others share an agent's cell, by a few that stand for all in its entry.
fn sharers(grid: Grid, slot: u32) -> u32 {
    let position = body_at(slot).position;
    let entry = entry_at(grid, position);
    let first = start_at(entry);
    let others = min(max(start_at(entry + 1u) - first, 1u) - 1u, 1u << 23u);
    let asked = min(others, STAND_INS);
    var same = 0u;
    for (var ahead = 1u; ahead <= asked; ahead++) {
        let other = body_at(first + (slot - first + ahead) % (others + 1u)).position;
        same += u32(all(cell_at(grid, other) == cell_at(grid, position)) | (grid.hash_bits == 0u));
    }
    return (others * same + max(asked, 1u) - 1u) / max(asked, 1u);
}

fn lines_for(wanted: f32, most: u32) -> u32 {
    return clamp(u32(wanted), 1u, min(most, LONGEST_SIDE));
}

// Of about so many cells over a box.
fn dims_over(size: vec3f, cells: u32, aspect: f32) -> vec3u {
    if !IS_3D {
        let columns = lines_for(sqrt(f32(cells) * aspect * size.x / size.y), cells);
        return vec3u(columns, min(cells / columns, LONGEST_SIDE), 1u);
    }
    let stretched = vec3f(size.x * aspect, size.yz);
    let sides = stretched / largest_part(vector_from(stretched));
    let share = 1.0 / f32(cells);
    // A side that is shorter than a cell still has one, which leaves fewer for the others.
    let face = largest_part(vector_from(sides * sides.yzx));
    let height = max(max(side_of(sides.x * sides.y * sides.z * share), sqrt(face * share)), share);
    let rows = lines_for(sides.y / height, cells);
    let levels = lines_for(sides.z / height, cells / rows);
    return vec3u(min(cells / (rows * levels), LONGEST_SIDE), rows, levels);
}

fn plain_grid(now: Grid, low: Vector, high: Vector) -> Grid {
    let centre = 0.5 * (low + high);
    let extent = 1.3 * (high - low);
    let least = max(max(1e-3 * largest_part(extent), 1e-5 * largest_part(abs(centre))), 1e-12);
    let size = select(max(extent, Vector(least)), world.size, IS_TORUS);
    var grid = now;
    grid.dims = Wholes(cell_from(vec3i(dims_over(widened(size), now.plain_cells, now.aspect))));
    grid.origin = select(centre - 0.5 * size, Vector(), IS_TORUS);
    grid.scale = Vector(grid.dims) / size;
    grid.edge = select(CLAMPED, PERIODIC, IS_TORUS);
    grid.hash_bits = 0u;
    return grid;
}

fn grid_everywhere(now: Grid, scale: Vector) -> Grid {
    var grid = now;
    grid.origin = Vector();
    grid.dims = select(Wholes(), Wholes(clamp(world.size * scale, Vector(1.0), Vector(f32(LONGEST_HASHED_SIDE)))), IS_TORUS);
    grid.scale = select(scale, Vector(grid.dims) / world.size, IS_TORUS);
    grid.edge = select(ENDLESS, PERIODIC, IS_TORUS);
    let dims = max(vec3u(widened_cell(Cell(grid.dims))), vec3u(1u));
    let is_hashed = !IS_TORUS | (dims.x > now.capacity / dims.y / dims.z);
    grid.hash_bits = select(0u, firstLeadingBit(now.capacity), is_hashed);
    return grid;
}

// Of cells of the shape that is wanted, which hold as many as these do.
fn cell_height(grid: Grid) -> f32 {
    if IS_3D {
        // A cell that is thin because the flock is flat holds no fewer for that.
        return 1.0 / min(row_scale(grid), grid.scale.x / grid.aspect);
    }
    return sqrt(grid.aspect / grid.scale.x) / sqrt(grid.scale.y);
}

fn next_grid(now: Grid, low: Vector, high: Vector, crowding: f32) -> Grid {
    let plain = plain_grid(now, low, high);
    if now.hash_bits != 0u && crowding >= LEAST_CROWDING && crowding <= MOST_CROWDING {
        return now;
    }
    if now.finest == 0.0 || (now.hash_bits == 0u && crowding <= PLAIN_CROWDING) {
        return plain;
    }
    let magnitude = max(max(abs(low), abs(high)), select(Vector(), world.size, IS_TORUS));
    let finest = max(now.finest, RESOLUTION * largest_part(magnitude));
    let wanted = max(cell_height(now) * side_of(BEST_CROWDING / max(crowding, FAINTEST_CROWDING)), finest);
    if IS_TORUS && wanted >= cell_height(plain) {
        return plain;
    }
    return grid_everywhere(now, vector_from(vec3f(now.aspect, 1.0, 1.0)) / max(min(wanted, 2.0 * cell_height(plain)), finest));
}

@compute @workgroup_size(CROWDING_SAMPLE)
fn fit(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    _ = enter(group);
    begin_pass();
    let grid = grids_out[world_index].current[group.x];
    let first = start_at(grid.base);
    let count = start_at(grid.base + grid.capacity) - first;
    let mine = body_at(sampled_slot(lane % FIT_SAMPLE, FIT_SAMPLE, first, count)).position;
    if lane < FIT_SAMPLE {
        fit_sample[lane] = mine;
    }
    if lane == 0u {
        atomicStore(&all_sharers, 0u);
        atomicStore(&all_alone, 0u);
    }
    let is_wanted = grid.plain_cells != 0u && count != 0u && !is_resting();
    var found = NONE;
    if is_wanted && grid.finest != 0.0 {
        found = sharers(grid, sampled_slot(lane, CROWDING_SAMPLE, first, count));
    }
    workgroupBarrier();

    if lane < FIT_SAMPLE {
        var rank = Wholes();
        for (var other = 0u; other < FIT_SAMPLE; other++) {
            rank += Wholes(select(fit_sample[other] < mine, fit_sample[other] <= mine, other < lane));
        }
        for (var axis = 0u; axis < DIMENSIONS; axis++) {
            if rank[axis] == FIT_TRIMMED || rank[axis] == FIT_SAMPLE - 1u - FIT_TRIMMED {
                fit_bounds[select(3u, 0u, rank[axis] == FIT_TRIMMED) + axis] = mine[axis];
            }
        }
    }
    if found != NONE {
        atomicAdd(&all_sharers, found);
        atomicAdd(&all_alone, u32(found == 0u));
    }
    workgroupBarrier();

    if lane == 0u && is_wanted {
        let means = vec2f(vec2u(atomicLoad(&all_sharers), atomicLoad(&all_alone))) / f32(CROWDING_SAMPLE);
        let thin = max(means.y - exp(-means.x) - ALONE_BY_CHANCE, 0.0);
        let crowding = means.x / (1.0 + LONELINESS * thin * thin);
        let low = vector_from(vec3f(fit_bounds[0], fit_bounds[1], fit_bounds[2]));
        let high = vector_from(vec3f(fit_bounds[3], fit_bounds[4], fit_bounds[5]));
        grids_out[world_index].next[group.x] = next_grid(grid, low, high, crowding);
    }
}
