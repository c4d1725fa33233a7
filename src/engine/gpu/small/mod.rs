//! Small worlds: a workgroup for each, and many steps to a dispatch.

mod form;
mod limits;
mod rows;

pub use form::form;
pub use limits::{cost, is_small};
pub use rows::{discs_row, read_state, rows};
