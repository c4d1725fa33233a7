//! A model, worked out into what the engines need: its columns, its numbers and its searches.

mod columns;
mod cost;
mod individual;
pub mod numbers;
mod plan;
mod warnings;

pub use columns::{Column, Columns, Content};
pub use cost::{Reach, cost_warnings, step_cost, widest_search};
pub use individual::Individual;
pub use plan::{Plan, Search, cone_threshold};
pub use warnings::{model_warnings, wrapped_places};

use crate::scenario::Model;

#[derive(Debug)]
pub struct Program {
    pub model: Model,
    pub columns: Columns,
    /// For each species.
    pub plans: Vec<Plan>,
}

impl Program {
    pub fn new(model: Model) -> Self {
        let plans: Vec<Plan> = model.species.iter().map(Plan::new).collect();
        Self { columns: Columns::new(&model, &plans), plans, model }
    }
}
