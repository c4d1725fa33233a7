//! Headless work: a run into a folder, sweeps of many runs, and twin runs.

mod execute;
pub mod inputs;
pub mod merge;
pub mod run;
pub mod slurm;
mod spool;
mod summary;
mod sweep;
pub mod sweep_folder;
#[cfg(test)]
mod tests;
mod twins;
mod vary;

pub use sweep::{End, Run, Sweep};
pub use twins::{Divergence, Twins};
