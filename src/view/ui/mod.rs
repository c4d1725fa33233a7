//! Lays a session out: bars above and below, panels as the width allows, and the worlds in what is left.

mod bar;
mod cards;
mod controls;
mod dialogs;
mod differences;
mod editor;
mod followed;
mod graphs;
mod highlight;
mod keys;
mod landmarks;
mod navigation;
mod picker;
mod slider_list;
mod tools;
mod transport;
mod widgets;
mod world;

use egui::{Panel, Ui};

use super::session::{SIDES, Session, Tab};
pub use widgets::{BACKGROUND, dress};

/// In points. A narrower view has its graphs as a tab of the one panel.
const ROOM_FOR_TWO_PANELS: f32 = 1100.0;
const CONTROLS_WIDTH: f32 = 300.0;
const GRAPHS_WIDTH: f32 = 270.0;

pub fn show(ui: &mut Ui, session: &mut Session) {
    let size = ui.available_size();
    session.furniture.is_narrow = size.x < ROOM_FOR_TWO_PANELS;
    if !session.furniture.is_narrow && session.furniture.tab == Tab::Graphs {
        session.furniture.tab = Tab::Controls;
    }
    keys::obey(ui, session);
    let is_pointer_down = ui.input(|input| input.pointer.any_down());
    for draft in session.panes.iter_mut().filter_map(|pane| pane.draft_mut()) {
        if draft.attend_to_typing() {
            ui.ctx().request_repaint_after_secs(0.1);
        }
        if !is_pointer_down {
            draft.end_drag();
        }
    }

    Panel::top("bar").resizable(false).show(ui, |ui| bar::show(ui, session));
    // A phone's keyboard takes half of the screen.
    let (is_phone, is_typing) = (size.x < 500.0, session.furniture.tab == Tab::Code && ui.ctx().text_edit_focused());
    if !(is_phone && is_typing) {
        Panel::bottom("transport").resizable(false).show(ui, |ui| transport::show(ui, session));
    }
    if !session.furniture.hides_side {
        let panel = match session.furniture.tab {
            Tab::Code if is_phone => Panel::bottom("below").exact_size(0.8 * ui.available_height()),
            _ if is_phone => Panel::bottom("below").exact_size(0.45 * size.y),
            Tab::Code => Panel::left("code").exact_size((0.4 * size.x).clamp(CONTROLS_WIDTH, 640.0)),
            Tab::Controls | Tab::Graphs => Panel::left("controls").exact_size(CONTROLS_WIDTH),
        };
        panel.resizable(false).show(ui, |ui| side(ui, session));
    }
    if !session.furniture.is_narrow && !session.furniture.hides_graphs {
        Panel::right("graphs").exact_size(GRAPHS_WIDTH).resizable(false).show(ui, |ui| graphs::show(ui, session));
    }
    world::show(ui, session);
    picker::show(ui, session);
    dialogs::show(ui, session);
}

fn side(ui: &mut Ui, session: &mut Session) {
    ui.add_space(4.0);
    ui.horizontal(|ui| {
        let tabs = [(Tab::Controls, "Controls"), (Tab::Code, "Code"), (Tab::Graphs, "Graphs")];
        for (tab, label) in tabs.into_iter().take(if session.furniture.is_narrow { 3 } else { 2 }) {
            widgets::choice(ui, &mut session.furniture.tab, tab, label);
        }
        if session.panes.len() > 1 {
            ui.weak("of");
            SIDES
                .iter()
                .enumerate()
                .for_each(|(index, side)| _ = widgets::choice(ui, &mut session.chosen, index, side));
        }
    });
    ui.separator();
    match session.furniture.tab {
        Tab::Controls => controls::show(ui, session),
        Tab::Code => editor::show(ui, session),
        Tab::Graphs => graphs::show(ui, session),
    }
}
