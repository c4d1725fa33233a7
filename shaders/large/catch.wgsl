// Catching, between the move and the sort, so that a respawned agent is sorted with the rest.
// Catchers link themselves into lists by cell. Their order there decides nothing: the nearest wins, then the lower id.

import package::host::{NONE};
import package::large::buffers::{
    alive_end, begin_pass, counts, end_pass, enter, first_slot_of, grids, moved_details, moves, nodes, slot_in_slice,
    species_at,
};
import package::large::grid::{cell_of, in_cells, index_of, slack_at, whole};
import package::large::sort::{count_in};
import package::lib::body::{Move, pack_move, unpack_move};
import package::lib::boundary::{fold};
import package::lib::catch::{NO_CATCHER, nearer_catcher, respawn};
import package::lib::progress::{is_resting};
import package::lib::records::{log_catch};
import package::lib::run::{job, world_index};
import package::lib::space::{Vector};
import package::scenario::columns::{pack_details, unpack_agent};
import package::scenario::numbers::{SpeciesNumbers, species_numbers};
import package::scenario::structure::{HAS_RESPAWNING, SPECIES, WORKGROUP};

@compute @workgroup_size(WORKGROUP)
fn list_catchers(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = enter(group) * WORKGROUP + lane;
    let node = world_index * job.nodes + index;
    if is_resting() {
        return;
    }
    for (var species = 0u; species < SPECIES; species++) {
        let member = index - species_numbers(species).first_node;
        if member < species_numbers(species).nodes && first_slot_of(species) + member < first_slot_of(species + 1u) {
            let moved = unpack_move(moves[first_slot_of(species) + member]);
            // Links count from 1, so that a cleared head is an empty list.
            let next = atomicExchange(&counts[cell_of(grids[world_index].catchers, moved.position)], node + 1u);
            nodes[node].position = moved.position;
            nodes[node].id = moved.id;
            nodes[node].species = species;
            nodes[node].next = next;
        }
    }
}

fn find_catcher(position: Vector, kind: SpeciesNumbers) -> u32 {
    let grid = grids[world_index].catchers;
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
    let slot = slot_in_slice(enter(group) * WORKGROUP + lane);
    if slot >= alive_end() || is_resting() {
        return;
    }
    let species = species_at(slot);
    let kind = species_numbers(species);
    if kind.catchers == 0u {
        return;
    }
    begin_pass();
    var moved = unpack_move(moves[slot]);
    let by = find_catcher(moved.position, kind);
    if by != NONE {
        let prey = unpack_agent(moved, moved_details[slot], slot);
        log_catch(prey, species, by);
        if HAS_RESPAWNING && kind.groups > 0u {
            let fresh = respawn(prey, kind);
            moved.position = fresh.position;
            moved_details[slot] = pack_details(fresh);
        }
    }
    if by == NONE || kind.groups > 0u {
        moves[slot] = pack_move(Move(moved.position, count_in(species, moved.position), moved.id));
    }
    end_pass();
}
