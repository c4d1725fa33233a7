// The visual fields of a large world: one thread for each sector of an agent's view.

import package::host::{Grid, LONGEST_SIDE, NONE, PERIODIC, TAG_EXAMINED, TEST_UNIT};
import package::large::arrays::{body_at, details_at, start_at};
import package::large::buffers::{
    alive_end, begin_pass, end_pass, enter, first_slot, grids, seen, slot_in_slice, species_at,
};
import package::large::grid::{entry_of, in_cells, slack_at, whole_line, wrapped};
import package::lib::progress::{control, is_resting};
import package::lib::records::{log_counts};
import package::lib::run::{examined, is_watched, job, world, world_index};
import package::lib::vision::{
    FACE, axis_of, draw_body, find_opening, first_layer, last_layer, respond, responses, scan, slope_in_window, window,
    with_closed_circle,
};
import package::scenario::columns::{Agent, agent_of};
import package::scenario::numbers::{species_numbers};
import package::scenario::steering::{total_responses};
import package::scenario::structure::{OBSTACLES, SEERS_PER_GROUP, VISIBLE_TIERS, VISION_RULES, visible_tier};

const THREADS = 64u;
const SECTORS = THREADS / SEERS_PER_GROUP;
const SECTOR = FACE / (SECTORS / 4u);

var<workgroup> field_tests: array<atomic<u32>, SEERS_PER_GROUP>;
var<workgroup> sector_ends: array<u32, THREADS>;
var<workgroup> sector_responses: array<vec3f, THREADS>;

// Whether the thread has an agent to see for. Those that have none still meet the others at the barriers.
var<private> is_seeing: bool;

// How one tier's grid lies before a face: x leads along its axis, and y to the left of that. Where that is against the
// grid's own axis, cell c is numbered -1 - c.
struct Outlook {
    is_upright: bool,
    is_reversed: vec2<bool>,
    // The eye's place, in cells.
    at: vec2f,
    scale: vec2f,
    lowest: vec2i,
    highest: vec2i,
    // How far the eye sees.
    limit: vec2f,
}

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

fn swapped(v: vec2f, swaps: bool) -> vec2f {
    return select(v, v.yx, swaps);
}

fn outlook_on(grid: Grid, position: vec2f, range: f32) -> Outlook {
    let axis = axis_of(window.first);
    let is_upright = axis.x == 0.0;
    let signs = vec2f(axis.x + axis.y, axis.x - axis.y);
    let dims = vec2i(select(grid.dims, grid.dims.yx, is_upright));
    let wraps = grid.edge == PERIODIC;
    let lowest = select(vec2i(), -dims, signs < vec2f());
    let round = select(vec2i(), dims, wraps);
    let limit = select(vec2f(range), min(0.5 * swapped(world.size, is_upright), vec2f(range)), wraps);
    return Outlook(
        is_upright,
        signs < vec2f(),
        signs * swapped(in_cells(grid, position), is_upright),
        swapped(grid.scale, is_upright),
        lowest - round,
        lowest + dims - 1 + round,
        limit + slack_at(grid, position),
    );
}

// The first and the last cell across a band, in which a body could reach between two slopes.
fn sides_of(outlook: Outlook, slopes: vec2f, near: f32, far: f32, largest: f32, slack: f32) -> vec2i {
    // A body reaches the line of a slope s from sqrt(1 + s²) radii to the side, which is less than 1 + 0.42·|s|.
    let depths = vec2f(near, far) + vec2f(-0.42, 0.42) * largest;
    let outward = vec2f(-slopes.x, slopes.y);
    // Behind the eye, openings cross. One is then taken as wide as the face.
    let outermost = select(outward * select(depths.xx, depths.yy, outward > vec2f()), vec2f(max(depths.y, -depths.x)), depths.x < 0.0);
    let aside = vec2f(-1.0, 1.0) * min(outermost + (1.001 * largest + 2.0 * slack + 2e-6 * abs(far)), outlook.limit.yy);
    return vec2i(floor(clamp(outlook.at.y + aside * outlook.scale.y, vec2f(outlook.lowest.yy), vec2f(outlook.highest.yy))));
}

// A rectangle's lower corner and then its upper, as the grid numbers them.
fn in_grid(outlook: Outlook, low: vec2i, high: vec2i) -> vec4i {
    let corners = select(vec4i(low, high), -1 - vec4i(high, low), outlook.is_reversed.xyxy);
    return select(corners, corners.yxwz, outlook.is_upright);
}

