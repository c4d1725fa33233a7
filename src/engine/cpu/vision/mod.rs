//! An exact visual field.

mod arcs;
pub mod bands;
mod depth;
mod eye;
mod march;
mod openings;
mod segments;
mod sky;
mod view;

pub use eye::Eye;
