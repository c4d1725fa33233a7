//! A program and a state give the next state, on one of three engines.

pub mod actor;
pub mod agreement;
pub mod arena;
mod bearing;
mod birth;
mod body;
mod compact;
mod confine;
pub mod cpu;
pub mod crawling;
mod draw_source;
mod floating;
pub mod gpu;
pub mod grid;
mod host;
pub mod in_place;
pub mod inspection;
mod interface;
pub mod jobs;
pub mod listing;
pub mod many;
pub mod moments;
mod origin;
pub mod overview;
mod pooled_runs;
mod processor;
pub mod random;
pub mod reference;
pub mod room;
mod row_of_id;
pub mod shared_runs;
pub mod sprites;
pub mod start;
pub mod state;
pub mod still;
#[cfg(test)]
pub mod tests;
pub mod traffic;

pub use draw_source::DrawSource;
pub use interface::{Awaited, Engine, PassTimes, Reply, Request};
pub use processor::Processor;
