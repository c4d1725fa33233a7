//! The model as code: f64, all pairs, one thread. The other engines are held to this one.

mod motion;
pub mod rules;
mod vision;
mod world;

pub use world::{ReferenceWorld, moved};
