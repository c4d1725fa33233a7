//! The middle of the view: one world or two, and all that is drawn over them.

use egui::{Id, Rect, Sense, Stroke, StrokeKind, Ui};

use super::widgets::{BACKGROUND, SIDE_COLOURS};
use super::{cards, followed, landmarks, navigation, tools};
use crate::view::session::Session;

pub fn show(ui: &mut Ui, session: &mut Session) {
    egui::CentralPanel::no_frame().show(ui, |ui| {
        let whole = ui.max_rect();
        let (first, second) = match whole.width() >= 0.8 * whole.height() {
            true => whole.split_left_right_at_fraction(0.5),
            false => whole.split_top_bottom_at_fraction(0.5),
        };
        let areas = if session.panes.len() == 1 { vec![whole] } else { vec![first, second] };
        for (index, area) in areas.into_iter().enumerate() {
            pane(ui, session, index, area);
        }
        cards::over_all(ui, session, whole);
    });
}

fn pane(ui: &mut Ui, session: &mut Session, index: usize, area: Rect) {
    let (response, painter) =
        (ui.interact(area, Id::unique(("world", index)), Sense::CLICK | Sense::DRAG), ui.painter_at(area));
    if response.is_pointer_button_down_on() || response.clicked() {
        session.chosen = index;
    }
    session.panes[index].viewpoint.area = area;
    navigation::move_camera(ui, &response, session, index);
    tools::apply(ui, &response, session, index);
    let pane = &mut session.panes[index];
    landmarks::draw(&painter, pane);
    // A moving flock brings frames enough.
    if session.clock.is_paused && !pane.bursts.is_empty() {
        ui.ctx().request_repaint_after_secs(0.03);
    }
    if let Some(bird) = pane.latest.followed_with_species() {
        followed::overlay(&painter, &pane.latest.arena, bird, &pane.viewpoint);
    }
    if session.panes.len() > 1 {
        let colour = if session.chosen == index { SIDE_COLOURS[index] } else { BACKGROUND };
        painter.rect_stroke(area, 0.0, Stroke::new(2.0, colour), StrokeKind::Inside);
    }
    cards::over_pane(ui, session, index);
}
