//! The middle of the window: the camera, the mouse, and the words over the world.

use egui::{Color32, PointerButton, Pos2, Response, RichText, Sense, Stroke, Ui};
use glam::DVec2;
use std::time::Duration;
use toml_edit::Value;

use super::followed;
use super::session::Session;
use super::viewpoint::{FLIP, Tool, Viewpoint, vector};
use super::widgets::{BACKGROUND, colour};
use super::worker::Lure;
use crate::render::{Camera, Scale};
use crate::scenario::edit::number;
use crate::space::{Boundary, Disc};
use crate::words::{grouped, short};

/// In points on screen.
const PICK_REACH: f64 = 30.0;
const LURE_REACH: f64 = 70.0;
const NEW_OBSTACLE: f64 = 22.0;
/// The camera closes all but 1/e of a gap in this many seconds.
const EASING: f64 = 0.12;
const NOTICE_TIME: Duration = Duration::from_secs(6);

pub fn show(ui: &mut Ui, session: &mut Session) {
    egui::CentralPanel::no_frame().show(ui, |ui| {
        let area = ui.max_rect();
        let response = ui.allocate_rect(area, Sense::CLICK | Sense::DRAG);
        session.viewpoint.middle = vector(area.center().x, area.center().y);
        move_camera(ui, &response, session);
        use_tool(ui, &response, session);
        let (model, Viewpoint { camera, middle, .. }) = (session.latest.arena.model(), &session.viewpoint);
        if let Some((bird, species)) = session.latest.followed_with_species() {
            let at = (*middle
                + model.world.offset(camera.centre.extend(0.0), bird.agent.position).truncate() * camera.scale * FLIP)
                .as_vec2();
            followed::overlay(
                &ui.painter_at(area),
                &session.latest.arena,
                (bird, species),
                Pos2::new(at.x, at.y),
                camera.scale,
            );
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

fn move_camera(ui: &Ui, response: &Response, session: &mut Session) {
    let (latest, viewpoint) = (&session.latest, &mut session.viewpoint);
    let (model, world) = (latest.arena.model(), &latest.arena.model().world);
    let whole =
        Camera::framing(model, &latest.examples, vector(response.rect.width(), response.rect.height()).max(DVec2::ONE));
    let share =
        if viewpoint.has_jumped { 1.0 } else { -(-f64::from(ui.input(|input| input.stable_dt)) / EASING).exp_m1() };

    let zoom = f64::from(ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / 400.0).exp()));
    if let Some(pointer) = response.hover_pos().filter(|_| zoom != 1.0) {
        let body = model
            .species
            .iter()
            .map(|species| species.radius)
            .filter(|&radius| radius > 0.0)
            .fold(f64::INFINITY, f64::min);
        let (least, anchor) =
            (whole.scale / if world.boundary == Boundary::Open { 1e3 } else { 1.0 }, viewpoint.to_world(pointer));
        viewpoint.camera.scale = (viewpoint.camera.scale * zoom).min((80.0 / body).max(20.0 * whole.scale)).max(least);
        viewpoint.camera.centre += anchor - viewpoint.to_world(pointer);
        viewpoint.is_framing = false;
    }
    let is_holding =
        matches!(viewpoint.tool, Tool::Scare | Tool::Attract) && response.dragged_by(PointerButton::Primary);
    let is_panning = response.dragged() && !is_holding;
    if is_panning {
        viewpoint.camera.centre -=
            vector(response.drag_delta().x, response.drag_delta().y) * FLIP / viewpoint.camera.scale;
        viewpoint.is_framing = false;
    }

    let before = viewpoint.camera;
    match latest.followed.as_ref().filter(|_| session.pending.follow.is_some() && !is_panning).map(|bird| &bird.agent) {
        Some(bird) => {
            let offset = viewpoint.chase.filter(|(id, _)| *id == bird.id).map_or_else(
                || world.offset(bird.position, before.centre.extend(0.0)).truncate(),
                |(_, offset)| offset,
            ) * (1.0 - share);
            (viewpoint.chase, viewpoint.is_framing, viewpoint.camera.centre) =
                (Some((bird.id, offset)), false, bird.position.truncate() + offset);
        }
        None if viewpoint.is_framing => {
            // The frame of an open flock changes with every step, so its zoom eases more gently than its centre.
            let eased = before.toward(&whole, share, world);
            let is_gentle = world.boundary == Boundary::Open && !viewpoint.has_jumped && !session.clock.is_paused;
            (viewpoint.chase, viewpoint.camera) = (
                None,
                Camera {
                    scale: if is_gentle { before.toward(&whole, share / 4.0, world).scale } else { eased.scale },
                    ..eased
                },
            );
        }
        None => viewpoint.chase = None,
    }
    viewpoint.camera.centre = world.wrap(viewpoint.camera.centre.extend(0.0)).truncate();
    let camera = viewpoint.camera;
    if session.clock.is_paused
        && (world.offset(before.centre.extend(0.0), camera.centre.extend(0.0)).length() * camera.scale > 0.05
            || (camera.scale / before.scale).ln().abs() > 1e-4)
    {
        ui.ctx().request_repaint();
    }
    if is_panning && session.pending.follow.is_some() {
        session.ask(|order| order.follow = None);
    }
}

fn use_tool(ui: &Ui, response: &Response, session: &mut Session) {
    let (arena, tool, scale) = (session.latest.arena.clone(), session.viewpoint.tool, session.viewpoint.camera.scale);
    let world = &arena.model().world;
    let pointer = response.interact_pointer_pos().or(response.hover_pos());
    let at = pointer.map(|pointer| world.wrap(session.viewpoint.to_world(pointer).extend(0.0)).truncate());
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
        held.map_or(Lure { at: DVec2::ZERO, radius: 0.0, sign: 0.0 }, |at| Lure { at, radius: reach / scale, sign })
    });
    if lure != session.pending.lure {
        session.ask(|order| order.lure = lure);
    }
    match at.filter(|_| response.clicked()) {
        Some(at) if tool == Tool::Follow => session.ask(|order| {
            order.pick = Some((
                at,
                PICK_REACH / scale + arena.model().species.iter().map(|kind| kind.radius).fold(0.0, f64::max),
            ))
        }),
        Some(at) if tool == Tool::Obstacle && world.contains(at.extend(0.0)) => {
            let mut discs = arena.obstacles.discs.clone();
            match discs
                .iter()
                .position(|disc| world.offset(at.extend(0.0), disc.centre).length() <= disc.radius.max(6.0 / scale))
            {
                Some(hit) => _ = discs.remove(hit),
                None => discs.push(Disc { centre: at.extend(0.0), radius: reach / scale }),
            }
            // Those placed from the seed are written out, so that any one of them can go.
            let tidy = |value: f64| number((value as f32).to_string().parse().unwrap_or(value));
            let rows = discs.iter().map(|disc| Value::from_iter([disc.centre.x, disc.centre.y, disc.radius].map(tidy)));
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
    let swatch = |ui: &mut Ui, width: f32, fill: &dyn Fn(f32) -> [u8; 3]| {
        let (rect, _) = ui.allocate_exact_size(egui::vec2(width, 10.0), Sense::hover());
        for x in 0..width as usize {
            let strip = egui::Rect::from_min_size(rect.min + egui::vec2(x as f32, 0.0), egui::vec2(1.5, 10.0));
            ui.painter().rect_filled(strip, 0.0, colour(fill(x as f32 / width)));
        }
    };
    if shading.scale == Scale::Species {
        for (species, count) in model.species.iter().zip(&session.latest.population) {
            ui.horizontal(|ui| {
                swatch(ui, 10.0, &|_| species.colour);
                ui.label(format!("{} {}", species.name, grouped(*count)));
            });
        }
        return;
    }
    let [low, high] = shading.labels();
    ui.horizontal(|ui| {
        ui.label(format!("{}  {low}", shading.title()));
        swatch(ui, 120.0, &|share| shading.at(share));
        ui.label(high);
    });
}
