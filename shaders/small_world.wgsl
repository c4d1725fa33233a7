// Small worlds: one workgroup for each, one thread for each agent, all pairs, many steps in a dispatch.
// The world stays in workgroup memory, and the rules are the same functions that large worlds run.

struct SmallWorld {
    seed: vec2u,
    // Which entry of `variants` holds its numbers.
    variant: u32,
    step: u32,
    last_step: u32,
    // It ends once its log holds this many.
    catches_left: u32,
    logged: u32,
    halt: u32,
}

// A whole strip at once: a small world has no grid.
struct Sweep {
    first: u32,
    end: u32,
    origin: vec2f,
}

// Where a removed agent waits: too far for any rule, yet its square is finite.
const NOWHERE = vec2f(1e18);

@group(0) @binding(0) var<storage> variants: array<Numbers>;
@group(0) @binding(1) var<uniform> orders: Orders;
@group(0) @binding(2) var<storage, read_write> worlds: array<SmallWorld>;
// Each world's agents in order of species and id, its discs, and its share of the log.
@group(0) @binding(3) var<storage, read_write> spots: array<vec4u>;
@group(0) @binding(4) var<storage, read_write> poses: array<PackedPose>;
@group(0) @binding(5) var<storage> discs: array<vec4f>;
@group(0) @binding(6) var<storage, read_write> records: array<Record>;

var<workgroup> bodies: array<vec4f, SLOTS + DISCS>;
var<workgroup> owns: array<Own, SLOTS>;
var<workgroup> logged: atomic<u32>;
var<workgroup> halt: atomic<u32>;
var<workgroup> goes_on: u32;

var<private> variant: u32;
var<private> first_record: u32;
// With HOLDS_NUMBERS, what every step reads is fetched once for the whole dispatch.
var<private> held_species: array<SpeciesNumbers, SPECIES>;
var<private> held_searches: array<SearchNumbers, SEARCHES>;
var<private> held_rules: array<RuleNumbers, RULES>;

fn species_numbers(index: u32) -> SpeciesNumbers {
    if HOLDS_NUMBERS { return held_species[index]; }
    return variants[variant].species[index];
}

fn search_numbers(index: u32) -> SearchNumbers {
    if HOLDS_NUMBERS { return held_searches[index]; }
    return variants[variant].searches[index];
}

fn rule_numbers(index: u32) -> RuleNumbers {
    if HOLDS_NUMBERS { return held_rules[index]; }
    return variants[variant].rules[index];
}

fn vision_numbers(index: u32) -> VisionNumbers { return variants[variant].visions[index]; }
fn group_numbers(index: u32) -> GroupNumbers { return variants[variant].groups[index]; }
fn point_pair(index: u32) -> vec4f { return variants[variant].points[index]; }
fn body_at(slot: u32) -> vec4f { return bodies[slot]; }
fn own_at(slot: u32) -> Own { return owns[min(slot, SLOTS - 1u)]; }
fn response_of(me: Agent, index: u32) -> vec3f { return responses[index]; }

fn sweep_over(layer: u32, centre: vec2f, radius: f32) -> Sweep {
    return Sweep(first_slot_of(layer), first_slot_of(layer + 1u), centre);
}

fn next_strip(sweep: ptr<function, Sweep>, layer: u32) {}
fn is_swept(sweep: ptr<function, Sweep>) -> bool { return true; }
fn narrow(sweep: ptr<function, Sweep>, radius: f32) {}
fn clip_to_cone(sweep: ptr<function, Sweep>, layer: u32, heading: vec2f, cone: f32) {}
fn first_radius(layer: u32, point: vec2f, k: u32, selection: Selection) -> f32 { return FAR; }
fn wider_radius(layer: u32, point: vec2f, radius: f32) -> f32 { return FAR; }

fn fill_window(me: Agent, range: f32) {
    for (var index = 0u; index < VISIBLE_LAYERS && find_open_part(0.0); index++) {
        let layer = visible_layer(index);
        for (var slot = first_slot_of(layer); slot < first_slot_of(layer + 1u); slot++) {
            draw_body(me, range, layer, slot);
        }
    }
}

fn look_round(me: Agent, species: u32) {
    if HAS_VISION && species_numbers(species).sees != 0u {
        scan(me, species, 0u, 0u, FACE);
        respond(me, species, 0u, last_layer, first_layer);
        for (var index = 0u; index < VISION_RULES; index++) {
            responses[index] = with_closed_circle(responses[index], species, index);
        }
    }
}

// `orders.end` is each world's share of the log. The count goes on past it, so the host knows what was needed.
fn append(record: Record) {
    let index = atomicAdd(&logged, 1u);
    if index < orders.end {
        records[first_record + index] = record;
    }
}

