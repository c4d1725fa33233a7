// Fits the next grid to the bulk of a flock, ignoring outliers: one workgroup for each species.
// The twin of `Geometry::of_bulk` in `src/engine/grid/cells.rs`.

import package::host::{FIT_SAMPLE, FIT_TRIMMED, LONGEST_SIDE};
import package::large::bodies::{body_at};
import package::large::buffers::{enter, grids_out, starts};
import package::lib::progress::{is_resting};
import package::lib::run::{world_index};

var<workgroup> fit_sample: array<vec2f, FIT_SAMPLE>;
// Left, bottom, right, top.
var<workgroup> fit_bounds: array<f32, 4>;

@compute @workgroup_size(FIT_SAMPLE)
fn fit(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    _ = enter(group);
    let grid = grids_out[world_index].current[group.x];
    let first = starts[grid.base];
    let count = starts[grid.base + grid.capacity] - first;
    let mine = body_at(first + min(u32((f32(lane) + 0.5) / f32(FIT_SAMPLE) * f32(count)), max(count, 1u) - 1u)).position;
    fit_sample[lane] = mine;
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
    workgroupBarrier();

    if lane != 0u || grid.aspect == 0.0 || count == 0u || is_resting() {
        return;
    }
    let low = vec2f(fit_bounds[0], fit_bounds[1]);
    let high = vec2f(fit_bounds[2], fit_bounds[3]);
    let centre = 0.5 * (low + high);
    let extent = 1.3 * (high - low);
    let size = max(extent, vec2f(max(max(1e-3 * max(extent.x, extent.y), 1e-5 * max(abs(centre.x), abs(centre.y))), 1e-12)));
    let columns = clamp(u32(sqrt(f32(grid.capacity) * grid.aspect * size.x / size.y)), 1u, min(grid.capacity, LONGEST_SIDE));
    let dims = vec2u(columns, min(grid.capacity / columns, LONGEST_SIDE));
    grids_out[world_index].next[group.x].origin = centre - 0.5 * size;
    grids_out[world_index].next[group.x].scale = vec2f(dims) / size;
    grids_out[world_index].next[group.x].dims = dims;
}
