//! Which of a machine's GPUs to take.

mod allocation;
mod pick;
mod public;

pub use allocation::Allocation;
pub use pick::{Opened, Wish, open, pick, refuse_all, warn_if_unreachable};
pub use public::Adapter;
