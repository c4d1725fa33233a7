//! Trajectories in the General Simulation Data format, which OVITO and freud read.

mod container;
mod particles;

pub use container::Container;
pub use particles::frame_of;
