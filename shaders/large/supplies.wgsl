// What `lib/world.wgsl` asks for, in a large world.

import package::large::buffers::{details, held_rows, numbers, seen};
import package::lib::run::{world_index};
import package::scenario::batch::{HOLDS_NUMBERS};
import package::scenario::columns::{Agent, Details};
import package::scenario::structure::{VISION_RULES};
@publish import package::large::bodies::{body_at};
@publish import package::large::buffers::{append, first_slot_of};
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
    return details[slot];
}

fn response_of(me: Agent, index: u32) -> vec3f {
    let response = seen[me.slot * VISION_RULES + index];
    return vec3f(response[0], response[1], response[2]);
}
