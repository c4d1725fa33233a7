//! Help, and the questions that stand between the user and losing work.

use egui::{Id, Key, Modal, ScrollArea, Ui};

use super::keys;
use crate::view::session::{Errand, Question, Session};

pub fn show(ui: &Ui, session: &mut Session) {
    let room = ui.ctx().content_rect().size() - egui::vec2(40.0, 100.0);
    if session.furniture.shows_help {
        let modal = Modal::new(Id::unique("help")).show(ui.ctx(), |ui| {
            ui.set_width(room.x.min(520.0));
            ui.heading("Keys, mouse and touch");
            ScrollArea::vertical().max_height(room.y).min_scrolled_height(room.y).show(ui, keys::list);
            ui.button("Close").clicked()
        });
        session.furniture.shows_help = !modal.inner && !modal.should_close();
    }
    let (text, answers) = match &session.question {
        None => return,
        // This one may come in the middle of typing, so no letter answers it.
        Some(Question::Reload(all)) => (
            format!("{} has changed on disk, and you have changes here that are not saved.", all[0].1.name()),
            [("Load the file", None), ("Keep mine (Esc)", None)],
        ),
        Some(Question::Quit) => (
            "Code that you typed is not saved.".to_owned(),
            [("Quit anyway (Q)", Some(Key::Q)), ("Keep working (Esc)", None)],
        ),
    };
    // The key that raised a question must not answer it.
    let (id, pass) = (Id::unique("question"), ui.ctx().cumulative_frame_nr());
    let is_fresh = ui.data_mut(|data| *data.get_temp_mut_or(id, pass)) == pass;
    let modal = Modal::new(id).show(ui.ctx(), |ui| {
        ui.set_width(room.x.min(320.0));
        ui.label(text);
        let is_pressed =
            |ui: &Ui, key: Option<Key>| !is_fresh && key.is_some_and(|key| ui.input(|it| it.key_pressed(key)));
        ui.horizontal(|ui| answers.map(|(label, key)| ui.button(label).clicked() || is_pressed(ui, key))).inner
    });
    let [agrees, declines] = modal.inner;
    if agrees || declines || modal.should_close() {
        ui.data_mut(|data| data.remove::<u64>(id));
        match session.question.take().filter(|_| agrees) {
            Some(Question::Reload(all)) => all.into_iter().for_each(|(pane, new)| session.reload(pane, Ok(new), true)),
            Some(Question::Quit) => session.errands.push(Errand::Quit),
            None => {}
        }
    }
}
