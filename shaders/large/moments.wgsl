// Sums for the cheap measures, over blocks of one species. Values are shifted to be near 0 and blocks are short,
// so f32 is enough here; the host merges the blocks in f64.

import package::host::{BlockMoments, LEAST_MOMENT_BLOCKS, LONGEST_MOMENT_BLOCK, MOMENT_THREADS, STREAM_SAMPLE};
import package::large::bodies::{body_at};
import package::large::buffers::{begin_pass, first_slot_of};
import package::lib::random::{random_words};
import package::lib::space::{polar};
import package::scenario::structure::{SPECIES};

@group(0) @binding(20) var<storage, read_write> block_moments: array<BlockMoments>;

var<workgroup> thread_moments: array<BlockMoments, MOMENT_THREADS>;

fn merged(a: BlockMoments, sums: vec2f, squares: vec2f, course: vec2f, count: f32) -> BlockMoments {
    var both = a;
    both.sums += sums;
    both.squares += squares;
    both.course += course;
    both.count += count;
    return both;
}

// Workgroup (x, y) takes block x of species y.
@compute @workgroup_size(MOMENT_THREADS)
fn moments(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    begin_pass();
    let first = first_slot_of(group.y);
    let count = first_slot_of(group.y + 1u) - first;
    let block = clamp((count + LEAST_MOMENT_BLOCKS - 1u) / LEAST_MOMENT_BLOCKS, 1u, LONGEST_MOMENT_BLOCK);
    let begin = group.x * block;
    let end = min(begin + block, count);
    var mine = BlockMoments();
    if begin < end {
        let typical = body_at(first + begin + random_words(group.x, STREAM_SAMPLE).y % (end - begin));
        mine.shifts = vec2f(polar(typical.velocity).size, length(typical.position));
    }
    for (var member = begin + lane; member < end; member += MOMENT_THREADS) {
        let body = body_at(first + member);
        let velocity = polar(body.velocity);
        let shifted = vec2f(velocity.size, length(body.position)) - mine.shifts;
        mine = merged(mine, shifted, shifted * shifted, velocity.direction, 1.0);
    }
    thread_moments[lane] = mine;
    workgroupBarrier();
    if lane == 0u {
        for (var other = 1u; other < MOMENT_THREADS; other++) {
            let theirs = thread_moments[other];
            mine = merged(mine, theirs.sums, theirs.squares, theirs.course, theirs.count);
        }
        block_moments[group.x * SPECIES + group.y] = mine;
    }
}
