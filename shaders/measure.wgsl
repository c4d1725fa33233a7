// Sums for the cheap measures, over blocks of one species. Values are shifted to be near 0 and blocks are short,
// so f32 is enough here; the host merges the blocks in f64.

const MEASURE_THREADS = 64u;
// Each species is cut into at least this many blocks, so that their examples outline the flock.
const LEAST_BLOCKS = 64u;

// The vectors hold speed, distance from the origin and pair distance.
struct BlockMeasures {
    shifts: vec3f,
    count: f32,
    sums: vec3f,
    // The squared distance from the pointer to the nearest agent, and its id.
    nearest: f32,
    squares: vec3f,
    nearest_id: u32,
    course: vec2f,
    // One of the block's positions, for a camera to aim at.
    example: vec2f,
}

@group(0) @binding(20) var<storage, read_write> block_measures: array<BlockMeasures>;

var<workgroup> thread_measures: array<BlockMeasures, MEASURE_THREADS>;

fn merged(a: BlockMeasures, b: BlockMeasures) -> BlockMeasures {
    let id = select(a.nearest_id, b.nearest_id, b.nearest < a.nearest);
    return BlockMeasures(a.shifts, a.count + b.count, a.sums + b.sums, min(a.nearest, b.nearest), a.squares + b.squares, id, a.course + b.course, a.example);
}

// Workgroup (x, y) takes block x of species y.
@compute @workgroup_size(MEASURE_THREADS)
fn measure(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    begin_pass();
    let first = first_slot_of(group.y);
    let count = first_slot_of(group.y + 1u) - first;
    let block = clamp((count + LEAST_BLOCKS - 1u) / LEAST_BLOCKS, 1u, 64u * MEASURE_THREADS);
    let begin = group.x * block;
    let end = min(begin + block, count);
    var mine = BlockMeasures();
    mine.nearest = 3e38;
    if begin < end {
        let example = body_at(first + begin + random_words(group.x, STREAM_PAIR_SAMPLE).y % (end - begin));
        mine.example = example.xy;
        mine.shifts = vec3f(polar(example.zw).z, length(example.xy), 0.0);
    }
    for (var member = begin + lane; member < end; member += MEASURE_THREADS) {
        let body = body_at(first + member);
        let velocity = polar(body.zw);
        let shifted = vec3f(velocity.z, length(body.xy), 0.0) - mine.shifts;
        mine = merged(mine, BlockMeasures(vec3f(), 1.0, shifted, 3e38, shifted * shifted, NONE, velocity.xy, vec2f()));
    }
    for (var member = begin + lane; member < select(0u, end, orders.is_surveying != 0u); member += MEASURE_THREADS) {
        let position = body_at(first + member).xy;
        let partner = (member + 1u + random_words(member, STREAM_PAIR_SAMPLE).x % max(count - 1u, 1u)) % count;
        let apart = vec3f(0.0, 0.0, distance(position, body_at(first + partner).xy));
        let offset = fold(position - orders.pointer);
        mine = merged(mine, BlockMeasures(vec3f(), 0.0, apart, dot(offset, offset), apart * apart, owns[first + member].id, vec2f(), vec2f()));
    }
    thread_measures[lane] = mine;
    workgroupBarrier();
    if lane == 0u {
        for (var other = 1u; other < MEASURE_THREADS; other++) {
            mine = merged(mine, thread_measures[other]);
        }
        block_measures[group.x * SPECIES + group.y] = mine;
    }
}
