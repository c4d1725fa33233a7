// What a thread knows of the run that it is working on.

import package::host::{Job};
import package::scenario::numbers::{WorldNumbers};

// Which of the worlds that share the dispatch.
var<private> world_index: u32;
var<private> world: WorldNumbers;
var<private> seed: vec2u;
// Steps already done.
var<private> step_now: u32;
// Candidates read so far. Only inspection and vision use it, so steering compiles it away.
var<private> examined: u32;
// Reasons to halt, as `HALT_` bits.
var<private> faults_found: u32;
// Its place among the threads that share one agent's searches.
var<private> pool_lane: u32;

@group(0) @binding(2) var<uniform> job: Job;

fn is_watched(id: u32) -> bool {
    return job.watch_every != 0u && id % max(job.watch_every, 1u) == job.watch_remainder;
}

// By its bits, since compilers may assume that no float is ever NaN or infinite.
fn is_below(value: f32, limit: f32) -> bool {
    return (bitcast<u32>(value) & 0x7fffffffu) < bitcast<u32>(limit);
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