// Reads bands of cells outward, and of each only the cells that lie in a part of the window that could still change.
// It is one loop with no branch, so that no thread of a wave waits while another ends its run of slots, its opening or
// its band. Each round takes a new opening if it needs one, a new run likewise, and then a body if it has one.
fn walk_outward(me: Agent, range: f32, tier: u32) {
    let grid = visible_grid(tier);
    let outlook = outlook_on(grid, me.position, range);
    let slack = slack_at(grid, me.position);
    let largest = select(species_numbers(min(tier, OBSTACLES - 1u)).radius, grid.largest, tier >= OBSTACLES);
    // Each row of a band of narrow columns is one run of slots. Such a band takes several rounds, so it is the thicker.
    let narrowness = outlook.scale.x / outlook.scale.y;
    let thickness = i32(clamp(round(narrowness * select(1.0, 1.5, narrowness > 2.0)), 1.0, f32(LONGEST_SIDE)));

    var near = -min(largest + slack, outlook.limit.x);
    var band = clamp(whole_line(outlook.at.x + near * outlook.scale.x), outlook.lowest.x, outlook.highest.x);
    // How far across the band it has come: a bearing, and the next cell.
    var after = 0u;
    var next_side = outlook.lowest.y;
    // The opening's cells, from the row that it is in; the next column there; and the run of slots.
    var cells = vec4i(0, 1, 0, 0);
    var column = 0;
    var slots = vec2u();
    loop {
        let opening = find_opening(near - slack, after);
        let takes_opening = (slots.x >= slots.y) & (cells.y > cells.w);
        if takes_opening & ((band > outlook.highest.x) | ((opening.begin == NONE) & (after == 0u))) {
            break;
        }
        let last = min(band + thickness - 1, outlook.highest.x);
        let far = select((f32(last + 1) - outlook.at.x) / outlook.scale.x, outlook.limit.x, last == outlook.highest.x);
        let sides = sides_of(outlook, vec2f(slope_in_window(opening.begin), slope_in_window(opening.end)), near, far, largest, slack);
        let first_side = max(sides.x, next_side);
        let takes_cells = takes_opening & (opening.begin != NONE) & (first_side <= sides.y);
        cells = select(cells, in_grid(outlook, vec2i(band, first_side), vec2i(last, sides.y)), takes_cells);
        column = select(column, cells.x, takes_cells);

        let ends_band = takes_opening & (opening.end >= opening.last_end);
        after = select(select(after, opening.end, takes_opening), 0u, ends_band);
        next_side = select(select(next_side, sides.y + 1, takes_cells), outlook.lowest.y, ends_band);
        near = select(near, far, ends_band);
        band = select(band, select(last, outlook.highest.x, far > outlook.limit.x) + 1, ends_band);

        // The table's edge may cut a row.
        let takes_run = (slots.x >= slots.y) & (cells.y <= cells.w);
        let cell = wrapped(grid, vec2i(column, cells.y));
        let length = min(i32(grid.dims.x) - cell.x, cells.z - column + 1);
        let entries = select(vec2u(), entry_of(grid, cell) + vec2u(0u, u32(length)), takes_run);
        slots = select(slots, vec2u(start_at(entries.x), start_at(entries.y)), takes_run);
        let ends_row = takes_run & (column + length > cells.z);
        column = select(select(column, column + length, takes_run), cells.x, ends_row);
        cells.y += i32(ends_row);

        let has_body = slots.x < slots.y;
        draw_body(me, range, min(tier, OBSTACLES), largest, select(me.slot, slots.x, has_body), has_body);
        slots.x += u32(has_body);
    }
}

@compute @workgroup_size(THREADS)
fn see(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let seer = thread / SECTORS;
    let sector = thread % SECTORS;
    let wanted_slot = slot_in_slice(enter(group) * SEERS_PER_GROUP + seer);
    let slot = select(first_slot(), wanted_slot, wanted_slot < alive_end());
    begin_pass();
    let me = agent_of(body_at(slot), details_at(slot), slot);
    let species = species_at(slot);
    let is_wanted = select(is_watched(me.id), !is_resting(), job.watch_every == 0u);
    is_seeing = (wanted_slot < alive_end()) & is_wanted & species_numbers(species).sees;
    if sector == 0u {
        atomicStore(&field_tests[seer], 0u);
    }
    workgroupBarrier();
    if is_seeing {
        scan(me, species, sector * SECTOR, (sector + 1u) * SECTOR, SECTOR);
        if is_watched(me.id) {
            log_counts(me.id, TAG_EXAMINED, examined, 0u);
        }
        end_pass();
        atomicAdd(&field_tests[seer], examined);
    }

    // A sector's border is an edge only if the layers on its two sides differ.
    sector_ends[thread] = last_layer;
    workgroupBarrier();
    if is_seeing && sector == 0u && job.watch_every == 0u {
        // The host sizes its submissions by these.
        let units = atomicLoad(&field_tests[seer]) / TEST_UNIT + 1u;
        atomicAdd(&control[world_index].tests, units);
        atomicMax(&control[world_index].most_tests, units);
    }
    if is_seeing {
        respond(me, species, sector * SECTOR, sector_ends[seer * SECTORS + (sector + SECTORS - 1u) % SECTORS], first_layer);
    }
    total_responses(me, species, thread);
}

// Sums one rule's responses in a fixed order. A scenario's code calls it for each rule in straight-line code: a loop that
// a driver cut short would leave some threads at the barriers.
fn total_response(me: Agent, species: u32, thread: u32, index: u32) {
    sector_responses[thread] = responses[index];
    workgroupBarrier();
    if is_seeing && thread % SECTORS == 0u {
        var total = vec3f();
        for (var sector = 0u; sector < SECTORS; sector++) {
            total += sector_responses[thread + sector];
        }
        total = with_closed_circle(total, species, index);
        seen[me.slot * VISION_RULES + index] = array(total.x, total.y, total.z);
        end_pass();
    }
    workgroupBarrier();
}
