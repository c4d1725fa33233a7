//! The Binder cumulant and the susceptibility of each combination, read back from `stats.csv`.

use std::fs::File;
use std::iter::Peekable;
use std::path::Path;

use crate::error::Result;
use crate::files::context::FileContext;
use crate::measure::fluctuation::{Powers, pooled};
use crate::sweep::Sweep;

type Figure = fn(&Powers) -> f64;

pub const FIGURES: [(&str, Figure); 2] = [("binder", Powers::binder), ("susceptibility", Powers::susceptibility)];

/// A row's run, step, count and polarisation.
type Row = (u64, u64, f64, Option<f64>);

pub struct Fluctuations {
    rows: Peekable<Box<dyn Iterator<Item = Row>>>,
    burn_in: u64,
    /// For each flock, the runs of this combination so far.
    runs: Vec<Vec<Powers>>,
}

impl Fluctuations {
    /// `None` if the sweep did not measure the polarisation. Each sample has a row for each of `flocks`.
    pub fn open(sweep: &Sweep, path: &Path, flocks: usize) -> Result<Option<Self>> {
        let mut reader = csv::Reader::from_reader(File::open(path).reading(path)?);
        let Some(column) = reader.headers().reading(path)?.iter().position(|it| it == "polarisation") else {
            return Ok(None);
        };
        let mut record = csv::StringRecord::new();
        let next = move || {
            reader.read_record(&mut record).ok().filter(|&is_read| is_read)?;
            Some((
                record[0].parse().ok()?,
                record[1].parse().ok()?,
                record[4].parse().ok()?,
                record[column].parse().ok(),
            ))
        };
        let rows: Box<dyn Iterator<Item = Row>> = Box::new(std::iter::from_fn(next));
        Ok(Some(Self { rows: rows.peekable(), burn_in: sweep.burn_in, runs: vec![Vec::new(); flocks] }))
    }

    /// Runs come in order.
    pub fn add_run(&mut self, run: u64, has_failed: bool) {
        let mut powers = vec![Powers::default(); self.runs.len()];
        let rows = std::iter::from_fn(|| self.rows.next_if(|row| row.0 == run));
        for ((_, step, count, polarisation), flock) in rows.zip((0..powers.len()).cycle()) {
            polarisation.filter(|_| step >= self.burn_in && !has_failed).inspect(|&it| powers[flock].add(it, count));
        }
        self.runs.iter_mut().zip(powers).for_each(|(runs, powers)| runs.push(powers));
    }

    /// Each of the [`FIGURES`] for each flock, with its margin, over the runs since the last call.
    pub fn take(&mut self) -> Vec<Option<(f64, Option<f64>)>> {
        let of_flock = |runs: Vec<Powers>| FIGURES.map(|(_, figure)| pooled(&runs, figure));
        self.runs.iter_mut().map(std::mem::take).flat_map(of_flock).collect()
    }
}
