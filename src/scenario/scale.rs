//! `--agents`: the same scenario at another size and the same density.

use toml_edit::{Item, Value};

use super::edit::number;
use super::model::Model;
use super::problem::KeyPath;
use super::rule::{RuleKind, Target};
use super::section::as_number;
use super::species::Species;
use crate::space::{Boundary, Place, Vector};

/// The edits that multiply the agents by `factor`. `lists_groups` says whether a species' `start` is a list, and
/// `given` what the file has for a key.
pub fn scaled<'a>(
    model: &Model,
    factor: f64,
    lists_groups: impl Fn(&str) -> bool,
    given: impl Fn(&KeyPath) -> Option<&'a Item>,
) -> Vec<(KeyPath, Value)> {
    let dimensions = model.world.dimensions;
    let stretch = dimensions.stretch_for(factor);
    let path = |parts: &[&str]| parts.iter().map(|&part| part.to_owned()).collect::<KeyPath>();
    let point = |at: Vector| Value::from_iter(dimensions.numbers(at * stretch).map(number));
    let times = |count: usize| if count == 0 { 0 } else { ((count as f64 * factor).round() as usize).max(1) };
    // Each with what it multiplies the key by.
    let mut edits = Vec::new();
    let counted =
        |old: usize, new: usize| (number(new as f64), if old == 0 { factor } else { new as f64 / old as f64 });
    if model.world.boundary != Boundary::Open {
        edits.push((path(&["world", "size"]), (point(model.world.size), stretch)));
    }
    if let Some(caught) = model.stop_caught {
        edits.push((path(&["stop", "caught"]), counted(caught as usize, times(caught as usize))));
    }
    for (name, discs) in [("obstacles", &model.obstacles), ("food", &model.food)] {
        let rows = discs
            .at
            .iter()
            .map(|disc| Value::from_iter(dimensions.numbers(disc.centre * stretch).chain([disc.radius]).map(number)));
        edits.push((path(&[name, "at"]), (rows.collect(), stretch)));
        edits.push((path(&[name, "count"]), counted(discs.count, (discs.count as f64 * factor).round() as usize)));
    }
    for species in &model.species {
        let count = times(species.count);
        edits.push((path(&["species", &species.name, "count"]), counted(species.count, count)));
        for (index, (group, share)) in species.start.iter().zip(group_counts(species, count)).enumerate() {
            let mut base = path(&["species", &species.name, "start"]);
            base.extend(lists_groups(&species.name).then(|| index.to_string()));
            let mut edit = |keys: &[&str], value| edits.push(([base.clone(), path(keys)].concat(), value));
            edit(&["count"], counted(group.count.unwrap_or(0), share));
            match group.place {
                Place::Box { low, high } => edit(&["box"], (Value::from_iter([point(low), point(high)]), stretch)),
                Place::Disc { disc, .. } | Place::Ball(disc) => {
                    let key = if let Place::Ball(_) = group.place { "ball" } else { "disc" };
                    edit(&[key, "centre"], (point(disc.centre), stretch));
                    edit(&[key, "radius"], (number(disc.radius * stretch), stretch));
                }
            }
        }
        for rule in &species.rules {
            if let RuleKind::Pair(pair) = &rule.kind
                && let Target::Point(home) = pair.selection.of
            {
                edits.push((path(&["species", &species.name, "rules", &rule.name, "point"]), (point(home), stretch)));
            }
        }
    }
    let written = |(path, (plain, times)): (KeyPath, (Value, f64))| {
        // Defaults scale by themselves.
        let old = given(&path)?.as_value().filter(|old| has_formula(old));
        let radius_at = path.ends_with(&["at".to_owned()]).then(|| dimensions.count());
        // A count is multiplied as it was read, which is rounded.
        let is_count = path.last().is_some_and(|key| key == "count" || key == "caught");
        let value = old.map_or(plain, |old| multiplied(old, times, radius_at, if is_count { "round" } else { "" }));
        Some((path, value))
    };
    edits.into_iter().filter_map(written).collect()
}

fn has_formula(value: &Value) -> bool {
    value.is_str() || value.as_array().is_some_and(|list| list.iter().any(has_formula))
}

/// A formula stays one, inside `function`, so that its parameters can still be varied. The number at `radius_at` in a
/// row stays as it is.
fn multiplied(value: &Value, times: f64, radius_at: Option<usize>, function: &str) -> Value {
    let entry = |(place, entry): (usize, &Value)| match Some(place) == radius_at && !entry.is_array() {
        true => entry.clone(),
        false => multiplied(entry, times, radius_at, function),
    };
    match value {
        Value::Array(list) => list.iter().enumerate().map(entry).collect(),
        Value::String(formula) => {
            // A comment would swallow the bracket.
            let end = if formula.value().contains('#') { "\n" } else { "" };
            format!("{function}({}{end}) * {times}", formula.value()).into()
        }
        _ => number(as_number(value).unwrap_or_default() * times),
    }
}

/// Shares `count` by largest remainder among the counted groups, and the rest as one more party.
fn group_counts(species: &Species, count: usize) -> Vec<usize> {
    let mut old: Vec<usize> = species.start.iter().map(|group| group.count.unwrap_or(0)).collect();
    old.push(species.count - old.iter().sum::<usize>());
    let exact = |party: usize| old[party] as u128 * count as u128;
    let total = species.count.max(1) as u128;
    let mut new: Vec<usize> = (0..old.len()).map(|party| (exact(party) / total) as usize).collect();
    let mut by_remainder: Vec<usize> = (0..old.len()).collect();
    by_remainder.sort_by_key(|&party| std::cmp::Reverse(exact(party) % total));
    let spare = count - new.iter().sum::<usize>();
    by_remainder.iter().take(spare).for_each(|&party| new[party] += 1);
    new
}
