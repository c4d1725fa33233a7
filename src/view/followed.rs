//! The followed bird: its view cone, forces and visual field, over the world and in the panel.

use egui::{Color32, Painter, Pos2, RichText, Shape, Stroke, Ui, Vec2};
use egui_plot::{Bar, BarChart};
use std::f64::consts::{PI, TAU};

use super::widgets::{colour, plot};
use crate::engine::arena::Arena;
use crate::engine::inspection::Inspection;
use crate::render::{HIGHLIGHT, layer_colour};
use crate::scenario::Species;
use crate::scenario::colour::of_species;
use crate::words::{Named, short};

/// In points: the strongest force's arrow, and the ring of the visual field.
const ARROW: f32 = 90.0;
const RING: f32 = 46.0;

fn rule_colour(index: usize) -> Color32 {
    colour(of_species(index + 1))
}

fn arc(centre: Pos2, radius: f32, from: f64, to: f64) -> Vec<Pos2> {
    let pieces = ((to - from) / TAU * 96.0).ceil().max(1.0) as usize;
    (0..=pieces)
        .map(|piece| centre + radius * Vec2::angled(-(from + (to - from) * piece as f64 / pieces as f64) as f32))
        .collect()
}

/// `at` is where the bird is on screen, and `scale` is points per unit.
pub fn overlay(painter: &Painter, arena: &Arena, (bird, species): (&Inspection, &Species), at: Pos2, scale: f64) {
    let (model, heading) = (arena.model(), bird.agent.heading.truncate().to_angle());
    let (sight, body) = (arena.sight_of(species, &bird.agent), (1.8 * species.radius * scale).max(10.0) as f32);
    let faint = Stroke::new(1.0, Color32::from_white_alpha(110));
    let reach = (sight.range.max(0.0) * scale).min(1e4) as f32;
    let half = if species.sees() { PI } else { sight.angle / 2.0 };
    let rim = arc(at, reach, heading - half, heading + half);
    if half < PI {
        [rim[0], rim[rim.len() - 1]].into_iter().for_each(|end| _ = painter.line_segment([at, end], faint));
    }
    painter.add(Shape::line(rim, faint));
    painter.circle_stroke(at, body, Stroke::new(1.5, colour(HIGHLIGHT)));

    if let Some(field) = &bird.field {
        painter.circle_stroke(at, body + RING, Stroke::new(7.0, Color32::from_white_alpha(25)));
        for seen in field {
            painter.add(Shape::line(
                arc(at, body + RING, heading + seen.from, heading + seen.to),
                Stroke::new(7.0, colour(layer_colour(model, seen.layer))),
            ));
        }
    }
    let strongest = bird.rules.iter().map(|result| result.force.length()).fold(f64::MIN_POSITIVE, f64::max);
    let sharpest = bird.rules.iter().map(|result| result.turn.y.abs()).fold(f64::MIN_POSITIVE, f64::max);
    for (index, result) in bird.rules.iter().enumerate() {
        let (stroke, force) = (
            Stroke::new(2.0, rule_colour(index)),
            (bird.agent.heading.truncate().rotate(result.force.truncate()) / strongest).as_vec2() * ARROW,
        );
        if force.length() > 1.0 {
            painter.arrow(at, Vec2::new(force.x, -force.y), stroke);
        }
        // A turn is an arc from the heading, to the side that it turns.
        if result.turn.y != 0.0 {
            let curve = arc(
                at,
                body + 8.0 + 5.0 * index as f32,
                heading.min(heading + result.turn.y / sharpest),
                heading.max(heading + result.turn.y / sharpest),
            );
            painter.circle_filled(
                if result.turn.y > 0.0 { curve[curve.len() - 1] } else { curve[0] },
                3.0,
                stroke.color,
            );
            painter.add(Shape::line(curve, stroke));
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
        for (index, (rule, result)) in species.rules.iter().zip(&bird.rules).enumerate() {
            ui.label(RichText::new(&rule.name).color(rule_colour(index)));
            [result.selected.to_string(), short(result.force.length(), 2), short(result.turn.y.to_degrees(), 2)]
                .into_iter()
                .for_each(|cell| _ = ui.label(cell));
            ui.end_row();
        }
    });
    if let Some(field) = &bird.field {
        ui.strong("Visual field, in degrees to the left");
        let pieces = field.iter().flat_map(|arc| {
            [(arc.from, arc.to.min(PI)), (-PI, arc.to - TAU)]
                .map(|(from, to)| (from.to_degrees(), to.to_degrees(), arc.layer))
        });
        let bars = pieces.filter(|(from, to, _)| to > from).map(|(from, to, layer)| {
            Bar::new(from.midpoint(to), 1.0)
                .width(to - from)
                .fill(colour(layer_colour(model, layer)))
                .stroke(Stroke::NONE)
        });
        plot("field", 64.0)
            .include_x(-180.0)
            .include_x(180.0)
            .include_y(1.0)
            .show_axes([true, false])
            .show(ui, |plot| plot.bar_chart(BarChart::new("seen", bars.collect())));
    }
    ui.separator();
}
