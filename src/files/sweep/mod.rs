//! Sweeps in folders, whole or in shards.

mod fingerprint;
mod fluctuations;
mod manifest;
mod merge;
mod points;
mod progress;
mod run_rows;
mod sbatch_options;
pub mod slurm;
mod spool;
mod summary;

pub use manifest::{Design, MANIFEST, Manifest, Shard, default_folder};
pub use merge::merge;
pub use progress::{resume, run};
