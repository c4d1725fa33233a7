// Catching, between the move and the sort, so that a respawned agent is sorted with the rest.
// Catchers link themselves into lists by cell, in a grid for each species.
// Their order there decides nothing: the nearest wins, then the lower id.

import package::host::{Grid, NEWBORN, NONE};
import package::large::arrays::{move_at, moved_details_at, put_move, put_moved_details};
import package::large::buffers::{
    alive_end, begin_pass, counts, end_pass, enter, first_slot_of, grids, nodes, slot_in_slice, species_at,
};
import package::large::grid::{entry_at, entry_of, in_cells, inside, is_periodic, slack_at, whole, wrapped};
import package::large::sort::{count_in};
import package::large::steer::{has_code_failed};
import package::lib::body::{pack_move, unpack_move};
import package::lib::boundary::{fold};
import package::lib::catch::{Catcher, NO_CATCHER, nearer_catcher, respawn};
import package::lib::progress::{is_resting};
import package::lib::records::{log_catch};
import package::lib::run::{job, world_index};
import package::lib::space::{Vector};
import package::lib::vector::{Cell, IS_3D, cell_from, product_of_parts, widened_cell};
import package::scenario::columns::{moved_position, pack_details, unpack_agent};
import package::scenario::numbers::{SpeciesNumbers, species_numbers};
import package::scenario::structure::{HAS_BIRTHS, HAS_CODE, HAS_RESPAWNING, SPECIES, WORKGROUP};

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
            let moved = unpack_move(move_at(first_slot_of(species) + member));
            let position = moved_position(moved, moved_details_at(first_slot_of(species) + member));
            // Links count from 1, so that a cleared head is an empty list.
            let next = atomicExchange(&counts[entry_at(grids[world_index].catchers[species], position)], node + 1u);
            nodes[node].position = position;
            nodes[node].id = moved.id;
            nodes[node].next = next;
        }
    }
}

// Along x, then y, then z. It leaves the box along the last axis.
fn next_cell(cell: Cell, least: Cell, most: Cell) -> Cell {
    let at = widened_cell(cell);
    let next_row = select(vec3i(least.x, at.y + 1, at.z), vec3i(least.xy, at.z + 1), IS_3D && cell.y == most.y);
    return cell_from(select(next_row, at + vec3i(1, 0, 0), cell.x < most.x));
}

// With those of one species.
fn with_catchers(so_far: Catcher, grid: Grid, position: Vector, reach: f32) -> Catcher {
    let margin = 1.00001 * reach + slack_at(grid, position);
    let corners = array(whole(in_cells(grid, position - margin)), whole(in_cells(grid, position + margin)));
    let goes_round = corners[1] - corners[0] >= Cell(grid.dims);
    var least = select(inside(grid, corners[0]), select(corners[0], Cell(), goes_round), is_periodic(grid));
    var most = select(inside(grid, corners[1]), select(corners[1], Cell(grid.dims) - 1, goes_round), is_periodic(grid));
    // A reach that covers more cells than there are entries reads the entries, as one row.
    let reads_all = product_of_parts(Vector(most - least + 1)) > f32(grid.capacity);
    least = select(least, Cell(), reads_all);
    most = select(most, cell_from(vec3i(i32(grid.capacity) - 1, 0, 0)), reads_all);
    var best = so_far;
    for (var cell = least; all(cell <= most); cell = next_cell(cell, least, most)) {
        var link = atomicLoad(&counts[entry_of(grid, select(wrapped(grid, cell), cell, reads_all))]);
        while link != 0u {
            let node = nodes[link - 1u];
            best = nearer_catcher(best, fold(node.position - position), reach, node.id);
            link = node.next;
        }
    }
    return best;
}

fn find_catcher(position: Vector, kind: SpeciesNumbers) -> u32 {
    var best = NO_CATCHER;
    for (var left = kind.catchers; left != 0u; left &= left - 1u) {
        let hunter = firstTrailingBit(left);
        best = with_catchers(best, grids[world_index].catchers[hunter], position, kind.radius + species_numbers(hunter).radius);
    }
    return best.id;
}

@compute @workgroup_size(WORKGROUP)
fn catch_prey(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let slot = slot_in_slice(enter(group) * WORKGROUP + lane);
    begin_pass();
    if (slot >= alive_end()) | is_resting() | has_code_failed() {
        return;
    }
    let species = species_at(slot);
    let kind = species_numbers(species);
    if !kind.is_mortal {
        return;
    }
    let moved = unpack_move(move_at(slot));
    var position = moved_position(moved, moved_details_at(slot));
    let catcher = find_catcher(position, kind);
    let by = select(catcher, moved.cell, HAS_CODE && catcher == NONE);
    if by != NONE {
        let prey = unpack_agent(moved, moved_details_at(slot), slot);
        log_catch(prey, species, by);
        if HAS_RESPAWNING && kind.groups > 0u {
            let fresh = respawn(prey, kind);
            position = fresh.position;
            put_moved_details(slot, pack_details(fresh));
        }
    }
    var cell = NONE;
    if HAS_BIRTHS && by != NONE && kind.groups > 0u {
        cell = NEWBORN;
    } else if by == NONE || kind.groups > 0u {
        cell = count_in(species, position);
    }
    put_move(slot, pack_move(position, cell, moved.id));
    end_pass();
}
