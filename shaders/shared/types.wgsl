// What the host and the shaders share. Constants in capitals that no file here defines, such as SPECIES,
// are the scenario's structure: `src/engine/gpu/glue.rs` writes them. A test checks these layouts.

const NONE = 0xffffffffu;
// An unlimited distance whose square still fits an f32.
const FAR = 1e17;
const RUNAWAY = 1e15;

// Layers: the species, then these two.
const OBSTACLES = SPECIES;
const FOOD = SPECIES + 1u;
const LAYERS = SPECIES + 2u;

const TORUS = 0u;
const WALLS = 1u;

// Why the device has stopped. Queued work does nothing until the host clears it.
const HALT_ENDED = 1u;
const HALT_LOG_FULL = 2u;
const HALT_HEAVY = 4u;
const HALT_RUNAWAY = 8u;
const HALT_LOOP_CAP = 16u;

struct Agent {
    position: vec2f,
    heading: vec2f,
    velocity: vec2f,
    speed: f32,
    age: f32,
    energy: f32,
    id: u32,
    slot: u32,
}

// What an agent's neighbours seldom need. Its body, a vec4f of position and velocity, is stored apart.
struct Own {
    pose: Pose,
    id: u32,
}

struct Pose {
    heading_x: f32,
    heading_y: f32,
    speed: f32,
    // Age, then energy if the scenario has stamina.
    traits: array<f32, TRAITS>,
}

// Where an agent has moved to.
struct Spot {
    position: vec2f,
    // NONE once it is removed. A small world has no cells, and keeps the species here.
    cell: u32,
    id: u32,
}

// Spots and moved poses are stored as whole vectors, so that each is one load or store on any driver.
alias PackedPose = array<vec4f, TRAITS>;

fn pack_spot(spot: Spot) -> vec4u {
    return vec4u(bitcast<vec2u>(spot.position), spot.cell, spot.id);
}

fn unpack_spot(words: vec4u) -> Spot {
    return Spot(bitcast<vec2f>(words.xy), words.z, words.w);
}

fn pack_pose(pose: Pose) -> PackedPose {
    var vectors = PackedPose();
    vectors[TRAITS - 1u].x = pose.traits[TRAITS - 1u];
    vectors[0] = vec4f(pose.heading_x, pose.heading_y, pose.speed, pose.traits[0]);
    return vectors;
}

fn unpack_pose(vectors: PackedPose) -> Pose {
    var pose = Pose(vectors[0].x, vectors[0].y, vectors[0].z, array<f32, TRAITS>());
    pose.traits[TRAITS - 1u] = vectors[TRAITS - 1u].x;
    pose.traits[0] = vectors[0].w;
    return pose;
}

// A line of the catch log, or of an inspection.
struct Record {
    id: u32,
    tag: u32,
    counts: vec2u,
    values: vec4f,
}

// Tags below these are rules.
const TAG_PLACE = 256u;
const TAG_TRAITS = 257u;
const TAG_MARK = 258u;
const TAG_EXAMINED = 259u;

// These structs spell out their padding: naga's GLSL drops @align, and would lay them out more tightly in storage.
struct WorldNumbers {
    @align(16) size: vec2f,
    seed: vec2u,
    dt: f32,
    food_gain: f32,
    largest_obstacle: f32,
    largest_food: f32,
    // Always 2, but no compiler can know: see `loops_were_cut`.
    canary: u32,
    padding: u32,
    more_padding: vec2u,
}

// Angles are in radians. Rates are already multiplied by dt.
struct SpeciesNumbers {
    @align(16) radius: f32,
    sight_range: f32,
    sight_angle: f32,
    sight_cone: f32,
    range_loss: f32,
    angle_loss: f32,
    speed_loss: f32,
    dt_over_mass: f32,
    min_speed: f32,
    max_speed: f32,
    boost: f32,
    max_turn: f32,
    budget: f32,
    advance: f32,
    wander_amplitude: f32,
    wander_chance: f32,
    gust_speed: f32,
    gust_chance: f32,
    drain: f32,
    recovery: f32,
    exhausted: f32,
    // A bit for each species that catches this one.
    catchers: u32,
    catch_reach: f32,
    // The start groups that it respawns from; none if it does not.
    first_group: u32,
    groups: u32,
    // Its nodes among the catchers'; none if it catches nothing.
    first_node: u32,
    nodes: u32,
    sees: u32,
}

