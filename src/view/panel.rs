//! The controls on the left.

use egui::{Color32, RichText, Ui};

use super::keys;
use super::session::Session;
use super::viewpoint::Tool;

const WARNING: Color32 = Color32::from_rgb(255, 160, 110);

pub fn show(ui: &mut Ui, session: &mut Session) {
    if !session.shows_controls {
        return;
    }
    egui::Panel::left("controls").exact_size(310.0).resizable(false).show(ui, |ui| {
        ui.add_space(6.0);
        picker(ui, session);
        ui.separator();
        transport(ui, session);
        ui.separator();
        appearance(ui, session);
        ui.separator();
        if let Some(problem) = &session.problem {
            ui.label(RichText::new(crate::files::with_flags(problem)).color(WARNING).monospace().size(11.0));
            ui.separator();
        }
        egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            let changes = session.sliders.show(ui, &session.scenario);
            if !changes.is_empty() {
                session.edit(changes);
            }
        });
    });
}

fn picker(ui: &mut Ui, session: &mut Session) {
    ui.horizontal(|ui| {
        egui::ComboBox::from_id_salt("scenario")
            .width(170.0)
            .height(520.0)
            .truncate()
            .selected_text(session.scenario.stem())
            .show_ui(ui, |ui| {
                for name in session.choices() {
                    if ui.selectable_label(name == session.scenario.name(), &name).clicked() {
                        session.choose(&name);
                    }
                }
            });
        if ui.button("Save").on_hover_text("Save the scenario as it is now (S)").clicked() {
            session.save_scenario();
        }
        ui.toggle_value(&mut session.shows_help, "Help");
    });
    ui.strong(session.scenario.text("title"));
    ui.label(RichText::new(session.scenario.text("about")).size(11.5));
}

fn transport(ui: &mut Ui, session: &mut Session) {
    ui.horizontal(|ui| {
        let label = if session.clock.is_paused { "Play" } else { "Pause" };
        session.clock.is_paused ^=
            ui.add_sized([56.0, 18.0], egui::Button::new(label)).on_hover_text("Space").clicked();
        let actions = [
            ("Step", ".", keys::step_once as fn(&mut Session)),
            ("Restart", "R", Session::restart),
            ("New seed", "N", Session::new_seed),
            ("Fit", "F", keys::fit),
        ];
        for (label, key, act) in actions {
            if ui.button(label).on_hover_text(key).clicked() {
                act(session);
            }
        }
    });
    ui.horizontal(|ui| {
        let slider = egui::Slider::new(&mut session.clock.rate, keys::SLOWEST..=keys::FASTEST)
            .logarithmic(true)
            .max_decimals(1)
            .trailing_fill(false)
            .text("steps/s");
        ui.add_enabled(!session.clock.is_flat_out, slider);
        ui.checkbox(&mut session.clock.is_flat_out, "max").on_hover_text("As fast as possible (M)");
    });
}

fn appearance(ui: &mut Ui, session: &mut Session) {
    ui.horizontal_wrapped(|ui| {
        for colouring in session.colourings() {
            ui.radio_value(&mut session.colouring, colouring.clone(), colouring.name())
                .on_hover_text("What the colours show (C)");
        }
    });
    ui.horizontal(|ui| {
        for (tool, label) in
            [(Tool::Follow, "follow"), (Tool::Scare, "scare"), (Tool::Attract, "attract"), (Tool::Obstacle, "obstacle")]
        {
            ui.radio_value(&mut session.viewpoint.tool, tool, label).on_hover_text("What the mouse does (1 to 4)");
        }
    });
    ui.horizontal(|ui| {
        ui.checkbox(&mut session.shows_trails, "trails");
        ui.checkbox(&mut session.shows_graphs, "graphs");
    });
}
