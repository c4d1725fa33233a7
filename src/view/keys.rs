//! The keyboard, and the help that lists it.

use egui::{Key, Ui};

use super::session::Session;
use super::viewpoint::Tool;

pub const SLOWEST: f64 = 0.5;
pub const FASTEST: f64 = 10_000.0;

type Binding = (&'static [Key], &'static str, &'static str, fn(&mut Session));

const BINDINGS: &[Binding] = &[
    (&[Key::Space], "Space", "pause or go on", |session| session.clock.is_paused ^= true),
    (&[Key::Period, Key::ArrowRight], ". or Right", "take one step", step_once),
    (&[Key::Plus, Key::Equals], "+", "faster", |session| session.clock.rate = (session.clock.rate * 2.0).min(FASTEST)),
    (&[Key::Minus], "-", "slower", |session| session.clock.rate = (session.clock.rate / 2.0).max(SLOWEST)),
    (&[Key::M], "M", "as fast as possible", |session| session.clock.is_flat_out ^= true),
    (&[Key::R], "R", "restart", Session::restart),
    (&[Key::N], "N", "restart with a new seed", Session::new_seed),
    (&[Key::PageDown, Key::CloseBracket], "Page Down", "next scenario", |session| turn_page(session, 1)),
    (&[Key::PageUp, Key::OpenBracket], "Page Up", "previous scenario", |session| turn_page(session, -1)),
    (&[Key::C], "C", "colour by species, heading, speed, age or a variable", next_colouring),
    (&[Key::T], "T", "trails", |session| session.shows_trails ^= true),
    (&[Key::F, Key::Home], "F", "show the whole world, or follow an open flock", fit),
    (&[Key::Num1], "1", "click a bird to follow it", |session| session.viewpoint.tool = Tool::Follow),
    (&[Key::Num2], "2", "hold the mouse to scare", |session| session.viewpoint.tool = Tool::Scare),
    (&[Key::Num3], "3", "hold the mouse to attract", |session| session.viewpoint.tool = Tool::Attract),
    (&[Key::Num4], "4", "click to place or remove an obstacle", |session| session.viewpoint.tool = Tool::Obstacle),
    (&[Key::Escape], "Esc", "stop following; close this help", dismiss),
    (&[Key::P], "P", "show or hide the controls", |session| session.shows_controls ^= true),
    (&[Key::G], "G", "show or hide the graphs", |session| session.shows_graphs ^= true),
    (&[Key::S], "S", "save the scenario", Session::save_scenario),
    (&[Key::X, Key::F12], "X or F12", "save a screenshot", |session| session.wants_screenshot = true),
    (&[Key::H, Key::F1, Key::Questionmark], "H or F1", "this help", |session| session.shows_help ^= true),
    (&[Key::Q], "Q", "quit", |session| session.is_closing = true),
];

pub fn step_once(session: &mut Session) {
    session.clock.is_paused = true;
    session.ask(|order| order.steps += 1);
}

pub fn fit(session: &mut Session) {
    session.viewpoint.is_framing = true;
    session.ask(|order| order.follow = None);
}

fn dismiss(session: &mut Session) {
    if !std::mem::take(&mut session.shows_help) {
        session.ask(|order| order.follow = None);
    }
}

fn next_colouring(session: &mut Session) {
    let all = session.colourings();
    session.colouring =
        all[all.iter().position(|known| *known == session.colouring).map_or(0, |at| (at + 1) % all.len())].clone();
}

fn turn_page(session: &mut Session, by: isize) {
    let choices = session.choices();
    let current = choices.iter().position(|name| name == session.scenario.name()).unwrap_or(0);
    session.choose(&choices[(current as isize + by).rem_euclid(choices.len() as isize) as usize]);
}

/// Acts on the keys pressed since the last frame. Returns whether F5 asked for a fresh surface.
pub fn obey(ui: &mut Ui, session: &mut Session) -> bool {
    let pressed =
        |event: &egui::Event| if let egui::Event::Key { key, pressed: true, .. } = event { Some(*key) } else { None };
    let keys: Vec<Key> = if ui.ctx().text_edit_focused() {
        Vec::new()
    } else {
        ui.input(|input| input.events.iter().filter_map(pressed).collect())
    };
    for key in &keys {
        BINDINGS.iter().filter(|(bound, ..)| bound.contains(key)).for_each(|(.., act)| act(session));
    }
    if session.shows_help {
        egui::Window::new("Keys and mouse")
            .anchor(egui::Align2::CENTER_CENTER, [0.0, 0.0])
            .collapsible(false)
            .resizable(false)
            .open(&mut session.shows_help)
            .show(ui.ctx(), help);
    }
    keys.contains(&Key::F5)
}

fn help(ui: &mut Ui) {
    let others = [
        ("F5", "redraw from scratch"),
        ("Wheel or pinch", "zoom"),
        ("Drag", "pan, or in 3D go round (with the middle button under tools 2 and 3)"),
        ("Right or Shift drag", "pan"),
    ];
    egui::Grid::new("keys").striped(true).show(ui, |ui| {
        for (keys, effect) in BINDINGS.iter().map(|&(_, keys, effect, _)| (keys, effect)).chain(others) {
            ui.strong(keys);
            ui.label(effect);
            ui.end_row();
        }
    });
}
