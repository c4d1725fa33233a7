//! An exact visual field, one window of directions at a time. The twin of `shaders/lib/vision.wgsl`.

mod arcs;
mod eye;
mod field;
mod segments;
mod sky;
mod walk;

pub use eye::Eye;
