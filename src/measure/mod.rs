//! Statistics of a state. None costs more than n log n, but for those of pairs in a small flock.

mod correlation;
pub mod fluctuation;
mod histogram;
mod measurer;
mod neighbour_map;
pub mod pairs;
mod paths;
mod profiles;
mod sample;
#[cfg(test)]
mod tests;
pub mod tracks;
mod tree;
mod variables;

pub use correlation::first_zero;
pub use histogram::Histogram;
pub use measurer::Measurer;
pub use neighbour_map::finished_map;
pub use paths::{Tick, lag};
pub use profiles::{Profile, Profiles, Summed};
pub use sample::{Sample, Snapshot};
pub use tree::Tree;
