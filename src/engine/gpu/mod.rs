//! The WGSL engine. `shaders/` holds the passes; this holds their buffers and the order in which they run.

mod adapter;
#[cfg(all(target_family = "wasm", feature = "window"))]
mod ahead;
mod arrivals;
mod blueprint;
mod device;
mod engine;
mod faults;
mod fleet;
mod form;
mod kernel;
mod large;
mod ledger;
mod live_sprites;
mod meter;
mod packing;
mod readback;
mod recorder;
mod records;
mod runs;
mod samples;
pub mod shader;
mod shared;
mod small;
mod snapshot;
mod spatial;
mod store;
mod tenant;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod tests_in_3d;
mod tuning;
mod workload;
mod worlds;

pub use adapter::{adapters, describe, instance};
#[cfg(all(target_family = "wasm", feature = "window"))]
pub use ahead::compile_ahead;
pub use device::Gpu;
pub use engine::load;
pub use large::shares_dispatches;
pub use readback::Submission;
pub use runs::GpuRuns;
pub use tuning::Tuning;

use super::arena::Arena;
use crate::error::Result;

/// The whole WGSL module that an adapter of this tuning compiles for a run.
pub fn module_for(arena: &Arena, tuning: Tuning) -> Result<String> {
    blueprint::Blueprint::new(arena, tuning).form.shader.link()
}
