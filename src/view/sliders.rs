//! A slider for each number that the model reads.

use std::ops::RangeInclusive;
use toml_edit::Item;

use crate::error::Result;
use crate::scenario::key::Bounds;
use crate::scenario::{KeyPath, Scenario, Tunable, edit};
use crate::space::AXIS_NAMES;

/// These say how a run is recorded, not how it behaves.
const NOT_LIVE: [&str; 4] = ["format", "seed", "steps", "output"];

#[derive(Clone)]
pub struct Slider {
    pub tunable: Tunable,
    /// It stays put while the slider is dragged.
    pub range: RangeInclusive<f64>,
    /// The value that it is reset to.
    pub first: f64,
    /// Whether the scenario's author gave it, and it acts on a living flock.
    pub is_main: bool,
}

/// To so many significant digits, as a person would type it.
pub fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// The key's own bounds where they are tight, or else a few times its value. Any value can still be typed.
fn range_of(tunable: &Tunable) -> RangeInclusive<f64> {
    let size = match tunable.value.abs() {
        0.0 if tunable.whole => 50.0,
        0.0 => 1.0,
        size => 4.0 * size,
    };
    match tunable.bounds {
        Bounds::Between(low, high) if high - low <= 360.0 => low..=high,
        Bounds::Between(low, high) => low.max(tunable.value.min(0.0) * 2.0)..=size.min(high),
        Bounds::Positive => size / 100.0..=size,
        Bounds::Any if tunable.value <= 0.0 => -size..=size,
        Bounds::NotNegative | Bounds::Any => 0.0..=size,
    }
}

/// Those among the `earlier` ones keep their range and their place.
pub fn sliders_of(scenario: &Scenario, earlier: &[Slider]) -> Result<Vec<Slider>> {
    let is_live = |Tunable { path, .. }: &Tunable| {
        let is_set_by_table = scenario.table().is_some() && path[0] == "species" && path[path.len() - 1] == "count";
        !NOT_LIVE.contains(&&path[0][..]) && *path != ["world", "dimensions"] && !is_set_by_table
    };
    let mut sliders = Vec::<Slider>::new();
    for tunable in scenario.tunables()?.into_iter().filter(is_live) {
        let is_same = |slider: &&Slider| slider.tunable.path == tunable.path;
        if sliders.iter().find(is_same).is_some() {
            continue;
        }
        let (old, path) = (earlier.iter().find(is_same), &tunable.path);
        let is_minor = path[0] == "species" && ["start", "radius"].contains(&&path[2][..]);
        sliders.push(Slider {
            range: old
                .map(|old| old.range.clone())
                .filter(|it| it.contains(&tunable.value))
                .unwrap_or(range_of(&tunable)),
            first: old.map_or(tunable.value, |old| old.first),
            is_main: old.map_or(scenario.item(path).is_some() && !is_minor, |old| old.is_main),
            tunable,
        });
    }
    Ok(sliders)
}

impl Slider {
    pub fn path(&self) -> &[String] {
        &self.tunable.path
    }

    /// Its path from this depth on, without the words that go without saying.
    pub fn label(&self, depth: usize) -> String {
        let mut words = self.path()[depth..].to_vec();
        if let [top, .., name, index] = self.path()
            && top != "parameters"
            && let ends =
                if ["size", "point", "centre"].contains(&&name[..]) { &AXIS_NAMES[..] } else { &["low", "high"] }
            && let Some(end) = index.parse().ok().and_then(|end: usize| ends.get(end))
        {
            words.splice(words.len() - 1.., [end.to_string()]);
        }
        if words.len() > 1 && ["motion", "rules", "world"].contains(&&words[0][..]) {
            words.remove(0);
        }
        words.join(" ").replace("wander amplitude", "noise (wander)")
    }
}

/// The scenario with one number changed. Start groups that share out a species' whole count go on doing so.
pub fn with_number(scenario: &Scenario, path: &[String], value: f64) -> Result<Scenario> {
    let mut changed = scenario.clone();
    let mut set = |path: KeyPath, value: f64| changed.assign(path, Some(edit::number(value)));
    set(path.to_vec(), value)?;
    if let [top, _, .., last] = path
        && (top == "species" && last == "count")
        && let Some(groups) = counted_groups(scenario, &path[..2])
    {
        let total: f64 = groups.iter().map(|(_, count)| count).sum();
        match groups.iter().find(|(group, _)| group == path) {
            Some((_, before)) => set([&path[..2], &["count".to_owned()]].concat(), total - before + value)?,
            None => {
                let (mut share, mut placed) = (0.0, 0.0);
                for (group, count) in &groups {
                    share += if total > 0.0 { count / total } else { 1.0 / groups.len() as f64 };
                    let count = (share * value).round() - placed;
                    placed += count;
                    set(group.clone(), count)?;
                }
            }
        }
    }
    Ok(changed)
}

/// The path and the value of each start group's count, if every group has a plain one.
fn counted_groups(scenario: &Scenario, species: &[String]) -> Option<Vec<(KeyPath, f64)>> {
    let under = |path: &[String], name: &str| [path, &[name.to_owned()]].concat();
    let start = under(species, "start");
    let groups = match edit::is_list(scenario.item(&start)?) {
        true => (0..).map(|at| under(&start, &at.to_string())).take_while(|it| scenario.item(it).is_some()).collect(),
        false => vec![start],
    };
    let counted = |group: KeyPath| {
        let path = under(&group, "count");
        scenario.item(&path).and_then(Item::as_integer).map(|count| (path, count as f64))
    };
    groups.into_iter().map(counted).collect()
}
