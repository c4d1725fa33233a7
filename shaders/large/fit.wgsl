// Fits the next grid to where a flock is: one workgroup for each species. The twin of `src/engine/grid/fit.rs`.

import package::host::{
    ALONE_BY_CHANCE, BEST_CROWDING, CLAMPED, CROWDING_SAMPLE, ENDLESS, FAINTEST_CROWDING, FIT_SAMPLE, FIT_TRIMMED, Grid,
    LEAST_CROWDING, LONELINESS, LONGEST_HASHED_SIDE, LONGEST_SIDE, MOST_CROWDING, PERIODIC, PLAIN_CROWDING, RESOLUTION,
    STAND_INS,
};
import package::large::bodies::{body_at};
import package::large::buffers::{begin_pass, enter, grids_out, starts};
import package::large::grid::{cell_at, entry_at};
import package::lib::progress::{is_resting};
import package::lib::run::{world, world_index};
import package::scenario::structure::{IS_TORUS};

var<workgroup> fit_sample: array<vec2f, FIT_SAMPLE>;
// Left, bottom, right, top.
var<workgroup> fit_bounds: array<f32, 4>;
var<workgroup> all_sharers: atomic<u32>;
var<workgroup> all_alone: atomic<u32>;

fn sampled_slot(index: u32, samples: u32, first: u32, count: u32) -> u32 {
    return first + min(u32((f32(index) + 0.5) / f32(samples) * f32(count)), max(count, 1u) - 1u);
}

// How many others share an agent's cell, by a few that stand for all in its entry.
fn sharers(grid: Grid, slot: u32) -> u32 {
    let position = body_at(slot).position;
    let entry = entry_at(grid, position);
    let first = starts[entry];
    let others = min(max(starts[entry + 1u] - first, 1u) - 1u, 1u << 23u);
    let asked = min(others, STAND_INS);
    var same = 0u;
    for (var ahead = 1u; ahead <= asked; ahead++) {
        let other = body_at(first + (slot - first + ahead) % (others + 1u)).position;
        same += u32(all(cell_at(grid, other) == cell_at(grid, position)) | (grid.hash_bits == 0u));
    }
    return (others * same + max(asked, 1u) - 1u) / max(asked, 1u);
}

fn plain_grid(now: Grid, low: vec2f, high: vec2f) -> Grid {
    let centre = 0.5 * (low + high);
    let extent = 1.3 * (high - low);
    let least = max(max(1e-3 * max(extent.x, extent.y), 1e-5 * max(abs(centre.x), abs(centre.y))), 1e-12);
    let size = select(max(extent, vec2f(least)), world.size, IS_TORUS);
    let columns = clamp(u32(sqrt(f32(now.plain_cells) * now.aspect * size.x / size.y)), 1u, min(now.plain_cells, LONGEST_SIDE));
    var grid = now;
    grid.dims = vec2u(columns, min(now.plain_cells / columns, LONGEST_SIDE));
    grid.origin = select(centre - 0.5 * size, vec2f(), IS_TORUS);
    grid.scale = vec2f(grid.dims) / size;
    grid.edge = select(CLAMPED, PERIODIC, IS_TORUS);
    grid.hash_bits = 0u;
    return grid;
}

fn grid_everywhere(now: Grid, scale: vec2f) -> Grid {
    var grid = now;
    grid.origin = vec2f();
    grid.dims = select(vec2u(), vec2u(clamp(world.size * scale, vec2f(1.0), vec2f(f32(LONGEST_HASHED_SIDE)))), IS_TORUS);
    grid.scale = select(scale, vec2f(grid.dims) / world.size, IS_TORUS);
    grid.edge = select(ENDLESS, PERIODIC, IS_TORUS);
    let is_hashed = !IS_TORUS | (grid.dims.x > now.capacity / max(grid.dims.y, 1u));
    grid.hash_bits = select(0u, firstLeadingBit(now.capacity), is_hashed);
    return grid;
}

// Of cells of the same area, in the shape that is wanted.
fn cell_height(grid: Grid) -> f32 {
    return sqrt(grid.aspect / grid.scale.x) / sqrt(grid.scale.y);
}

fn next_grid(now: Grid, low: vec2f, high: vec2f, crowding: f32) -> Grid {
    let plain = plain_grid(now, low, high);
    if now.hash_bits != 0u && crowding >= LEAST_CROWDING && crowding <= MOST_CROWDING {
        return now;
    }
    if now.finest == 0.0 || (now.hash_bits == 0u && crowding <= PLAIN_CROWDING) {
        return plain;
    }
    let magnitude = max(max(abs(low), abs(high)), select(vec2f(), world.size, IS_TORUS));
    let finest = max(now.finest, RESOLUTION * max(magnitude.x, magnitude.y));
    let wanted = max(cell_height(now) * sqrt(BEST_CROWDING / max(crowding, FAINTEST_CROWDING)), finest);
    if IS_TORUS && wanted >= cell_height(plain) {
        return plain;
    }
    return grid_everywhere(now, vec2f(now.aspect, 1.0) / max(min(wanted, 2.0 * cell_height(plain)), finest));
}

@compute @workgroup_size(FIT_SAMPLE)
fn fit(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    _ = enter(group);
    begin_pass();
    let grid = grids_out[world_index].current[group.x];
    let first = starts[grid.base];
    let count = starts[grid.base + grid.capacity] - first;
    let mine = body_at(sampled_slot(lane, FIT_SAMPLE, first, count)).position;
    fit_sample[lane] = mine;
    if lane == 0u {
        atomicStore(&all_sharers, 0u);
        atomicStore(&all_alone, 0u);
    }
    workgroupBarrier();

    var rank = vec2u();
    for (var other = 0u; other < FIT_SAMPLE; other++) {
        rank += vec2u((fit_sample[other] < mine) | ((fit_sample[other] == mine) & vec2(other < lane)));
    }
    for (var axis = 0u; axis < 2u; axis++) {
        if rank[axis] == FIT_TRIMMED || rank[axis] == FIT_SAMPLE - 1u - FIT_TRIMMED {
            fit_bounds[select(2u, 0u, rank[axis] == FIT_TRIMMED) + axis] = mine[axis];
        }
    }
    let is_wanted = grid.plain_cells != 0u && count != 0u && !is_resting();
    for (var index = lane; index < CROWDING_SAMPLE && is_wanted && grid.finest != 0.0; index += FIT_SAMPLE) {
        let found = sharers(grid, sampled_slot(index, CROWDING_SAMPLE, first, count));
        atomicAdd(&all_sharers, found);
        atomicAdd(&all_alone, u32(found == 0u));
    }
    workgroupBarrier();

    if lane == 0u && is_wanted {
        let means = vec2f(vec2u(atomicLoad(&all_sharers), atomicLoad(&all_alone))) / f32(CROWDING_SAMPLE);
        let thin = max(means.y - exp(-means.x) - ALONE_BY_CHANCE, 0.0);
        let crowding = means.x / (1.0 + LONELINESS * thin * thin);
        grids_out[world_index].next[group.x] =
            next_grid(grid, vec2f(fit_bounds[0], fit_bounds[1]), vec2f(fit_bounds[2], fit_bounds[3]), crowding);
    }
}
