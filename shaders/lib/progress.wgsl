// How far each world has got, and whether it may go on.
//
// The host queues work far ahead, so a world decides for itself which of it to do. A single run is led: each round
// says how many steps to take. A sweep's worlds lead themselves, and rest at each sample until it has been taken.

import package::host::{ANY_STEERING, Control, HALT_FINISHED, HALT_PAUSED, NONE, WORLDS_PER_GROUP};
import package::lib::run::{job, world_index};

@group(0) @binding(3) var<storage, read_write> control: array<Control>;

fn is_led() -> bool {
    return control[world_index].every == 0u;
}

fn is_resting() -> bool {
    return control[world_index].rests != 0u;
}

fn has_arrived() -> bool {
    return control[world_index].step == control[world_index].pause_at || control[world_index].catches_left == 0u;
}

fn is_sample_due() -> bool {
    return is_led() || ((control[world_index].halt | control[world_index].is_loading) == 0u && has_arrived());
}

// Only one thread of a world may call the functions from here on.
fn decide_rest() {
    let lacks_room = control[world_index].committed + job.log_spare > job.log_share;
    let needs_other_steering = job.steering != ANY_STEERING && job.steering != control[world_index].steering;
    let must_wait = lacks_room || needs_other_steering || control[world_index].spent > job.allowance;
    if control[world_index].halt == 0u && !has_arrived() && must_wait {
        control[world_index].halt = HALT_PAUSED;
    }
    control[world_index].rests = u32((control[world_index].halt | control[world_index].is_loading) != 0u || has_arrived());
}

fn note_fault(species: u32, place: u32, value: vec3f) {
    control[world_index].failed_species = species;
    control[world_index].failed_at = place;
    control[world_index].failed_value = value;
}

// Makes steps final, with the catches that the log now holds.
fn count_steps(steps: u32, logged: u32) {
    let left = control[world_index].catches_left;
    control[world_index].catches_left = select(left - min(left, logged - control[world_index].committed), NONE, left == NONE);
    control[world_index].committed = logged;
    control[world_index].step += steps;
    decide_rest();
}

fn count_sample() {
    control[world_index].samples++;
    if is_led() {
        return;
    }
    let steps_left = control[world_index].last_step - control[world_index].step;
    if steps_left == 0u || control[world_index].catches_left == 0u {
        control[world_index].halt = HALT_FINISHED;
    }
    let every = control[world_index].every;
    control[world_index].pause_at += min(every - control[world_index].step % every, steps_left);
    decide_rest();
}

// The host has a copy of what the last round wrote down, so the log and the samples start afresh.
@compute @workgroup_size(WORLDS_PER_GROUP)
fn begin_round(@builtin(global_invocation_id) thread: vec3u) {
    world_index = thread.x;
    if world_index >= job.worlds {
        return;
    }
    control[world_index].receipts++;
    atomicStore(&control[world_index].faults, 0u);
    atomicStore(&control[world_index].logged, 0u);
    control[world_index].committed = 0u;
    control[world_index].samples = 0u;
    control[world_index].spent = 0.0;
    if is_led() {
        // Its pause lasts until the host has seen it, or the rounds behind would begin at the wrong step.
        control[world_index].pause_at = control[world_index].step + job.steps;
    } else {
        control[world_index].halt &= ~HALT_PAUSED;
    }
    decide_rest();
}

// Ends a submission that nothing is read from, so that the host still learns if a driver drops it.
@compute @workgroup_size(1)
fn sign_receipt() {
    control[0].receipts++;
}
