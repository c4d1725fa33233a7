// The buffers of a large world. Each pass binds only those that it uses, never more than eight storage buffers.

struct Grid {
    @align(16) origin: vec2f,
    // Cells per unit of length.
    scale: vec2f,
    dims: vec2u,
    edge: u32,
    // Its first cell in the table, and how many it may have.
    base: u32,
    capacity: u32,
    // Above 0 for a grid that follows its flock: its cells' height over their width.
    aspect: f32,
    // Candidates examined in a step, for each pair of its agents that share a cell.
    effort: f32,
    padding: u32,
}

struct Grids {
    // What the sorted buffers are sorted by, and what this step will sort them by.
    current: array<Grid, LAYERS>,
    next: array<Grid, SPECIES>,
    catchers: Grid,
}

struct Control {
    // Any thread may raise a fault, but only `commit` turns it into a halt. So `halt` needs no atomic to be read.
    halt: u32,
    faults: atomic<u32>,
    step: u32,
    has_ended: u32,
    // Records in the log, and how many of them belong to finished steps.
    logged: atomic<u32>,
    committed: u32,
    // An estimate of the candidates that the next step will examine, in all and for the busiest agent.
    work: f32,
    peak: f32,
    // Each species' first slot, and then the number alive.
    census: array<u32, 17>,
}

// A catcher, in the list of its cell.
struct Node {
    position: vec2f,
    id: u32,
    species: u32,
    next: u32,
}

@group(0) @binding(0) var<uniform> numbers: Numbers;
@group(0) @binding(1) var<uniform> grids: Grids;
@group(0) @binding(2) var<uniform> orders: Orders;
@group(0) @binding(3) var<storage, read_write> control: Control;
// The rest of each agent, in the order of the bodies.
@group(0) @binding(5) var<storage> owns: array<Own>;
// Each cell's first slot.
@group(0) @binding(6) var<storage> starts: array<u32>;
// The next state, still in the old order.
@group(0) @binding(7) var<storage, read_write> spots: array<vec4u>;
@group(0) @binding(8) var<storage, read_write> poses: array<PackedPose>;
// Agents in each cell, and then the catchers' list heads. All are 0 between steps.
@group(0) @binding(9) var<storage, read_write> counts: array<atomic<u32>>;
// Ids in cell order, but in any order within a cell.
@group(0) @binding(10) var<storage, read_write> placed: array<u32>;
@group(0) @binding(11) var<storage, read_write> nodes: array<Node>;
@group(0) @binding(12) var<storage, read_write> records: array<Record>;
// Each agent's response to each of its vision rules.
@group(0) @binding(13) var<storage, read_write> seen: array<array<f32, 3>>;
// The same buffers as above, for the passes that write them.
@group(0) @binding(14) var<storage, read_write> grids_out: Grids;
@group(0) @binding(16) var<storage, read_write> owns_out: array<Own>;

// Dispatches are rows of this many workgroups, since one dimension holds only 65,535.
const DISPATCH_ROW = 32768u;

fn group_index(group: vec3u) -> u32 {
    return group.y * DISPATCH_ROW + group.x;
}

fn species_numbers(index: u32) -> SpeciesNumbers { return numbers.species[index]; }
fn search_numbers(index: u32) -> SearchNumbers { return numbers.searches[index]; }
fn rule_numbers(index: u32) -> RuleNumbers { return numbers.rules[index]; }
fn vision_numbers(index: u32) -> VisionNumbers { return numbers.visions[index]; }
fn group_numbers(index: u32) -> GroupNumbers { return numbers.groups[index]; }
fn point_pair(index: u32) -> vec4f { return numbers.points[index]; }
fn own_at(slot: u32) -> Own { return owns[slot]; }

fn response_of(me: Agent, index: u32) -> vec3f {
    let response = seen[me.slot * VISION_RULES + index];
    return vec3f(response[0], response[1], response[2]);
}

fn is_halted() -> bool {
    return control.halt != 0u;
}

// The step that ends a run must still finish its sort, so the halt comes with the next `commit`.
fn is_over() -> bool {
    return (control.halt | control.has_ended) != 0u;
}

fn begin_pass() {
    world = numbers.world;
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
    return starts[orders.cells];
}

// Of species 0 to SPECIES, the last of which is the end.
fn first_slot_of(species: u32) -> u32 {
    return starts[select(grids.current[species].base, orders.cells, species == SPECIES)];
}

fn species_at(slot: u32) -> u32 {
    var species = 0u;
    for (var later = 1u; later < SPECIES; later++) {
        species += u32(slot >= first_slot_of(later));
    }
    return species;
}

// Counts an agent into the cell that it will be sorted into.
fn count_in(species: u32, position: vec2f) -> u32 {
    let cell = cell_of(grids.next[species], position);
    atomicAdd(&counts[cell], 1u);
    return cell;
}
