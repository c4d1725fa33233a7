// Steers and moves each agent, and counts it into its next cell.

@compute @workgroup_size(WORKGROUP)
fn steer(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let slot = orders.first + group_index(group) * WORKGROUP + lane;
    if slot >= orders.end || is_over() {
        return;
    }
    if HAS_CATCHING && slot >= alive_count() {
        spots[slot] = vec4u(NONE);
        return;
    }
    begin_pass();
    let species = species_at(slot);
    let next = advance(species, agent_of(body_at(slot), owns[slot], slot));
    var cell = NONE;
    // Prey are counted by `catch_prey`, which may yet move or remove them.
    if !HAS_CATCHING || species_numbers(species).catchers == 0u {
        cell = count_in(species, next.position);
    }
    spots[slot] = pack_spot(Spot(next.position, cell, next.id));
    poses[slot] = pack_pose(pose_of(next));
    end_pass();
}

// Reports what the rules yield for the watched agents, by the very functions that `steer` runs.
@compute @workgroup_size(WORKGROUP)
fn inspect(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let slot = orders.first + group_index(group) * WORKGROUP + lane;
    if slot >= min(orders.end, alive_count()) || !is_watched(owns[slot].id) {
        return;
    }
    begin_pass();
    explain(species_at(slot), agent_of(body_at(slot), owns[slot], slot));
    end_pass();
}
