//! A model, worked out into what the engines need: its columns, its numbers and its searches.

mod columns;
mod cost;
mod individual;
pub mod numbers;
mod plan;
pub mod precision;
mod tiers;
mod warnings;

pub use columns::{Column, Columns, Content};
pub use cost::{Reach, cost_warnings, step_cost, widest_search};
pub use individual::Individual;
pub use plan::{Plan, Search, cone_threshold};
pub use tiers::{Tier, Tiers, classed_radii};
pub use warnings::{model_warnings, wrapped_places};

use crate::scenario::{Model, RuleKind};

#[derive(Debug)]
pub struct Program {
    pub model: Model,
    pub columns: Columns,
    /// For each species.
    pub plans: Vec<Plan>,
    pub tiers: Tiers,
}

impl Program {
    /// See [`precision::unit_of_length`]; of one of a species' sums.
    pub fn unit_of_length(&self, species: usize, sum: usize) -> f64 {
        let kind = &self.model.species[species];
        match &kind.rules[self.plans[species].sums[sum].rule].kind {
            RuleKind::Pair(pair) => precision::unit_of_length(&self.model, kind, pair),
            _ => 1.0,
        }
    }

    pub fn new(model: Model) -> Self {
        let plans: Vec<Plan> = model.species.iter().map(Plan::new).collect();
        Self { columns: Columns::new(&model, &plans), plans, tiers: Tiers::new(&model), model }
    }
}
