//! Costs that no grid can spare a scenario, and what to change.

use std::f64::consts::TAU;

use super::cost::neighbours;
use super::typical::{LONG, TypicalSearch, selections_in_code, typical_species};
use super::warning::Warning;
use crate::scenario::{Model, RuleKind, Selection, Species};
use crate::space::{Boundary, Dimensions, Place, Vector};
use crate::words::{grouped, short};

const MANY_PAIRS: f64 = 1e8;
const MANY_NEIGHBOURS: f64 = 5e3;

fn start_places(model: &Model) -> impl Iterator<Item = Place> {
    model.species.iter().flat_map(Species::places).map(|(_, place)| place)
}

fn start_area(model: &Model) -> f64 {
    start_places(model).map(|place| place.volume(Dimensions::Two)).sum()
}

/// Of the box round all the agents.
fn start_sides(model: &Model) -> Option<Vector> {
    let (low, high) = start_places(model).map(|place| place.corners()).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
    Some(high - low)
}

/// A view ends where it is blocked, so in a sparse crowd it takes in a great many bodies.
fn sparse_vision_warning(model: &Model, species: &Species) -> Option<String> {
    const MANY_TESTS: f64 = 5e7;
    const MANY_BODIES: f64 = 8e3;
    /// A search must read this many times as far as a line of sight gets on average, before all are blocked.
    const FREE_PATHS: f64 = 5.0;
    let area = if model.world.boundary == Boundary::Open { start_area(model) } else { model.world.volume() };
    let obstacles = model.obstacles.count as f64 * model.obstacles.radius.at(0.5);
    let radii = model.species.iter().map(|kind| kind.count as f64 * kind.radius).sum::<f64>() + obstacles;
    let reach = (FREE_PATHS * area / (2.0 * radii)).min(species.sight.range);
    let sides = if model.world.boundary == Boundary::Open { start_sides(model)? } else { model.world.size }.truncate();
    let share = match model.world.boundary {
        // Beside a corridor or a line there is sky, which no body blocks.
        Boundary::Open | Boundary::Walls if sides.min_element() <= reach => {
            2.0 * species.sight.range / sides.max_element()
        }
        _ => Dimensions::Two.ball_volume(reach) / area,
    };
    let bodies = (model.agent_count() + model.obstacles.total()) as f64 * share.min(1.0);
    (species.sees() && bodies >= MANY_BODIES && bodies * species.count as f64 >= MANY_TESTS).then(|| {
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
    let spanned = Dimensions::Two.box_volume(model.world.torus().unwrap_or(start_sides(model)?));
    let sharing = (spanned / start_area(model)).min(model.agent_count() as f64);
    (model.has_vision() && spanned > 0.0 && sharing >= MANY_IN_A_CELL && model.agent_count() >= 2000).then(|| {
        format!(
            "the agents start in a small part of their world, so the cost of vision is quadratic: each looks at {} bodies or more in every step. Start the flocks nearer to each other, or make the world smaller",
            grouped(sharing as u64)
        )
    })
}

/// How many of its own kind an agent has in range at the start, however thin or small their places are.
fn neighbours_at_start(model: &Model, species: &Species, range: f64) -> f64 {
    let dimensions = model.world.dimensions;
    let in_place = |(count, place): (f64, Place)| {
        let (low, high) = place.corners();
        count * count * (dimensions.ball_volume(range) / dimensions.box_volume(high - low + range)).min(1.0)
    };
    species.places().into_iter().map(in_place).sum::<f64>() / species.count.max(1) as f64
}

/// The key that sets a selection's range. `rule` is its rule's name, unless it is in code.
fn range_key(selection: &Selection, rule: Option<&str>) -> String {
    match (selection.range, rule) {
        (None, _) => "sight.range` is".to_owned(),
        (Some(_), Some(rule)) => format!("rules.{rule}.range` is"),
        (Some(_), None) => "step` has a `range` that is".to_owned(),
    }
}

/// `searchers` have at least the range of this `typical` member of the species.
fn range_warning(
    model: &Model,
    (own, typical): (usize, &Species),
    (selection, rule): (&Selection, Option<&str>),
    searchers: f64,
) -> Option<Warning> {
    let (search, name) = (TypicalSearch::of(selection, typical), &typical.name);
    let is_quadratic = |neighbours: &f64| *neighbours >= MANY_NEIGHBOURS && neighbours * searchers >= MANY_PAIRS;
    let pairs = |neighbours: f64| grouped((neighbours * searchers) as u64);
    let cure = format!("give {} `nearest`", if rule.is_some() { "the rule" } else { "`neighbours`" });
    if let Some(neighbours) = Some(neighbours(model, &search)).filter(is_quadratic) {
        let value = match search.range {
            f64::INFINITY => "unlimited".to_owned(),
            range if rule.is_some() && typical.code.settings.is_empty() => range.to_string(),
            range => format!("about {}", short(range, 3)),
        };
        let (subject, some) =
            (format!("`species.{name}.{}", range_key(selection, rule)), searchers < typical.count as f64);
        let text = format!(
            "{subject} {value}{}, so the cost is quadratic: {} {} pairs in every step. Lower it, or {cure}",
            if some { " for some agents" } else { "" },
            if some { "at least" } else { "about" },
            pairs(neighbours)
        );
        return Some(Warning { subject, text });
    }
    let piled = Some(neighbours_at_start(model, typical, search.range))
        .filter(|it| search.layers.contains(&own) && is_quadratic(it))?;
    let text = format!(
        "`species.{name}` starts so tightly packed that, until it spreads, the cost is quadratic: about {} pairs in every step. Give it a larger `start`, or {cure}",
        pairs(piled)
    );
    Some(Warning { subject: format!("cost of species.{name}.start"), text })
}

/// A search for the nearest must pass over all who are nearer, but outside its cone or short of its `beyond`.
fn nearest_warning(model: &Model, typical: &Species, selection: &Selection, nearest: usize) -> Option<Warning> {
    const MANY_CANDIDATES: f64 = 1e3;
    const MANY_TESTS: f64 = 2e7;
    let (search, dimensions) = (TypicalSearch::of(selection, typical), model.world.dimensions);
    let within = |range: f64| neighbours(model, &TypicalSearch { range: range.min(search.range), ..search.clone() });
    let angle = selection.within(typical.sight).angle;
    let in_view = if dimensions.is_3d() { (angle / 4.0).sin().powi(2) } else { angle / TAU };
    // Only a shell of those short of `beyond` is read, some four cells thick.
    let inside = within(selection.beyond.unwrap_or(0.0));
    let in_shell = inside.min(15.0 * inside / dimensions.stretch_for(inside.max(1.0)));
    let (candidates, cause) = match (nearest as f64 / in_view).min(within(search.range)) {
        in_cone if in_cone > in_shell => (in_cone, "in so narrow a cone"),
        _ => (in_shell, "so far `beyond` others"),
    };
    let (tests, name) = (candidates * typical.count as f64, &typical.name);
    (candidates >= MANY_CANDIDATES && tests >= MANY_TESTS).then(|| Warning {
        subject: format!("nearest of species.{name}"),
        text: format!(
            "`species.{name}` looks for its `nearest` {cause} that each may pass over {} others, {} in every step. Give the search a `range`",
            grouped(candidates as u64),
            grouped(tests as u64)
        ),
    })
}

/// A flock has one size of cell, which cannot suit both a dense part and a very thin one.
fn density_warning(model: &Model, species: &Species) -> Option<Warning> {
    const MANY_AGENTS: usize = 20_000;
    const GREAT_RATIO: f64 = 200.0;
    let parts = species.places().into_iter().filter(|(count, _)| 10.0 * count >= species.count as f64);
    let densities =
        parts.map(|(count, place)| count / place.volume(model.world.dimensions)).filter(|it| it.is_finite());
    let ratio = densities.clone().reduce(f64::max)? / densities.reduce(f64::min)?;
    (species.count >= MANY_AGENTS && ratio >= GREAT_RATIO).then(|| Warning {
        subject: format!("cost of species.{}.start", species.name),
        text: format!(
            "one start group of `species.{}` is {} times as dense as another, so its `nearest` costs several times what it does in an even flock. Start them more alike",
            species.name,
            grouped(ratio as u64)
        ),
    })
}

/// A warning for each range or view that makes a large flock compare most of its pairs.
pub fn cost_warnings(model: &Model) -> Vec<Warning> {
    /// Where ranges differ: a quantile of them, and the share of agents that it stands for.
    const RANGES: [(f64, f64); 3] = [(LONG, 1.0), (0.9, 0.15), (1.0, 0.03)];
    let of_vision = |text| Warning { subject: "cost of vision".to_owned(), text };
    let mut warnings = Vec::from_iter(clumped_vision_warning(model).map(of_vision));
    for (own, species) in model.species.iter().enumerate() {
        for (quantile, share) in RANGES {
            let typical = typical_species(model, species, quantile);
            let of_rules = typical.rules.iter().filter_map(|rule| match &rule.kind {
                RuleKind::Pair(pair) => Some((pair.selection.clone(), Some(&rule.name[..]))),
                RuleKind::Cruise { .. } | RuleKind::Vision(_) | RuleKind::Hide { .. } => None,
            });
            let in_code = selections_in_code(model, species, quantile).into_iter().map(|it| (it, None));
            let found = of_rules.chain(in_code).filter_map(|(selection, rule)| match selection.nearest {
                Some(nearest) => {
                    nearest_warning(model, &typical, &selection, nearest).or_else(|| density_warning(model, species))
                }
                None => range_warning(model, (own, &typical), (&selection, rule), share * species.count as f64),
            });
            for warning in sparse_vision_warning(model, &typical).map(of_vision).into_iter().chain(found) {
                if warnings.iter().all(|given| given.subject != warning.subject) {
                    warnings.push(warning);
                }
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
            Vec::from_iter(cost_warnings(&scenario.model().unwrap()).into_iter().map(|warning| warning.text))
        };
        let sparse = ("world.size", "[5773, 5773]");
        assert!(warnings(&[]).is_empty() && warnings(&[sparse, ("species.bird.sight.range", "100")]).is_empty());
        let clump = [sparse, ("species.bird.sight.range", "9"), ("species.bird.start", "{ box = [[0, 0], [99, 99]] }")];
        assert!(warnings(&clump)[0].contains("a small part of their world"));
        assert!(warnings(&[sparse])[0].contains("about 10,000 bodies, 100,000,000 in every step"));
    }

    #[test]
    fn what_no_grid_can_make_cheap_is_warned_of() {
        let vision = "rules.vision = { alpha0 = 1, alpha1 = 1, beta0 = 1, beta1 = 1 }";
        let few_see_far =
            "setup = 'me.r = 1000 if random() < 0.2 else 1'\nstep = 'me.speed = len(neighbours(range=me.r))'";
        let (torus, in_range) = ("boundary = 'torus', size = [80, 80]", "rules.cohesion.range = 1");
        for (world, lines, wanted) in [
            (torus, in_range.to_owned(), ""),
            (torus, "rules.cohesion = { nearest = 7, angle = 30, beyond = 1 }".to_owned(), ""),
            (torus, format!("{in_range}\nstart.box = [[5, 5], [5, 5]]"), "tightly packed"),
            ("boundary = 'open'", format!("{in_range}\nstart.box = [[0, 0], [4, 0]]"), "tightly packed"),
            (torus, "rules.cohesion = { nearest = 7, angle = 1 }".to_owned(), "so narrow a cone"),
            (torus, "rules.cohesion = { nearest = 7, beyond = 26 }".to_owned(), "`beyond` others"),
            (
                torus,
                "rules.cohesion.nearest = 7\nstart = [{ box = [[0, 0], [4, 4]] }, {}]".to_owned(),
                "400 times as dense",
            ),
            (torus, few_see_far.to_owned(), "for some agents"),
            ("boundary = 'walls', size = [40000, 5]", vision.to_owned(), "quadratic"),
            ("boundary = 'open'", format!("{vision}\nstart.box = [[0, 0], [1e5, 0]]"), "quadratic"),
        ] {
            let text = format!("world = {{ {world} }}\n[species.boid]\ncount = 40_000\n{lines}");
            let warnings = cost_warnings(&Scenario::from_toml("test", &text).unwrap().model().unwrap());
            let said = String::from_iter(warnings.into_iter().map(|warning| warning.text));
            assert!(said.contains(wanted) && said.is_empty() == wanted.is_empty(), "{lines}: {said}");
        }
    }
}
