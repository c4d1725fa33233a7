//! The live graphs on the right.

use egui::Ui;
use egui_plot::{AxisHints, Bar, BarChart, FilledArea, GridInput, GridMark, Line, Plot};

use super::followed;
use super::panel::colour;
use super::session::Session;
use super::worker::Update;
use crate::engine::moments::Spread;
use crate::record::plot::short;
use crate::render::round_below;
use crate::scenario::model::Model;

/// Past this, every other point is dropped and half as many are taken from then on.
const MOST_POINTS: usize = 400;
const AGE_BINS: usize = 20;
const TITLES: [&str; 4] = ["Polarisation", "Speed", "Distance from the origin", "Pair distance (sampled)"];

struct Moment {
    time: f64,
    /// For each species, each graph's mean and deviation.
    species: Vec<[Option<[f64; 2]>; 4]>,
}

#[derive(Default)]
pub struct History {
    moments: Vec<Moment>,
    surveys: usize,
    thinnings: u32,
    caught_ages: [u64; AGE_BINS],
    time: f64,
}

impl History {
    pub fn add(&mut self, update: &Update) {
        self.time += update.steps_taken as f64 * update.stage.model.dt;
        update
            .catches
            .iter()
            .for_each(|catch| self.caught_ages[((catch.age * AGE_BINS as f64) as usize).min(AGE_BINS - 1)] += 1);
        let Some(survey) =
            update.survey.as_ref().filter(|_| self.moments.last().is_none_or(|last| last.time < self.time))
        else {
            return;
        };
        self.surveys += 1;
        if !self.surveys.is_multiple_of(1 << self.thinnings) {
            return;
        }
        let band = |spread: &Spread| Some([spread.mean()?, spread.deviation().unwrap_or(0.0)]);
        let species = survey.iter().map(|(moments, pairs)| {
            let polarisation =
                (moments.speed.count > 0.0).then(|| [moments.course.length() / moments.speed.count, 0.0]);
            [polarisation, band(&moments.speed), band(&moments.origin_distance), band(pairs)]
        });
        self.moments.push(Moment { time: self.time, species: species.collect() });
        if self.moments.len() > MOST_POINTS {
            self.moments = std::mem::take(&mut self.moments).into_iter().step_by(2).collect();
            self.thinnings += 1;
        }
    }
}

/// Two to five round values. egui's own go by powers of ten, which leaves so small a plot with one.
fn ticks(GridInput { bounds: (low, high), .. }: GridInput) -> Vec<GridMark> {
    let step_size = round_below((high - low).max(1e-30) / 2.2);
    let first = (low / step_size).ceil();
    (0..6)
        .map(|index| GridMark { value: (first + f64::from(index)) * step_size, step_size })
        .filter(|mark| mark.value <= high)
        .collect()
}

/// A plot that is only looked at.
pub fn plot(name: &str, height: f32) -> Plot<'_> {
    let axis =
        |hints: AxisHints<'static>| vec![hints.label_spacing(4.0..=8.0).formatter(|mark, _| short(mark.value, 3))];
    let plot =
        Plot::new(name).height(height).allow_zoom(false).allow_drag(false).allow_scroll(false).allow_boxed_zoom(false);
    plot.allow_axis_zoom_drag(false)
        .grid_spacing(4.0..=16.0)
        .show_grid(false)
        .custom_x_axes(axis(AxisHints::new_x()))
        .custom_y_axes(axis(AxisHints::new_y().min_thickness(34.0)))
        .x_grid_spacer(ticks)
        .y_grid_spacer(ticks)
}

pub fn show(ui: &mut Ui, session: &mut Session) {
    if !session.shows_graphs {
        return;
    }
    egui::Panel::right("graphs").exact_size(270.0).resizable(false).show(ui, |ui| {
        let (model, history) = (&session.latest.stage.model, &session.history);
        let count = TITLES.len() + usize::from(model.has_catching());
        let height = ((ui.available_height() - 30.0) / count as f32 - 24.0).clamp(70.0, 150.0);
        egui::ScrollArea::vertical().show(ui, |ui| {
            ui.add_space(6.0);
            session.latest.followed.iter().for_each(|bird| followed::describe(ui, model, bird));
            (0..TITLES.len()).for_each(|graph| over_time(ui, model, history, graph, height));
            if model.has_catching() {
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
