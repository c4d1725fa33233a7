//! The part of `files` that a page has: text that it is handed, and text that it hands back.

mod context;
mod digits;
mod monitor;
pub mod pacer;
mod pieces;
pub mod rows;
pub mod scenario;
mod stored_traits;
pub mod table;

pub use monitor::with_flags;
