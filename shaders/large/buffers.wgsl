// The buffers of large worlds, besides their `arrays`. Each pass binds only those that it uses, never more than eight storage buffers.
// Worlds that share a dispatch lie one after another in each, and slots and cells are numbered straight through them.

import package::host::{CatcherNode, DISPATCH_ROW, Grid, HALT_LOOP_CAP, NONE};
import package::large::arrays::{start_at};
import package::lib::progress::{control};
import package::lib::run::{faults_found, job, loops_were_cut, seed, step_now, world, world_index};
import package::scenario::batch::{HOLDS_NUMBERS, WORLDS};
import package::scenario::columns::{Record};
import package::scenario::numbers::{Numbers, STEERING_ROWS, world_numbers};
import package::scenario::structure::{CATCHER_GRIDS, SPECIES, TIERS};

struct Grids {
    // What the sorted buffers are sorted by, and what this step will sort them by.
    current: array<Grid, TIERS>,
    next: array<Grid, SPECIES>,
    // For each species, if any catches.
    catchers: array<Grid, CATCHER_GRIDS>,
}

@group(0) @binding(0) var<uniform> numbers: array<Numbers, WORLDS>;
@group(0) @binding(1) var<uniform> grids: array<Grids, WORLDS>;
// Agents in each cell, and then the catchers' list heads. All are 0 between steps.
@group(0) @binding(9) var<storage, read_write> counts: array<atomic<u32>>;
@group(0) @binding(11) var<storage, read_write> nodes: array<CatcherNode>;
@group(0) @binding(12) var<storage, read_write> records: array<Record>;
// Each agent's response to each of its vision rules.
@group(0) @binding(13) var<storage, read_write> seen: array<array<f32, 3>>;
// For the passes that write them.
@group(0) @binding(14) var<storage, read_write> grids_out: array<Grids, WORLDS>;

// With HOLDS_NUMBERS, what the searches read is fetched once.
var<private> held_rows: array<vec4u, STEERING_ROWS>;

// Every pass calls this first. It returns the workgroup's index within its world: dispatches are rows of workgroups,
// since one dimension holds only 65,535.
fn enter(group: vec3u) -> u32 {
    world_index = select(0u, group.z, WORLDS > 1u);
    return group.y * DISPATCH_ROW + group.x;
}

fn first_slot() -> u32 {
    return world_index * job.slot_stride;
}

fn first_cell() -> u32 {
    return world_index * job.cell_stride;
}

// In a pass that may be run in slices. NONE past the end.
fn slot_in_slice(index: u32) -> u32 {
    return select(NONE, first_slot() + job.first + index, job.first + index < min(job.end, job.slots));
}

fn is_sorting() -> bool {
    return control[world_index].sorts != 0u;
}

fn begin_pass() {
    if HOLDS_NUMBERS {
        held_rows = numbers[world_index].steering;
    }
    world = world_numbers();
    seed = control[world_index].seed;
    step_now = control[world_index].step;
}

fn end_pass() {
    let faults = faults_found | select(0u, HALT_LOOP_CAP, loops_were_cut());
    if faults != 0u {
        atomicOr(&control[world_index].faults, faults);
    }
}

// The count goes on past the world's share of the log, so the host knows how much room was needed.
fn append(record: Record) {
    let index = atomicAdd(&control[world_index].logged, 1u);
    if index < job.log_share {
        records[world_index * job.log_share + index] = record;
    }
}

// The slot after the last agent that is alive.
fn alive_end() -> u32 {
    return start_at(first_cell() + job.cells);
}

// Of species 0 to SPECIES, the last of which is the end.
fn first_slot_of(species: u32) -> u32 {
    // Microsoft's FXC refuses an index past the end, even one whose value is not used.
    let base = grids[world_index].current[min(species, SPECIES - 1u)].base;
    return start_at(select(base, first_cell() + job.cells, species == SPECIES));
}

fn species_at(slot: u32) -> u32 {
    var species = 0u;
    for (var later = 1u; later < SPECIES; later++) {
        species += u32(slot >= first_slot_of(later));
    }
    return species;
}

fn population_of(species: u32) -> u32 {
    return first_slot_of(species + 1u) - first_slot_of(species);
}
