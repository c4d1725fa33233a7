//! Uniform grids: their cells, which one suits each tier, and the tree that leads a far search to the cells in use.

mod bins;
mod cells;
pub mod fit;
pub mod layout;
pub mod tree;
mod walk;

pub use bins::Bins;
pub use cells::{COLUMNS_PER_LEAF, Edge, FARTHEST_CELL, Geometry, Grid, HASH_FILL, ROW_STRIDE, whole};
pub use walk::{Area, Sorted, Strip};