struct SearchNumbers {
    @align(16) home: vec2f,
    range: f32,
    beyond: f32,
    cone: f32,
    padding: u32,
    more_padding: vec2u,
}

struct RuleNumbers {
    @align(16) weight: f32,
    blend: f32,
    // The rule's one other number: swerve, cruising speed, hunger threshold or hiding margin.
    amount: f32,
    padding: u32,
}

struct VisionNumbers {
    @align(16) alpha: vec2f,
    beta: vec2f,
    // A bit for each layer that it responds to.
    layers: u32,
    padding: u32,
    more_padding: vec2u,
}

struct GroupNumbers {
    // A box's corners, or a disc's centre and radius.
    place: vec4f,
    // The ranges of the heading and the speed, or of each component of the velocity.
    launch: vec4f,
    // The ranges of age and energy.
    traits: vec4f,
    threshold: f32,
    is_disc: u32,
    is_velocity: u32,
    padding: u32,
}

// All that can change without compiling anything.
struct Numbers {
    world: WorldNumbers,
    species: array<SpeciesNumbers, SPECIES>,
    searches: array<SearchNumbers, SEARCHES>,
    rules: array<RuleNumbers, RULES>,
    visions: array<VisionNumbers, SPECIES * VISION_RULES>,
    groups: array<GroupNumbers, GROUPS>,
    // Profile points, two to an entry.
    points: array<vec4f, POINT_PAIRS>,
}

// What the host asks of one submission.
struct Orders {
    // The slots that heavy passes work on.
    @align(16) first: u32,
    end: u32,
    // Inspection reports the agents whose id leaves this remainder; `watch_every` is 0 in a step.
    watch_every: u32,
    watch_remainder: u32,
    // The step halts if the next would examine more candidates than this.
    budget: f32,
    is_loading: u32,
    // The run ends once this many more have been caught than when the log was last emptied.
    catches_left: u32,
    // For `measure`: whether to sample pairs and look for the agent nearest to `pointer`.
    is_surveying: u32,
    pointer: vec2f,
    // Sizes of the cell table: the agents' cells, and the catchers' list heads after them.
    cells: u32,
    heads: u32,
}

var<private> world: WorldNumbers;
// Steps already done.
var<private> step_now: u32;
// Candidates read so far. Only inspection uses it, so a step compiles it away.
var<private> examined: u32;

fn pose_of(agent: Agent) -> Pose {
    var pose = Pose(agent.heading.x, agent.heading.y, agent.speed, array<f32, TRAITS>());
    pose.traits[TRAITS - 1u] = agent.energy;
    pose.traits[0] = agent.age;
    return pose;
}

fn agent_of(body: vec4f, own: Own, slot: u32) -> Agent {
    let pose = own.pose;
    let energy = select(1.0, pose.traits[TRAITS - 1u], TRAITS > 1u);
    return Agent(body.xy, vec2f(pose.heading_x, pose.heading_y), body.zw, pose.speed, pose.traits[0], energy, own.id, slot);
}

fn body_of(position: vec2f, pose: Pose) -> vec4f {
    return vec4f(position, pose.speed * vec2f(pose.heading_x, pose.heading_y));
}

fn is_watched(id: u32) -> bool {
    return orders.watch_every != 0u && id % max(orders.watch_every, 1u) == orders.watch_remainder;
}

// Some releases of Mesa's software drivers (22.3 is one) give each invocation 65,535 loop iterations in all, and then leave
// every loop after its first round without a word. A last short loop shows whether that has happened.
fn loops_were_cut() -> bool {
    // Not from 0: Mesa 22.3 unrolls a loop whose bounds are uniforms by compiling the shader anew for every dispatch,
    // and frees none of them.
    var rounds = step_now;
    while rounds != step_now + world.canary {
        rounds++;
    }
    return rounds != step_now + world.canary;
}
