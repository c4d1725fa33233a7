// Turns the counts of the cells into their first slots, in three dispatches so that no workgroup waits for another.
// The middle one is also where a step becomes final: until then the old state is whole, and the host can redo it.

import package::host::{BlockSum, HALT_ENDED, HALT_HEAVY, HALT_LOG_FULL, SCAN_CELLS, SCAN_THREADS};
import package::large::buffers::{control, grids, grids_out, group_index, is_halted, records};
import package::lib::run::{job};
import package::scenario::structure::{HAS_CATCHING, SPECIES};

// Each thread takes its cells four at a time. Every species' cells begin where a thread's do.
const SCAN_VECTORS = SCAN_CELLS / 4u;

@group(0) @binding(17) var<storage, read_write> block_sums: array<BlockSum>;
@group(0) @binding(18) var<storage, read_write> counts_by_four: array<vec4u>;
@group(0) @binding(19) var<storage, read_write> starts_by_four: array<vec4u>;

var<workgroup> thread_sums: array<BlockSum, SCAN_THREADS>;
var<workgroup> octet_sums: array<BlockSum, SCAN_THREADS / 8u>;

fn plus(a: BlockSum, b: BlockSum) -> BlockSum {
    return BlockSum(a.agents + b.agents, a.work + b.work, max(a.peak, b.peak));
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
    let first = (group_index(group) * SCAN_THREADS + lane) * SCAN_VECTORS;
    var mine = BlockSum();
    if is_in_table(first) {
        for (var vector = 0u; vector < SCAN_VECTORS; vector++) {
            let cells = counts_by_four[first + vector];
            let fullest = f32(max(max(cells.x, cells.y), max(cells.z, cells.w)));
            mine = plus(mine, BlockSum(cells.x + cells.y + cells.z + cells.w, dot(vec4f(cells), vec4f(cells)), fullest));
        }
    }
    var effort = grids.current[0].effort;
    for (var species = 1u; species < SPECIES; species++) {
        effort = select(effort, grids.current[species].effort, 4u * first >= grids.current[species].base);
    }
    mine.work *= effort;
    mine.peak *= effort;
    let before = sum_before(lane, mine);
    if lane == SCAN_THREADS - 1u && group_index(group) < arrayLength(&block_sums) {
        block_sums[group_index(group)] = plus(before, mine);
    }
}

@compute @workgroup_size(SCAN_THREADS)
fn commit(@builtin(local_invocation_index) lane: u32) {
    let blocks = arrayLength(&block_sums);
    let share = (blocks + SCAN_THREADS - 1u) / SCAN_THREADS;
    let end = min((lane + 1u) * share, blocks);
    var mine = BlockSum();
    for (var block = lane * share; block < end; block++) {
        mine = plus(mine, block_sums[block]);
    }
    var so_far = sum_before(lane, mine);
    for (var block = lane * share; block < end; block++) {
        let sum = block_sums[block];
        block_sums[block].agents = so_far.agents;
        so_far = plus(so_far, sum);
    }
    if lane != SCAN_THREADS - 1u || is_halted() {
        return;
    }
    if control.has_ended != 0u {
        control.halt = HALT_ENDED;
        return;
    }
    control.work = so_far.work;
    control.peak = so_far.peak;
    let logged = atomicLoad(&control.logged);
    control.halt = atomicLoad(&control.faults);
    control.halt |= select(0u, HALT_HEAVY, (so_far.work > job.most_work) | (so_far.peak > job.most_peak));
    control.halt |= select(0u, HALT_LOG_FULL, logged > arrayLength(&records));
    if is_halted() {
        return;
    }
    control.step += 1u - job.is_loading;
    control.catches_left -= min(control.catches_left, logged - control.committed);
    control.committed = logged;
    control.has_ended = u32(control.catches_left == 0u);
    for (var species = 0u; species < SPECIES; species++) {
        grids_out.current[species] = grids_out.next[species];
    }
}

@compute @workgroup_size(SCAN_THREADS)
fn write_starts(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let thread = group_index(group) * SCAN_THREADS + lane;
    let first = thread * SCAN_VECTORS;
    var cells = array<vec4u, SCAN_VECTORS>();
    var total = vec4u();
    if is_in_table(first) {
        for (var vector = 0u; vector < SCAN_VECTORS; vector++) {
            cells[vector] = counts_by_four[first + vector];
            total += cells[vector];
        }
    }
    var start = sum_before(lane, BlockSum(total.x + total.y + total.z + total.w, 0.0, 0.0)).agents;
    if is_halted() {
        return;
    }
    if is_in_table(first) {
        start += block_sums[group_index(group)].agents;
        for (var vector = 0u; vector < SCAN_VECTORS; vector++) {
            let four = cells[vector];
            starts_by_four[first + vector] = start + vec4u(0u, four.x, four.x + four.y, four.x + four.y + four.z);
            start += four.x + four.y + four.z + four.w;
        }
    }
    if HAS_CATCHING && 4u * thread < job.heads {
        counts_by_four[grids.catchers.base / 4u + thread] = vec4u();
    }
}
