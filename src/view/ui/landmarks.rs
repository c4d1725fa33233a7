//! What a scenario is about besides its agents: walls, homing points and catches. And a grid and a scale to judge by.

use egui::{Align2, Color32, FontId, Painter, Rect, Stroke, StrokeKind, vec2};

use super::widgets::{ALARM, colour, tag};
use crate::render::round_below;
use crate::scenario::{Model, RuleKind, Target};
use crate::space::{Boundary, Vector};
use crate::view::pane::Pane;
use crate::view::viewpoint::Viewpoint;
use crate::words::short;

const WALL: Color32 = Color32::from_rgb(150, 160, 175);
/// In seconds.
const BURST_TIME: f32 = 1.0;

pub fn draw(painter: &Painter, pane: &mut Pane) {
    pane.bursts.retain(|burst| burst.since.elapsed().as_secs_f32() < BURST_TIME);
    let (model, viewpoint) = (pane.latest.arena.model(), &pane.viewpoint);
    if pane.is_loading {
        return;
    }
    let spacing = round_below(120.0 / viewpoint.camera.scale);
    // A 3D world is drawn with its box, or over a floor.
    match model.world.boundary {
        _ if model.world.dimensions.is_3d() => {}
        Boundary::Open => grid(painter, viewpoint, spacing),
        Boundary::Walls => walls(painter, viewpoint, model.world.size),
        Boundary::Torus => {}
    }
    scale_bar(painter, viewpoint, spacing);
    homes(painter, viewpoint, model);
    for burst in &pane.bursts {
        let share = burst.since.elapsed().as_secs_f32() / BURST_TIME;
        if let Some((at, _)) = viewpoint.locate(burst.at, &model.world) {
            painter.circle_stroke(at, 4.0 + 16.0 * share.sqrt(), Stroke::new(2.0, ALARM.gamma_multiply(1.0 - share)));
        }
    }
}

fn grid(painter: &Painter, viewpoint: &Viewpoint, spacing: f64) {
    let (area, stroke) = (viewpoint.area, Stroke::new(1.0, Color32::from_white_alpha(14)));
    let corner = (viewpoint.to_world(area.left_bottom()) / spacing).floor() * spacing;
    let Some(first) = viewpoint.to_screen(corner - viewpoint.camera.centre) else { return };
    let gap = (spacing * viewpoint.camera.scale) as f32;
    for offset in (1..=(area.size().max_elem() / gap) as usize + 1).map(|line| line as f32 * gap) {
        painter.vline(first.x + offset, area.y_range(), stroke);
        painter.hline(area.x_range(), first.y - offset, stroke);
    }
}

fn walls(painter: &Painter, viewpoint: &Viewpoint, size: Vector) {
    if let [Some(low), Some(high)] = [Vector::ZERO, size].map(|it| viewpoint.to_screen(it - viewpoint.camera.centre)) {
        let rect = Rect::from_two_pos(low, high).intersect(viewpoint.area.expand(10.0));
        painter.rect_stroke(rect, 0.0, Stroke::new(4.0, WALL), StrokeKind::Outside);
    }
}

/// In 3D it holds at the depth of the picture's middle.
fn scale_bar(painter: &Painter, viewpoint: &Viewpoint, length: f64) {
    let right = viewpoint.area.right_bottom() - vec2(14.0, 14.0);
    let left = right - vec2((length * viewpoint.camera.scale) as f32, 0.0);
    painter.line_segment([left, right], Stroke::new(4.0, Color32::from_black_alpha(150)));
    painter.line_segment([left, right], Stroke::new(2.0, Color32::from_gray(220)));
    let (at, font) = (left.lerp(right, 0.5) - vec2(0.0, 4.0), FontId::proportional(12.0));
    painter.text(at, Align2::CENTER_BOTTOM, short(length, 3), font, Color32::from_gray(220));
}

fn homes(painter: &Painter, viewpoint: &Viewpoint, model: &Model) {
    let mut drawn = Vec::new();
    for (species, rule) in model.species.iter().flat_map(|kind| kind.rules.iter().map(move |rule| (kind, rule))) {
        if let RuleKind::Pair(pair) = &rule.kind
            && let Target::Point(point) = pair.selection.of
            && (rule.name != crate::view::lab::LURE_RULE && !drawn.contains(&point))
            && let Some((at, _)) = viewpoint.locate(point, &model.world)
        {
            let stroke = Stroke::new(1.5, colour(species.colour));
            painter.circle_stroke(at, 6.0, stroke);
            for arm in [vec2(10.0, 0.0), vec2(0.0, 10.0)] {
                painter.line_segment([at - arm, at + arm], stroke);
            }
            tag(painter, at + vec2(13.0, 0.0), Align2::LEFT_CENTER, &rule.name, stroke.color);
            drawn.push(point);
        }
    }
}
