//! What the mouse does in a world: follow, scare, attract, or place obstacles.

use egui::{Color32, PointerButton, Pos2, Response, Stroke, Ui};
use toml_edit::Value;

use crate::scenario::edit::number;
use crate::space::{Disc, Vector};
use crate::view::lab::{Lure, Pick};
use crate::view::pane::Pane;
use crate::view::session::Session;
use crate::view::sliders::rounded;
use crate::view::viewpoint::Tool;

/// In points on screen.
const PICK_REACH: f64 = 30.0;
const LURE_REACH: f64 = 70.0;
const NEW_OBSTACLE: f64 = 22.0;
/// Obstacles in a row are this many radii apart, so that they leave no gap.
const ROW_SPACING: f64 = 1.5;
const LONGEST_ROW: usize = 2000;

/// A replay can only be looked at.
pub fn in_use(session: &Session, index: usize) -> Tool {
    session.panes[index].draft().map_or(Tool::Follow, |_| session.tool)
}

pub fn obstacle_radius(chosen: Option<f64>, pane: &Pane) -> f64 {
    chosen.unwrap_or(rounded(NEW_OBSTACLE / pane.viewpoint.camera.scale, 2))
}

pub fn apply(ui: &Ui, response: &Response, session: &mut Session, index: usize) {
    let (tool, pane) = (in_use(session, index), &mut session.panes[index]);
    let (radius, scale) = (obstacle_radius(session.obstacle_radius, pane), pane.viewpoint.camera.scale);
    let pointer = response.interact_pointer_pos().or(response.hover_pos());
    let (sign, reach) = match tool {
        Tool::Follow => (0.0, 0.0),
        Tool::Scare => (-1.0, LURE_REACH),
        Tool::Attract => (1.0, 2.0 * LURE_REACH),
        Tool::Obstacle => (0.0, radius * scale),
    };
    let (painter, world) = (ui.painter_at(response.rect), pane.latest.arena.model().world);
    if let Some(pointer) = pointer.filter(|_| reach > 0.0) {
        painter.circle_stroke(pointer, reach as f32, Stroke::new(1.0, Color32::from_white_alpha(90)));
    }
    let is_held = response.is_pointer_button_down_on() && ui.input(|input| input.pointer.primary_down());
    let at = pointer.and_then(|pointer| pane.viewpoint.place_under(pointer, &world));
    // The rule is added as soon as the tool is chosen, so that pressing the button compiles nothing.
    let idle = Lure { at: Vector::ZERO, radius: 0.0, sign: 0.0 };
    pane.wish.lure =
        (sign != 0.0).then(|| at.filter(|_| is_held).map_or(idle, |at| Lure { at, radius: reach / scale, sign }));

    let clicked = pointer.filter(|_| response.clicked());
    if tool == Tool::Follow {
        clicked.inspect(|&pointer| pick(pane, pointer));
    } else if tool == Tool::Obstacle {
        let is_drawing = response.dragged_by(PointerButton::Primary) && !ui.input(|input| input.modifiers.shift);
        if is_drawing {
            let origin = ui.input(|input| input.pointer.press_origin()).filter(|_| pane.viewpoint.stroke.is_empty());
            origin.into_iter().chain(pointer).for_each(|pointer| lengthen_row(pane, pointer, radius));
        }
        for (at, scale) in pane.viewpoint.stroke.iter().filter_map(|&place| pane.viewpoint.locate(place, &world)) {
            painter.circle_filled(at, (radius * scale) as f32, Color32::from_white_alpha(50));
        }
        if clicked.is_some() || (!is_drawing && !pane.viewpoint.stroke.is_empty()) {
            place_obstacles(session, index, clicked, radius);
        }
    }
}

fn pick(Pane { viewpoint, latest, wish, .. }: &mut Pane, pointer: Pos2) {
    let (model, camera) = (latest.arena.model(), viewpoint.camera);
    let body = model.species.iter().map(|kind| kind.radius).fold(0.0, f64::max);
    wish.pick = match model.world.dimensions.is_3d() {
        true => Some(Pick::Seen { camera, pointer: viewpoint.points_to(pointer), reach: PICK_REACH }),
        false => {
            viewpoint.place_under(pointer, &model.world).map(|at| Pick::Near(at, PICK_REACH / camera.scale + body))
        }
    };
}

fn lengthen_row(Pane { viewpoint, latest, .. }: &mut Pane, pointer: Pos2, radius: f64) {
    let (world, spacing) = (&latest.arena.model().world, ROW_SPACING * radius);
    // Unwrapped, or a long stroke would go the short way round a torus.
    let Some(aim) = viewpoint.place_under(pointer, world).map(|_| viewpoint.to_world(pointer)) else { return };
    let row = &mut viewpoint.stroke;
    row.extend(row.is_empty().then_some(aim));
    while let Some(&last) = row.last().filter(|_| row.len() < LONGEST_ROW)
        && let gap = aim - last
        && gap.length() >= spacing
    {
        row.push(last + gap.clamp_length_max(spacing));
    }
}

/// The row that was drawn; or for a click, one more or one fewer.
fn place_obstacles(session: &mut Session, index: usize, clicked: Option<Pos2>, radius: f64) {
    let pane = &mut session.panes[index];
    let (mut row, viewpoint) = (std::mem::take(&mut pane.viewpoint.stroke), &pane.viewpoint);
    let Some(model) = pane.draft().map(|draft| &draft.model) else { return };
    // Those placed from the seed are written out, so that any one of them can go.
    let mut discs =
        if model.obstacles.count > 0 { &pane.latest.arena.obstacles.discs } else { &model.obstacles.at }.clone();
    if let Some(pointer) = clicked {
        let nearness_if_hit = |(index, disc): (usize, &Disc)| {
            let (at, scale) = viewpoint.locate(disc.centre, &model.world)?;
            (f64::from(at.distance(pointer)) <= (disc.radius * scale).max(6.0)).then_some((index, scale))
        };
        let hit = discs.iter().enumerate().filter_map(nearness_if_hit).max_by(|a, b| a.1.total_cmp(&b.1));
        match (hit, viewpoint.place_under(pointer, &model.world)) {
            (Some((hit, _)), _) => _ = discs.remove(hit),
            (None, Some(at)) => row.push(at),
            (None, None) => return,
        }
    }
    let tidy = |centre: Vector| model.world.dimensions.vector(|axis| rounded(centre[axis], 7));
    discs.extend(row.into_iter().map(|centre| Disc { centre: tidy(model.world.wrap(centre)), radius }));
    let numbers = |disc: &Disc| model.world.dimensions.numbers(disc.centre).chain([disc.radius]).map(number);
    let rows = Value::from_iter(discs.iter().map(|disc| Value::from_iter(numbers(disc))));
    let key = |name: &str| vec!["obstacles".to_owned(), name.to_owned()];
    session.edit(|draft| draft.set([(key("at"), Some(rows)), (key("count"), Some(number(0.0)))]));
}
