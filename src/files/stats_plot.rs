//! `stats.svg`: each measure over time, read back from `stats.csv` so that a resumed run plots whole.

use std::path::Path;

use super::context::FileContext;
use super::plot::{self, Mark, Panel};
use crate::error::Result;

/// A longer series is thinned evenly, which keeps memory flat.
const MOST_POINTS: usize = 1000;

/// These only say how large a sample was.
pub const COUNTS_OF_SAMPLES: [&str; 3] = ["pair_samples", "correlation_pairs", "msd_agents"];

struct Thinned {
    species: String,
    rows: Vec<Vec<f64>>,
    seen: usize,
    stride: usize,
}

pub fn draw(stats: &Path) -> Result<String> {
    let mut reader = csv::Reader::from_path(stats).reading(stats)?;
    let header: Vec<String> = reader.headers().reading(stats)?.iter().map(str::to_owned).collect();
    let mut all: Vec<Thinned> = Vec::new();
    for record in reader.records() {
        let record = record.reading(stats)?;
        let name = record.get(2).unwrap_or("");
        let index = all.iter().position(|series| series.species == name).unwrap_or_else(|| {
            all.push(Thinned { species: name.to_owned(), rows: Vec::new(), seen: 0, stride: 1 });
            all.len() - 1
        });
        let series = &mut all[index];
        if series.seen.is_multiple_of(series.stride) {
            series.rows.push(record.iter().map(|cell| cell.parse().unwrap_or(f64::NAN)).collect());
        }
        series.seen += 1;
        if series.rows.len() > MOST_POINTS {
            series.rows = std::mem::take(&mut series.rows).into_iter().step_by(2).collect();
            series.stride *= 2;
        }
    }
    let count_changes = all.iter().any(|series| series.rows.iter().any(|row| row[3] != series.rows[0][3]));
    let is_plotted = |name: &str| {
        !name.ends_with("_sd")
            && !COUNTS_OF_SAMPLES.contains(&name)
            && (name != "count" || count_changes || header.len() == 4)
    };
    let panel = |(column, name): (usize, &String)| {
        let stem = name.trim_end_matches("_mean");
        let deviation = header.iter().position(|other| *other == format!("{stem}_sd"));
        let words = stem.replace('_', " ");
        let title = if deviation.is_some() { format!("{words}: mean ± deviation") } else { words.clone() };
        all.iter().enumerate().fold(Panel::new(title, "time", words), |panel, (index, series)| {
            let points =
                series.rows.iter().map(|row| [row[1], row[column], deviation.map_or(0.0, |deviation| row[deviation])]);
            panel.with(&series.species, plot::ink(index), Mark::Line, points)
        })
    };
    let panels: Vec<Panel> =
        header.iter().enumerate().skip(3).filter(|(_, name)| is_plotted(name)).map(panel).collect();
    plot::svg(&panels, if panels.len() == 4 { 2 } else { 3 })
}
