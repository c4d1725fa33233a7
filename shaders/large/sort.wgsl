// Moves the agents into cell order, and into id order within a cell. That makes every sum of the next step run
// in the same order on every run, whichever thread won which atomic.

import package::host::{HALT_LOOP_CAP, NONE};
import package::large::arrays::{
    move_at, moved_details_at, placed_at, put_body, put_details, put_move, put_placed, start_at,
};
import package::large::buffers::{counts, enter, first_slot, first_slot_of, grids, is_sorting, slot_in_slice};
import package::large::grid::{entry_at, narrowed};
import package::lib::body::{Body, Move, pack_move, unpack_body, unpack_move};
import package::lib::progress::{control};
import package::lib::run::{job, world_index};
import package::lib::space::{Vector};
import package::scenario::columns::{details_of, moved_position, unpack_agent};
import package::scenario::layout::{HASHED_TIERS};
import package::scenario::structure::{SPECIES, WORKGROUP};

// Counts an agent into the cell that it will be sorted into.
fn count_in(species: u32, position: Vector) -> u32 {
    let cell = entry_at(narrowed(grids[world_index].next[species], species, HASHED_TIERS), position);
    atomicAdd(&counts[cell], 1u);
    return cell;
}

// Counts a state that the host has uploaded. Its moves hold their species. The discs' bodies follow them, with any second
// vector in place of details.
@compute @workgroup_size(WORKGROUP)
fn count_loaded(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = enter(group) * WORKGROUP + lane;
    if index >= job.slot_stride || control[world_index].is_loading == 0u {
        return;
    }
    let slot = first_slot() + index;
    let moved = unpack_move(move_at(slot));
    if index >= job.slots {
        put_body(slot, unpack_body(bitcast<vec4f>(move_at(slot)), moved_details_at(slot)[0]));
    } else if moved.cell != NONE {
        let position = moved_position(moved, moved_details_at(slot));
        put_move(slot, pack_move(position, count_in(moved.cell, position), moved.id));
    }
}

// Lists each cell's ids. Counting down leaves the counts at 0 for the next step.
@compute @workgroup_size(WORKGROUP)
fn place(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = enter(group) * WORKGROUP + lane;
    if !is_sorting() {
        return;
    }
    if index <= SPECIES {
        control[world_index].census[index] = first_slot_of(index) - first_slot();
    }
    if index < job.slots {
        let moved = unpack_move(move_at(first_slot() + index));
        if moved.cell != NONE {
            put_placed(start_at(moved.cell) + atomicSub(&counts[moved.cell], 1u) - 1u, moved.id);
        }
    }
}

// An agent's slot is its cell's first, plus the number of lower ids there.
@compute @workgroup_size(WORKGROUP)
fn reorder(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let old_slot = slot_in_slice(enter(group) * WORKGROUP + lane);
    if (old_slot == NONE) | !is_sorting() {
        return;
    }
    let moved = unpack_move(move_at(old_slot));
    if moved.cell == NONE {
        return;
    }
    let first = start_at(moved.cell);
    let lower = lower_ids(moved.id, first, start_at(moved.cell + 1u));
    move_to(first + lower.x, old_slot, moved, lower.y != 0u);
}

// How many of these places hold one, and whether the driver let the loop finish.
fn lower_ids(id: u32, first: u32, end: u32) -> vec2u {
    var lower = 0u;
    var other = first;
    for (; other < end; other++) {
        lower += u32(placed_at(other) < id);
    }
    return vec2u(lower, u32(other == end));
}

fn move_to(slot: u32, old_slot: u32, moved: Move, is_counted: bool) {
    if !is_counted {
        atomicOr(&control[world_index].faults, HALT_LOOP_CAP);
    }
    let agent = unpack_agent(moved, moved_details_at(old_slot), slot);
    put_body(slot, Body(agent.position, agent.velocity));
    put_details(slot, details_of(agent));
}
