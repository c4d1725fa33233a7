//! What a scenario will cost, before it runs.

use super::plan::Plan;
use crate::scenario::{Model, RuleKind, Selection};
use crate::space::{Boundary, ball_volume};
use crate::words::grouped;

/// What one agent's search by range is expected to find, and how many bodies it searches among.
#[derive(Debug, Clone, Copy, Default)]
pub struct Reach {
    pub neighbours: f64,
    pub among: usize,
}

/// If the bodies are spread evenly.
fn neighbours_within(model: &Model, selection: &Selection, range: f64) -> f64 {
    let in_range = |layer: &usize| {
        let area = match (model.world.boundary, model.species.get(*layer)) {
            (Boundary::Open, Some(others)) => others.start.iter().map(|group| group.place.volume()).sum(),
            _ => model.world.size.element_product(),
        };
        let share = if area > 0.0 { ball_volume(range) / area } else { f64::from(range.is_infinite()) };
        model.layer_size(*layer) as f64 * share.min(1.0)
    };
    selection.layers().iter().map(in_range).sum()
}

/// The most of each, over a species' searches by range.
pub fn widest_search(model: &Model, species: usize) -> Reach {
    let plan = Plan::new(&model.species[species]);
    let selections = plan.searches.iter().map(|search| &search.selection);
    selections.filter(|selection| selection.nearest.is_none()).fold(Reach::default(), |widest, selection| {
        let neighbours = neighbours_within(model, selection, selection.within(model.species[species].sight).range);
        let among = selection.layers().iter().map(|&layer| model.layer_size(layer)).sum();
        Reach { neighbours: widest.neighbours.max(neighbours), among: widest.among.max(among) }
    })
}

/// A warning for each range that makes a large flock compare most of its pairs.
pub fn cost_warnings(model: &Model) -> Vec<String> {
    const MANY_PAIRS: f64 = 1e8;
    const MANY_NEIGHBOURS: f64 = 5e3;
    let mut warnings = Vec::new();
    for species in &model.species {
        for rule in &species.rules {
            let RuleKind::Pair(pair) = &rule.kind else { continue };
            let range = pair.selection.within(species.sight).range;
            let neighbours = neighbours_within(model, &pair.selection, range);
            let pairs = neighbours * species.count as f64;
            if pair.selection.nearest.is_some() || pairs < MANY_PAIRS || neighbours < MANY_NEIGHBOURS {
                continue;
            }
            let key = if pair.selection.range.is_some() {
                format!("rules.{}.range", rule.name)
            } else {
                "sight.range".to_owned()
            };
            let value = if range.is_finite() { range.to_string() } else { "unlimited".to_owned() };
            let warning = format!(
                "`species.{}.{key}` is {value}, so the cost is quadratic: about {} pairs in every step. Lower it, or give the rule `nearest`",
                species.name,
                grouped(pairs as u64)
            );
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
    }
    warnings
}
