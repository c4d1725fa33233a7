//! The tab in which the scenario's text is edited, with any mistake shown at its place.

use egui::text::{CCursor, CharIndex};
use egui::text_edit::TextEditOutput;
use egui::{
    Align, Align2, Color32, FontId, Id, Margin, Rect, ScrollArea, Stroke, TextBuffer, TextEdit, Ui, pos2, vec2,
};
use std::ops::Range;

use super::controls;
use super::highlight::highlighted;
use super::widgets::ALARM;
use crate::view::draft::{Draft, Mistake};
use crate::view::session::Session;

const FONT: FontId = FontId::monospace(12.0);
const GUTTER: i8 = 32;
/// In bytes. Laying out more would hold up every frame.
const LONGEST_TEXT: usize = 256 << 10;

/// Indents as Python's editors do, and keeps the text as it was before the first change.
struct Typed<'a> {
    text: &'a mut String,
    before: Option<String>,
}

impl TextBuffer for Typed<'_> {
    fn is_mutable(&self) -> bool {
        true
    }

    fn as_str(&self) -> &str {
        self.text
    }

    fn insert_text(&mut self, text: &str, at: CharIndex) -> usize {
        self.before.get_or_insert_with(|| self.text.clone());
        let line = self.text.char_range(CharIndex::ZERO..at).rsplit('\n').next().unwrap_or("");
        let depth = line.len() - line.trim_start_matches(' ').len() + if line.ends_with(':') { 4 } else { 0 };
        match text {
            "\n" => self.text.insert_text(&format!("\n{}", " ".repeat(depth)), at),
            "\t" => self.text.insert_text("    ", at),
            text => self.text.insert_text(text, at),
        }
    }

    fn delete_char_range(&mut self, range: Range<CharIndex>) {
        self.before.get_or_insert_with(|| self.text.clone());
        self.text.delete_char_range(range);
    }

    fn type_id(&self) -> std::any::TypeId {
        std::any::TypeId::of::<Typed<'static>>()
    }
}

pub fn show(ui: &mut Ui, session: &mut Session) {
    let id = Id::unique(("editor", session.chosen, session.pane().matter.name()));
    let takes_focus = std::mem::take(&mut session.furniture.focuses_editor);
    controls::history(ui, session);
    let Some(draft) = session.pane().draft_mut() else {
        ui.label("A replay has no code to edit.");
        return;
    };
    if draft.text.len() > LONGEST_TEXT {
        ui.label("This scenario is too long to edit here. Edit its file instead; the sliders still work.");
        return;
    }
    let wants_to_see_mistake = ui.horizontal(|ui| verdict(ui, draft)).inner;
    ScrollArea::vertical().id_salt(id).auto_shrink(false).show(ui, |ui| {
        let mut layouter = |ui: &Ui, text: &dyn TextBuffer, width: f32| {
            let mut job = highlighted(text.as_str(), &FONT);
            job.wrap.max_width = width;
            ui.fonts_mut(|fonts| fonts.layout_job(job))
        };
        let mut typed = Typed { text: &mut draft.text, before: None };
        let margin = Margin { left: GUTTER, right: 4, top: 4, bottom: 100 };
        let edit = TextEdit::multiline(&mut typed).id(id).code_editor().layouter(&mut layouter).margin(margin);
        let output = edit.desired_width(f32::INFINITY).min_size(ui.available_size()).show(ui);
        if let Some(before) = typed.before.filter(|before| *before != draft.text) {
            draft.note_typing(before);
            ui.ctx().request_repaint();
        }
        takes_focus.then(|| output.response.request_focus());
        number_lines(ui, &output);
        let was_wrong = ui
            .data_mut(|data| std::mem::replace(data.get_temp_mut_or(id.with("wrong"), false), draft.mistake.is_some()));
        match draft.mistake.as_ref().map(|mistake| point_out(ui, &output, mistake)) {
            Some(place) if wants_to_see_mistake => ui.scroll_to_rect(place, Some(Align::Center)),
            // One that is far off does not pull the text from under the typist.
            Some(place) if !was_wrong && ui.clip_rect().intersects(place) => ui.scroll_to_rect(place, None),
            _ => {}
        }
    });
}

/// Returns whether the user asks where the mistake is.
fn verdict(ui: &mut Ui, draft: &Draft) -> bool {
    let Some(mistake) = &draft.mistake else {
        ui.weak(if draft.takes_controls() {
            "The flock runs this text. Changes apply as you type."
        } else {
            "Reading…"
        });
        return false;
    };
    let before = mistake.place.as_ref().and_then(|place| draft.text.get(..place.start));
    let line = before.map_or(String::new(), |before| format!(" in line {}", before.split('\n').count()));
    ui.colored_label(ALARM, format!("Not applied: a mistake{line}."));
    ui.button("Show").clicked()
}

fn number_lines(ui: &Ui, TextEditOutput { galley, galley_pos, .. }: &TextEditOutput) {
    let after_newlines = galley.rows.array_windows().filter(|[row, _]| row.ends_with_newline).map(|[_, next]| next);
    for (number, row) in (1..).zip(galley.rows.first().into_iter().chain(after_newlines)) {
        let at = *galley_pos + vec2(-8.0, row.rect().top());
        if ui.clip_rect().y_range().expand(20.0).contains(at.y) {
            ui.painter().text(at, Align2::RIGHT_TOP, number, FONT, Color32::from_gray(110));
        }
    }
}

/// Underlines the place, and hangs the message below it. Returns where.
fn point_out(ui: &Ui, TextEditOutput { galley, galley_pos, .. }: &TextEditOutput, mistake: &Mistake) -> Rect {
    let (place, painter) = (mistake.place.clone().unwrap_or_default(), ui.painter());
    let [from, to] = [place.start, place.end].map(|byte| {
        let letters = galley.text().char_indices().take_while(|&(at, _)| at < byte).count();
        galley.pos_from_cursor(CCursor::new(letters)).translate(galley_pos.to_vec2())
    });
    let right = galley_pos.x + galley.job.wrap.max_width;
    let end = if to.top() > from.top() { right } else { to.left().max(from.left() + 7.0) };
    painter.hline(from.left()..=end, from.bottom(), Stroke::new(2.0, ALARM));
    let message = painter.layout(
        mistake.message.clone(),
        FontId::proportional(12.5),
        Color32::WHITE,
        right - galley_pos.x - 12.0,
    );
    let callout = Rect::from_min_size(pos2(galley_pos.x, from.bottom() + 4.0), message.size() + vec2(12.0, 10.0));
    painter.rect(callout, 4.0, Color32::from_rgb(70, 26, 30), Stroke::new(1.0, ALARM), egui::StrokeKind::Inside);
    painter.galley(callout.min + vec2(6.0, 5.0), message, Color32::WHITE);
    callout.union(from)
}
