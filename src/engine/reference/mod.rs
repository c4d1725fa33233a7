//! The model as code: f64, all pairs, one thread. The other engines are held to this one.

mod company;
mod frozen;
mod motion;
pub mod rules;
mod select;
mod vision;
mod world;

pub use frozen::Frozen;
pub use world::{ReferenceWorld, moved};
