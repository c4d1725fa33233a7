//! A world on a grid, whose state stays on the device.

mod buffers;
mod cell_table;
mod engine;
mod passes;
mod recorder;
mod summaries;
mod workload;

pub use cell_table::CellTable;
pub use engine::LargeEngine;
pub use passes::shader;
