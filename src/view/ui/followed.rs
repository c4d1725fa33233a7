//! The followed bird: its view cone, forces and visual field, over the world and in the panel.

use egui::{Align2, Color32, Painter, Pos2, RichText, Shape, Stroke, Ui};
use egui_plot::{AxisHints, Bar, BarChart, GridMark};
use std::f64::consts::{PI, TAU};

use super::widgets::{colour, plot, tag};
use crate::engine::arena::Arena;
use crate::engine::inspection::{Inspection, Yield};
use crate::render::{HIGHLIGHT, layer_colour, rightward, side_of, speed_range};
use crate::scenario::Species;
use crate::scenario::colour::of_species;
use crate::space::Vector;
use crate::space::turning::{AHEAD, LEFT, in_world, toward};
use crate::view::viewpoint::Viewpoint;
use crate::words::{Named, short};

/// What an arrow gains in points, and a turn's arc in radians, for each factor of ten.
const ARROW: f64 = 26.0;
const ARC: f64 = 0.35;

/// On one scale for all rules and all steps. `effect` is the share of the top speed, or the radians, of one step.
fn decades(effect: f64) -> f64 {
    (1.0 + 1000.0 * effect).log10().min(6.0)
}

fn rule_colour(index: usize) -> Color32 {
    colour(of_species(index + 1))
}

/// What each rule yields, and then what the bird's `step` pushes and turns it by.
fn yields(arena: &Arena, bird: &Inspection) -> Vec<Yield> {
    let of_step = bird.acted.iter().map(|acted| Yield {
        force: bird.agent.in_frame(acted.force),
        turn: toward(bird.agent.in_frame(acted.agent.heading)) / arena.model().dt,
        ..Yield::default()
    });
    bird.rules.iter().copied().chain(of_step).collect()
}

/// Draws in the bird's frame, in which a unit is a point on screen at the bird's depth.
struct Sketch<'a> {
    painter: &'a Painter,
    viewpoint: &'a Viewpoint,
    /// From the camera's centre to the bird.
    offset: Vector,
    heading: Vector,
    points_per_unit: f64,
}

impl Sketch<'_> {
    fn place(&self, point: Vector) -> Option<Pos2> {
        self.viewpoint.to_screen(self.offset + in_world(self.heading, point) / self.points_per_unit)
    }

    /// Of the parts that are in front of the eye.
    fn line(&self, points: impl IntoIterator<Item = Vector>, stroke: Stroke) {
        let places = Vec::from_iter(points.into_iter().map(|point| self.place(point)));
        for stretch in places.split(Option::is_none).filter(|stretch| stretch.len() > 1) {
            self.painter.add(Shape::line(stretch.iter().flatten().copied().collect(), stroke));
        }
    }

    /// Round the bird, in angles from its heading toward `side`.
    fn arc(&self, side: Vector, radius: f64, angles: [f64; 2], stroke: Stroke) {
        self.line(steps(angles).map(|angle| radius * (AHEAD * angle.cos() + side * angle.sin())), stroke);
    }

    /// In 3D, two arcs through the heading, and the round edge of the cone.
    fn sight(&self, reach: f64, half: f64, is_3d: bool) {
        let faint = Stroke::new(1.0, Color32::from_white_alpha(110));
        let on_edge = |side: Vector| reach * (AHEAD * half.cos() + side * half.sin());
        for side in [LEFT, Vector::Z].into_iter().take(if is_3d { 2 } else { 1 }) {
            self.arc(side, reach, [-half, half], faint);
            if half < PI {
                [side, -side].into_iter().for_each(|side| self.line([Vector::ZERO, on_edge(side)], faint));
            }
        }
        if is_3d && half < PI {
            self.line(steps([0.0, TAU]).map(|angle| on_edge(Vector::new(0.0, angle.cos(), angle.sin()))), faint);
        }
    }
}

fn steps([from, to]: [f64; 2]) -> impl Iterator<Item = f64> {
    let pieces = ((to - from) / TAU * 96.0).ceil().max(1.0) as usize;
    (0..=pieces).map(move |piece| from + (to - from) * piece as f64 / pieces as f64)
}

