//! The live graphs.

use egui::{Color32, RichText, ScrollArea, Ui};
use egui_plot::{Bar, BarChart, FilledArea, HoverPosition, Line, LineStyle, VLine};

use super::followed;
use super::widgets::{SIDE_COLOURS, colour, plot};
use crate::render::HIGHLIGHT;
use crate::view::charts::{Chart, Source, UNGRAPHED};
use crate::view::history::{History, Row};
use crate::view::lab::AGE_BINS;
use crate::view::session::{SIDES, Session};
use crate::words::{grouped, short};

/// About two for each point of a graph's width.
const MOST_POINTS: usize = 500;

/// One flock's figures in one chart.
struct Curve<'a> {
    name: String,
    colour: Color32,
    style: LineStyle,
    history: &'a History,
    flock: usize,
    /// The columns of its value and its deviation.
    columns: [Option<usize>; 2],
}

impl Curve<'_> {
    fn value(&self, row: &Row) -> Option<f64> {
        row.figure(self.flock, self.columns[0])
    }

    /// Steps, values and deviations. The stride doubles, so that a curve does not shimmer as it grows.
    fn points(&self) -> Vec<[f64; 3]> {
        let rows = &self.history.rows;
        let stride = rows.len().div_ceil(MOST_POINTS).next_power_of_two();
        let point = |row: &Row| {
            Some([row.step as f64, self.value(row)?, row.figure(self.flock, self.columns[1]).unwrap_or(0.0)])
        };
        rows.iter().step_by(stride).chain(rows.last()).filter_map(point).collect()
    }
}

pub fn show(ui: &mut Ui, session: &mut Session) {
    ui.add_space(4.0);
    ui.horizontal(|ui| {
        let stays_open =
            egui::containers::menu::MenuConfig::new().close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
        egui::containers::menu::MenuButton::new("Choose graphs").config(stays_open).ui(ui, |ui| chooser(ui, session));
        if ui.button("Export CSV").on_hover_text("All that the graphs have measured (D)").clicked() {
            session.save_graphs();
        }
    });
    let charts = Vec::from_iter(session.charts().into_iter().filter_map(|(chart, is_shown)| is_shown.then_some(chart)));
    let height = ((ui.available_height() - 50.0) / charts.len() as f32 - 24.0).clamp(72.0, 150.0);
    ScrollArea::vertical().id_salt("graphs").auto_shrink(false).show(ui, |ui| {
        for (index, pane) in session.panes.iter().enumerate() {
            if let Some(bird) = &pane.latest.followed {
                ui.push_id(index, |ui| followed::describe(ui, &pane.latest.arena, bird));
            }
        }
        for chart in charts {
            match chart.source {
                Source::CaughtAges => ages(ui, session, height),
                _ => over_time(ui, session, chart, height),
            }
        }
        ui.weak("Across: steps. Bands: ± one deviation.");
        let asked = &session.panes[session.chosen].latest.arena.model().output.measures;
        for measure in UNGRAPHED.iter().filter(|measure| asked.contains(measure)) {
            ui.weak(format!("{} has no live graph; `volery run` writes it.", measure.name()));
        }
    });
}

fn chooser(ui: &mut Ui, session: &mut Session) {
    let mut switched = None;
    ScrollArea::vertical().show(ui, |ui| {
        for (chart, mut is_shown) in session.charts() {
            if ui.checkbox(&mut is_shown, chart.title()).changed() {
                switched = Some((chart.column.clone(), is_shown));
            }
        }
    });
    session.furniture.charts.extend(switched);
}

