//! What a scenario will cost, before it runs.

use super::Program;
use super::typical::{LONG, TypicalSearch, selections_in_code, typical_searches, typical_species};
use crate::scenario::{Model, RuleKind, Species};
use crate::space::{Boundary, ball_volume};
use crate::words::{grouped, short};

/// What one agent's search by range is expected to find, and how many bodies it searches among.
#[derive(Debug, Clone, Copy, Default)]
pub struct Reach {
    pub neighbours: f64,
    pub among: usize,
}

/// How many others are in a search's range, if they are spread evenly.
fn neighbours(model: &Model, &TypicalSearch { ref layers, range, .. }: &TypicalSearch) -> f64 {
    let in_range = |layer: &usize| {
        let area = match (model.world.boundary, model.species.get(*layer)) {
            (Boundary::Open, Some(others)) => others.start.iter().map(|group| group.place.volume()).sum(),
            _ => model.world.size.element_product(),
        };
        let share = if area > 0.0 { ball_volume(range) / area } else { f64::from(range.is_infinite()) };
        model.layer_size(*layer) as f64 * share.min(1.0)
    };
    layers.iter().map(in_range).sum()
}

/// The most of each, over a species' searches by range.
pub fn widest_search(Program { model, typical_searches, .. }: &Program, species: usize) -> Reach {
    typical_searches[species].iter().filter(|search| search.nearest.is_none()).fold(
        Reach::default(),
        |widest, search| {
            let neighbours = neighbours(model, search);
            let among = search.layers.iter().map(|&layer| model.layer_size(layer)).sum();
            Reach { neighbours: widest.neighbours.max(neighbours), among: widest.among.max(among) }
        },
    )
}

/// Roughly what one step costs, in agent-steps of the standard workload, half of which goes to its 20 neighbours.
pub fn step_cost(model: &Model) -> f64 {
    const OF_AGENT: f64 = 0.5;
    const OF_NEIGHBOUR: f64 = 0.5 / 20.0;
    /// The others that are looked at for each of the nearest that is kept.
    const CANDIDATES: usize = 10;
    /// A view is blocked after about this many bodies, by when it has cost 500 agent-steps.
    const MOST_SEEN: usize = 2500;
    const OF_BODY_SEEN: f64 = 0.2;
    let of_species = |species: &Species| {
        let of_searches = typical_searches(model, species).into_iter().map(|search| {
            let most = search.nearest.map_or(f64::INFINITY, |nearest| (CANDIDATES * nearest) as f64);
            OF_NEIGHBOUR * neighbours(model, &search).min(most)
        });
        let seen = if species.sees() { (model.agent_count() + model.obstacles.total()).min(MOST_SEEN) } else { 0 };
        species.count as f64 * (OF_AGENT + of_searches.sum::<f64>() + OF_BODY_SEEN * seen as f64)
    };
    model.species.iter().map(of_species).sum()
}

/// A view ends where it is blocked, so in a sparse crowd it takes in a great many bodies.
fn sparse_vision_warning(model: &Model, species: &Species) -> Option<String> {
    const MANY_TESTS: f64 = 5e7;
    const MANY_BODIES: f64 = 8e3;
    /// A search must read this many times as far as a line of sight gets on average, before all are blocked.
    const FREE_PATHS: f64 = 5.0;
    let area = match model.world.boundary {
        Boundary::Open => model.species.iter().flat_map(|kind| &kind.start).map(|group| group.place.volume()).sum(),
        _ => model.world.size.element_product(),
    };
    let obstacles = model.obstacles.count as f64 * model.obstacles.radius.at(0.5);
    let radii = model.species.iter().map(|kind| kind.count as f64 * kind.radius).sum::<f64>() + obstacles;
    let reach = (FREE_PATHS * area / (2.0 * radii)).min(species.sight.range);
    let bodies = (model.agent_count() + model.obstacles.total()) as f64 * (ball_volume(reach) / area).min(1.0);
    (area > 0.0 && species.sees() && bodies >= MANY_BODIES && bodies * species.count as f64 >= MANY_TESTS).then(|| {
        format!(
            "`species.{}` sees far through so sparse a crowd, so the cost is quadratic: each looks at about {} bodies, {} in every step. Set `sight.range`, or make the world smaller or the bodies larger",
            species.name,
            grouped(bodies as u64),
            grouped((bodies * species.count as f64) as u64)
        )
    })
}

