// A few of each species' positions, and who is nearest to the pointer. The twin of `src/engine/overview.rs`.

import package::host::{EXAMPLES, Example, NONE};
import package::large::bodies::{body_at};
import package::large::buffers::{begin_pass, details, first_slot_of};
import package::lib::boundary::{fold};
import package::lib::run::{job};
import package::scenario::structure::{WORKGROUP};

@group(0) @binding(21) var<storage, read_write> examples: array<Example>;

// Thread x of row y takes a stretch of species y, and gives its first agent as the example.
@compute @workgroup_size(WORKGROUP)
fn overview(@builtin(global_invocation_id) thread: vec3u) {
    begin_pass();
    let first = first_slot_of(thread.y);
    let end = first_slot_of(thread.y + 1u);
    let stretch = (end - first) / EXAMPLES + 1u;
    let begin = first + thread.x * stretch;
    var example = Example(body_at(min(begin, max(end, 1u) - 1u)).position, 3e38, NONE);
    for (var slot = begin; slot < min(begin + stretch * job.has_pointer, end); slot++) {
        let offset = fold(body_at(slot).position - job.pointer);
        if dot(offset, offset) < example.nearest_squared {
            example = Example(example.position, dot(offset, offset), details[slot].id);
        }
    }
    examples[thread.y * EXAMPLES + thread.x] = example;
}
