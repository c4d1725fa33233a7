//! `--agents`: the same scenario at another size and the same density.

use toml_edit::Value;

use super::edit::number;
use super::model::Model;
use super::problem::KeyPath;
use super::rule::{RuleKind, Target};
use super::species::Species;
use crate::space::{Boundary, Place, Vector};

/// The edits that multiply the agents by `factor`. `lists_groups` says whether a species' `start` is a list, and
/// `has` whether the file gives a key.
pub fn scaled(
    model: &Model,
    factor: f64,
    lists_groups: impl Fn(&str) -> bool,
    has: impl Fn(&KeyPath) -> bool,
) -> Vec<(KeyPath, Value)> {
    let dimensions = model.world.dimensions;
    let stretch = dimensions.stretch_for(factor);
    let path = |parts: &[&str]| parts.iter().map(|&part| part.to_owned()).collect::<KeyPath>();
    let point = |at: Vector| Value::from_iter(dimensions.numbers(at * stretch).map(number));
    let times = |count: usize| if count == 0 { 0 } else { ((count as f64 * factor).round() as usize).max(1) };
    let mut edits = Vec::new();
    if model.world.boundary != Boundary::Open {
        edits.push((path(&["world", "size"]), point(model.world.size)));
    }
    if let Some(caught) = model.stop_caught {
        edits.push((path(&["stop", "caught"]), number(times(caught as usize) as f64)));
    }
    for (name, discs) in [("obstacles", &model.obstacles), ("food", &model.food)] {
        let rows = discs
            .at
            .iter()
            .map(|disc| Value::from_iter(dimensions.numbers(disc.centre * stretch).chain([disc.radius]).map(number)));
        edits.push((path(&[name, "at"]), rows.collect()));
        edits.push((path(&[name, "count"]), number((discs.count as f64 * factor).round())));
    }
    for species in &model.species {
        let count = times(species.count);
        edits.push((path(&["species", &species.name, "count"]), number(count as f64)));
        for (index, (group, share)) in species.start.iter().zip(group_counts(species, count)).enumerate() {
            let mut base = path(&["species", &species.name, "start"]);
            base.extend(lists_groups(&species.name).then(|| index.to_string()));
            let mut edit = |keys: &[&str], value| edits.push(([base.clone(), path(keys)].concat(), value));
            edit(&["count"], number(share as f64));
            match group.place {
                Place::Box { low, high } => edit(&["box"], Value::from_iter([point(low), point(high)])),
                Place::Disc { disc, .. } | Place::Ball(disc) => {
                    let key = if let Place::Ball(_) = group.place { "ball" } else { "disc" };
                    edit(&[key, "centre"], point(disc.centre));
                    edit(&[key, "radius"], number(disc.radius * stretch));
                }
            }
        }
        for rule in &species.rules {
            if let RuleKind::Pair(pair) = &rule.kind
                && let Target::Point(home) = pair.selection.of
            {
                edits.push((path(&["species", &species.name, "rules", &rule.name, "point"]), point(home)));
            }
        }
    }
    // Defaults scale by themselves.
    edits.retain(|(path, _)| has(path));
    edits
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