pub fn overlay(painter: &Painter, arena: &Arena, (bird, species): (&Inspection, &Species), viewpoint: &Viewpoint) {
    let (model, camera) = (arena.model(), &viewpoint.camera);
    let offset = model.world.offset(camera.centre, bird.agent.position);
    let Some(at) = viewpoint.to_screen(offset) else { return };
    let scale = camera.focal / camera.seen(offset).z;
    let sketch = Sketch { painter, viewpoint, offset, heading: bird.agent.heading, points_per_unit: scale };
    let (sight, body) = (arena.sight_of(species, &bird.agent), (1.8 * species.radius * scale).max(10.0));
    let (half, is_3d) = (if species.sees() { PI } else { sight.angle / 2.0 }, model.world.dimensions.is_3d());
    // Where the eye is well within the range, its arcs would only be stray lines.
    if !is_3d || sight.range < 0.6 * camera.distance() {
        sketch.sight((sight.range.max(0.0) * scale).min(1e4), half, is_3d);
    }
    painter.circle_stroke(at, body as f32, Stroke::new(1.5, colour(HIGHLIGHT)));

    if let Some(field) = &bird.field {
        // At the rim, where it hides the fewest birds.
        let ring = 0.47 * f64::from(viewpoint.area.size().min_elem());
        sketch.arc(LEFT, ring, [0.0, TAU], Stroke::new(4.0, Color32::from_white_alpha(20)));
        for seen in field {
            sketch.arc(LEFT, ring, [seen.from, seen.to], Stroke::new(4.0, colour(layer_colour(model, seen.layer))));
        }
    }
    let full_force = species.motion.mass * speed_range(model)[1] / model.dt;
    for (index, result) in yields(arena, bird).iter().enumerate() {
        let (stroke, force) = (Stroke::new(2.0, rule_colour(index)), result.force.length());
        let arrow = result.force.normalize_or_zero() * ARROW * decades(force / full_force);
        if let Some(tip) = sketch.place(arrow).filter(|tip| tip.distance(at) > 1.0) {
            if tip.distance(at) > body as f32 + 8.0 {
                let beyond = tip + 14.0 * (tip - at).normalized();
                tag(painter, beyond, Align2::CENTER_CENTER, &short(force, 2), stroke.color);
            }
            // A 3D picture may be light behind it.
            is_3d.then(|| painter.arrow(at, tip - at, Stroke::new(4.5, Color32::from_black_alpha(170))));
            painter.arrow(at, tip - at, stroke);
        }
        // A turn is an arc from the heading, to the side that it turns.
        if let Some(side) = result.turn.try_normalize() {
            let (radius, angle) = (body + 8.0 + 5.0 * index as f64, ARC * decades(result.turn.length() * model.dt));
            sketch.arc(side, radius, [0.0, angle], stroke);
            if let Some(end) = sketch.place(radius * (AHEAD * angle.cos() + side * angle.sin())) {
                painter.circle_filled(end, 3.0, stroke.color);
            }
        }
    }
}

pub fn describe(ui: &mut Ui, arena: &Arena, bird: &Inspection) {
    let model = arena.model();
    let (agent, species) = (&bird.agent, &model.species[bird.agent.species()]);
    ui.strong(format!("{} {}", species.name, agent.id));
    let traits =
        species.traits.iter().map(|&which| format!(", {} {:.2}", which.name(), arena.columns().get(agent, which)));
    let variables =
        arena.columns().variable_places().map(|place| (&arena.columns().traits()[place], agent.traits[place]));
    let variables = variables
        .filter(|(column, _)| column.is_of(agent.species()))
        .map(|(column, value)| format!(", {} {}", column.name, short(value, 3)));
    ui.label(format!("speed {}{}", short(agent.speed, 3), traits.chain(variables).collect::<String>()));
    egui::Grid::new("rules").striped(true).min_col_width(30.0).show(ui, |ui| {
        ["rule", "selects", "force", "turn °"].into_iter().for_each(|title| _ = ui.weak(title));
        ui.end_row();
        for (index, result) in yields(arena, bird).iter().enumerate() {
            let rule = species.rules.get(index);
            ui.label(RichText::new(rule.map_or("step", |rule| &rule.name)).color(rule_colour(index)));
            // In a plane a turn has a sign.
            let turn = if model.world.dimensions.is_3d() { result.turn.length() } else { result.turn.y };
            [
                rule.map_or(String::new(), |_| result.selected.to_string()),
                short(result.force.length(), 2),
                short(turn.to_degrees(), 2),
            ]
            .into_iter()
            .for_each(|cell| _ = ui.label(cell));
            ui.end_row();
        }
    });
    if let Some(field) = &bird.field {
        ui.strong("Visual field, in degrees");
        let pieces = field.iter().flat_map(|arc| rightward(arc).map(|ends| (ends, arc.layer)));
        let bars = pieces.map(|([from, to], layer)| {
            Bar::new(from.midpoint(to), 1.0)
                .width(to - from)
                .fill(colour(layer_colour(model, layer)))
                .stroke(Stroke::NONE)
        });
        plot("field", 64.0)
            .x_grid_spacer(|_| [-90.0, 0.0, 90.0].map(|value| GridMark { value, step_size: 90.0 }).into())
            .custom_x_axes(vec![AxisHints::new_x().label_spacing(4.0..=8.0).formatter(|mark, _| side_of(mark.value))])
            .include_x(-180.0)
            .include_x(180.0)
            .include_y(1.0)
            .show_axes([true, false])
            .show(ui, |plot| plot.bar_chart(BarChart::new("seen", bars.collect())));
    }
    ui.separator();
}
