//! Warns where most of a species ended a run too slow for f32 to carry its steps, which no look at the scenario can
//! foresee.

use super::state::ListedState;
use crate::error::Cure;
use crate::program::precision::is_too_coarse;
use crate::program::{Individual, Program};
use crate::scenario::Species;

/// Of the usual step. Anything shorter is rest.
const AT_REST: f64 = 1e-5;

pub fn crawl_warnings(Program { model, usual_steps, .. }: &Program, state: &ListedState) -> Vec<String> {
    // For each species, the crawlers less the others.
    let leads = state.agents.survey(|agents: &[Individual]| {
        let mut leads = vec![0i64; model.species.len()];
        for agent in agents {
            let step = agent.speed.abs() * model.dt;
            let is_moving = step > AT_REST * usual_steps[agent.species()];
            let crawls = is_moving && is_too_coarse(agent.position - state.frame.origin, step);
            leads[agent.species()] += if crawls { 1 } else { -1 };
        }
        leads
    });
    let mostly_crawls = |&(index, _): &(usize, &Species)| leads.iter().map(|leads| leads[index]).sum::<i64>() > 0;
    let warning = |(_, species): (_, &Species)| {
        format!(
            "most of `species.{}` ended so slow that single precision loses over 1% of each of their steps. Unless they were coming to rest, raise `dt`, or use {}",
            species.name,
            Cure::ReferenceEngine
        )
    };
    model.species.iter().enumerate().filter(mostly_crawls).map(warning).collect()
}
