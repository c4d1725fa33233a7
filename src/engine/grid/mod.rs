//! Uniform grids: their cells, which one suits each tier, and the tree that leads a far search to the cells in use.
//!
//! A *row* is a line of cells along x, and a *level* all the rows at one height. A plane has a single level.

mod bins;
mod cells;
pub mod fit;
pub mod layout;
#[cfg(test)]
mod tests;
pub mod tree;
mod walk;

pub use bins::Bins;
pub use cells::{
    COLUMNS_PER_LEAF, Edge, FARTHEST_CELL, Geometry, Grid, HASH_FILL, HASH_FILL_3D, LEVEL_STRIDE, ROW_STRIDE, whole,
};
pub use walk::{Area, MOST_UNTRIMMED_ROWS, Sorted, Strip};
