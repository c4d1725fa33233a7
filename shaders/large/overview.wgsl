// A few of each species' positions, and who is nearest to the pointer. The twin of `src/engine/overview.rs`.

import package::host::{EXAMPLES, Example, NONE};
import package::large::arrays::{body_at, details_at};
import package::large::buffers::{begin_pass, enter, first_slot_of};
import package::lib::boundary::{fold};
import package::lib::run::{job};
import package::lib::vector::{vector_from};
import package::scenario::structure::{WORKGROUP};

@group(0) @binding(21) var<storage, read_write> examples: array<Example>;

// Each thread takes a stretch of one species, and gives its first agent as the example.
@compute @workgroup_size(WORKGROUP)
fn overview(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let thread = enter(group) * WORKGROUP + lane;
    begin_pass();
    let first = first_slot_of(thread / EXAMPLES);
    let end = first_slot_of(thread / EXAMPLES + 1u);
    let stretch = (end - first) / EXAMPLES + 1u;
    let begin = first + thread % EXAMPLES * stretch;
    var example = Example(body_at(min(begin, max(end, 1u) - 1u)).position, 3e38, NONE);
    for (var slot = begin; slot < min(begin + stretch * job.has_pointer, end); slot++) {
        let offset = fold(body_at(slot).position - vector_from(job.pointer));
        if dot(offset, offset) < example.nearest_squared {
            example = Example(example.position, dot(offset, offset), details_at(slot).id);
        }
    }
    examples[thread] = example;
}
