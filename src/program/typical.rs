//! Plain numbers in place of those that follow the time or the agent, for estimates.

use std::borrow::Cow;

use super::plan::Plan;
use super::sample::{sample, sample_over};
use crate::behaviour::tree::{Among, Field, Search, Statement};
use crate::scenario::{Model, Selection, Species, Target};

/// Shares of the sample that lie below a number. Agents search side by side, so long ranges weigh the most.
pub const MEDIAN: f64 = 0.5;
pub const LONG: f64 = 0.75;
pub const HIGHEST: f64 = 1.0;

fn quantile(mut numbers: Vec<f64>, share: f64) -> Option<f64> {
    numbers.retain(|number| !number.is_nan());
    numbers.sort_by(f64::total_cmp);
    numbers.get((numbers.len().saturating_sub(1) as f64 * share).round() as usize).copied()
}

/// The species, with a sampled number where it had a stand-in.
pub fn typical_species<'a>(model: &Model, species: &'a Species, share: f64) -> Cow<'a, Species> {
    let mut tuned = Cow::Borrowed(species);
    if species.code.settings.is_empty() {
        return tuned;
    }
    // Only warnings ask for the highest, so it may follow from the length of the run.
    let mut agents = Vec::from_iter(sample(model, species));
    agents.extend((share == HIGHEST).then(|| sample_over(model, species, model.steps.into())).into_iter().flatten());
    for (setting, formula) in &species.code.settings {
        let results =
            agents.iter_mut().filter_map(|it| setting.in_model(it.values(formula)[formula.result?.0].number()));
        if let Some(number) = quantile(results.collect(), share) {
            tuned.to_mut().tune(*setting, number, model.dt);
        }
    }
    tuned
}

/// The speed that a species' code gives its agents, if it gives them one.
pub fn typical_pace(model: &Model, species: &Species, share: f64) -> Option<f64> {
    species.code.step.as_ref().or(species.code.setup.as_ref())?;
    let paces = sample(model, species).map(|mut agent| agent.pace().unwrap_or(0.0));
    quantile(paces.collect(), share).filter(|pace| pace.is_finite() && *pace > 0.0)
}

/// What a species' `step` changes in most of its agents, and by what share.
pub fn typical_changes(model: &Model, species: &Species) -> Vec<(Field, f64)> {
    /// Less is f64's own rounding.
    const LEAST: f64 = 1e-12;
    let mut fields = Vec::new();
    for statement in species.code.step.iter().flat_map(|step| step.statements()) {
        match *statement {
            Statement::Store(Field::Position | Field::Force, _) => {}
            Statement::Store(field, _) if !fields.contains(&field) => fields.push(field),
            _ => {}
        }
    }
    let agents = sample(model, species).take_while(|_| !fields.is_empty());
    let changes = Vec::from_iter(agents.map(|mut agent| agent.changes(&fields)));
    let of_field = |(place, &field): (usize, &Field)| {
        Some((
            field,
            quantile(changes.iter().map(|shares| shares[place]).collect(), MEDIAN).filter(|share| *share > LEAST)?,
        ))
    };
    fields.iter().enumerate().filter_map(of_field).collect()
}

/// A search by a rule or by code, as far as it usually reaches.
#[derive(Debug, Clone, PartialEq)]
pub struct TypicalSearch {
    pub layers: Vec<usize>,
    pub range: f64,
    pub nearest: Option<usize>,
}

impl TypicalSearch {
    pub fn of(selection: &Selection, typical: &Species) -> Self {
        let range = selection.within(typical.sight).range.max(0.0);
        Self { layers: selection.layers().to_vec(), range, nearest: selection.nearest }
    }
}

/// Those of a species' rules, and then those of its `step`.
pub fn typical_searches(model: &Model, species: &Species) -> Vec<TypicalSearch> {
    let typical = typical_species(model, species, LONG);
    let of_rules = Plan::new(&typical).searches.into_iter().map(|search| search.selection);
    of_rules.chain(selections_in_code(model, species, LONG)).map(|it| TypicalSearch::of(&it, &typical)).collect()
}

