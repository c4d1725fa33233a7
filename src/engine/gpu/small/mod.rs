//! Small worlds, many to a dispatch. A single small run is a group of one, so it has the same bits as in a sweep.

mod engine;
mod group;
mod limits;

pub use engine::SmallEngine;
pub use group::{Group, Member, Round};
pub use limits::{is_small, shader};
