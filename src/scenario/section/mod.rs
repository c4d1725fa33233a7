//! Typed reading of one TOML table, checked against the declarations of its keys.

mod numbers;
mod points;
mod table;

pub use numbers::as_number;
pub use table::{Section, Tunable};
