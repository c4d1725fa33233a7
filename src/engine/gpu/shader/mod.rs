//! Makes a scenario's WGSL: the files of `shaders/`, linked with a few modules that are written for it.
//!
//! What is written is constants, structs and calls. Only indices and flags go in, never the user's text.

mod code;
mod columns;
pub mod declare;
mod files;
pub mod lay_out;
mod link;
mod numbers;
mod scenario;
mod scribe;
mod sight_sums;
mod species;
mod steering;
mod structure;
#[cfg(test)]
mod tests;

pub use link::Shader;
pub use scenario::{for_large_world, for_small_world, shown_buffer_bytes, write_batch};
pub use structure::{catcher_grids, has_births, has_inheritance, runs_code, seers_per_group, vision_rules};
