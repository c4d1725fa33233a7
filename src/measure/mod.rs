//! Statistics of a state. None costs more than n log n, but for `pair_distance` in a small flock.

pub mod fluctuation;
mod measurer;
pub mod pairs;
mod sample;
#[cfg(test)]
mod tests;
pub mod tracks;
mod tree;
mod variables;

pub use measurer::Measurer;
pub use sample::{Sample, Snapshot};
pub use tree::Tree;
