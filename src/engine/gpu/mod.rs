//! The WGSL engine. `shaders/` holds the passes; this holds their buffers and the order in which they run.

mod adapter;
mod bodies;
mod device;
mod kernel;
mod large;
mod packing;
mod readback;
mod records;
mod runs;
pub mod shader;
mod shared;
mod small;
#[cfg(test)]
mod tests;
mod tuning;

use std::sync::Arc;

pub use adapter::{adapters, describe, instance};
pub use device::Gpu;
pub use readback::Submission;
pub use runs::GpuRuns;
pub use tuning::Tuning;

use super::arena::Arena;
use super::interface::Engine;
use super::state::State;
use crate::error::Result;

pub fn load(gpu: &Arc<Gpu>, arena: Arc<Arena>, state: State) -> Result<Box<dyn Engine>> {
    Ok(match small::is_small(&arena.program) {
        true => Box::new(small::SmallEngine::new(gpu, arena, state)?),
        false => Box::new(large::LargeEngine::new(gpu, arena, &state)?),
    })
}

/// The whole WGSL module that an adapter of this tuning compiles for a run.
pub fn module_for(arena: &Arena, tuning: Tuning) -> Result<String> {
    match small::is_small(&arena.program) {
        true => small::shader(&arena.program, tuning).0.link(),
        false => large::shader(arena, &large::CellTable::new(&arena.program), tuning).0.link(),
    }
}
