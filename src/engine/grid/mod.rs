//! Uniform grids: their cells, and which one suits each layer.

mod bins;
mod cells;
pub mod layout;

pub use bins::Bins;
pub use cells::{Area, Edge, FARTHEST_CELL, FIT_SAMPLE, FIT_TRIMMED, Geometry, Grid, LONGEST_SIDE, Strip, whole};
