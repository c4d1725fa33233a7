//! The words over the worlds. They float there, so that none of them ever moves a control.

use egui::{Align, Color32, Frame, Layout, Rect, RichText, Sense, Ui, UiBuilder, vec2};
use std::time::Duration;

use super::differences;
use super::widgets::{ALARM, BACKGROUND, SIDE_COLOURS, WARNING, colour};
use crate::render::{Scale, Shading, layer_colour};
use crate::view::lab::Fate;
use crate::view::pane::Pane;
use crate::view::session::{NOTICEABLE, SIDES, Session, Tab};
use crate::view::viewpoint::Tool;
use crate::words::{grouped, short};

const NOTICE_TIME: Duration = Duration::from_secs(8);

fn column(ui: &mut Ui, area: Rect, layout: Layout) -> Ui {
    let mut column = ui.new_child(UiBuilder::new().max_rect(area.shrink(8.0)).layout(layout));
    column.set_clip_rect(area);
    column
}

fn card(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    Frame::new().fill(BACKGROUND.gamma_multiply(0.88)).inner_margin(6.0).corner_radius(4.0).show(ui, contents);
}

pub fn over_pane(ui: &mut Ui, session: &mut Session, index: usize) {
    let area = session.panes[index].viewpoint.area;
    let top = &mut column(ui, area, Layout::top_down(Align::Min));
    card(top, |ui| status(ui, session, index));
    let is_in_editor = session.furniture.tab == Tab::Code && !session.furniture.hides_side && session.chosen == index;
    let pane = &mut session.panes[index];
    if let Some(problem) = &pane.problem {
        card(top, |ui| _ = ui.label(RichText::new(problem).color(WARNING).monospace().size(11.0)));
    }
    if pane.draft().is_some_and(|draft| draft.mistake.is_some()) && !is_in_editor {
        card(top, |ui| _ = ui.colored_label(ALARM, "The code has a mistake, so its last good version runs."));
    }
    if let Some(fate) = pane.fate.clone() {
        card(top, |ui| obituary(ui, pane, &fate));
    }
    card(&mut column(ui, area, Layout::bottom_up(Align::Min)), |ui| legend(ui, pane));
}

pub fn over_all(ui: &mut Ui, session: &Session, area: Rect) {
    let wait = session.building_since().map(|since| NOTICEABLE.saturating_sub(since.elapsed()));
    let loading = session.panes.iter().find(|pane| pane.is_loading);
    if loading.is_some() || wait == Some(Duration::ZERO) {
        let text =
            loading.map_or("Building the model…".to_owned(), |pane| format!("Loading {}…", pane.matter.title()));
        sign(ui, area, 0.5, RichText::new(text).size(16.0).color(Color32::WHITE));
    } else if let Some(wait) = wait {
        ui.ctx().request_repaint_after(wait);
    }
    let notice = session.notice.as_ref().and_then(|it| Some((it, NOTICE_TIME.checked_sub(it.since.elapsed())?)));
    if let Some((notice, left)) = notice {
        let colour = if notice.is_warning { WARNING } else { Color32::LIGHT_GREEN };
        sign(ui, area, 0.85, RichText::new(&notice.text).color(colour));
        ui.ctx().request_repaint_after(left);
    }
}

/// Centred, a share of the way down.
fn sign(ui: &Ui, area: Rect, share: f32, text: RichText) {
    let galley = egui::WidgetText::from(text).into_galley(
        ui,
        Some(egui::TextWrapMode::Wrap),
        area.width() - 48.0,
        egui::TextStyle::Body,
    );
    let (rect, painter) = (Rect::from_center_size(area.lerp_inside([0.5, share]), galley.size()), ui.painter_at(area));
    painter.rect_filled(rect.expand(8.0), 4.0, BACKGROUND);
    painter.galley(rect.min, galley, Color32::WHITE);
}