/// Each distinct selection that a `step` uses, with a typical range if it gives one. Cones are left out.
pub fn selections_in_code(model: &Model, species: &Species, share: f64) -> Vec<Selection> {
    let Some(step) = species.code.step.as_ref().filter(|step| !step.searches.is_empty()) else { return Vec::new() };
    let values = Vec::from_iter(sample(model, species).map(|mut agent| agent.values(step)));
    let used = step.reductions.iter().map(|it| &it.selection).chain(step.picks.iter().map(|it| &it.selection));
    let mut selections = Vec::new();
    for search in used.map(|selection| &step.searches[selection.search]) {
        let Search::Neighbours(search) = search else { continue };
        let Among::Layers(layers) = &search.of else { continue };
        let ranges = search.range.map(|range| values.iter().map(|values| values[range.0].number()).collect());
        let range = ranges.and_then(|ranges| quantile(ranges, share));
        let of = Target::Layers(layers.clone());
        let selection = Selection { of, range, angle: None, beyond: None, nearest: search.nearest };
        if !selections.contains(&selection) {
            selections.push(selection);
        }
    }
    selections
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Scenario;
    use crate::program::cost_warnings::cost_warnings;
    use crate::program::{Program, model_warnings, rates, step_cost};

    fn model(lines: &str) -> Model {
        let world =
            "world = { boundary = 'torus', size = [300, 300] }\nobstacles = { count = 1, radius = 1, solid = true }";
        let text = format!("{world}\n[species.boid]\ncount = 100_000\n{lines}");
        Scenario::from_toml("test", &text).unwrap().model().unwrap()
    }

    #[test]
    fn code_costs_what_the_same_rule_does() {
        let rule = model("rules.cohesion = { weight = 1, range = 2 }");
        for lines in [
            "step = 'me.force = mean(o.offset for o in neighbours(range=2))'",
            "setup = 'me.a = 1'\nstep = 'if me.a > 5: me.a = len(neighbours(range=2 * me.a))'",
            "setup = 'me.a = 2'\nsight.range = 'me.a'\nstep = 'me.a = len(neighbours()) + len(neighbours())'",
            "setup = 'me.a = 2'\nrules.cohesion = { weight = 1, range = 'me.a' }",
        ] {
            let code = model(lines);
            assert_eq!(typical_searches(&code, &code.species[0]), typical_searches(&rule, &rule.species[0]), "{lines}");
            assert_eq!(step_cost(&code), step_cost(&rule));
            let widest = |model: &Model| Program::new(model.clone()).widest_search(0).neighbours;
            assert_eq!(widest(&code), widest(&rule));
            assert!(cost_warnings(&code).is_empty(), "{lines}");
        }
    }

    #[test]
    fn a_drawn_range_is_estimated_whatever_the_seed_and_the_length_of_the_run() {
        let drawn = model("setup = 'me.a = uniform(1, 2)'\nstep = 'me.a = len(neighbours(range=me.a + t / 1e4))'");
        let other = Model { seed: drawn.seed + 1, steps: 3, ..drawn.clone() };
        let [first, second] = [drawn, other].map(|model| typical_searches(&model, &model.species[0])[0].range);
        assert!(first == second && (1.6..2.0).contains(&first), "{first}");
    }

    #[test]
    fn warnings_see_through_code() {
        let warnings = |lines| String::from_iter(cost_warnings(&model(lines)).into_iter().map(|warning| warning.text));
        assert!(warnings("step = 'me.speed = len(neighbours(range=200))'").contains("`species.boid.step`"));
        assert!(warnings("step = 'me.speed = len(neighbours())'").contains("`species.boid.sight.range` is unlimited"));
        assert_eq!(warnings("step = 'me.speed = len(neighbours(nearest=3))'"), "");
        let jumps =
            |top| model_warnings(&model(&format!("motion = {{ boost = 1, max_speed = '{top} + 0 * t' }}"))).len();
        assert_eq!([jumps(0.5), jumps(3.0)], [0, 1]);
        let is_refused = |boost| rates::check_rates(&model(&format!("motion.boost = '{boost} + 0 * t'"))).is_err();
        assert_eq!([is_refused(1e-3), is_refused(1e-9)], [false, true]);
    }
}