fn curves<'a>(session: &'a Session, chart: &Chart) -> Vec<Curve<'a>> {
    let (mut curves, is_compared) = (Vec::new(), session.panes.len() > 1);
    let goes_by_side = is_compared && session.panes.iter().all(|pane| pane.history.flocks.len() <= 1);
    for (side, pane) in session.panes.iter().enumerate() {
        let (history, species) = (&pane.history, &pane.latest.arena.model().species);
        let columns = [history.column(&chart.column), chart.deviation().and_then(|title| history.column(&title))];
        for (flock, name) in history.flocks.iter().enumerate() {
            let own = species.iter().find(|kind| kind.name == *name).map_or(Color32::WHITE, |kind| colour(kind.colour));
            curves.push(Curve {
                name: if is_compared { format!("{} {name}", SIDES[side]) } else { name.clone() },
                colour: if goes_by_side { SIDE_COLOURS[side] } else { own },
                style: if side > 0 && !goes_by_side { LineStyle::dashed_dense() } else { LineStyle::Solid },
                history,
                flock,
                columns,
            });
        }
    }
    curves
}

/// Only moments that were measured, each under its own step.
fn readings(curves: &[Curve], step: f64) -> Option<String> {
    let reading = |curve: &Curve| {
        let row = curve.history.row_at(step.round() as u64)?;
        Some(format!("{}: {} at step {}", curve.name, short(curve.value(row)?, 4), grouped(row.step)))
    };
    curves.iter().filter_map(reading).reduce(|text, line| text + "\n" + &line)
}

fn over_time(ui: &mut Ui, session: &Session, chart: &Chart, height: f32) {
    let (curves, timeline) = (curves(session, chart), session.timeline);
    ui.horizontal(|ui| {
        ui.add(egui::Label::new(RichText::new(chart.title()).strong()).truncate());
        for curve in curves.iter().filter(|_| curves.len() <= 2) {
            let value = curve.history.row_at(timeline.now).and_then(|row| curve.value(row));
            value.map(|value| ui.colored_label(curve.colour, short(value, 3)));
        }
    });
    let plot = plot(&chart.column, height).include_x(timeline.first as f64).include_x(timeline.first as f64 + 10.0);
    let plot = plot.include_y(0.0).include_y(if chart.is_share() { 1.0 } else { 0.0 }).label_formatter(|hover| {
        let (HoverPosition::NearDataPoint { position, .. } | HoverPosition::Elsewhere { position }) = hover;
        readings(&curves, position.x)
    });
    plot.show(ui, |plot| {
        for curve in &curves {
            let points = curve.points();
            let each = |of: fn(&[f64; 3]) -> f64| Vec::from_iter(points.iter().map(of));
            if curve.columns[1].is_some() && points.len() > 1 {
                let band = FilledArea::new("", &each(|it| it[0]), &each(|it| it[1] - it[2]), &each(|it| it[1] + it[2]));
                plot.add(band.fill_color(curve.colour.gamma_multiply(0.2)).allow_hover(false));
            }
            let line = Line::new(&curve.name, Vec::from_iter(points.iter().map(|&[step, value, _]| [step, value])));
            // Merging the points of one pixel column would turn a sudden jump into a wedge.
            plot.line(line.color(curve.colour).style(curve.style).allow_band(false).width(1.5));
        }
        if timeline.now < timeline.last {
            plot.vline(VLine::new("", timeline.now as f64).color(Color32::from_white_alpha(120)).allow_hover(false));
        }
    });
}

fn ages(ui: &mut Ui, session: &Session, height: f32) {
    let (sides, total) =
        (session.panes.len(), session.panes.iter().flat_map(|pane| pane.latest.caught_ages).sum::<u64>());
    ui.horizontal(|ui| {
        ui.strong("ages of the caught");
        ui.label(if total == 0 { "none yet".to_owned() } else { grouped(total) });
    });
    let width = 1.0 / (AGE_BINS * sides) as f64;
    plot("ages", height).include_x(0.0).include_x(1.0).include_y(1.0).show(ui, |plot| {
        for (side, pane) in session.panes.iter().enumerate() {
            let bar = |(bin, count)| Bar::new(((bin * sides + side) as f64 + 0.5) * width, count as f64).width(width);
            let bars = BarChart::new("caught", pane.latest.caught_ages.into_iter().enumerate().map(bar).collect());
            plot.bar_chart(bars.color(if sides > 1 { SIDE_COLOURS[side] } else { colour(HIGHLIGHT) }));
        }
    });
}
