// The visual fields of a large world: one workgroup for each agent, one thread for each sector of its view.

import package::host::{Grid, NONE, PERIODIC, TAG_EXAMINED, TEST_UNIT};
import package::large::bodies::{body_at};
import package::large::buffers::{
    alive_end, begin_pass, details, end_pass, enter, grids, seen, slot_in_slice, species_at, starts,
};
import package::large::grid::{entry_of, in_cells, slack_at, whole, wrapped};
import package::lib::progress::{control, is_resting};
import package::lib::records::{log_counts};
import package::lib::run::{examined, is_watched, job, world, world_index};
import package::lib::vision::{
    FACE, axis_of, draw_body, find_open_part, first_layer, last_layer, respond, responses, scan, window,
    with_closed_circle,
};
import package::scenario::columns::{Agent, agent_of};
import package::scenario::numbers::{species_numbers};
import package::scenario::steering::{total_responses};
import package::scenario::structure::{OBSTACLES, VISIBLE_TIERS, VISION_RULES, visible_tier};

const SECTORS = 64u;
const SECTOR = FACE / (SECTORS / 4u);

var<workgroup> seeing_species: u32;
var<workgroup> field_tests: atomic<u32>;
var<workgroup> sector_ends: array<u32, SECTORS>;
var<workgroup> sector_responses: array<vec3f, SECTORS>;

fn fill_window(me: Agent, range: f32) {
    for (var index = 0u; index < VISIBLE_TIERS; index++) {
        walk_outward(me, range, visible_tier(index));
    }
}

// It is never hashed.
fn visible_grid(tier: u32) -> Grid {
    var grid = grids[world_index].current[tier];
    grid.hash_bits = 0u;
    return grid;
}

// Reads bands of cells outward, each only as wide as the part of the window that could still change.
// Vectors here are (along the face's axis, across it).
fn walk_outward(me: Agent, range: f32, tier: u32) {
    let grid = visible_grid(tier);
    let axis = axis_of(window.first);
    let is_upright = axis.x == 0.0;
    let signs = vec2f(axis.x + axis.y, axis.x - axis.y);
    let cell = select(in_cells(grid, me.position), in_cells(grid, me.position).yx, is_upright);
    let scale = select(grid.scale, grid.scale.yx, is_upright) * signs;
    let last = vec2i(select(grid.dims, grid.dims.yx, is_upright)) - 1;
    let wraps = grid.edge == PERIODIC;
    let slack = slack_at(grid, me.position);
    let limit = select(vec2f(range), min(0.5 * select(world.size, world.size.yx, is_upright), vec2f(range)), wraps) + slack;
    let largest = select(species_numbers(min(tier, OBSTACLES - 1u)).radius, grid.largest, tier >= OBSTACLES);

    var near = -min(largest + slack, limit.x);
    var band = whole(cell + near * scale).x;
    band = select(clamp(band, 0, last.x), band, wraps);
    while find_open_part(near - slack) {
        let is_last = !wraps && band == select(0, last.x, signs.x > 0.0);
        let far = select((f32(band) + max(signs.x, 0.0) - cell.x) / scale.x, limit.x, is_last);
        let corners = vec4f(window.open * near, window.open * far);
        let margin = 1.5 * largest + 2.0 * slack + 1e-6 * abs(far);
        let least = min(min(corners.x, corners.y), min(corners.z, corners.w)) - margin;
        let most = max(max(corners.x, corners.y), max(corners.z, corners.w)) + margin;
        var sides = whole(cell.y + clamp(vec2f(least, most), vec2f(-limit.y), vec2f(limit.y)) * scale.y);
        sides = select(clamp(sides, vec2i(), vec2i(last.y)), sides, wraps);
        let low = vec2i(band, min(sides.x, sides.y));
        let high = vec2i(band, max(sides.x, sides.y));
        draw_cells(me, range, tier, largest, select(low, low.yx, is_upright), select(high, high.yx, is_upright));
        if is_last || far > limit.x {
            break;
        }
        near = far;
        band += i32(signs.x);
    }
}

// From one corner of a rectangle to the other, each row as one run of slots unless the table's edge cuts it.
fn draw_cells(me: Agent, range: f32, tier: u32, largest: f32, low: vec2i, high: vec2i) {
    let grid = visible_grid(tier);
    var cell = low;
    loop {
        let entry = wrapped(grid, cell);
        let cells = clamp(i32(grid.dims.x) - entry.x, 1, high.x - cell.x + 1);
        let end = starts[entry_of(grid, entry) + u32(cells)];
        for (var slot = starts[entry_of(grid, entry)]; slot < end; slot++) {
            draw_body(me, range, min(tier, OBSTACLES), largest, slot);
        }
        cell = select(vec2i(cell.x + cells, cell.y), vec2i(low.x, cell.y + 1), cell.x + cells > high.x);
        if cell.y > high.y {
            break;
        }
    }
}

@compute @workgroup_size(SECTORS)
fn see(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) sector: u32) {
    let slot = slot_in_slice(enter(group));
    if sector == 0u {
        seeing_species = NONE;
        atomicStore(&field_tests, 0u);
        let is_wanted = select(is_watched(details[select(slot, 0u, slot == NONE)].id), !is_resting(), job.watch_every == 0u);
        if slot < alive_end() && is_wanted && species_numbers(species_at(slot)).sees {
            seeing_species = species_at(slot);
        }
    }
    let species = workgroupUniformLoad(&seeing_species);
    if species == NONE {
        return;
    }
    begin_pass();
    let me = agent_of(body_at(slot), details[slot], slot);
    scan(me, species, sector * SECTOR, (sector + 1u) * SECTOR, SECTOR);
    if is_watched(me.id) {
        log_counts(me.id, TAG_EXAMINED, examined, 0u);
    }
    end_pass();

    // A sector's border is an edge only if the layers on its two sides differ.
    sector_ends[sector] = last_layer;
    atomicAdd(&field_tests, examined);
    workgroupBarrier();
    if sector == 0u && job.watch_every == 0u {
        // The host sizes its submissions by these.
        let units = atomicLoad(&field_tests) / TEST_UNIT + 1u;
        atomicAdd(&control[world_index].tests, units);
        atomicMax(&control[world_index].most_tests, units);
    }
    respond(me, species, sector * SECTOR, sector_ends[(sector + SECTORS - 1u) % SECTORS], first_layer);
    total_responses(me, species, sector);
}

// Sums one rule's responses in a fixed order. A scenario's code calls it for each rule in straight-line code: a loop that
// a driver cut short would leave some threads at the barriers.
fn total_response(me: Agent, species: u32, sector: u32, index: u32) {
    sector_responses[sector] = responses[index];
    workgroupBarrier();
    if sector == 0u {
        var total = vec3f();
        for (var other = 0u; other < SECTORS; other++) {
            total += sector_responses[other];
        }
        total = with_closed_circle(total, species, index);
        seen[me.slot * VISION_RULES + index] = array(total.x, total.y, total.z);
        end_pass();
    }
    workgroupBarrier();
}
