// What `lib/world.wgsl` asks for, in a large world.

import package::host::{HALT_HEAVY, TEST_UNIT};
import package::large::arrays::{details_at};
import package::large::buffers::{held_rows, numbers, seen};
import package::lib::progress::{control};
import package::lib::run::{faults_found, job, world_index};
import package::scenario::batch::{HOLDS_NUMBERS};
import package::scenario::columns::{Agent, Details};
import package::scenario::structure::{VISION_RULES};
@publish import package::large::arrays::{body_at};
@publish import package::large::buffers::{append, first_slot_of, population_of};
@publish import package::large::nearest::{first_radius, next_strip_for_nearest, past_pile, walk_for_nearest, wider_radius};
@publish import package::large::see::{fill_window};
@publish import package::large::walk::{Walk, always_folds, is_in_strip, is_walked, margin_of, narrow, next_strip, walk_round};

fn steering_row(row: u32) -> vec4u {
    if HOLDS_NUMBERS {
        return held_rows[row];
    }
    return numbers[world_index].steering[row];
}

fn table_row(row: u32) -> vec4u {
    return numbers[world_index].tables[row];
}

fn shown_at(slot: u32) -> Details {
    return details_at(slot);
}

fn response_of(me: Agent, index: u32) -> vec3f {
    let response = seen[me.slot * VISION_RULES + index];
    return vec3f(response[0], response[1], response[2]);
}

// A thread's work that it has not yet told of, and all that it has.
var<private> untold: u32;
var<private> told: u32;

// The host cannot foresee what users' code will read, so it is counted as it comes. Past the submission's budget it is
// only counted, and the host then takes the step again in slices.
fn may_read(candidates: u32) -> bool {
    untold += candidates;
    if untold >= 4u * TEST_UNIT && job.watch_every == 0u {
        let units = untold / TEST_UNIT;
        untold %= TEST_UNIT;
        told += units;
        atomicMax(&control[world_index].most_tests, told);
        var total = atomicLoad(&control[world_index].tests);
        if total < 0xc0000000u {
            total = atomicAdd(&control[world_index].tests, units);
        }
        faults_found |= select(0u, HALT_HEAVY, f32(total) * f32(TEST_UNIT) > job.most_work);
    }
    return (faults_found & HALT_HEAVY) == 0u;
}