fn publish(agent: Agent, species: u32) {
    if agent.slot < SLOTS {
        bodies[agent.slot] = body_of(select(agent.position, NOWHERE, species == NONE), pose_of(agent));
        owns[agent.slot] = Own(pose_of(agent), agent.id);
    }
}

// Fills workgroup memory, and returns this thread's species, or NONE.
fn open_world(index: u32, lane: u32) -> u32 {
    variant = worlds[index].variant;
    first_record = index * orders.end;
    if HOLDS_NUMBERS {
        held_species = variants[variant].species;
        held_searches = variants[variant].searches;
        held_rules = variants[variant].rules;
    }
    world = variants[variant].world;
    world.seed = worlds[index].seed;
    step_now = worlds[index].step;
    for (var disc = lane; disc < DISCS; disc += WORKGROUP) {
        bodies[SLOTS + disc] = discs[index * DISCS + disc];
    }
    var species = NONE;
    if lane < SLOTS {
        let spot = unpack_spot(spots[index * SLOTS + lane]);
        species = spot.cell;
        publish(agent_of(vec4f(spot.position, 0.0, 0.0), Own(unpack_pose(poses[index * SLOTS + lane]), spot.id), lane), species);
    }
    if lane == 0u {
        atomicStore(&logged, worlds[index].logged);
        atomicStore(&halt, worlds[index].halt);
    }
    workgroupBarrier();
    return species;
}

fn close_world(index: u32, lane: u32) {
    if loops_were_cut() {
        atomicOr(&halt, HALT_LOOP_CAP);
    }
    workgroupBarrier();
    if lane == 0u {
        worlds[index].step = step_now;
        worlds[index].logged = atomicLoad(&logged);
        worlds[index].halt = atomicLoad(&halt);
    }
}

fn find_catcher(position: vec2f, radius: f32, catchers: u32) -> u32 {
    var best = NO_CATCHER;
    for (var hunter = 0u; hunter < SPECIES; hunter++) {
        let reach = radius + variants[variant].species[hunter].radius;
        let end = select(0u, first_slot_of(hunter + 1u), ((catchers >> hunter) & 1u) != 0u);
        for (var slot = first_slot_of(hunter); slot < end; slot++) {
            best = nearer_catcher(best, fold(bodies[slot].xy - position), reach, owns[slot].id);
        }
    }
    return best.id;
}

@compute @workgroup_size(WORKGROUP)
fn advance_worlds(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    var species = open_world(group.x, lane);
    let last_step = step_now + min(worlds[group.x].last_step - step_now, STEPS_PER_DISPATCH);
    // It pauses while its log still has room for a step in which everyone is caught.
    let most_logged = min(worlds[group.x].catches_left - 1u, orders.end - SLOTS);
    let slot = min(lane, SLOTS - 1u);
    let kind = variants[variant].species[min(species, SPECIES - 1u)];
    loop {
        if lane == 0u {
            goes_on = u32(step_now < last_step && atomicLoad(&halt) == 0u && atomicLoad(&logged) <= most_logged);
        }
        if workgroupUniformLoad(&goes_on) == 0u {
            break;
        }
        var me = agent_of(bodies[slot], owns[slot], lane);
        if species != NONE {
            look_round(me, species);
            me = advance(species, me);
        }
        if has_blown_up {
            atomicOr(&halt, HALT_RUNAWAY);
        }
        workgroupBarrier();
        publish(me, species);
        // The next `workgroupUniformLoad` is a barrier too, so the last to publish needs none of its own.
        if HAS_CATCHING {
            workgroupBarrier();
            let by = find_catcher(me.position, kind.radius, select(kind.catchers, 0u, species == NONE));
            if by != NONE {
                log_catch(me, species, by);
            }
            workgroupBarrier();
            if by != NONE {
                if HAS_RESPAWNING && kind.groups > 0u {
                    me = respawn(me, kind);
                } else {
                    species = NONE;
                }
                publish(me, species);
            }
        }
        step_now++;
    }
    if lane < SLOTS {
        spots[group.x * SLOTS + lane] = pack_spot(Spot(bodies[lane].xy, species, owns[lane].id));
        poses[group.x * SLOTS + lane] = pack_pose(owns[lane].pose);
    }
    close_world(group.x, lane);
}

@compute @workgroup_size(WORKGROUP)
fn inspect_worlds(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let species = open_world(group.x, lane);
    if species != NONE && is_watched(owns[lane].id) {
        let me = agent_of(bodies[lane], owns[lane], lane);
        look_round(me, species);
        explain(species, me);
    }
    close_world(group.x, lane);
}
