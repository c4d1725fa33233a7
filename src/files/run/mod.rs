//! One run into a folder, and its continuation from a checkpoint.

mod branch;
mod drive;
mod manifest;
mod recorder;
mod replay;
mod start;
pub mod stops;
mod stored;

pub use branch::Branch;
pub use drive::{Finished, RunOptions};
pub use manifest::{MANIFEST, Manifest, Origin, Outputs, Skippable, Status};
pub use recorder::CHECKPOINT;
pub use replay::replay_warning;
pub use start::{resume, start};
pub use stored::Stored;
