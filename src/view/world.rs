//! The middle of the window: the mouse's tools, and the words over the world.

use egui::{Color32, Pos2, Response, RichText, Sense, Stroke, Ui};
use std::time::Duration;
use toml_edit::Value;

use super::followed;
use super::navigation::move_camera;
use super::pick::Pick;
use super::session::Session;
use super::viewpoint::{Tool, vector};
use super::widgets::{BACKGROUND, colour};
use super::worker::Lure;
use crate::render::Scale;
use crate::scenario::edit::number;
use crate::space::{Disc, Vector};
use crate::words::{grouped, short};

/// In points on screen.
const PICK_REACH: f64 = 30.0;
const LURE_REACH: f64 = 70.0;
const NEW_OBSTACLE: f64 = 22.0;
const NOTICE_TIME: Duration = Duration::from_secs(6);

pub fn show(ui: &mut Ui, session: &mut Session) {
    egui::CentralPanel::no_frame().show(ui, |ui| {
        let area = ui.max_rect();
        let response = ui.allocate_rect(area, Sense::CLICK | Sense::DRAG);
        session.viewpoint.middle = vector(area.center().x, area.center().y);
        move_camera(ui, &response, session);
        use_tool(ui, &response, session);
        if let Some(bird) = session.latest.followed_with_species() {
            followed::overlay(&ui.painter_at(area), &session.latest.arena, bird, &session.viewpoint);
        }
        let card = |name: &str, at: Pos2, pivot, contents: &dyn Fn(&mut Ui)| {
            egui::Area::new(egui::Id::unique(name)).fixed_pos(at).pivot(pivot).interactable(false).fade_in(false).show(
                ui.ctx(),
                |ui| {
                    ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
                    egui::Frame::new()
                        .fill(BACKGROUND.gamma_multiply(0.85))
                        .inner_margin(6.0)
                        .corner_radius(4.0)
                        .show(ui, contents)
                },
            );
        };
        card("status", area.left_top() + egui::vec2(8.0, 8.0), egui::Align2::LEFT_TOP, &|ui| status(ui, session));
        card("legend", area.left_bottom() + egui::vec2(8.0, -8.0), egui::Align2::LEFT_BOTTOM, &|ui| {
            legend(ui, session)
        });
    });
}

fn use_tool(ui: &Ui, response: &Response, session: &mut Session) {
    let (arena, tool, camera) = (session.latest.arena.clone(), session.viewpoint.tool, session.viewpoint.camera);
    let (world, scale) = (&arena.model().world, camera.scale);
    let pointer = response.interact_pointer_pos().or(response.hover_pos());
    let at = pointer.map(|pointer| world.wrap(session.viewpoint.to_world(pointer)));
    let (sign, reach) = match tool {
        Tool::Follow => (0.0, 0.0),
        Tool::Scare => (-1.0, LURE_REACH),
        Tool::Attract => (1.0, 2.0 * LURE_REACH),
        Tool::Obstacle => (0.0, NEW_OBSTACLE),
    };
    if let Some(pointer) = pointer.filter(|_| reach > 0.0) {
        ui.painter_at(response.rect).circle_stroke(
            pointer,
            reach as f32,
            Stroke::new(1.0, Color32::from_white_alpha(90)),
        );
    }
    // The rule is added as soon as the tool is chosen, so that pressing the button compiles nothing.
    let held = at.filter(|_| response.is_pointer_button_down_on() && ui.input(|input| input.pointer.primary_down()));
    let lure = (sign != 0.0).then(|| {
        held.map_or(Lure { at: Vector::ZERO, radius: 0.0, sign: 0.0 }, |at| Lure { at, radius: reach / scale, sign })
    });
    if lure != session.pending.lure {
        session.ask(|order| order.lure = lure);
    }
    let clicked = pointer.filter(|_| response.clicked()).map(|pointer| session.viewpoint.points_to(pointer));
    match at.zip(clicked) {
        Some((_, pointer)) if tool == Tool::Follow && world.dimensions.is_3d() => {
            session.ask(|order| order.pick = Some(Pick::Seen { camera, pointer, reach: PICK_REACH }));
        }
        Some((at, _)) if tool == Tool::Follow => {
            let body = arena.model().species.iter().map(|kind| kind.radius).fold(0.0, f64::max);
            session.ask(|order| order.pick = Some(Pick::Near(at, PICK_REACH / scale + body)));
        }
        Some((at, pointer)) if tool == Tool::Obstacle => {
            let mut discs = arena.obstacles.discs.clone();
            let depth_if_hit = |(index, disc): (usize, &Disc)| {
                let place = camera.seen(world.offset(camera.centre, disc.centre));
                let miss = camera.pixels_to(place)?.distance(pointer);
                (miss <= (disc.radius * camera.focal / place.z).max(6.0)).then_some((index, place.z))
            };
            match discs.iter().enumerate().filter_map(depth_if_hit).min_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((hit, _)) => _ = discs.remove(hit),
                None if world.contains(at) => discs.push(Disc { centre: at, radius: reach / scale }),
                None => return,
            }
            // Those placed from the seed are written out, so that any one of them can go.
            let tidy = |value: f64| number((value as f32).to_string().parse().unwrap_or(value));
            let rows = discs
                .iter()
                .map(|disc| Value::from_iter(world.dimensions.numbers(disc.centre).chain([disc.radius]).map(tidy)));
            let key = |name: &str| vec!["obstacles".to_owned(), name.to_owned()];
            session.edit([(key("at"), rows.collect()), (key("count"), number(0.0))]);
            session
                .sliders
                .tunables
                .iter_mut()
                .filter(|(tunable, _)| tunable.path == key("count"))
                .for_each(|(tunable, _)| tunable.value = 0.0);
        }
        _ => {}
    }
}

