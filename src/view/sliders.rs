//! A slider for each number that the model reads, grouped as the scenario's tables are.

use egui::Ui;
use std::ops::RangeInclusive;
use toml_edit::Value;

use crate::error::Result;
use crate::scenario::keys::Bounds;
use crate::scenario::{KeyPath, Knob, Scenario, edit};

/// These say how a run is recorded, not how it behaves.
const NOT_LIVE: [&str; 4] = ["format", "seed", "steps", "output"];

pub struct Sliders {
    /// Each with a range that stays put while it is dragged.
    pub(super) knobs: Vec<(Knob, RangeInclusive<f64>)>,
}

/// The key's own bounds where they are tight, or else a few times its value. Any value can still be typed.
fn range_of(knob: &Knob) -> RangeInclusive<f64> {
    let size = match knob.value.abs() {
        0.0 if knob.whole => 50.0,
        0.0 => 1.0,
        size => 4.0 * size,
    };
    match knob.bounds {
        Bounds::Between(low, high) if high - low <= 360.0 => low..=high,
        Bounds::Between(low, high) => low.max(0.0).min(2.0 * knob.value)..=size.min(high),
        Bounds::Positive => size / 100.0..=size,
        Bounds::Any if knob.value <= 0.0 => -size..=size,
        Bounds::NotNegative | Bounds::Any => 0.0..=size,
    }
}

/// The titles from the outermost group to the slider. `species` and `rules` go without saying.
fn titles(path: &[String]) -> Vec<String> {
    let (mut titles, is_species) = (path.to_vec(), path[0] == "species");
    if let [.., name, index] = path
        && let Ok(end @ (0 | 1)) = index.parse::<usize>()
    {
        let ends = if ["size", "point", "centre"].contains(&&name[..]) { ["x", "y"] } else { ["low", "high"] };
        titles.splice(path.len() - 2.., [format!("{name} {}", ends[end])]);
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
        let mut knobs: Vec<Knob> =
            scenario.knobs()?.into_iter().filter(|knob| !NOT_LIVE.contains(&&knob.path[0][..])).collect();
        // Species come first and their rules first within them; otherwise groups keep the order in which they were read.
        let order: Vec<Vec<String>> = knobs.iter().map(|knob| titles(&knob.path)).collect();
        knobs.sort_by_cached_key(|knob| {
            let (mine, rank) =
                (titles(&knob.path), |prefix: &[String]| order.iter().position(|other| other.starts_with(prefix)));
            let section = (mine.len() > 2, knob.path.get(2).is_none_or(|key| key != "rules"));
            (
                knob.path[0] != "species",
                rank(&mine[..1]),
                section,
                (2..=mine.len()).map(|depth| rank(&mine[..depth])).collect::<Vec<_>>(),
            )
        });
        Ok(Self {
            knobs: knobs
                .into_iter()
                .map(|knob| {
                    let range = range_of(&knob);
                    (knob, range)
                })
                .collect(),
        })
    }

    /// Returns the numbers that the user has just changed.
    pub fn show(&mut self, ui: &mut Ui, scenario: &Scenario) -> Vec<(KeyPath, Value)> {
        let mut changes = Vec::new();
        ui.push_id(scenario.name(), |ui| group(ui, &mut self.knobs, 0, &mut changes));
        changes
    }
}

fn group(ui: &mut Ui, knobs: &mut [(Knob, RangeInclusive<f64>)], depth: usize, changes: &mut Vec<(KeyPath, Value)>) {
    let heading = |knob: &Knob| {
        Some(titles(&knob.path)).filter(|titles| titles.len() > depth + 1).map(|mut titles| titles.swap_remove(depth))
    };
    for (index, members) in knobs.chunk_by_mut(|a, b| heading(&a.0) == heading(&b.0)).enumerate() {
        let Some(title) = heading(&members[0].0) else {
            members.iter_mut().for_each(|(knob, range)| slider(ui, knob, range, changes));
            continue;
        };
        let is_open = if depth == 0 { index == 0 } else { members[0].0.path.get(2).is_some_and(|key| key == "rules") };
        egui::CollapsingHeader::new(&title)
            .id_salt((index, &title))
            .default_open(is_open)
            .show(ui, |ui| group(ui, members, depth + 1, changes));
    }
}

fn slider(ui: &mut Ui, knob: &mut Knob, range: &RangeInclusive<f64>, changes: &mut Vec<(KeyPath, Value)>) {
    let (label, before) = (titles(&knob.path).pop().unwrap_or_default(), knob.value);
    let slider = egui::Slider::new(&mut knob.value, range.clone()).clamping(egui::SliderClamping::Never).text(label);
    ui.add(if knob.whole { slider.integer() } else { slider }).on_hover_text(knob.about);
    if knob.value != before {
        changes.push((knob.path.clone(), edit::number(knob.value)));
    }
}
