//! The tab of controls.

use egui::{Button, ComboBox, DragValue, RichText, ScrollArea, Ui};

use super::widgets::{WARNING, choice};
use super::{keys, slider_list, tools};
use crate::view::pane::Matter;
use crate::view::session::Session;
use crate::view::viewpoint::Tool;
use crate::words::grouped;

pub fn show(ui: &mut Ui, session: &mut Session) {
    let name = session.pane().matter.name().to_owned();
    ScrollArea::vertical().id_salt(&name).auto_shrink(false).show(ui, |ui| {
        let matter = &session.pane().matter;
        ui.strong(matter.title());
        let about = match matter {
            Matter::Draft(draft) => draft.scenario.text("about").to_owned(),
            Matter::Recording(recording) => recording.account.join("\n"),
        };
        ui.label(RichText::new(about).size(11.5));
        ui.separator();
        colours(ui, session);
        if session.pane().draft().is_some() {
            mouse(ui, session);
            start(ui, session);
            ui.separator();
            history(ui, session);
            ui.push_id(name, |ui| slider_list::show(ui, session));
        }
        // Last, so that one that comes or goes moves no slider.
        for warning in session.pane().draft().iter().flat_map(|draft| &draft.warnings) {
            ui.label(RichText::new(warning).size(11.5).color(WARNING));
        }
    });
}

fn row(ui: &mut Ui, label: &str, contents: impl FnOnce(&mut Ui)) {
    ui.horizontal(|ui| {
        let end = ui.cursor().left() + 50.0;
        ui.label(label);
        ui.add_space(end - ui.cursor().left());
        contents(ui);
    });
}

fn colours(ui: &mut Ui, session: &mut Session) {
    row(ui, "Colour", |ui| {
        let pane = session.pane();
        ComboBox::from_id_salt("colour").truncate().selected_text(pane.wish.colouring.name()).show_ui(ui, |ui| {
            for colouring in pane.colourings() {
                ui.selectable_value(&mut pane.wish.colouring, colouring.clone(), colouring.name());
            }
        });
        ui.checkbox(&mut session.furniture.shows_trails, "trails").on_hover_text("T");
        if ui.button("Fit").on_hover_text("Show the whole flock (F)").clicked() {
            keys::fit(session);
        }
    });
}

fn mouse(ui: &mut Ui, session: &mut Session) {
    row(ui, "Mouse", |ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        let tools = [
            (Tool::Follow, "follow", "Click a bird to see what it sees (1)"),
            (Tool::Scare, "scare", "Hold the button to scare birds (2)"),
            (Tool::Attract, "attract", "Hold the button to attract birds (3)"),
            (Tool::Obstacle, "obstacle", "Click to place or remove one; drag for a row (4)"),
        ];
        for (tool, label, hint) in tools {
            choice(ui, &mut session.tool, tool, label).on_hover_text(hint);
        }
    });
    if session.tool == Tool::Obstacle {
        row(ui, "Radius", |ui| {
            let mut radius = tools::obstacle_radius(session.obstacle_radius, session.pane());
            let pace = radius / 100.0;
            if ui.add(DragValue::new(&mut radius).speed(pace).range(1e-6..=1e9).update_while_editing(false)).changed() {
                session.obstacle_radius = Some(radius);
            }
            ui.weak("of new obstacles");
        });
    }
}

fn start(ui: &mut Ui, session: &mut Session) {
    let Some(model) = session.pane().draft().map(|draft| &draft.model) else { return };
    let (seed, agents) = (model.seed, model.agent_count());
    row(ui, "Seed", |ui| {
        // Text, since a number widget would round a large seed.
        let id = ui.scope_id().with("seed");
        let mut text = ui.data(|data| data.get_temp::<String>(id)).unwrap_or(seed.to_string());
        let response = ui.add(egui::TextEdit::singleline(&mut text).desired_width(92.0));
        if response.lost_focus() && text != seed.to_string() {
            match text.trim().parse::<i64>().ok().and_then(|seed| u64::try_from(seed).ok()) {
                Some(seed) => session.reseed(seed),
                None => session.warn(format!("A seed cannot be `{text}`; use a whole number from 0 up.")),
            }
        }
        let has_focus = response.has_focus();
        ui.data_mut(|data| if has_focus { _ = data.insert_temp(id, text) } else { data.remove::<String>(id) });
        if ui.button("New seed").on_hover_text("Start again from other places (N)").clicked() {
            keys::new_seed(session);
        }
    });
    row(ui, "Agents", |ui| {
        ui.strong(grouped(agents));
        for (label, wanted) in [("Half", agents.div_ceil(2)), ("Double", 2 * agents)] {
            let button = ui.button(label).on_hover_text("The world changes too, so that the density stays");
            if button.clicked() && session.edit(|draft| draft.change(|it| it.scale_to(wanted).map(drop))) {
                session.restart();
            }
        }
    });
}

pub fn history(ui: &mut Ui, session: &mut Session) {
    let Some(draft) = session.pane().draft_mut() else { return };
    ui.horizontal(|ui| {
        let mut button = |label, hint, is_enabled| ui.add_enabled(is_enabled, Button::new(label)).on_hover_text(hint);
        button("Undo", "Ctrl+Z", draft.can_undo()).clicked().then(|| draft.undo());
        button("Redo", "Ctrl+Y", draft.can_redo()).clicked().then(|| draft.redo());
        button("Reset all", "Back to how it was opened", draft.text != draft.first_text)
            .clicked()
            .then(|| draft.reset());
    });
}
