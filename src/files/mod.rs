//! All that is read from disk or left there: scenarios, tables, folders, checkpoints, video and plots.

mod axis;
pub mod checkpoint;
mod context;
mod digits;
pub mod folder;
pub mod fonts;
mod gsd;
pub mod html;
pub mod inputs;
pub mod measuring;
mod monitor;
pub mod pacer;
mod parquet_file;
mod pieces;
pub mod plot;
pub mod profiles;
mod record;
mod rename;
pub mod rows;
pub mod run;
mod saved;
pub mod scenario;
mod shot;
pub mod stats_plot;
mod stored_traits;
pub mod sweep;
pub mod table;
#[cfg(test)]
mod tests;
pub mod trajectory;
pub mod video;
mod watcher;
pub mod write;

pub use context::FileContext;
pub use measuring::Method;
pub use monitor::{Monitor, with_flags};
pub use record::{Sampling, Tables};
pub use saved::Checkpoint;
pub use shot::Shot;
pub use watcher::Watcher;
