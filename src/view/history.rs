//! What the graphs remember. Species and columns go by name, so they outlast any change to the scenario.

use super::lab::Survey;
use crate::files::rows::{Cell, Exact, field};

/// Past this, every other row is dropped, and later ones are kept as far apart.
const MOST_ROWS: usize = 20_000;

pub struct Row {
    pub step: u64,
    pub time: f64,
    /// By flock and column. NaN where there is none.
    figures: Vec<Vec<f64>>,
}

#[derive(Default)]
pub struct History {
    pub flocks: Vec<String>,
    columns: Vec<String>,
    /// By step.
    pub rows: Vec<Row>,
    spacing: u64,
}

fn place_in(names: &mut Vec<String>, name: &str) -> usize {
    names.iter().position(|known| known == name).unwrap_or_else(|| {
        names.push(name.to_owned());
        names.len() - 1
    })
}

impl Row {
    pub fn figure(&self, flock: usize, column: Option<usize>) -> Option<f64> {
        self.figures.get(flock)?.get(column?).copied().filter(|figure| !figure.is_nan())
    }
}

impl History {
    pub fn column(&self, title: &str) -> Option<usize> {
        self.columns.iter().position(|known| known == title)
    }

    /// The latest that is no later.
    pub fn row_at(&self, step: u64) -> Option<&Row> {
        self.rows[..self.rows.partition_point(|row| row.step <= step)].last()
    }

    pub fn forget_after(&mut self, step: u64) {
        self.rows.retain(|row| row.step <= step);
    }

    pub fn add(&mut self, Survey { step, time, flocks }: &Survey) {
        let mut place = self.rows.partition_point(|row| row.step < *step);
        if self.rows.get(place).is_none_or(|row| row.step != *step) {
            // The latest row is always kept, until one comes that may take its place.
            match &self.rows[..] {
                [.., before, last] if place == self.rows.len() && last.step - before.step < self.spacing => {
                    place -= 1;
                    self.rows.pop();
                }
                _ if place < self.rows.len() && self.spacing > 0 => return,
                _ => {}
            }
            self.rows.insert(place, Row { step: *step, time: *time, figures: Vec::new() });
        }
        let table = &mut self.rows[place].figures;
        for (name, figures) in flocks {
            let flock = place_in(&mut self.flocks, name);
            table.resize(table.len().max(flock + 1), Vec::new());
            // The flock may have been changed since this step was last measured.
            table[flock].clear();
            for (title, figure) in figures {
                let (column, row) = (place_in(&mut self.columns, title), &mut table[flock]);
                row.resize(row.len().max(column + 1), f64::NAN);
                row[column] = *figure;
            }
        }
        if self.rows.len() > MOST_ROWS {
            self.rows = std::mem::take(&mut self.rows).into_iter().step_by(2).collect();
            self.spacing = (step - self.rows[0].step).div_ceil(self.rows.len() as u64);
        }
    }
}

/// As `stats.csv`, with a first column for the side if there are two.
pub fn as_csv(sides: &[(&str, &History)]) -> String {
    let mut titles = Vec::new();
    sides.iter().flat_map(|(_, history)| &history.columns).for_each(|title| _ = place_in(&mut titles, title));
    let lead = |text: &str| if sides.len() > 1 { format!("{text},") } else { String::new() };
    let mut text = lead("side") + "step,time,species";
    text.extend(titles.iter().map(|title| format!(",{}", field(title))));
    text += "\n";
    for (side, history) in sides {
        let columns = Vec::from_iter(titles.iter().map(|title| history.column(title)));
        let names = Vec::from_iter(history.flocks.iter().map(|name| field(name)));
        for row in &history.rows {
            for flock in (0..row.figures.len()).filter(|&flock| !row.figures[flock].is_empty()) {
                text += &format!("{}{},{},{}", lead(side), row.step, Exact(Some(row.time)), names[flock]);
                text.extend(columns.iter().map(|&column| format!(",{}", Cell(row.figure(flock, column)))));
                text += "\n";
            }
        }
    }
    text
}
