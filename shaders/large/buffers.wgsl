// The buffers of a large world. Each pass binds only those that it uses, never more than eight storage buffers.

import package::host::{CatcherNode, Control, DISPATCH_ROW, Grid, HALT_LOOP_CAP, HALT_RUNAWAY};
import package::lib::run::{has_blown_up, job, loops_were_cut, seed, step_now, world};
import package::scenario::columns::{Details, PackedDetails, Record};
import package::scenario::numbers::{Numbers, world_numbers};
import package::scenario::structure::{LAYERS, SPECIES};

struct Grids {
    // What the sorted buffers are sorted by, and what this step will sort them by.
    current: array<Grid, LAYERS>,
    next: array<Grid, SPECIES>,
    catchers: Grid,
}

@group(0) @binding(0) var<uniform> numbers: Numbers;
@group(0) @binding(1) var<uniform> grids: Grids;
@group(0) @binding(3) var<storage, read_write> control: Control;
// The rest of each agent, in the order of the bodies.
@group(0) @binding(5) var<storage> details: array<Details>;
// Each cell's first slot.
@group(0) @binding(6) var<storage> starts: array<u32>;
// The next state, still in the old order.
@group(0) @binding(7) var<storage, read_write> moves: array<vec4u>;
@group(0) @binding(8) var<storage, read_write> moved_details: array<PackedDetails>;
// Agents in each cell, and then the catchers' list heads. All are 0 between steps.
@group(0) @binding(9) var<storage, read_write> counts: array<atomic<u32>>;
// Ids in cell order, but in any order within a cell.
@group(0) @binding(10) var<storage, read_write> placed: array<u32>;
@group(0) @binding(11) var<storage, read_write> nodes: array<CatcherNode>;
@group(0) @binding(12) var<storage, read_write> records: array<Record>;
// Each agent's response to each of its vision rules.
@group(0) @binding(13) var<storage, read_write> seen: array<array<f32, 3>>;
// The same buffers as above, for the passes that write them.
@group(0) @binding(14) var<storage, read_write> grids_out: Grids;
@group(0) @binding(16) var<storage, read_write> details_out: array<Details>;

// Dispatches are rows of workgroups, since one dimension holds only 65,535.
fn group_index(group: vec3u) -> u32 {
    return group.y * DISPATCH_ROW + group.x;
}

fn is_halted() -> bool {
    return control.halt != 0u;
}

// The step that ends a run must still finish its sort, so the halt comes with the next `commit`.
fn is_over() -> bool {
    return (control.halt | control.has_ended) != 0u;
}

fn begin_pass() {
    world = world_numbers();
    seed = job.seed;
    step_now = control.step;
}

fn end_pass() {
    let faults = select(0u, HALT_RUNAWAY, has_blown_up) | select(0u, HALT_LOOP_CAP, loops_were_cut());
    if faults != 0u {
        atomicOr(&control.faults, faults);
    }
}

// The count goes on past the end, so the host knows how much room was needed.
fn append(record: Record) {
    let index = atomicAdd(&control.logged, 1u);
    if index < arrayLength(&records) {
        records[index] = record;
    }
}

fn alive_count() -> u32 {
    return starts[job.cells];
}

// Of species 0 to SPECIES, the last of which is the end.
fn first_slot_of(species: u32) -> u32 {
    return starts[select(grids.current[species].base, job.cells, species == SPECIES)];
}

fn species_at(slot: u32) -> u32 {
    var species = 0u;
    for (var later = 1u; later < SPECIES; later++) {
        species += u32(slot >= first_slot_of(later));
    }
    return species;
}
