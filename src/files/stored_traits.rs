//! Which traits a binary file holds.
//!
//! Checkpoints and spooled trajectories always hold age and energy, whether or not the scenario has them, and then
//! the scenario's other traits.

use crate::program::{Column, Columns};
use crate::scenario::Trait;
use crate::words::Named;

pub const ALWAYS: [Trait; 2] = [Trait::Age, Trait::Energy];

/// The scenario's other traits, each with its place among an agent's.
pub fn others(columns: &Columns) -> impl Iterator<Item = (usize, &Column)> {
    columns.traits().iter().enumerate().filter(|(_, column)| ALWAYS.iter().all(|which| which.name() != column.name))
}

pub fn count(columns: &Columns) -> usize {
    ALWAYS.len() + others(columns).count()
}

/// For each of the scenario's traits, its place in the file.
pub fn places(columns: &Columns) -> Vec<usize> {
    let names = || ALWAYS.map(Trait::name).into_iter().chain(others(columns).map(|(_, column)| &column.name[..]));
    columns.traits().iter().filter_map(|column| names().position(|name| name == column.name)).collect()
}
