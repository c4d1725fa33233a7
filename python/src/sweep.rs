//! A sweep into a folder.

use pyo3::prelude::*;
use std::path::PathBuf;
use volery::Sweep;

use crate::backends;
use crate::messages::{Raise, warn};
use crate::scenario::Scenario;
use crate::values::text_of;
use crate::work::{Size, abandonable, watched};

type Values<'py> = Vec<Bound<'py, PyAny>>;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Design<'py> {
    vary: Vec<(String, Values<'py>)>,
    /// The keys, and a row of values for each point.
    points: Option<(Vec<String>, Vec<Values<'py>>)>,
    points_file: Option<PathBuf>,
    runs: u64,
    burn_in: u64,
    keep: Vec<String>,
}

impl Design<'_> {
    fn sweep(self, scenario: &Scenario) -> PyResult<Sweep> {
        let mut sweep = Sweep::new(&scenario.0).runs(self.runs).burn_in(self.burn_in);
        for name in self.keep {
            sweep = sweep.keep(name.parse().or_raise()?);
        }
        if let Some((keys, points)) = self.points {
            let row = |point: &Values| {
                point.iter().zip(&keys).map(|(it, key)| text_of(it, key)).collect::<PyResult<Vec<_>>>()
            };
            sweep = sweep.points(&keys, points.iter().map(row).collect::<PyResult<Vec<_>>>()?).or_raise()?;
        }
        sweep = self.points_file.iter().try_fold(sweep, Sweep::points_from).or_raise()?;
        for (keys, values) in self.vary {
            sweep = sweep
                .vary(&keys, values.iter().map(|it| text_of(it, &keys)).collect::<PyResult<Vec<_>>>()?)
                .or_raise()?;
        }
        Ok(sweep)
    }
}

/// Returns how many runs failed.
#[pyfunction]
pub fn sweep(
    py: Python,
    scenario: &Scenario,
    design: Design,
    out: PathBuf,
    force: bool,
    engine: &str,
    adapter: Option<String>,
) -> PyResult<u64> {
    let sweep = design.sweep(scenario)?;
    let checked = sweep.clone();
    warn(py, abandonable(py, "runs", move |_| checked.warnings())?)?;
    let backend = backends::open(py, engine, adapter, || sweep.suited_engine())?;
    watched(py, Size::Large, "runs", |watcher| sweep.run_into(out, force, &backend, watcher))
}
