// Steers and moves each agent, and counts it into its next cell.

import package::host::{NONE};
import package::large::bodies::{body_at};
import package::large::buffers::{
    alive_count, begin_pass, details, end_pass, group_index, is_over, moved_details, moves, species_at,
};
import package::large::sort::{count_in};
import package::lib::body::{Move, pack_move};
import package::lib::run::{is_watched, job};
import package::scenario::columns::{agent_of, pack_details};
import package::scenario::numbers::{species_numbers};
import package::scenario::steering::{advance, explain};
import package::scenario::structure::{HAS_CATCHING, WORKGROUP};

@compute @workgroup_size(WORKGROUP)
fn steer(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let slot = job.first + group_index(group) * WORKGROUP + lane;
    if slot >= job.end || is_over() {
        return;
    }
    if HAS_CATCHING && slot >= alive_count() {
        moves[slot] = vec4u(NONE);
        return;
    }
    begin_pass();
    let species = species_at(slot);
    let next = advance(species, agent_of(body_at(slot), details[slot], slot));
    var cell = NONE;
    // Prey are counted by `catch_prey`, which may yet move or remove them.
    if !HAS_CATCHING || species_numbers(species).catchers == 0u {
        cell = count_in(species, next.position);
    }
    moves[slot] = pack_move(Move(next.position, cell, next.id));
    moved_details[slot] = pack_details(next);
    end_pass();
}

// Reports what the rules yield for the watched agents, by the very functions that `steer` runs.
@compute @workgroup_size(WORKGROUP)
fn inspect(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let slot = job.first + group_index(group) * WORKGROUP + lane;
    if slot >= min(job.end, alive_count()) || !is_watched(details[slot].id) {
        return;
    }
    begin_pass();
    explain(species_at(slot), agent_of(body_at(slot), details[slot], slot));
    end_pass();
}
