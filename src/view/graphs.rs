//! The live graphs on the right.

use egui::Ui;
use egui_plot::{Bar, BarChart, FilledArea, Line};

use super::followed;
use super::history::{AGE_BINS, History};
use super::session::Session;
use super::widgets::{colour, plot};
use crate::scenario::Model;

const TITLES: [&str; 4] = ["Polarisation", "Speed", "Distance from the origin", "Pair distance (sampled)"];

pub fn show(ui: &mut Ui, session: &mut Session) {
    if !session.shows_graphs {
        return;
    }
    egui::Panel::right("graphs").exact_size(270.0).resizable(false).show(ui, |ui| {
        let (model, history) = (session.latest.arena.model(), &session.history);
        let count = TITLES.len() + usize::from(model.has_deaths());
        let height = ((ui.available_height() - 30.0) / count as f32 - 24.0).clamp(70.0, 150.0);
        egui::ScrollArea::vertical().show(ui, |ui| {
            ui.add_space(6.0);
            session.latest.followed.iter().for_each(|bird| followed::describe(ui, &session.latest.arena, bird));
            (0..TITLES.len()).for_each(|graph| over_time(ui, model, history, graph, height));
            if model.has_deaths() {
                ui.strong(format!("Ages of the {} caught", history.caught_ages.iter().sum::<u64>()));
                let width = 1.0 / AGE_BINS as f64;
                let bars = history
                    .caught_ages
                    .iter()
                    .enumerate()
                    .map(|(bin, &count)| Bar::new((bin as f64 + 0.5) * width, count as f64).width(width))
                    .collect();
                plot("ages", height).include_y(1.0).show(ui, |plot| {
                    plot.bar_chart(BarChart::new("caught", bars).color(colour(crate::render::HIGHLIGHT)))
                });
            }
            ui.weak("Means over time, ± one deviation");
        });
    });
}

fn over_time(ui: &mut Ui, model: &Model, history: &History, graph: usize, height: f32) {
    ui.strong(TITLES[graph]);
    let plot = plot(TITLES[graph], height).include_x(0.0).include_x(10.0 * model.dt).include_y(0.0);
    if graph == 0 { plot.include_y(1.0) } else { plot }.show(ui, |plot| {
        for (index, species) in model.species.iter().enumerate() {
            let points: Vec<(f64, [f64; 2])> = history
                .moments
                .iter()
                .filter_map(|moment| Some((moment.time, moment.species.get(index)?[graph]?)))
                .collect();
            let edge =
                |sign: f64| points.iter().map(|(_, [mean, deviation])| mean + sign * deviation).collect::<Vec<_>>();
            if graph > 0 && points.len() > 1 {
                let times: Vec<f64> = points.iter().map(|(time, _)| *time).collect();
                plot.add(
                    FilledArea::new("", &times, &edge(-1.0), &edge(1.0))
                        .fill_color(colour(species.colour).gamma_multiply(0.2)),
                );
            }
            plot.line(
                Line::new(&species.name, points.iter().map(|&(time, [mean, _])| [time, mean]).collect::<Vec<_>>())
                    .color(colour(species.colour))
                    // Merging the points of one pixel column would turn a sudden jump into a wedge.
                    .allow_band(false)
                    .width(1.5),
            );
        }
    });
}
