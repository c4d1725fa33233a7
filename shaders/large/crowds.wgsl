// Takes the place of `reorder` while some cell is so full that comparing all its pairs would be dear, as when a flock
// starts at a point. The order is the same. Only a single run uses it.
//
// A crowded cell has as many buckets as agents, each for an equal share of the ids. An agent's rank is the count in
// the buckets before its own, from a Fenwick tree, plus the lower ids in its bucket's list.

import package::host::{CrowdSlot, NONE};
import package::large::arrays::{move_at, start_at};
import package::large::buffers::{enter, is_sorting};
import package::large::sort::{lower_ids, move_to};
import package::lib::body::{Move, unpack_move};
import package::lib::run::{job};
import package::scenario::structure::{WORKGROUP};

const SMALLEST_CROWD = 64u;

// A cell's buckets lie at its slots, and an agent's link at its old slot.
@group(0) @binding(31) var<storage, read_write> crowds: array<CrowdSlot>;

// The agent's cell's first slot, the cell's size, and its bucket.
fn bucket_of(moved: Move) -> vec3u {
    let first = start_at(moved.cell);
    let size = start_at(moved.cell + 1u) - first;
    return vec3u(first, size, min(u32(f32(moved.id - job.first_id) * (f32(size) * job.per_id)), size - 1u));
}

fn move_of(slot: u32) -> Move {
    if slot >= job.slots || !is_sorting() {
        return Move(vec2f(), NONE, NONE);
    }
    return unpack_move(move_at(slot));
}

@compute @workgroup_size(WORKGROUP)
fn clear_crowds(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let slot = enter(group) * WORKGROUP + lane;
    if slot < job.slots {
        atomicStore(&crowds[slot].count, 0u);
        atomicStore(&crowds[slot].head, NONE);
    }
}

@compute @workgroup_size(WORKGROUP)
fn list_crowds(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let old_slot = enter(group) * WORKGROUP + lane;
    let moved = move_of(old_slot);
    if moved.cell == NONE {
        return;
    }
    let place = bucket_of(moved);
    if place.y >= SMALLEST_CROWD {
        crowds[old_slot].next = atomicExchange(&crowds[place.x + place.z].head, old_slot);
        for (var bucket = place.z; bucket < place.y; bucket |= bucket + 1u) {
            atomicAdd(&crowds[place.x + bucket].count, 1u);
        }
    }
}

@compute @workgroup_size(WORKGROUP)
fn reorder_crowds(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let old_slot = enter(group) * WORKGROUP + lane;
    let moved = move_of(old_slot);
    if moved.cell == NONE {
        return;
    }
    let place = bucket_of(moved);
    let is_crowd = place.y >= SMALLEST_CROWD;
    var slot = place.x + lower_ids(moved.id, place.x, place.x + select(place.y, 0u, is_crowd)).x;
    for (var end = select(0u, place.z, is_crowd); end != 0u; end &= end - 1u) {
        slot += atomicLoad(&crowds[place.x + end - 1u].count);
    }
    var other = select(NONE, atomicLoad(&crowds[place.x + place.z].head), is_crowd);
    for (; other != NONE; other = crowds[other].next) {
        slot += u32(unpack_move(move_at(other)).id < moved.id);
    }
    move_to(slot, old_slot, moved, other == NONE);
}
