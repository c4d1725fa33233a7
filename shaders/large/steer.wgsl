// Steers and moves each agent, and counts it into its next cell.

import package::host::{NONE};
import package::large::bodies::{body_at};
import package::large::buffers::{
    alive_end, begin_pass, details, end_pass, enter, moved_details, moves, slot_in_slice, species_at,
};
import package::large::grid::{assumes_plain};
import package::large::sort::{count_in};
import package::lib::body::{Move, pack_move};
import package::lib::progress::{is_resting};
import package::lib::run::{is_watched};
import package::scenario::columns::{Agent, agent_of, pack_details};
import package::scenario::numbers::{species_numbers};
import package::scenario::steering::{advance, explain, is_pooled};
import package::scenario::structure::{HAS_CATCHING, WORKGROUP};

@compute @workgroup_size(WORKGROUP)
fn steer(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    steer_one(group, lane);
}

// With no code for trees, which would cost registers. The grids alone decide which of the two takes a step.
@compute @workgroup_size(WORKGROUP)
fn steer_plain(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    assumes_plain = true;
    steer_one(group, lane);
}

fn steer_one(group: vec3u, lane: u32) {
    let slot = slot_in_slice(enter(group) * WORKGROUP + lane);
    if slot == NONE || is_resting() {
        return;
    }
    if slot >= alive_end() {
        moves[slot] = vec4u(NONE);
        return;
    }
    begin_pass();
    let species = species_at(slot);
    if is_pooled(species) == 0u {
        store_move(species, advance(species, agent_of(body_at(slot), details[slot], slot)));
    }
    end_pass();
}

fn store_move(species: u32, next: Agent) {
    var cell = NONE;
    // Prey are counted by `catch_prey`, which may yet move or remove them.
    if !HAS_CATCHING || species_numbers(species).catchers == 0u {
        cell = count_in(species, next.position);
    }
    moves[next.slot] = pack_move(Move(next.position, cell, next.id));
    moved_details[next.slot] = pack_details(next);
}

// Reports what the rules yield for the watched agents, by the very functions that `steer` runs.
@compute @workgroup_size(WORKGROUP)
fn inspect(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let slot = slot_in_slice(enter(group) * WORKGROUP + lane);
    if slot >= alive_end() || !is_watched(details[slot].id) {
        return;
    }
    begin_pass();
    explain(species_at(slot), agent_of(body_at(slot), details[slot], slot));
    end_pass();
}
