// Catching, between the move and the sort, so that a respawned agent is sorted with the rest.
// Catchers link themselves into lists by cell. Their order there decides nothing: the nearest wins, then the lower id.

@compute @workgroup_size(WORKGROUP)
fn list_catchers(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let node = group_index(group) * WORKGROUP + lane;
    if is_over() {
        return;
    }
    for (var species = 0u; species < SPECIES; species++) {
        let member = node - species_numbers(species).first_node;
        if member < species_numbers(species).nodes && first_slot_of(species) + member < first_slot_of(species + 1u) {
            let spot = unpack_spot(spots[first_slot_of(species) + member]);
            // Links count from 1, so that a cleared head is an empty list.
            let next = atomicExchange(&counts[cell_of(grids.catchers, spot.position)], node + 1u);
            nodes[node] = Node(spot.position, spot.id, species, next);
        }
    }
}

fn find_catcher(position: vec2f, kind: SpeciesNumbers) -> u32 {
    let grid = grids.catchers;
    let reach = 1.00001 * kind.catch_reach + slack_at(grid, position);
    let least = whole(in_cells(grid, position - reach));
    let cells = min(whole(in_cells(grid, position + reach)) - least + 1, vec2i(grid.dims));
    var best = NO_CATCHER;
    for (var row = 0; row < cells.y; row++) {
        for (var column = 0; column < cells.x; column++) {
            var link = atomicLoad(&counts[index_of(grid, (least + vec2i(column, row)) & (vec2i(grid.dims) - 1))]);
            while link != 0u {
                let node = nodes[link - 1u];
                if ((kind.catchers >> node.species) & 1u) != 0u {
                    best = nearer_catcher(best, fold(node.position - position), kind.radius + species_numbers(node.species).radius, node.id);
                }
                link = node.next;
            }
        }
    }
    return best.id;
}

@compute @workgroup_size(WORKGROUP)
fn catch_prey(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let slot = orders.first + group_index(group) * WORKGROUP + lane;
    if slot >= min(orders.end, alive_count()) || is_over() {
        return;
    }
    let species = species_at(slot);
    let kind = species_numbers(species);
    if kind.catchers == 0u {
        return;
    }
    begin_pass();
    var spot = unpack_spot(spots[slot]);
    let by = find_catcher(spot.position, kind);
    if by != NONE {
        let prey = agent_of(vec4f(spot.position, 0.0, 0.0), Own(unpack_pose(poses[slot]), spot.id), slot);
        log_catch(prey, species, by);
        if HAS_RESPAWNING && kind.groups > 0u {
            let fresh = respawn(prey, kind);
            spot.position = fresh.position;
            poses[slot] = pack_pose(pose_of(fresh));
        }
    }
    if by == NONE || kind.groups > 0u {
        spots[slot] = pack_spot(Spot(spot.position, count_in(species, spot.position), spot.id));
    }
    end_pass();
}
