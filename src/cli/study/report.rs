//! What a study found: claims with verdicts, figures, and the tables behind them.

use super::estimate::Estimate;
use crate::Result;
use crate::files::folder::Folder;
use crate::files::html::Page;
use crate::files::plot::{self, Panel};
use crate::files::rows::{Cell, field};
use crate::words::short;

/// What must be true of a figure for its claim to hold.
#[derive(Debug, Clone, Copy)]
pub enum Test {
    /// Of the whole interval.
    Above(f64),
    Below(f64),
    Includes(f64),
    /// Of the value.
    Within(f64, f64),
}

impl Test {
    fn passes(self, Estimate { value, low, high }: Estimate) -> bool {
        match self {
            Self::Above(bound) => low > bound,
            Self::Below(bound) => high < bound,
            Self::Includes(point) => (low..=high).contains(&point),
            Self::Within(least, most) => (least..=most).contains(&value),
        }
    }

    fn describe(self) -> String {
        match self {
            Self::Above(bound) => format!("the interval is above {bound}"),
            Self::Below(bound) => format!("the interval is below {bound}"),
            Self::Includes(point) => format!("the interval includes {point}"),
            Self::Within(least, most) => format!("it is from {least} to {most}"),
        }
    }
}

pub struct Claim {
    pub text: &'static str,
    /// The name of the figure that decides it.
    pub figure: String,
    what: &'static str,
    pub estimate: Estimate,
    test: Test,
}

impl Claim {
    pub fn verdict(&self) -> &'static str {
        if self.test.passes(self.estimate) { "holds" } else { "does not hold" }
    }
}

#[derive(Default)]
pub struct Report {
    pub claims: Vec<Claim>,
    method: Vec<String>,
    figures: Vec<(String, Estimate)>,
    /// A file's stem, a caption, and the SVG.
    plots: Vec<(&'static str, &'static str, String)>,
    tables: Vec<(&'static str, String)>,
}

impl Report {
    pub fn method(&mut self, text: impl Into<String>) {
        self.method.push(text.into());
    }

    /// Records a figure in `figures.csv`, and hands it back.
    pub fn figure(&mut self, name: impl Into<String>, estimate: Estimate) -> Estimate {
        self.figures.push((name.into(), estimate));
        estimate
    }

    pub fn claim(&mut self, figure: &str, text: &'static str, what: &'static str, estimate: Estimate, test: Test) {
        self.claims.push(Claim { text, figure: figure.to_owned(), what, estimate, test });
    }

    /// Draws the panels, and keeps their points as a table of the same name.
    pub fn plot(&mut self, stem: &'static str, caption: &'static str, columns: usize, panels: &[Panel]) -> Result<()> {
        let mut table = "panel,series,x,y,spread\n".to_owned();
        for panel in panels {
            for (index, series) in panel.series.iter().enumerate() {
                let names = format!(
                    "{},{}",
                    field(&panel.title),
                    if series.label.is_empty() { index.to_string() } else { field(&series.label) }
                );
                table.extend(
                    series
                        .points
                        .iter()
                        .map(|point| point.map(|value| Cell(Some(value).filter(|value| value.is_finite()))))
                        .map(|[x, y, spread]| format!("{names},{x},{y},{spread}\n")),
                );
            }
        }
        self.tables.push((stem, table));
        self.plots.push((stem, caption, plot::svg(panels, columns)?));
        Ok(())
    }

    pub fn table(&mut self, stem: &'static str, header: &str, rows: impl IntoIterator<Item = String>) {
        self.tables.push((stem, std::iter::once(header.to_owned()).chain(rows).map(|row| row + "\n").collect()));
    }

    /// `conditions` says how it was run.
    pub fn write(&self, title: &str, source: &str, conditions: &str, folder: &mut Folder) -> Result<()> {
        let numbers = |estimate: Estimate| {
            [estimate.value, estimate.low, estimate.high]
                .map(|value| Cell(Some(value).filter(|value| value.is_finite())).to_string())
                .join(",")
        };
        let claims = self.claims.iter().map(|claim| {
            format!(
                "{},{},{},{},{}\n",
                claim.figure,
                field(claim.text),
                numbers(claim.estimate),
                field(&claim.test.describe()),
                claim.verdict()
            )
        });
        folder.write(
            "claims.csv",
            claims.fold("name,claim,value,low,high,holds_if,verdict\n".to_owned(), |table, row| table + &row),
        )?;
        let figures = self.figures.iter().map(|(name, estimate)| format!("{},{}\n", field(name), numbers(*estimate)));
        folder.write("figures.csv", figures.fold("name,value,low,high\n".to_owned(), |table, row| table + &row))?;
        self.tables.iter().try_for_each(|(stem, table)| folder.write(&format!("{stem}.csv"), table))?;
        self.plots.iter().try_for_each(|(stem, _, svg)| folder.write(&format!("{stem}.svg"), svg))?;

        let mut page = Page::new(title);
        page.aside(&format!("After {source}. {conditions}"));
        page.heading("Claims");
        let row = |claim: &Claim| {
            vec![
                claim.text.to_owned(),
                claim.what.to_owned(),
                claim.estimate.to_string(),
                claim.test.describe(),
                claim.verdict().to_owned(),
            ]
        };
        let class_of = |cell: &str| match cell {
            "holds" => "holds",
            "does not hold" => "fails",
            _ => "",
        };
        page.table(
            &["Claim", "What was measured", "Result (95% interval)", "It holds if", "Verdict"],
            &self.claims.iter().map(row).collect::<Vec<_>>(),
            class_of,
        );
        page.heading("Figures");
        self.plots.iter().for_each(|(_, caption, svg)| page.figure(svg, caption));
        page.heading("Method");
        self.method.iter().for_each(|text| page.aside(text));
        page.heading("All results");
        let row = |(name, estimate): &(String, Estimate)| {
            vec![
                name.clone(),
                short(estimate.value, 4),
                format!("{} to {}", short(estimate.low, 4), short(estimate.high, 4)),
            ]
        };
        page.table(&["Name", "Value", "95% interval"], &self.figures.iter().map(row).collect::<Vec<_>>(), |_| "");
        folder.write("report.html", page.finish())
    }
}
