//! Vectors, boundaries, turning and placement, in a plane or in three dimensions.
//!
//! On the host every vector has three numbers, and in a plane the third is always 0.

pub mod lanes;
mod placement;
mod scatter;
pub mod turning;
mod vector;
mod world;

pub use placement::{Place, corners, sunflower};
pub use scatter::{elongation, elongation_from};
pub use vector::{AXIS_NAMES, Dimensions, Planar, Vector, Vector32};
pub use world::{Boundary, Disc, World};
