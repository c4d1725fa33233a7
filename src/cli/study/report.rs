//! What a study found: claims with verdicts, figures, and the tables behind them.

use super::claim::{Claim, Question, Test};
use super::estimate::Estimate;
use crate::files::folder::Folder;
use crate::files::plot::{self, Mark, Panel};
use crate::files::rows::{Cell, field};
use crate::{Result, Scenario};

pub struct Plot {
    stem: &'static str,
    pub caption: &'static str,
    pub svg: String,
}

#[derive(Default)]
pub struct Report {
    pub claims: Vec<Claim>,
    pub method: Vec<String>,
    /// What the paper leaves open, and the value that we gave it.
    pub choices: Vec<[String; 2]>,
    pub figures: Vec<(String, Estimate)>,
    pub plots: Vec<Plot>,
    tables: Vec<(&'static str, String)>,
}

fn cells<const N: usize>(values: [f64; N]) -> String {
    values.map(|value| Cell(Some(value).filter(|value| value.is_finite())).to_string()).join(",")
}

fn table_of(header: &str, rows: impl IntoIterator<Item = String>) -> String {
    std::iter::once(header.to_owned()).chain(rows).map(|row| row + "\n").collect()
}

impl Report {
    pub fn method(&mut self, text: impl Into<String>) {
        self.method.push(text.into());
    }

    pub fn chose(&mut self, what: impl Into<String>, value: impl ToString) {
        self.choices.push([what.into(), value.to_string()]);
    }

    /// Lists keys whose values are ours, each with its meaning, as the scenario has them.
    pub fn chose_keys(&mut self, scenario: &Scenario, keys: &[(&str, &str)]) {
        for (meaning, key) in keys {
            let mut value = scenario.item(&Vec::from_iter(key.split('.'))).and_then(|item| item.as_value()).cloned();
            // A comment in the file is no part of the value.
            value.iter_mut().for_each(|value| value.decor_mut().clear());
            let text = value.map_or("none".to_owned(), |value| value.to_string());
            let what = format!("{meaning} ({key} in {})", scenario.name());
            self.chose(what, Vec::from_iter(text.split_whitespace()).join(" "));
        }
    }

    /// Records a figure in `figures.csv`, and hands it back.
    pub fn figure(&mut self, name: impl Into<String>, estimate: Estimate) -> Estimate {
        self.figures.push((name.into(), estimate));
        estimate
    }

    /// `what` says what was measured.
    pub fn judge(&mut self, question: Question, what: &'static str, estimate: Estimate, test: Test) {
        self.claims.push(question.judged_by(what, estimate, test));
    }

    /// Draws the panels, and keeps their points as a table of the same name.
    pub fn plot(&mut self, stem: &'static str, caption: &'static str, columns: usize, panels: &[Panel]) -> Result<()> {
        let mut rows = Vec::new();
        for panel in panels {
            for (index, series) in panel.series.iter().enumerate() {
                let label = if series.label.is_empty() { index.to_string() } else { field(&series.label) };
                let names = format!("{},{label}", field(&panel.title));
                rows.extend(series.points.iter().zip(series.spans()).map(|(&point, [.., low, high])| {
                    let has_ends = series.mark != Mark::Tiles && high > low;
                    format!("{names},{},{}", cells(point), cells(if has_ends { [low, high] } else { [f64::NAN; 2] }))
                }));
            }
        }
        self.table(stem, "panel,series,x,y,spread,low,high", rows);
        self.plots.push(Plot { stem, caption, svg: plot::svg(panels, columns)? });
        Ok(())
    }

    pub fn table(&mut self, stem: &'static str, header: &str, rows: impl IntoIterator<Item = String>) {
        self.tables.push((stem, table_of(header, rows)));
    }

    pub fn write(&self, folder: &mut Folder) -> Result<()> {
        let numbers = |Estimate { value, low, high }| cells([value, low, high]);
        let claims = self.claims.iter().map(|claim| {
            let (text, test) = (field(claim.text), field(&claim.test.describe()));
            let (verdict, whose) = (claim.verdict().name(), claim.whose.name());
            format!("{},{text},{},{test},{verdict},{whose}", claim.name, numbers(claim.estimate))
        });
        folder.write("claims.csv", table_of("name,claim,value,low,high,holds_if,verdict,whose", claims))?;
        let figures = self.figures.iter().map(|(name, estimate)| format!("{},{}", field(name), numbers(*estimate)));
        folder.write("figures.csv", table_of("name,value,low,high", figures))?;
        let choices = self.choices.iter().map(|[what, value]| format!("{},{}", field(what), field(value)));
        folder.write("choices.csv", table_of("what,value", choices))?;
        self.tables.iter().try_for_each(|(stem, table)| folder.write(&format!("{stem}.csv"), table))?;
        self.plots.iter().try_for_each(|plot| folder.write(&format!("{}.svg", plot.stem), &plot.svg))
    }
}
