//! An exact visual field.

mod arcs;
mod bands;
mod depth;
mod eye;
mod march;
mod openings;
mod segments;
mod sky;
mod view;

pub use bands::Bands;
pub use eye::Eye;
