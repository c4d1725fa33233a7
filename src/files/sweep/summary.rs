//! Each combination's mean and 95% interval, read back from `runs.csv`.

use std::io::Write;

use super::fluctuations::{FIGURES, Fluctuations};
use super::manifest::{SUMMARIES, TABLES, columns, for_each_flock};
use crate::engine::moments::Spread;
use crate::error::Result;
use crate::files::context::FileContext;
use crate::files::folder::Folder;
use crate::files::plot::{self, Mark, Panel};
use crate::files::rows::{Cell, field};
use crate::files::stats_plot::COUNTS_OF_SAMPLES;
use crate::files::write;
use crate::sweep::Sweep;

/// The plot shows the first this many combinations and lines, and says so if there are more. The table has all.
const MOST_PLOTTED: usize = 2000;
const MOST_LINES: usize = 8;

struct Combination {
    index: u64,
    /// Steps, caught, each measure's mean and the fluctuations, each with half its interval.
    figures: Vec<Option<(f64, Option<f64>)>>,
}

pub fn write(sweep: &Sweep, folder: &mut Folder) -> Result<()> {
    let (keys, means) = columns(sweep)?;
    let mut names: Vec<String> = ["steps", "caught"].map(str::to_owned).into_iter().chain(means).collect();
    let (averaged, flocks) = (names.len(), sweep.model(0)?.flock_names());
    let mut fluctuations = Fluctuations::open(sweep, &folder.path().join(TABLES[1]), flocks.len())?;
    names.extend(fluctuations.iter().flat_map(|_| for_each_flock(&flocks, &FIGURES.map(|(name, _)| name))));
    let path = folder.path().join(TABLES[0]);
    let mut runs = csv::Reader::from_path(&path).reading(&path)?.into_records();
    let mut plotted = Vec::new();
    write::replace(&folder.claim(SUMMARIES[0])?, |file| {
        let titles = names.iter().flat_map(|name| ["", "_low", "_high"].map(|end| format!("{name}{end}")));
        writeln!(
            file,
            "{}",
            keys.iter()
                .cloned()
                .chain(["runs".into(), "failed".into()])
                .chain(titles)
                .map(|title| field(&title))
                .collect::<Vec<_>>()
                .join(",")
        )?;
        for index in 0..sweep.combinations() {
            let (mut failed, mut spreads) = (0, vec![Spread::default(); averaged]);
            for (run, number) in runs.by_ref().take(sweep.replicates as usize).zip(index * sweep.replicates..) {
                let run = run?;
                let has_failed = run.get(5 + keys.len()) == Some("error");
                failed += u64::from(has_failed);
                let cells =
                    run.iter().enumerate().filter(|(column, _)| *column >= 3 + keys.len() && *column != 5 + keys.len());
                for (spread, (_, cell)) in spreads.iter_mut().zip(cells).filter(|_| !has_failed) {
                    *spread = spread.merge(Spread::of(cell.parse().ok()));
                }
                fluctuations.iter_mut().for_each(|it| it.add_run(number, has_failed));
            }
            let means = spreads.iter().map(|spread| Some((spread.mean()?, spread.margin())));
            let combination = Combination {
                index,
                figures: means.chain(fluctuations.iter_mut().flat_map(Fluctuations::take)).collect(),
            };
            sweep.labels(index).iter().try_for_each(|value| write!(file, "{},", field(value)))?;
            write!(file, "{},{failed}", sweep.replicates)?;
            for figure in &combination.figures {
                let end = |sign: f64| Cell(figure.and_then(|(value, margin)| Some(value + sign * margin?)));
                write!(file, ",{},{},{}", Cell(figure.map(|(value, _)| value)), end(-1.0), end(1.0))?;
            }
            writeln!(file)?;
            plotted.extend((plotted.len() < MOST_PLOTTED).then_some(combination));
        }
        Ok(())
    })?;
    let has_catching = sweep.model(0)?.has_deaths();
    let is_shown = |(column, name): &(usize, &String)| {
        (*column >= 2 || has_catching)
            && !name.ends_with("_sd")
            && !COUNTS_OF_SAMPLES.iter().any(|count| name.ends_with(count))
    };
    let panels: Vec<Panel> =
        names.iter().enumerate().filter(is_shown).map(|(column, name)| panel(sweep, &plotted, column, name)).collect();
    folder.write(SUMMARIES[1], plot::svg(&panels, if panels.len() == 4 { 2 } else { 3 })?)
}

/// The first varied key runs along x, and each combination of the others is a line.
fn panel(sweep: &Sweep, combinations: &[Combination], column: usize, name: &str) -> Panel {
    let first = sweep.axes.first();
    let (values, keys) = (first.map_or(1, |axis| axis.len()), sweep.keys());
    let lines = sweep.combinations() / values;
    // Given points need not be in any order, and several keys of theirs fit no one axis.
    let points = first.filter(|axis| axis.text.is_none());
    let is_counted = points.is_some_and(|axis| axis.keys.len() > 1);
    let label = |index: u64| match first {
        Some(_) if is_counted => index.to_string(),
        Some(axis) => axis.label(index, 0),
        None => "all runs".to_owned(),
    };
    let labels = Vec::from_iter((0..values.min(MOST_PLOTTED as u64)).map(label));
    let numbers: Option<Vec<f64>> = labels.iter().map(|label| label.parse().ok()).collect();
    let is_partial = lines > MOST_LINES as u64 || sweep.combinations() > MOST_PLOTTED as u64;
    let title = format!("{name}, with 95% intervals{}", if is_partial { " (first few)" } else { "" });
    let along = if is_counted { "point".to_owned() } else { keys.first().cloned().unwrap_or_default() };
    let mut panel = Panel::new(title, along, name).categories(0, labels.iter().filter(|_| numbers.is_none()));
    for line in 0..lines.min(MOST_LINES as u64) {
        let point = |combination: &Combination| {
            let (place, (value, margin)) = ((combination.index / lines) as usize, combination.figures[column]?);
            Some([numbers.as_ref().map_or(place as f64, |numbers| numbers[place]), value, margin.unwrap_or(0.0)])
        };
        let others = keys.iter().zip(sweep.labels(line)).skip(first.map_or(0, |axis| axis.keys.len()));
        let label: Vec<String> =
            others.map(|(key, value)| format!("{} {value}", key.rsplit('.').next().unwrap_or(key))).collect();
        let mark = if numbers.is_some() && points.is_none() { Mark::Points } else { Mark::Dots };
        panel = panel.with(
            label.join(", "),
            plot::ink(line as usize),
            mark,
            combinations.iter().filter(|combination| combination.index % lines == line).filter_map(point),
        );
    }
    panel
}