/// Vision reads one even grid over the world, or over all the flocks, whose few cells then hold everyone.
fn clumped_vision_warning(model: &Model) -> Option<String> {
    const MANY_IN_A_CELL: f64 = 200.0;
    let places =
        || model.species.iter().filter(|kind| kind.count > 0).flat_map(|kind| &kind.start).map(|group| group.place);
    let (low, high) = places().map(|place| place.corners()).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
    let spanned = if model.world.boundary == Boundary::Torus { model.world.size } else { high - low }.element_product();
    let sharing = (spanned / places().map(|place| place.volume()).sum::<f64>()).min(model.agent_count() as f64);
    (model.has_vision() && spanned > 0.0 && sharing >= MANY_IN_A_CELL && model.agent_count() >= 2000).then(|| {
        format!(
            "the agents start in a small part of their world, so the cost of vision is quadratic: each looks at {} bodies or more in every step. Start the flocks nearer to each other, or make the world smaller",
            grouped(sharing as u64)
        )
    })
}

/// A warning for each range or view that makes a large flock compare most of its pairs.
pub fn cost_warnings(model: &Model) -> Vec<String> {
    const MANY_PAIRS: f64 = 1e8;
    const MANY_NEIGHBOURS: f64 = 5e3;
    let mut warnings = Vec::from_iter(clumped_vision_warning(model));
    for species in &model.species {
        let typical = typical_species(model, species, LONG);
        warnings.extend(sparse_vision_warning(model, &typical));
        let of_rules = typical.rules.iter().filter_map(|rule| match &rule.kind {
            RuleKind::Pair(pair) => Some((pair.selection.clone(), Some(&rule.name))),
            RuleKind::Cruise { .. } | RuleKind::Vision(_) | RuleKind::Hide { .. } => None,
        });
        for (selection, rule) in of_rules.chain(selections_in_code(model, species).into_iter().map(|it| (it, None))) {
            let search = TypicalSearch::of(&selection, &typical);
            let neighbours = neighbours(model, &search);
            let pairs = neighbours * species.count as f64;
            if search.nearest.is_some() || pairs < MANY_PAIRS || neighbours < MANY_NEIGHBOURS {
                continue;
            }
            let what = match (selection.range, rule) {
                (None, _) => "sight.range` is".to_owned(),
                (Some(_), Some(rule)) => format!("rules.{rule}.range` is"),
                (Some(_), None) => "step` has a `range` that is".to_owned(),
            };
            let value = match search.range {
                f64::INFINITY => "unlimited".to_owned(),
                range if rule.is_some() && species.code.settings.is_empty() => range.to_string(),
                range => format!("about {}", short(range, 3)),
            };
            let warning = format!(
                "`species.{}.{what} {value}, so the cost is quadratic: about {} pairs in every step. Lower it, or give {} `nearest`",
                species.name,
                grouped(pairs as u64),
                if rule.is_some() { "the rule" } else { "`neighbours`" }
            );
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
    }
    warnings
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Scenario;

    #[test]
    fn only_a_sparse_or_clumped_crowd_is_warned_of() {
        let warnings = |changes: &[(&str, &str)]| {
            let mut scenario = Scenario::built_in("vision-crowd").unwrap();
            scenario.scale_to(10_000).unwrap();
            changes.iter().for_each(|(key, value)| _ = scenario.set(key, value).unwrap());
            cost_warnings(&scenario.model().unwrap())
        };
        let sparse = ("world.size", "[5773, 5773]");
        assert!(warnings(&[]).is_empty() && warnings(&[sparse, ("species.bird.sight.range", "100")]).is_empty());
        let clump = [sparse, ("species.bird.sight.range", "9"), ("species.bird.start", "{ box = [[0, 0], [99, 99]] }")];
        assert!(warnings(&clump)[0].contains("a small part of their world"));
        assert!(warnings(&[sparse])[0].contains("about 10,000 bodies, 100,000,000 in every step"));
    }
}
