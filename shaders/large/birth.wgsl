// Runs `setup` and `inherit` for the agents that `catch_prey` has respawned.

import package::host::{HALT_BIRTH, HALT_CODE, NEWBORN, STREAM_PARENT};
import package::large::arrays::{body_at, details_at, move_at, moved_details_at, put_move, put_moved_details};
import package::large::buffers::{alive_end, begin_pass, end_pass, enter, first_slot, population_of, species_at};
import package::large::sort::{count_in};
import package::large::steer::{fault_of, has_code_failed};
import package::lib::body::{pack_move, unpack_move};
import package::lib::code::{parent_rank};
import package::lib::progress::{is_resting};
import package::lib::run::{faults_found};
import package::scenario::columns::{agent_of, pack_details, unpack_agent};
import package::scenario::numbers::{species_numbers};
import package::scenario::steering::{born};
import package::scenario::structure::{HAS_INHERITANCE, WORKGROUP};

// The agents that were loaded, by species and id: each one's id, and its slot in this step. A species that inherits
// loses none.
@group(0) @binding(32) var<storage, read_write> kin: array<vec2u>;

fn first_kin(species: u32) -> u32 {
    return first_slot() + species_numbers(species).first_member;
}

fn rank_among_kin(species: u32, id: u32) -> u32 {
    let first = first_kin(species);
    // Ids are mostly consecutive.
    let guess = min(id - kin[first].x, population_of(species) - 1u);
    var low = select(0u, guess, kin[first + guess].x == id);
    var high = guess + 1u;
    while low + 1u < high {
        let middle = (low + high) / 2u;
        let is_past = kin[first + middle].x > id;
        low = select(middle, low, is_past);
        high = select(high, middle, is_past);
    }
    return low;
}

@compute @workgroup_size(WORKGROUP)
fn list_kin(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = enter(group) * WORKGROUP + lane;
    let slot = first_slot() + index;
    let species = species_at(slot);
    if slot < alive_end() && !is_resting() && species_numbers(species).inherits {
        kin[first_kin(species) + rank_among_kin(species, details_at(slot).id)].y = slot;
    }
}

@compute @workgroup_size(WORKGROUP)
fn give_birth(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = enter(group) * WORKGROUP + lane;
    let slot = first_slot() + index;
    if slot >= alive_end() || is_resting() || has_code_failed() || unpack_move(move_at(slot)).cell != NEWBORN {
        return;
    }
    begin_pass();
    let species = species_at(slot);
    let drawn = unpack_agent(unpack_move(move_at(slot)), moved_details_at(slot), slot);
    var parent = slot;
    if HAS_INHERITANCE && species_numbers(species).inherits {
        let rank = parent_rank(drawn.id, STREAM_PARENT, rank_among_kin(species, drawn.id), population_of(species));
        parent = kin[first_kin(species) + rank].y;
    }
    let agent = born(species, drawn, agent_of(body_at(parent), details_at(parent), parent));
    put_move(slot, pack_move(agent.position, count_in(species, agent.position), agent.id));
    put_moved_details(slot, pack_details(agent));
    if (faults_found & HALT_CODE) != 0u {
        put_moved_details(slot, fault_of(species, agent));
        faults_found ^= HALT_CODE | HALT_BIRTH;
    }
    end_pass();
}
