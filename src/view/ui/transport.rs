//! The bar at the bottom: play, the scrubber and the pace.

use egui::{Button, Slider, Ui};

use super::keys::{FASTEST, SLOWEST};
use crate::view::lab::Timeline;
use crate::view::session::Session;
use crate::words::grouped;

pub fn show(ui: &mut Ui, session: &mut Session) {
    const PACE_WIDTH: f32 = 230.0;
    let is_one_row = ui.available_width() > 640.0;
    ui.add_space(3.0);
    ui.horizontal(|ui| {
        let label = if session.clock.is_paused { "Play" } else { "Pause" };
        if ui.add(Button::new(label).min_size([52.0, 0.0].into())).on_hover_text("Space").clicked() {
            session.play_or_pause();
        }
        let actions = [
            ("Back", "To the last moment that was kept (Left)", Session::step_back as fn(&mut Session)),
            ("Step", "One step (Right)", Session::step_once),
            ("Restart", "R", Session::restart),
        ];
        for (label, hint, act) in actions {
            if ui.button(label).on_hover_text(hint).clicked() {
                act(session);
            }
        }
        scrubber(ui, session, ui.available_width() - if is_one_row { PACE_WIDTH } else { 0.0 });
        is_one_row.then(|| pace(ui, session));
    });
    (!is_one_row).then(|| ui.horizontal(|ui| pace(ui, session)));
    ui.add_space(1.0);
}

fn scrubber(ui: &mut Ui, session: &mut Session, width: f32) {
    let Timeline { first, now, last } = session.timeline;
    let mut step = session.seek.unwrap_or(now);
    ui.spacing_mut().slider_width = width.max(40.0);
    let slider = Slider::new(&mut step, first..=last.max(first + 1)).show_value(false).smart_aim(false);
    let hint = format!("Drag to any moment from step {} to {}", grouped(first), grouped(last));
    let response = ui.add_enabled(last > first, slider.trailing_fill(false));
    let response = response.on_hover_text(hint).on_disabled_hover_text("No earlier moment has been kept");
    if response.changed() && (response.is_pointer_button_down_on() || response.drag_stopped() || response.clicked()) {
        session.go_to(step);
    }
}

fn pace(ui: &mut Ui, session: &mut Session) {
    ui.spacing_mut().slider_width = 64.0;
    let slider = Slider::new(&mut session.clock.rate, SLOWEST..=FASTEST).logarithmic(true).trailing_fill(false);
    let slider = slider.custom_formatter(|rate, _| crate::words::short(rate, 3)).suffix(" steps/s");
    ui.add_enabled(!session.clock.is_flat_out, slider);
    ui.checkbox(&mut session.clock.is_flat_out, "max").on_hover_text("As fast as possible (M)");
}
