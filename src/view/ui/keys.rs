//! The keyboard, and the list of it.

use egui::{Event, Key, Ui};
use std::hash::{BuildHasher, RandomState};

use super::picker;
use crate::view::draft::Draft;
use crate::view::host::IS_PAGE;
use crate::view::session::{Errand, Session, Tab};
use crate::view::viewpoint::Tool;

pub const SLOWEST: f64 = 0.5;
pub const FASTEST: f64 = 10_000.0;

type Binding = (&'static [Key], &'static str, &'static str, fn(&mut Session));

const EVERYWHERE: &[Binding] = &[
    (&[Key::Space], "Space", "pause or play", Session::play_or_pause),
    (&[Key::Period, Key::ArrowRight], ". or Right", "take one step", Session::step_once),
    (&[Key::Comma, Key::ArrowLeft], ", or Left", "go back", Session::step_back),
    (&[Key::Plus, Key::Equals], "+", "faster", |it| it.clock.rate = (it.clock.rate * 2.0).min(FASTEST)),
    (&[Key::Minus], "-", "slower", |it| it.clock.rate = (it.clock.rate / 2.0).max(SLOWEST)),
    (&[Key::M], "M", "as fast as possible", |it| it.clock.is_flat_out ^= true),
    (&[Key::R], "R", "restart", Session::restart),
    (&[Key::N], "N", "restart with a new seed", new_seed),
    (&[Key::B], "B", "list the models", |it| it.furniture.shows_picker ^= true),
    (&[Key::PageDown, Key::CloseBracket], "Page Down", "next model", |it| turn_page(it, 1)),
    (&[Key::PageUp, Key::OpenBracket], "Page Up", "previous model", |it| turn_page(it, -1)),
    (&[Key::O], "O", "open a scenario or a table", |it| it.errands.push(Errand::Open)),
    (&[Key::E], "E", "edit the code; Esc leaves it", |it| it.furniture.focuses_editor = turn_to(it, Tab::Code)),
    (&[Key::A], "A", "compare with a copy, or stop", Session::compare_or_stop),
    (&[Key::C], "C", "change what the colours show", next_colouring),
    (&[Key::T], "T", "trails", |it| it.furniture.shows_trails ^= true),
    (&[Key::F, Key::Home], "F", "show the whole flock", fit),
    (&[Key::Num1], "1", "click a bird to follow it", |it| it.tool = Tool::Follow),
    (&[Key::Num2], "2", "hold the mouse to scare", |it| it.tool = Tool::Scare),
    (&[Key::Num3], "3", "hold the mouse to attract", |it| it.tool = Tool::Attract),
    (&[Key::Num4], "4", "click or drag to place obstacles", |it| it.tool = Tool::Obstacle),
    (&[Key::Escape], "Esc", "stop following", dismiss),
    (&[Key::P], "P", "show or hide the panel", |it| it.furniture.hides_side ^= true),
    (&[Key::G], "G", "show or hide the graphs", toggle_graphs),
    (&[Key::S], "S", "save the scenario", Session::save_scenario),
    (&[Key::D], "D", "save the graphs' data", Session::save_graphs),
    (&[Key::W], "W", "save the agents", Session::save_agents),
    (&[Key::X], "X", "save a screenshot", |it| it.errands.push(Errand::Screenshot)),
    (&[Key::V], "V", "start or end a video", |it| it.errands.push(Errand::StartOrEndVideo)),
    (&[Key::H, Key::F1, Key::Questionmark], "H", "this help", |it| it.furniture.shows_help ^= true),
];

/// A browser has its own uses for these.
const ON_A_DESKTOP: &[Binding] = &[
    (&[Key::F12], "F12", "save a screenshot", |it| it.errands.push(Errand::Screenshot)),
    (&[Key::F5], "F5", "redraw from scratch", |it| it.errands.push(Errand::Redraw)),
    (&[Key::Q], "Q", "quit", Session::quit),
];

fn bindings() -> impl Iterator<Item = &'static Binding> {
    EVERYWHERE.iter().chain(if IS_PAGE { &[] } else { ON_A_DESKTOP })
}

pub fn new_seed(session: &mut Session) {
    session.reseed(RandomState::new().hash_one(web_time::Instant::now()) % 1_000_000);
}

pub fn fit(session: &mut Session) {
    for pane in &mut session.panes {
        pane.viewpoint.is_framing = true;
        pane.follow(None);
    }
}

/// Or back to the controls, if it is on show already. Returns whether it is now.
fn turn_to(Session { furniture, .. }: &mut Session, tab: Tab) -> bool {
    let was_hidden = std::mem::take(&mut furniture.hides_side);
    furniture.tab = if furniture.tab == tab && !was_hidden { Tab::Controls } else { tab };
    furniture.tab == tab
}

fn toggle_graphs(session: &mut Session) {
    match session.furniture.is_narrow {
        true => _ = turn_to(session, Tab::Graphs),
        false => session.furniture.hides_graphs ^= true,
    }
}

fn dismiss(session: &mut Session) {
    if !session.furniture.shows_help && !session.furniture.shows_picker {
        session.panes.iter_mut().for_each(|pane| pane.follow(None));
    }
}

fn next_colouring(session: &mut Session) {
    let pane = session.pane();
    let (all, colouring) = (pane.colourings(), &mut pane.wish.colouring);
    *colouring = all[all.iter().position(|known| known == colouring).map_or(0, |at| (at + 1) % all.len())].clone();
}

fn turn_page(session: &mut Session, by: isize) {
    let (names, name) = (picker::names(session), session.pane().matter.name());
    let current = names.iter().position(|known| known == name).unwrap_or(0);
    session.choose(&names[(current as isize + by).rem_euclid(names.len() as isize) as usize]);
}

/// Acts on the keys pressed since the last frame.
pub fn obey(ui: &Ui, session: &mut Session) {
    let is_typing = ui.ctx().text_edit_focused();
    let pressed = |event: &Event| match *event {
        Event::Key { key, pressed: true, modifiers, .. } if !modifiers.alt => Some((key, modifiers)),
        _ => None,
    };
    for (key, modifiers) in ui.input(|input| Vec::from_iter(input.events.iter().filter_map(pressed))) {
        match (key, modifiers.command) {
            _ if session.question.is_some() => {}
            (Key::S, true) => session.save_scenario(),
            _ if is_typing => {}
            (Key::Z, true) if !modifiers.shift => session.pane().draft_mut().into_iter().for_each(Draft::undo),
            (Key::Z | Key::Y, true) => session.pane().draft_mut().into_iter().for_each(Draft::redo),
            (_, true) => {}
            (_, false) => bindings().filter(|(bound, ..)| bound.contains(&key)).for_each(|(.., act)| act(session)),
        }
    }
}

pub fn list(ui: &mut Ui) {
    let others = [
        ("Click or tap", "follow a bird"),
        ("Wheel or pinch", "zoom"),
        ("Drag", "pan, or in 3D go round; under tools 2 to 4, with the middle button"),
        ("Right or Shift drag", "pan; or drag with two fingers"),
        ("Ctrl+Z, Ctrl+Y", "undo, redo"),
    ];
    egui::Grid::new("keys").num_columns(2).striped(true).show(ui, |ui| {
        for (keys, effect) in others.into_iter().chain(bindings().map(|&(_, keys, effect, _)| (keys, effect))) {
            ui.strong(keys);
            ui.add(egui::Label::new(effect).wrap());
            ui.end_row();
        }
    });
}
