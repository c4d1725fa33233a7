//! What every study is given: engines, a size, and the user's changes.

use indicatif::ProgressBar;

use super::engines::Engines;
use crate::sweep::Work;
use crate::words::grouped;
use crate::{Backend, End, Result, Run, Scenario, Sweep};

pub struct Lab {
    pub engines: Engines,
    pub is_quick: bool,
    pub seed: u64,
    /// Keys and values that override the study's own, so that a cause can be taken away.
    pub changes: Vec<(String, String)>,
    /// Told what is being run.
    pub bar: ProgressBar,
}

/// Builds a list of keys and values of any types.
macro_rules! with {
    ($($key:expr => $value:expr),* $(,)?) => { &[$(($key, $value.to_string())),*] };
}
pub(super) use with;

impl Lab {
    pub fn size<T>(&self, full: T, quick: T) -> T {
        if self.is_quick { quick } else { full }
    }

    /// A built-in with the study's settings and then the user's. A change to a species that it lacks passes it by.
    pub fn scenario(&self, name: &str, settings: &[(&str, String)]) -> Result<Scenario> {
        self.bar.set_message(format!("running {name}"));
        let mut scenario = Scenario::built_in(name)?;
        scenario.set("seed", self.seed)?;
        for (key, value) in settings {
            scenario.set(key, value)?;
        }
        for (key, value) in &self.changes {
            if scenario.clone().set(key, value).is_ok() {
                scenario.set(key, value)?;
            }
        }
        Ok(scenario)
    }

    /// The engine for a run that is no part of a sweep.
    pub fn backend_for(&self, scenario: &Scenario) -> Result<Backend> {
        self.engines.for_work(Work::of_run(&scenario.model()?))
    }

    /// One result from each run of a sweep. A run that fails fails the study.
    pub fn each<T>(&self, sweep: Sweep, mut result: impl FnMut(&Run) -> T) -> Result<Vec<T>> {
        let (mut results, doing) = (Vec::new(), self.bar.message());
        sweep.for_each(&self.engines.for_work(Work::of_sweep(&sweep)?)?, |run| {
            results.push(if let End::Error(error) = &run.end { Err(error.clone()) } else { Ok(result(&run)) });
            self.bar.set_message(format!(
                "{doing}, {} of {} runs done",
                grouped(results.len()),
                grouped(sweep.total())
            ));
        })?;
        self.bar.set_message(doing);
        results.into_iter().collect()
    }

    /// The scenario with each of `count` seeds.
    pub fn seeded(&self, scenario: &Scenario, count: u64) -> Result<Vec<Scenario>> {
        (0..count)
            .map(|index| scenario.clone().set("seed", 1000 * (self.seed % 1_000_000_000) + index).cloned())
            .collect()
    }
}

/// The mean of one species' column over the samples from step `from` on.
pub fn mean_from(run: &Run, from: u64, species: usize, column: &str) -> f64 {
    super::estimate::mean(
        run.snapshots
            .iter()
            .filter(|snapshot| snapshot.step >= from)
            .filter_map(|snapshot| snapshot.samples[species].get(column)),
    )
}

/// One species' column at one step.
pub fn value_at(run: &Run, step: u64, species: usize, column: &str) -> f64 {
    run.snapshots
        .iter()
        .find(|snapshot| snapshot.step >= step)
        .and_then(|snapshot| snapshot.samples[species].get(column))
        .unwrap_or(f64::NAN)
}
