//! Figures as SVG: panels of lines, bands, points, bars and tiles.

use plotters::coord::Shift;
use plotters::prelude::*;
use unicode_width::UnicodeWidthStr;

use super::axis::{Axis, half_length};
use crate::error::{Result, failure};
use crate::render::rising_colour;
use crate::scenario::colour::rgb;

/// Okabe and Ito's colours, those that show on white first.
const INKS: [u32; 8] = [0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x333333, 0x999999];
const PANEL: (u32, u32) = (440, 320);

pub fn ink(index: usize) -> [u8; 3] {
    rgb(INKS[index % INKS.len()])
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Mark {
    /// With a shaded band.
    Line,
    /// Joined, with error bars.
    Points,
    Dots,
    /// Of this width.
    Bars(f64),
    /// Squares of side 1, coloured by the third number from 0 to 1.
    Tiles,
    /// The same, of this side and with no numbers on them.
    Heat(f64),
}

#[derive(Debug, Clone)]
pub struct Series {
    /// Empty for none in the legend.
    pub label: String,
    pub colour: [u8; 3],
    pub mark: Mark,
    /// x, y, and half the height of the band or error bar.
    pub points: Vec<[f64; 3]>,
    /// Each point's low and high end, where those are not as far from it; else empty.
    intervals: Vec<[f64; 2]>,
}

impl Series {
    /// x, y, and the low and high end of the band or error bar.
    pub fn spans(&self) -> impl Iterator<Item = [f64; 4]> {
        self.points.iter().enumerate().map(|(index, &[x, y, spread])| {
            let [low, high] = match self.mark {
                Mark::Tiles | Mark::Heat(_) => [spread; 2],
                _ => self.intervals.get(index).copied().unwrap_or([y - spread, y + spread]),
            };
            [x, y, low, high]
        })
    }
}

#[derive(Debug, Clone, Default)]
pub struct Panel {
    pub title: String,
    pub labels: [String; 2],
    pub is_log: [bool; 2],
    /// Names for the whole numbers along an axis.
    pub categories: [Vec<String>; 2],
    /// Whether a unit is as long on both axes.
    pub is_map: bool,
    /// A value that the y axis must reach, so that panels can be compared.
    pub reach: Option<f64>,
    pub series: Vec<Series>,
}

impl Panel {
    pub fn new(title: impl Into<String>, x: impl Into<String>, y: impl Into<String>) -> Self {
        Self { title: title.into(), labels: [x.into(), y.into()], ..Self::default() }
    }

    pub fn with(
        mut self,
        label: impl Into<String>,
        colour: [u8; 3],
        mark: Mark,
        points: impl IntoIterator<Item = [f64; 3]>,
    ) -> Self {
        let points = points.into_iter().collect();
        self.series.push(Series { label: label.into(), colour, mark, points, intervals: Vec::new() });
        self
    }

    /// Each span is x, y, and the two ends of its interval. An end that is not finite is not drawn.
    pub fn with_intervals(
        mut self,
        label: impl Into<String>,
        colour: [u8; 3],
        mark: Mark,
        spans: impl IntoIterator<Item = [f64; 4]>,
    ) -> Self {
        let (points, intervals) =
            spans.into_iter().map(|[x, y, low, high]| ([x, y, (high - low) / 2.0], [low, high])).unzip();
        self.series.push(Series { label: label.into(), colour, mark, points, intervals });
        self
    }

    pub fn log(self, x: bool, y: bool) -> Self {
        Self { is_log: [x, y], ..self }
    }

    pub fn reaching(self, y: f64) -> Self {
        Self { reach: Some(y), ..self }
    }

    pub fn map(self) -> Self {
        Self { is_map: true, ..self }
    }

    pub fn categories<S: ToString>(mut self, axis: usize, names: impl IntoIterator<Item = S>) -> Self {
        self.categories[axis] = names.into_iter().map(|name| name.to_string()).collect();
        self
    }

    fn place(&self, axis: usize, value: f64) -> f64 {
        if self.is_log[axis] { value.log10() } else { value }
    }

    /// x, y, and the low and high end of the band, as they are drawn.
    fn placed(&self, series: &Series) -> Vec<[f64; 4]> {
        let place = |[x, y, low, high]: [f64; 4]| {
            let end = |value: f64| Some(self.place(1, value)).filter(|end| end.is_finite()).unwrap_or(self.place(1, y));
            match series.mark {
                Mark::Tiles | Mark::Heat(_) => [x, y, low, high],
                _ => [self.place(0, x), self.place(1, y), end(low), end(high)],
            }
        };
        series.spans().map(place).filter(|point| point[0].is_finite() && point[1].is_finite()).collect()
    }

    fn axes(&self, (width, height): (f64, f64)) -> [Axis; 2] {
        let mut ends = [(f64::INFINITY, f64::NEG_INFINITY); 2];
        ends[1] = self.reach.map_or(ends[1], |y| (y, y));
        for series in &self.series {
            for [x, y, low, high] in self.placed(series) {
                let extents = match series.mark {
                    Mark::Bars(width) => [(x - width / 2.0, x + width / 2.0), (low.min(0.0), high.max(0.0))],
                    Mark::Tiles => [(x - 0.5, x + 0.5), (y - 0.5, y + 0.5)],
                    Mark::Heat(side) => [x, y].map(|middle| (middle - side / 2.0, middle + side / 2.0)),
                    _ => [(x, x), (low, high)],
                };
                ends = [0, 1].map(|axis| (ends[axis].0.min(extents[axis].0), ends[axis].1.max(extents[axis].1)));
            }
        }
        let ends = ends.map(|(low, high)| if low <= high { (low, high) } else { (0.0, 1.0) });
        let mut halves = [0, 1].map(|axis| half_length(ends[axis].0, ends[axis].1, axis == 1));
        if self.is_map {
            let scale = (halves[0] / width).max(halves[1] / height);
            halves = [scale * width, scale * height];
        }
        [0, 1].map(|axis| {
            let middle = ends[axis].0.midpoint(ends[axis].1);
            Axis::new(middle - halves[axis]..middle + halves[axis], self.is_log[axis])
        })
    }

    fn tick(&self, axes: &[Axis; 2], axis: usize, place: f64) -> String {
        match &self.categories[axis][..] {
            [] => axes[axis].tick(place),
            names => names
                .get(place.round() as usize)
                .filter(|_| place > -0.1 && (place - place.round()).abs() < 1e-6)
                .map_or(String::new(), |name| plain(name, 16)),
        }
    }

    fn draw(&self, area: &DrawingArea<SVGBackend, Shift>) -> Result<(), Box<dyn std::error::Error>> {
        let (heading, area) = area.split_vertically(28 + self.legend_height());
        heading.draw_text(&plain(&self.title, 60), &("sans-serif", 18).into_font().color(&BLACK), (66, 8))?;
        self.draw_legend(&heading)?;
        let (width, height) = area.dim_in_pixel();
        let axes = self.axes((f64::from(width) - 82.0, f64::from(height) - 52.0));
        let lengths = axes.each_ref().map(|axis| axis.range.end - axis.range.start);
        let ticks = |axis: usize| match self.categories[axis].len() {
            0 if self.is_log[axis] && lengths[axis] > 1.5 => (lengths[axis] as usize + 1).min(7),
            0 => 7,
            count => (count + 1).min(16),
        };
        let mut chart = ChartBuilder::on(&area)
            .margin(4)
            .margin_bottom(10)
            .margin_right(16)
            .x_label_area_size(44)
            .y_label_area_size(62)
            .build_cartesian_2d(axes[0].range.clone(), axes[1].range.clone())?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08))
            .label_style(("sans-serif", 15))
            .x_labels(ticks(0))
            .y_labels(ticks(1))
            .x_label_formatter(&|&place| self.tick(&axes, 0, place))
            .y_label_formatter(&|&place| self.tick(&axes, 1, place))
            .x_desc(axes[0].title(plain(&self.labels[0], 60)))
            .y_desc(axes[1].title(plain(&self.labels[1], 44)))
            .draw()?;
        for series in &self.series {
            let (colour, [left, bottom]) = (pen(series.colour), axes.each_ref().map(|axis| axis.offset));
            let band = if matches!(series.mark, Mark::Tiles | Mark::Heat(_)) { 0.0 } else { bottom };
            let shifted = |[x, y, low, high]: [f64; 4]| [x - left, y - bottom, low - band, high - band];
            let points = Vec::from_iter(self.placed(series).into_iter().map(shifted));
            let line = points.iter().map(|&[x, y, ..]| (x, y));
            let errors = points
                .iter()
                .filter(|point| point[3] > point[2])
                .map(|&[x, y, low, high]| ErrorBar::new_vertical(x, low, y, high, colour, 0));
            match series.mark {
                Mark::Line => {
                    if points.iter().any(|point| point[3] > point[2]) {
                        let outline = points
                            .iter()
                            .map(|point| (point[0], point[2]))
                            .chain(points.iter().rev().map(|point| (point[0], point[3])));
                        chart.draw_series([Polygon::new(outline.collect::<Vec<_>>(), colour.mix(0.18))])?;
                    }
                    chart.draw_series(
                        line.clone().filter(|_| points.len() == 1).map(|at| Circle::new(at, 3, colour.filled())),
                    )?;
                    chart.draw_series(LineSeries::new(
                        line,
                        colour.stroke_width(if self.series.len() > 8 { 1 } else { 2 }),
                    ))?;
                }
                Mark::Points | Mark::Dots => {
                    chart.draw_series(LineSeries::new(line.clone().filter(|_| series.mark == Mark::Points), colour))?;
                    chart.draw_series(errors)?;
                    chart.draw_series(line.map(|at| Circle::new(at, 3, colour.filled())))?;
                }
                Mark::Bars(width) => {
                    chart.draw_series(line.map(|(x, y)| {
                        Rectangle::new([(x - 0.5 * width, 0.0), (x + 0.5 * width, y)], colour.mix(0.65).filled())
                    }))?;
                    chart.draw_series(errors)?;
                }
                Mark::Heat(side) => {
                    chart.draw_series(points.iter().map(|&[x, y, share, _]| {
                        let corners = [-0.5, 0.5].map(|half| (x + half * side, y + half * side));
                        Rectangle::new(corners, pen(rising_colour(share as f32)).filled())
                    }))?;
                }
                Mark::Tiles => {
                    let tile = |&[x, y, share, _]: &[f64; 4]| {
                        Rectangle::new(
                            [(x - 0.5, y - 0.5), (x + 0.5, y + 0.5)],
                            pen(rising_colour(share as f32)).filled(),
                        )
                    };
                    let label = |&[x, y, share, _]: &[f64; 4]| {
                        let font = ("sans-serif", 14).into_font().color(if share > 0.6 { &BLACK } else { &WHITE });
                        EmptyElement::at((x, y)) + Text::new(format!("{share:.2}"), (-11, -5), font)
                    };
                    chart.draw_series(points.iter().map(tile))?;
                    chart.draw_series(points.iter().map(label))?;
                }
            }
        }
        Ok(())
    }

    /// Above the plot, where it hides no data: each label with its place.
    fn legend(&self) -> Vec<(&Series, (i32, i32))> {
        let (mut x, mut y) = (66, 32);
        let placed = self.series.iter().filter(|series| !series.label.is_empty()).map(|series| {
            let width = 26 + 13 * plain(&series.label, 50).width() as i32 / 2;
            if x > 66 && x + width > PANEL.0 as i32 {
                (x, y) = (66, y + 16);
            }
            x += width;
            (series, (x - width, y))
        });
        placed.collect()
    }

    fn legend_height(&self) -> u32 {
        self.legend().last().map_or(0, |(_, (_, y))| *y as u32 - 14)
    }

    fn draw_legend(&self, area: &DrawingArea<SVGBackend, Shift>) -> Result<(), Box<dyn std::error::Error>> {
        for (series, (x, y)) in self.legend() {
            area.draw(&Rectangle::new([(x, y + 2), (x + 12, y + 8)], pen(series.colour).filled()))?;
            area.draw_text(&plain(&series.label, 50), &("sans-serif", 15).into_font().color(&BLACK), (x + 16, y))?;
        }
        Ok(())
    }
}