fn status(ui: &mut Ui, session: &Session, index: usize) {
    const MOST_DIFFERENCES: usize = 4;
    let pane = &session.panes[index];
    if let [_, _] = &session.panes[..] {
        let other = &session.panes[1 - index];
        ui.colored_label(SIDE_COLOURS[index], format!("{}: {}", SIDES[index], pane.matter.title()));
        let drafts = pane.draft().zip(other.draft()).filter(|_| pane.matter.name() == other.matter.name());
        let found = drafts.map_or(Vec::new(), |(own, other)| differences::between(&own.scenario, &other.scenario));
        found.iter().take(MOST_DIFFERENCES).for_each(|text| _ = ui.colored_label(SIDE_COLOURS[index], text));
        if found.len() > MOST_DIFFERENCES {
            ui.weak(format!("and {} more differences", found.len() - MOST_DIFFERENCES));
        }
    }
    let pause = if session.clock.is_paused { "   paused" } else { "" };
    let (step, time) = (grouped(pane.latest.step), short(pane.latest.time, 5));
    ui.colored_label(Color32::WHITE, format!("step {step}   time {time}{pause}"));
    if index == 0 && !session.is_replay() {
        ui.label(RichText::new(&session.engine).size(11.0));
        if !session.clock.is_paused {
            let (frames, work) = (session.frame_rate.rate(), short(session.agent_step_rate.rate(), 3));
            ui.label(RichText::new(format!("{frames:.0} frames/s   {work} agent-steps/s")).size(11.0));
        }
    }
    if index == 0 && session.tool == Tool::Follow && !session.furniture.has_followed {
        ui.label(RichText::new("Click a bird to see what it sees.").italics().size(12.0));
    }
}

fn obituary(ui: &mut Ui, pane: &mut Pane, Fate { catch, catcher }: &Fate) {
    let arena = pane.latest.arena.clone();
    let name = |species: usize| arena.model().species.get(species).map_or("agent", |species| &species.name);
    let cause = match catcher {
        _ if catch.by == catch.agent.id => "died".to_owned(),
        Some(species) => format!("was caught by {} {}", name(*species), catch.by),
        None => format!("was caught by agent {}", catch.by),
    };
    let (victim, step) = (name(catch.agent.species()), grouped(catch.step));
    ui.colored_label(Color32::WHITE, format!("{victim} {} {cause} at step {step}.", catch.agent.id));
    ui.horizontal(|ui| {
        if catcher.is_some() && ui.button("Follow the catcher").clicked() {
            pane.follow(Some(catch.by));
        }
        if ui.button("Close").clicked() {
            pane.fate = None;
        }
    });
}

/// From the bottom up.
fn legend(ui: &mut Ui, pane: &Pane) {
    let (arena, shading) = (&pane.latest.arena, pane.shading());
    let (model, mut entries) = (arena.model(), Vec::new());
    for (index, (species, &count)) in model.species.iter().zip(&pane.latest.population).enumerate() {
        entries.extend((shading.scale_of(index) == Scale::Species).then_some((index, &species.name[..], count)));
    }
    let discs = [(model.obstacle_layer(), "obstacles", &arena.obstacles), (model.food_layer(), "food", &arena.food)];
    entries.extend(discs.map(|(layer, name, all)| (layer, name, all.discs.len())).into_iter().filter(|it| it.2 > 0));
    for (layer, name, count) in entries.into_iter().rev() {
        ui.horizontal(|ui| {
            let (rect, _) = ui.allocate_exact_size(vec2(10.0, 10.0), Sense::hover());
            ui.painter().rect_filled(rect, 0.0, colour(layer_colour(model, layer)));
            ui.label(format!("{name} {}", grouped(count)));
        });
    }
    if shading.scale != Scale::Species {
        let [low, high] = shading.labels();
        ui.horizontal(|ui| {
            ui.label(format!("{}  {low}", shading.title()));
            palette(ui, &shading);
            ui.label(high);
        });
    }
}

fn palette(ui: &mut Ui, shading: &Shading) {
    const STRIPS: usize = 45;
    let (rows, cell) = if shading.shows_climb() { (9, vec2(2.0, 2.0)) } else { (1, vec2(2.0, 10.0)) };
    let (rect, _) = ui.allocate_exact_size(cell * vec2(STRIPS as f32, rows as f32), Sense::hover());
    let mut mesh = egui::Mesh::default();
    for at in (0..STRIPS).flat_map(|strip| (0..rows).map(move |row| vec2(strip as f32, row as f32))) {
        let fill = shading.climbing_at((at.x + 0.5) / STRIPS as f32, 1.0 - (2.0 * at.y + 1.0) / rows as f32);
        mesh.add_colored_rect(Rect::from_min_size(rect.min + at * cell, cell), colour(fill));
    }
    ui.painter().add(mesh);
}
