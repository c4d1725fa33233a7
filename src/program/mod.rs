//! A model, worked out into what the engines need: its columns, its numbers and its searches.

mod columns;
mod cost;
mod cost_warnings;
mod individual;
pub mod numbers;
mod plan;
pub mod precision;
mod rates;
mod sample;
mod tiers;
mod typical;
mod warning;
mod warnings;

pub use columns::{Column, Columns, Content};
pub use cost::{Reach, step_cost};
pub use individual::Individual;
pub use plan::{Plan, Search, cone_threshold};
pub use tiers::{Tier, Tiers, classed_radii};
pub use typical::TypicalSearch;
pub use warnings::{model_warnings, wrapped_places};

use crate::error::Result;
use crate::scenario::{Model, RuleKind};

#[derive(Debug)]
pub struct Program {
    pub model: Model,
    pub columns: Columns,
    /// For each species.
    pub plans: Vec<Plan>,
    /// For each species, by its rules and by its code.
    pub typical_searches: Vec<Vec<TypicalSearch>>,
    /// For each species; see [`precision::usual_step`].
    pub usual_steps: Vec<f64>,
    pub tiers: Tiers,
    /// Whether the fast engines can carry all that it changes in a step.
    pub rates: Result<()>,
}

impl Program {
    /// See [`precision::unit_of_length`]; of one of a species' sums.
    pub fn unit_of_length(&self, species: usize, sum: usize) -> f64 {
        let kind = &*typical::typical_species(&self.model, &self.model.species[species], typical::LONG);
        match &kind.rules[self.plans[species].sums[sum].rule].kind {
            RuleKind::Pair(pair) => precision::unit_of_length(&self.model, kind, pair),
            _ => 1.0,
        }
    }

    pub fn widest_search(&self, species: usize) -> Reach {
        cost::widest_search(&self.model, &self.typical_searches[species])
    }

    pub fn new(model: Model) -> Self {
        let plans: Vec<Plan> = model.species.iter().map(Plan::new).collect();
        let typical_searches = model.species.iter().map(|kind| typical::typical_searches(&model, kind)).collect();
        let usual_steps = model.species.iter().map(|kind| precision::usual_step(&model, kind)).collect();
        let (columns, tiers) = (Columns::new(&model, &plans), Tiers::new(&model));
        Self { rates: rates::check_rates(&model), model, columns, plans, typical_searches, usual_steps, tiers }
    }
}
