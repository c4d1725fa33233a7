//! Worlds on a grid. Those of up to some thousands of agents can share their dispatches.

mod cell_table;
mod form;
mod roster;
mod rows;

pub use cell_table::{CellTable, shares_dispatches};
pub use form::{check_fits, cost, form};
pub use roster::Roster;
pub use rows::{read_state, rows};
