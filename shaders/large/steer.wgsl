// Steers and moves each agent, and counts it into its next cell.

import package::host::{HALT_CODE, NONE};
import package::large::arrays::{body_at, details_at, put_move, put_moved_details};
import package::large::buffers::{
    alive_end, begin_pass, end_pass, enter, first_slot, first_slot_of, slot_in_slice, species_at,
};
import package::large::grid::{assumes_plain};
import package::large::sort::{count_in};
import package::lib::body::{BODY_VECTORS, pack_move};
import package::lib::code::{failed_at, failed_value, killer};
import package::lib::progress::{control, is_resting};
import package::lib::run::{is_watched, job, world_index};
import package::lib::vector::{widened};
import package::scenario::columns::{Agent, PackedDetails, agent_of, pack_details};
import package::scenario::numbers::{species_numbers};
import package::scenario::steering::{advance, explain, is_pooled};
import package::scenario::structure::{COMMONEST_SPECIES, HAS_CODE, HAS_DEATHS, SPECIES, WORKGROUP};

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

// The rare, such as hawks, often search the longest. So steering begins just before those that follow the commonest species,
// and the device has other work to do while it waits for them.
fn rare_first(slot: u32) -> u32 {
    if COMMONEST_SPECIES == SPECIES - 1u {
        return slot;
    }
    let index = slot - first_slot() + (first_slot_of(COMMONEST_SPECIES + 1u) - first_slot()) / WORKGROUP * WORKGROUP;
    return select(first_slot() + index - select(0u, job.slots, index >= job.slots), NONE, slot == NONE);
}

fn steer_one(group: vec3u, lane: u32) {
    let slot = rare_first(slot_in_slice(enter(group) * WORKGROUP + lane));
    // Before any branch, these are read side by side, and once for a whole wave.
    begin_pass();
    let end = alive_end();
    if (slot == NONE) | is_resting() {
        return;
    }
    if slot >= end {
        put_move(slot, vec4u(NONE));
        return;
    }
    let species = species_at(slot);
    if is_pooled(species) == 0u {
        store_move(species, advance(species, agent_of(body_at(slot), details_at(slot), slot)));
    }
    end_pass();
}

fn store_move(species: u32, next: Agent) {
    // Those who can die are counted by `catch_prey`, which may yet move or remove them. Till then they name any killer.
    var cell = select(NONE, killer, HAS_CODE && species_numbers(species).may_die);
    if !HAS_DEATHS || !species_numbers(species).is_mortal {
        cell = count_in(species, next.position);
    }
    put_move(next.slot, pack_move(next.position, cell, next.id));
    var words = pack_details(next);
    if HAS_CODE && failed_at != 0u {
        words = fault_of(species, next);
    }
    put_moved_details(next.slot, words);
}

// It takes the place of the agent's details, where `commit` looks for that of the lowest id.
fn fault_of(species: u32, agent: Agent) -> PackedDetails {
    atomicMax(&control[world_index].failed_id, ~agent.id);
    var words = PackedDetails();
    words[BODY_VECTORS - 1u].x = widened(failed_value).z;
    words[0] = vec4f(failed_value.xy, f32(failed_at >> 16u), f32(((failed_at & 0xffffu) << 5u) | species));
    return words;
}

fn has_code_failed() -> bool {
    return HAS_CODE && (atomicLoad(&control[world_index].faults) & HALT_CODE) != 0u;
}

// Reports what the rules yield for the watched agents, by the very functions that `steer` runs.
@compute @workgroup_size(WORKGROUP)
fn inspect(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let slot = slot_in_slice(enter(group) * WORKGROUP + lane);
    if slot >= alive_end() || !is_watched(details_at(slot).id) {
        return;
    }
    begin_pass();
    explain(species_at(slot), agent_of(body_at(slot), details_at(slot), slot));
    end_pass();
}
