//! What runs leave on disk: folders, tables, checkpoints, video and plots.

pub mod checkpoint;
pub mod files;
pub mod folder;
pub mod html;
mod parquet_file;
pub mod plot;
pub mod rows;
pub mod stats_plot;
#[cfg(test)]
mod tests;
pub mod trajectory;
pub mod video;
