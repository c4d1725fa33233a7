//! The sliders under their headings: the parameters, each species with its rules, and the world.

use egui::{CollapsingHeader, Label, RichText, SliderClamping, Ui};
use toml_edit::{Item, Value};

use super::widgets::colour;
use crate::scenario::{KeyPath, Species};
use crate::view::draft::Draft;
use crate::view::session::Session;
use crate::view::sliders::Slider;

enum Change {
    Slide { slider: Box<Slider>, to: f64, is_dragged: bool },
    Switch { rule: KeyPath, is_on: bool },
}

struct List<'a> {
    draft: &'a Draft,
    change: Option<Change>,
}

pub fn show(ui: &mut Ui, session: &mut Session) {
    let Some(draft) = session.pane().draft() else { return };
    let mut list = List { draft, change: None };
    ui.add_enabled_ui(draft.takes_controls(), |ui| list.show(ui));
    match list.change {
        Some(Change::Slide { slider, to, is_dragged }) => {
            _ = session.edit(|draft| draft.slide(&slider, to, is_dragged))
        }
        Some(Change::Switch { rule, is_on }) => {
            let key = [rule, vec!["enabled".to_owned()]].concat();
            session.edit(|draft| draft.set([(key, (!is_on).then(|| Value::from(false)))]));
        }
        None => {}
    }
}

impl<'a> List<'a> {
    fn those(&self, is_wanted: impl Fn(&[String], bool) -> bool) -> Vec<&'a Slider> {
        self.draft.sliders.iter().filter(|slider| is_wanted(slider.path(), slider.is_main)).collect()
    }

    fn show(&mut self, ui: &mut Ui) {
        self.rows(ui, self.those(|path, _| path[0] == "parameters"), 1);
        for species in &self.draft.model.species {
            let title = RichText::new(&species.name).strong().color(colour(species.colour));
            CollapsingHeader::new(title).default_open(true).show_unindented(ui, |ui| self.species(ui, species));
        }
        let rest = self.those(|path, _| !["parameters", "species"].contains(&&path[0][..]));
        CollapsingHeader::new("world").id_salt(0).show_unindented(ui, |ui| self.rows(ui, rest, 0));
    }

    fn species(&mut self, ui: &mut Ui, species: &Species) {
        let own = ["species".to_owned(), species.name.clone()];
        self.rows(ui, self.those(|path, is_main| is_main && path.starts_with(&own) && path[2] != "rules"), 2);
        let rules = [&own[..], &["rules".to_owned()]].concat();
        let table = self.draft.scenario.item(&rules).and_then(Item::as_table_like);
        for (name, _) in table.into_iter().flat_map(|table| table.iter()) {
            let rule = [&rules[..], &[name.to_owned()]].concat();
            let mut is_on = species.rules.iter().any(|rule| rule.name == name);
            let sliders = self.those(|path, is_main| path.starts_with(&rule) && (is_main || path[4] == "weight"));
            if ui
                .checkbox(&mut is_on, RichText::new(name).strong())
                .on_hover_text("Switch this rule on or off")
                .changed()
            {
                self.change = Some(Change::Switch { rule, is_on });
            }
            ui.add_enabled_ui(is_on, |ui| self.rows(ui, sliders, 4));
        }
        let is_weight = |path: &[String]| path.starts_with(&rules) && path[4] == "weight";
        let more = self.those(|path, is_main| !is_main && path.starts_with(&own) && !is_weight(path));
        CollapsingHeader::new(RichText::new("more").weak()).show_unindented(ui, |ui| self.rows(ui, more, 2));
    }

    fn rows(&mut self, ui: &mut Ui, sliders: Vec<&Slider>, depth: usize) {
        for slider in sliders {
            ui.push_id(slider.path(), |ui| ui.horizontal(|ui| self.row(ui, slider, depth)));
        }
    }

    fn row(&mut self, ui: &mut Ui, slider: &Slider, depth: usize) {
        let (mut value, label) = (slider.tunable.value, slider.label(depth));
        let widget = egui::Slider::new(&mut value, slider.range.clone());
        let widget = widget.clamping(SliderClamping::Never).update_while_editing(false);
        let response = ui.add(if slider.tunable.whole { widget.integer() } else { widget });
        let is_moved = slider.tunable.value != slider.first;
        let mut hint = format!("{label}: {}", slider.tunable.about);
        let label = if is_moved {
            hint += &format!("\nClick to reset it to {}.", slider.first);
            Label::new(RichText::new(label).strong().underline()).sense(egui::Sense::click())
        } else {
            Label::new(label)
        };
        if ui.add(label.truncate().show_tooltip_when_elided(false)).on_hover_text(hint).clicked() {
            value = slider.first;
        }
        if value != slider.tunable.value {
            let is_dragged = response.is_pointer_button_down_on() || response.drag_stopped() || response.clicked();
            self.change = Some(Change::Slide { slider: Box::new(slider.clone()), to: value, is_dragged });
        }
    }
}
