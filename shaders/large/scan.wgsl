// Turns the counts of the cells into their first slots, in three dispatches so that no workgroup waits for another.
// The middle one is also where a step becomes final: until then the old state is whole, and the host can redo it.

import package::host::{
    BlockSum, GENERAL_STEERING, HALT_BIRTH, HALT_CODE, HALT_HEAVY, HALT_LOG_FULL, PLAIN_STEERING, SCAN_CELLS,
    SCAN_THREADS, TEST_UNIT,
};
import package::large::arrays::{clear_four_tree_words, move_at, moved_details_at, put_four_starts};
import package::large::buffers::{enter, first_cell, first_slot, grids, grids_out, is_sorting};
import package::large::grid::{grid_of};
import package::large::tree::{has_tree, words_of_tree};
import package::lib::body::{BODY_VECTORS, unpack_move};
import package::lib::progress::{control, count_steps, decide_rest, is_resting, note_fault};
import package::lib::run::{job, world_index};
import package::lib::vector::{IS_3D};
import package::scenario::layout::{TREE_TIERS};
import package::scenario::structure::{HAS_CODE, HAS_DEATHS, SPECIES};

// Each thread takes its cells four at a time. Every species' cells begin where a thread's do.
const SCAN_VECTORS = SCAN_CELLS / 4u;

@group(0) @binding(17) var<storage, read_write> block_sums: array<BlockSum>;
@group(0) @binding(18) var<storage, read_write> counts_by_four: array<vec4u>;

var<workgroup> thread_sums: array<BlockSum, SCAN_THREADS>;
var<workgroup> octet_sums: array<BlockSum, SCAN_THREADS / 8u>;

fn plus(a: BlockSum, b: BlockSum) -> BlockSum {
    return BlockSum(a.agents + b.agents, a.work + b.work, max(a.peak, b.peak), max(a.fullest, b.fullest));
}

// The sum over the lanes before this one, within eights and then across them.
fn sum_before(lane: u32, mine: BlockSum) -> BlockSum {
    thread_sums[lane] = mine;
    workgroupBarrier();
    var before = BlockSum();
    for (var other = lane & ~7u; other < lane; other++) {
        before = plus(before, thread_sums[other]);
    }
    if (lane & 7u) == 7u {
        octet_sums[lane / 8u] = plus(before, mine);
    }
    workgroupBarrier();
    for (var octet = 0u; octet < lane / 8u; octet++) {
        before = plus(before, octet_sums[octet]);
    }
    return before;
}

// The cell after the last is included: its start is the number alive.
fn is_in_table(vector: u32) -> bool {
    return 4u * vector <= job.cells;
}

@compute @workgroup_size(SCAN_THREADS)
fn sum_blocks(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = enter(group);
    let first = (block * SCAN_THREADS + lane) * SCAN_VECTORS;
    var mine = BlockSum();
    if is_in_table(first) {
        for (var vector = 0u; vector < SCAN_VECTORS; vector++) {
            let cells = counts_by_four[first_cell() / 4u + first + vector];
            let fullest = max(max(cells.x, cells.y), max(cells.z, cells.w));
            mine = plus(mine, BlockSum(cells.x + cells.y + cells.z + cells.w, dot(vec4f(cells), vec4f(cells)), 0.0, fullest));
        }
    }
    var effort = grids[world_index].current[0].effort;
    for (var species = 1u; species < SPECIES; species++) {
        effort = select(effort, grids[world_index].current[species].effort, first_cell() + 4u * first >= grids[world_index].current[species].base);
    }
    mine.work *= effort;
    mine.peak = effort * f32(mine.fullest);
    let before = sum_before(lane, mine);
    if lane == SCAN_THREADS - 1u && block < job.scan_blocks {
        block_sums[world_index * job.scan_blocks + block] = plus(before, mine);
    }
}

// Read side by side, so that a thread waits once for all four. Those from `end` on are empty.
fn four_blocks(first: u32, end: u32) -> array<BlockSum, 4> {
    var four = array<BlockSum, 4>();
    for (var index = 0u; index < 4u; index++) {
        let sum = block_sums[min(first + index, end - 1u)];
        let is_there = first + index < end;
        four[index] = BlockSum(select(0u, sum.agents, is_there), select(0.0, sum.work, is_there), sum.peak, sum.fullest);
    }
    return four;
}

@compute @workgroup_size(SCAN_THREADS)
fn commit(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    _ = enter(group);
    let share = (job.scan_blocks + SCAN_THREADS - 1u) / SCAN_THREADS;
    let first = world_index * job.scan_blocks + lane * share;
    let end = min(first + share, (world_index + 1u) * job.scan_blocks);
    var mine = BlockSum();
    for (var block = first; block < end; block += 4u) {
        let four = four_blocks(block, end);
        mine = plus(plus(plus(plus(mine, four[0]), four[1]), four[2]), four[3]);
    }
    let before = sum_before(lane, mine);
    var start = before.agents;
    for (var block = first; block < end; block += 4u) {
        let four = four_blocks(block, end);
        for (var index = 0u; index < 4u; index++) {
            if block + index < end {
                block_sums[block + index].agents = start;
            }
            start += four[index].agents;
        }
    }
    let so_far = plus(before, mine);
    if lane == SCAN_THREADS - 1u {
        control[world_index].sorts = u32(commits(so_far));
    }
    storageBarrier();
    if lane < SPECIES && is_sorting() {
        grids_out[world_index].current[lane] = grids_out[world_index].next[lane];
    }
    if HAS_CODE && (atomicLoad(&control[world_index].faults) & (HALT_CODE | HALT_BIRTH)) != 0u {
        fetch_fault(lane);
    }
}

