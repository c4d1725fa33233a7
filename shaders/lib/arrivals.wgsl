// Puts the rows of many new worlds in their places in one buffer. A copy for each would cost more than a short run.

// The length of a row, and then each row with its place in front of it.
@group(0) @binding(30) var<storage> arrivals: array<u32>;
@group(0) @binding(31) var<storage, read_write> destination: array<u32>;

const ARRIVAL_THREADS = 64u;

@compute @workgroup_size(ARRIVAL_THREADS)
fn place_arrivals(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let words = arrivals[0];
    let head = 1u + group.x * (words + 1u);
    let first = arrivals[head];
    for (var word = lane; word < words; word += ARRIVAL_THREADS) {
        destination[first + word] = arrivals[head + 1u + word];
    }
}
