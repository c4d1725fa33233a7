//! A slider for each number that the model reads, grouped as the scenario's tables are.

use egui::Ui;
use std::ops::RangeInclusive;
use toml_edit::Value;

use crate::error::Result;
use crate::scenario::key::Bounds;
use crate::scenario::{KeyPath, Scenario, Tunable, edit};
use crate::space::AXIS_NAMES;

/// These say how a run is recorded, not how it behaves.
const NOT_LIVE: [&str; 4] = ["format", "seed", "steps", "output"];

pub struct Sliders {
    /// Each with a range that stays put while it is dragged.
    pub(super) tunables: Vec<(Tunable, RangeInclusive<f64>)>,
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
        Bounds::Between(low, high) => low.max(0.0).min(2.0 * tunable.value)..=size.min(high),
        Bounds::Positive => size / 100.0..=size,
        Bounds::Any if tunable.value <= 0.0 => -size..=size,
        Bounds::NotNegative | Bounds::Any => 0.0..=size,
    }
}

/// The titles from the outermost group to the slider. `species` and `rules` go without saying.
fn titles(path: &[String]) -> Vec<String> {
    let (mut titles, is_species) = (path.to_vec(), path[0] == "species");
    if let [.., name, index] = path
        && path[0] != "parameters"
        && let ends = if ["size", "point", "centre"].contains(&&name[..]) { &AXIS_NAMES[..] } else { &["low", "high"] }
        && let Some(end) = index.parse().ok().and_then(|end: usize| ends.get(end))
    {
        titles.splice(path.len() - 2.., [format!("{name} {end}")]);
    }
    match titles.len() {
        _ if is_species && path[2] == "rules" => [&titles[1..2], &titles[3..]].concat(),
        _ if is_species => titles.split_off(1),
        1 => vec!["world".to_owned(), titles.remove(0)],
        _ => titles,
    }
}

impl Sliders {
    pub fn new(scenario: &Scenario) -> Result<Self> {
        let is_live =
            |tunable: &Tunable| !NOT_LIVE.contains(&&tunable.path[0][..]) && tunable.path != ["world", "dimensions"];
        let mut tunables: Vec<Tunable> = scenario.tunables()?.into_iter().filter(is_live).collect();
        // Parameters come first, then species, with their rules first within them; otherwise groups keep the order in which they were read.
        let order: Vec<Vec<String>> = tunables.iter().map(|tunable| titles(&tunable.path)).collect();
        tunables.sort_by_cached_key(|tunable| {
            let (mine, rank) =
                (titles(&tunable.path), |prefix: &[String]| order.iter().position(|other| other.starts_with(prefix)));
            let section = (mine.len() > 2, tunable.path.get(2).is_none_or(|key| key != "rules"));
            (
                (tunable.path[0] != "parameters", tunable.path[0] != "species"),
                rank(&mine[..1]),
                section,
                (2..=mine.len()).map(|depth| rank(&mine[..depth])).collect::<Vec<_>>(),
            )
        });
        Ok(Self {
            tunables: tunables
                .into_iter()
                .map(|tunable| {
                    let range = range_of(&tunable);
                    (tunable, range)
                })
                .collect(),
        })
    }

    /// Returns the numbers that the user has just changed.
    pub fn show(&mut self, ui: &mut Ui, scenario: &Scenario) -> Vec<(KeyPath, Value)> {
        let mut changes = Vec::new();
        ui.push_id(scenario.name(), |ui| group(ui, &mut self.tunables, 0, &mut changes));
        changes
    }
}

fn group(
    ui: &mut Ui,
    tunables: &mut [(Tunable, RangeInclusive<f64>)],
    depth: usize,
    changes: &mut Vec<(KeyPath, Value)>,
) {
    let heading = |tunable: &Tunable| {
        Some(titles(&tunable.path))
            .filter(|titles| titles.len() > depth + 1)
            .map(|mut titles| titles.swap_remove(depth))
    };
    for (index, members) in tunables.chunk_by_mut(|a, b| heading(&a.0) == heading(&b.0)).enumerate() {
        let Some(title) = heading(&members[0].0) else {
            members.iter_mut().for_each(|(tunable, range)| slider(ui, tunable, range, changes));
            continue;
        };
        let is_open = if depth == 0 { index == 0 } else { members[0].0.path.get(2).is_some_and(|key| key == "rules") };
        egui::CollapsingHeader::new(&title)
            .id_salt((index, &title))
            .default_open(is_open)
            .show(ui, |ui| group(ui, members, depth + 1, changes));
    }
}

fn slider(ui: &mut Ui, tunable: &mut Tunable, range: &RangeInclusive<f64>, changes: &mut Vec<(KeyPath, Value)>) {
    let (label, before) = (titles(&tunable.path).pop().unwrap_or_default(), tunable.value);
    let slider = egui::Slider::new(&mut tunable.value, range.clone()).clamping(egui::SliderClamping::Never).text(label);
    ui.add(if tunable.whole { slider.integer() } else { slider }).on_hover_text(&tunable.about);
    if tunable.value != before {
        changes.push((tunable.path.clone(), edit::number(tunable.value)));
    }
}