fn status(ui: &mut Ui, session: &Session) {
    let pace = match session.clock.is_paused {
        true => "paused".to_owned(),
        false => format!(
            "{:.0} frames/s   {} agent-steps/s",
            session.frame_rate.rate(),
            short(session.agent_step_rate.rate(), 3)
        ),
    };
    ui.label(RichText::new(format!("step {}   {pace}", grouped(session.step()))).color(Color32::WHITE));
    ui.label(RichText::new(session.backend.to_string()).size(11.0));
    if session.problem.is_some() && !session.shows_controls {
        ui.colored_label(Color32::ORANGE, "Something is wrong: press P to see what.");
    }
    if let Some((notice, left)) =
        session.notice.as_ref().and_then(|(notice, since)| Some((notice, NOTICE_TIME.checked_sub(since.elapsed())?)))
    {
        ui.colored_label(Color32::LIGHT_GREEN, notice);
        ui.ctx().request_repaint_after(left);
    }
}

fn legend(ui: &mut Ui, session: &Session) {
    let (model, shading) = (session.latest.arena.model(), session.shading());
    // `fill` takes a share of the width, and a height from −1 to 1.
    let swatch = |ui: &mut Ui, width: f32, fill: &dyn Fn(f32, f32) -> [u8; 3]| {
        let (rows, row_height) = if shading.shows_climb() { (9, 2.0) } else { (1, 10.0) };
        let (rect, _) = ui.allocate_exact_size(egui::vec2(width, rows as f32 * row_height), Sense::hover());
        for (x, row) in (0..width as usize).flat_map(|x| (0..rows).map(move |row| (x as f32, row as f32))) {
            let strip =
                egui::Rect::from_min_size(rect.min + egui::vec2(x, row * row_height), egui::vec2(1.5, row_height));
            ui.painter().rect_filled(strip, 0.0, colour(fill(x / width, 1.0 - (2.0 * row + 1.0) / rows as f32)));
        }
    };
    if shading.scale == Scale::Species {
        for (species, count) in model.species.iter().zip(&session.latest.population) {
            ui.horizontal(|ui| {
                swatch(ui, 10.0, &|_, _| species.colour);
                ui.label(format!("{} {}", species.name, grouped(*count)));
            });
        }
        return;
    }
    let [low, high] = shading.labels();
    ui.horizontal(|ui| {
        ui.label(format!("{}  {low}", shading.title()));
        swatch(ui, 120.0, &|share, climb| shading.climbing_at(share, climb));
        ui.label(high);
    });
}
