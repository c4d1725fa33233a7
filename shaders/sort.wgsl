// Moves the agents into cell order, and into id order within a cell. That makes every sum of the next step run
// in the same order on every run, whichever thread won which atomic.

// Counts a state that the host has uploaded, whose spots hold their species.
@compute @workgroup_size(WORKGROUP)
fn count_loaded(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let slot = orders.first + group_index(group) * WORKGROUP + lane;
    let spot = unpack_spot(spots[min(slot, orders.end - 1u)]);
    if slot < orders.end && spot.cell != NONE {
        spots[slot] = pack_spot(Spot(spot.position, count_in(spot.cell, spot.position), spot.id));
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
    if slot < arrayLength(&spots) {
        let spot = unpack_spot(spots[slot]);
        if spot.cell != NONE {
            placed[starts[spot.cell] + atomicSub(&counts[spot.cell], 1u) - 1u] = spot.id;
        }
    }
}

// An agent's slot is its cell's first, plus the number of lower ids there.
@compute @workgroup_size(WORKGROUP)
fn reorder(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let old_slot = orders.first + group_index(group) * WORKGROUP + lane;
    if old_slot >= orders.end || is_halted() {
        return;
    }
    let spot = unpack_spot(spots[old_slot]);
    if spot.cell == NONE {
        return;
    }
    let first = starts[spot.cell];
    let end = starts[spot.cell + 1u];
    var slot = first;
    var other = first;
    for (; other < end; other++) {
        slot += u32(placed[other] < spot.id);
    }
    if other != end {
        atomicOr(&control.faults, HALT_LOOP_CAP);
    }
    let pose = unpack_pose(poses[old_slot]);
    put_body(slot, body_of(spot.position, pose));
    owns_out[slot] = Own(pose, spot.id);
}
