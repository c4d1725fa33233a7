//! The WGSL engine. `shaders/` holds the passes; this holds their buffers and the order in which they run.

mod bodies;
mod buffers;
mod device;
mod glue;
mod kernel;
mod large;
mod numbers;
mod report;
mod small;
mod survey;
#[cfg(test)]
mod tests;
mod types;
mod workload;

pub use bodies::Bodies;
#[cfg(test)]
pub use device::Tuning;
pub use device::{Gpu, adapters, describe, instance};
pub use large::LargeWorld;
pub use small::{Fleet, SmallWorld, Voyage, is_small, structure};
pub use types::{CENSUS_OFFSET, own_words};