fn fetch_fault(lane: u32) {
    let id = ~atomicLoad(&control[world_index].failed_id);
    for (var index = lane; index < control[world_index].census[SPECIES]; index += SCAN_THREADS) {
        if unpack_move(move_at(first_slot() + index)).id == id {
            let fault = moved_details_at(first_slot() + index)[0];
            let value = vec3f(fault.xy, select(0.0, moved_details_at(first_slot() + index)[BODY_VECTORS - 1u].x, IS_3D));
            note_fault(u32(fault.w) & 31u, (u32(fault.z) << 16u) | (u32(fault.w) >> 5u), value);
        }
    }
}

fn steering_for_next_grids() -> u32 {
    var is_plain = true;
    for (var left = TREE_TIERS & ((1u << SPECIES) - 1u); left != 0u; left &= left - 1u) {
        is_plain &= !has_tree(grids_out[world_index].next[firstTrailingBit(left)]);
    }
    return select(GENERAL_STEERING, PLAIN_STEERING, is_plain);
}

// Whether a step, or the loading that takes the place of one, is now final.
fn commits(whole_table: BlockSum) -> bool {
    let is_loading = control[world_index].is_loading;
    if control[world_index].halt != 0u || (is_resting() && is_loading == 0u) {
        return false;
    }
    let field_work = f32(TEST_UNIT) * f32(atomicExchange(&control[world_index].tests, 0u));
    let field_peak = f32(TEST_UNIT) * f32(atomicExchange(&control[world_index].most_tests, 0u));
    control[world_index].work = whole_table.work;
    control[world_index].peak = whole_table.peak;
    control[world_index].fullest = whole_table.fullest;
    control[world_index].field_work = field_work;
    control[world_index].field_peak = field_peak;
    let is_heavy = (whole_table.work + field_work > job.most_work) | (whole_table.peak + field_peak > job.most_peak);
    let logged = atomicLoad(&control[world_index].logged);
    let faults = atomicLoad(&control[world_index].faults);
    // Searches that were put off leave wrong numbers, and so faults that say nothing.
    let was_cut_short = (faults & HALT_HEAVY) != 0u;
    let halt = select(faults, HALT_HEAVY, was_cut_short) | select(0u, HALT_HEAVY, is_heavy) | select(0u, HALT_LOG_FULL, logged > job.log_share);
    if halt != 0u {
        control[world_index].halt = halt;
        decide_rest();
        return false;
    }
    control[world_index].is_loading = 0u;
    control[world_index].spent += whole_table.work + field_work;
    control[world_index].steering = steering_for_next_grids();
    count_steps(1u - is_loading, logged);
    return true;
}

@compute @workgroup_size(SCAN_THREADS)
fn write_starts(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = enter(group);
    let thread = block * SCAN_THREADS + lane;
    let first = thread * SCAN_VECTORS;
    var cells = array<vec4u, SCAN_VECTORS>();
    var total = vec4u();
    if is_in_table(first) {
        for (var vector = 0u; vector < SCAN_VECTORS; vector++) {
            cells[vector] = counts_by_four[first_cell() / 4u + first + vector];
            total += cells[vector];
        }
    }
    var start = sum_before(lane, BlockSum(total.x + total.y + total.z + total.w, 0.0, 0.0, 0u)).agents;
    if !is_sorting() {
        return;
    }
    if is_in_table(first) {
        start += first_slot() + block_sums[world_index * job.scan_blocks + block].agents;
        for (var vector = 0u; vector < SCAN_VECTORS; vector++) {
            let four = cells[vector];
            put_four_starts(first_cell() / 4u + first + vector, start + vec4u(0u, four.x, four.x + four.y, four.x + four.y + four.z));
            start += four.x + four.y + four.z + four.w;
        }
    }
    if HAS_DEATHS && 4u * thread < job.heads {
        counts_by_four[grids[world_index].catchers[0].base / 4u + thread] = vec4u();
    }
    for (var left = TREE_TIERS & ((1u << SPECIES) - 1u); left != 0u; left &= left - 1u) {
        let grid = grid_of(firstTrailingBit(left));
        let end = select(0u, words_of_tree(grid) / 4u, has_tree(grid) & (block < job.scan_blocks));
        for (var vector = thread; vector < end; vector += job.scan_blocks * SCAN_THREADS) {
            clear_four_tree_words(grid.tree / 4u + vector);
        }
    }
}