fn pen([red, green, blue]: [u8; 3]) -> RGBColor {
    RGBColor(red, green, blue)
}

/// Text that XML can hold and a panel has room for. The SVG writer escapes the rest.
fn plain(text: &str, longest: usize) -> String {
    let kept: String = text
        .chars()
        .filter(|letter| !letter.is_control() && !matches!(letter, '\u{fffe}' | '\u{ffff}'))
        .take(longest)
        .collect();
    if text.chars().count() > longest { kept + "…" } else { kept }
}

/// The panels in rows of at most `columns`.
pub fn svg(panels: &[Panel], columns: usize) -> Result<String> {
    crate::render::register_font();
    let columns = columns.min(panels.len()).max(1);
    let rows = panels.len().div_ceil(columns).max(1);
    let height = PANEL.1 + panels.iter().map(Panel::legend_height).max().unwrap_or(0);
    let mut text = String::new();
    let area = SVGBackend::with_string(&mut text, (PANEL.0 * columns as u32, height * rows as u32)).into_drawing_area();
    let failed = |error: &dyn std::fmt::Display| failure!("cannot draw a plot: {error}");
    area.fill(&WHITE).map_err(|error| failed(&error))?;
    panels
        .iter()
        .zip(area.split_evenly((rows, columns)))
        .try_for_each(|(panel, area)| panel.draw(&area))
        .map_err(|error| failed(&error))?;
    area.present().map_err(|error| failed(&error))?;
    drop(area);
    Ok(text)
}
