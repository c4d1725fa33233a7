// Moves the agents into cell order, and into id order within a cell. That makes every sum of the next step run
// in the same order on every run, whichever thread won which atomic.

import package::host::{HALT_LOOP_CAP, NONE};
import package::large::bodies::{put_body};
import package::large::buffers::{
    control, counts, details_out, first_slot_of, grids, group_index, is_halted, moved_details, moves, placed, starts,
};
import package::large::grid::{cell_of};
import package::lib::body::{Body, Move, pack_move, unpack_move};
import package::lib::run::{job};
import package::lib::space::{Vector};
import package::scenario::columns::{details_of, unpack_agent};
import package::scenario::structure::{SPECIES, WORKGROUP};

// Counts an agent into the cell that it will be sorted into.
fn count_in(species: u32, position: Vector) -> u32 {
    let cell = cell_of(grids.next[species], position);
    atomicAdd(&counts[cell], 1u);
    return cell;
}

// Counts a state that the host has uploaded, whose moves hold their species.
@compute @workgroup_size(WORKGROUP)
fn count_loaded(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let slot = job.first + group_index(group) * WORKGROUP + lane;
    let moved = unpack_move(moves[min(slot, job.end - 1u)]);
    if slot < job.end && moved.cell != NONE {
        moves[slot] = pack_move(Move(moved.position, count_in(moved.cell, moved.position), moved.id));
    }
}

// Lists each cell's ids. Counting down leaves the counts at 0 for the next step.
@compute @workgroup_size(WORKGROUP)
fn place(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let slot = group_index(group) * WORKGROUP + lane;
    if is_halted() {
        return;
    }
    if slot <= SPECIES {
        control.census[slot] = first_slot_of(slot);
    }
    if slot < arrayLength(&moves) {
        let moved = unpack_move(moves[slot]);
        if moved.cell != NONE {
            placed[starts[moved.cell] + atomicSub(&counts[moved.cell], 1u) - 1u] = moved.id;
        }
    }
}

// An agent's slot is its cell's first, plus the number of lower ids there.
@compute @workgroup_size(WORKGROUP)
fn reorder(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let old_slot = job.first + group_index(group) * WORKGROUP + lane;
    if old_slot >= job.end || is_halted() {
        return;
    }
    let moved = unpack_move(moves[old_slot]);
    if moved.cell == NONE {
        return;
    }
    let first = starts[moved.cell];
    let end = starts[moved.cell + 1u];
    var slot = first;
    var other = first;
    for (; other < end; other++) {
        slot += u32(placed[other] < moved.id);
    }
    if other != end {
        atomicOr(&control.faults, HALT_LOOP_CAP);
    }
    let agent = unpack_agent(moved, moved_details[old_slot], slot);
    put_body(slot, Body(agent.position, agent.velocity));
    details_out[slot] = details_of(agent);
}
