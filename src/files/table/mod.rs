//! Reads text files and tables of positions as people, spreadsheets and trackers save them.

mod cells;
mod census;
mod columns;
mod dialect;
mod number;
#[cfg(test)]
mod tests;
mod text;
mod tracks;

pub use columns::{Column, Reading};
pub use text::read_text;
