//! All models by their titles, in groups.

use egui::{Button, Id, Modal, RichText, ScrollArea, Ui};
use std::sync::LazyLock;

use crate::scenario::{BUILT_IN_GROUPS, Scenario};
use crate::view::session::Session;

const COLUMN_WIDTH: f32 = 240.0;

struct Entry {
    name: String,
    title: String,
    hint: String,
}

static BUILT_INS: LazyLock<Vec<(&str, Vec<Entry>)>> = LazyLock::new(|| {
    let entry = |name: &&str| {
        let scenario = Scenario::built_in(name).ok()?;
        let hint = format!("{name}\n{}", scenario.text("about"));
        Some(Entry { name: name.to_string(), title: scenario.text("title").to_owned(), hint })
    };
    BUILT_IN_GROUPS.iter().map(|(heading, names)| (*heading, names.iter().filter_map(entry).collect())).collect()
});

/// In the picker's order.
pub fn names(session: &Session) -> Vec<String> {
    let built_ins = BUILT_IN_GROUPS.iter().flat_map(|(_, names)| *names).map(|name| name.to_string());
    session.own_names().into_iter().chain(built_ins).collect()
}

pub fn show(ui: &Ui, session: &mut Session) {
    if !session.furniture.shows_picker {
        return;
    }
    let room = ui.ctx().content_rect().size() - egui::vec2(40.0, 90.0);
    let count = ((room.x / COLUMN_WIDTH) as usize).clamp(1, 3);
    let own = session.own_names().into_iter().map(|name| Entry { title: name.clone(), hint: name.clone(), name });
    let (own, current, mut chosen) = (("Your own", own.collect()), session.pane().matter.name(), None);
    let modal = Modal::new(Id::unique("picker")).show(ui.ctx(), |ui| {
        ui.set_width(room.x.min(count as f32 * 1.25 * COLUMN_WIDTH));
        ScrollArea::vertical().max_height(room.y).min_scrolled_height(room.y).show(ui, |ui| {
            ui.columns(count, |columns| {
                for (index, (heading, entries)) in BUILT_INS.iter().chain([&own]).enumerate() {
                    let ui = &mut columns[index % count];
                    (!entries.is_empty()).then(|| ui.label(RichText::new(*heading).strong().size(14.0)));
                    for Entry { name, title, hint } in entries {
                        if ui.add(Button::selectable(name == current, title).truncate()).on_hover_text(hint).clicked() {
                            chosen = Some(name.clone());
                        }
                    }
                    ui.add_space(10.0);
                }
            });
        });
        ui.button("Close").clicked()
    });
    session.furniture.shows_picker = chosen.is_none() && !modal.inner && !modal.should_close();
    chosen.inspect(|name| session.choose(name));
}
