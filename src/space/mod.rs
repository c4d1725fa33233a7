//! All that depends on the number of dimensions: vectors, boundaries, turning and placement.
//!
//! The rest of the core is written in these terms. Only grids and vision have a form of their own for the plane.

pub mod lanes;
mod placement;
pub mod turning;
mod vector;
mod world;

pub use placement::{Place, ball_volume, stretch_for, sunflower};
pub use vector::{AXIS_NAMES, DIMENSIONS, Vector, Vector32, elongation, elongation_from};
pub use world::{Boundary, Disc, WALLS, World};
