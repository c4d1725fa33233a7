//! The bar at the top: what is open, and what can be saved.

use egui::{Button, RichText, Ui};

use super::widgets::ALARM;
use crate::view::host::IS_PAGE;
use crate::view::session::{Errand, Session};

pub fn show(ui: &mut Ui, session: &mut Session) {
    ui.add_space(2.0);
    ui.horizontal_wrapped(|ui| {
        let mut button = |label: &str, hint: &str, act: fn(&mut Session)| {
            if ui.button(label).on_hover_text(hint).clicked() {
                act(session);
            }
        };
        if IS_PAGE {
            button("Gallery", "Back to the pictures of all models", |it| it.errands.push(Errand::Gallery));
        }
        button("Models…", "All built-in models (B)", |it| it.furniture.shows_picker = true);
        button("Open…", "A scenario, or a table of tracks (O)", |it| it.errands.push(Errand::Open));
        if IS_PAGE {
            button("Share", "A link that runs just this", |it| it.errands.push(Errand::Share));
        }
        ui.menu_button(if IS_PAGE { "Download" } else { "Save" }, |ui| saving(ui, session));
        let record = match session.furniture.is_filming {
            true => RichText::new("Stop recording").color(ALARM),
            false => RichText::new("Record"),
        };
        if ui.button(record).on_hover_text("A video of the world (V)").clicked() {
            session.errands.push(Errand::StartOrEndVideo);
        }
        let (label, hint) = match session.panes.len() {
            1 => ("Compare", "Put a copy beside it, to change or replace (A)"),
            _ => ("Stop comparing", "Keep only the chosen side (A)"),
        };
        if ui.button(label).on_hover_text(hint).clicked() {
            session.compare_or_stop();
        }
        let furniture = &mut session.furniture;
        let mut hider = |hides: &mut bool, what: &str, key: &str| {
            let label = format!("{} {what}", if *hides { "Show" } else { "Hide" });
            *hides ^= ui.button(label).on_hover_text(key).clicked();
        };
        hider(&mut furniture.hides_side, "panel", "P");
        if !furniture.is_narrow {
            hider(&mut furniture.hides_graphs, "graphs", "G");
        }
        furniture.shows_help ^= ui.button("Help").on_hover_text("H").clicked();
    });
    ui.add_space(1.0);
}

fn saving(ui: &mut Ui, session: &mut Session) {
    let mut entry = |label: &str, key: &str, act: fn(&mut Session)| {
        if ui.add(Button::new(label).shortcut_text(key)).clicked() {
            ui.close();
            ui.ctx().request_discard("a screenshot should not show this menu");
            act(session);
        }
    };
    entry("The scenario", "S", Session::save_scenario);
    entry("The graphs' data, as CSV", "D", Session::save_graphs);
    entry("The agents now, as CSV", "W", Session::save_agents);
    entry("A screenshot", "X", |it| it.errands.push(Errand::Screenshot));
}
