//! An exact visual field. The twin of `shaders/lib/vision.wgsl`.

mod arcs;
mod bands;
mod depth;
mod eye;
mod march;
mod segments;
mod sky;
mod view;

pub use bands::Bands;
pub use eye::Eye;
