//! What every study is given: engines, a size, and the user's changes.

use indicatif::ProgressBar;
use rayon::prelude::*;
use std::cell::RefCell;

use super::engines::Engines;
use super::logbook::{Entry, Logbook};
use crate::sweep::Work;
use crate::words::grouped;
use crate::{Agent, Backend, Divergence, End, Result, Run, Scenario, Snapshot, Sweep, Twins};

/// How one pair of twins parts over time.
type Course = Vec<Divergence>;

pub struct Lab {
    pub engines: Engines,
    pub is_quick: bool,
    pub seed: u64,
    /// Keys and values that override the study's own, so that a cause can be taken away.
    pub changes: Vec<(String, String)>,
    /// Told what is being run.
    pub bar: ProgressBar,
    pub logbook: RefCell<Logbook>,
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

    /// Takes some values from each run of a sweep, logs them, and returns them by column. A run that fails fails the study.
    pub fn runs<const N: usize>(
        &self,
        condition: &str,
        sweep: Sweep,
        columns: [&'static str; N],
        mut values: impl FnMut(&Run) -> [f64; N],
    ) -> Result<[Vec<f64>; N]> {
        let (mut entries, doing, keys) = (Vec::new(), self.bar.message(), sweep.keys());
        sweep.for_each(&self.engines.for_work(Work::of_sweep(&sweep)?)?, |run| {
            let varied = keys.iter().zip(sweep.labels(run.combination)).map(|(key, value)| format!("{key}={value}"));
            entries.push(match &run.end {
                End::Error(error) => Err(error.clone()),
                _ => Ok(Entry { seed: run.seed, set: Vec::from_iter(varied).join(" "), values: values(&run).into() }),
            });
            self.bar.set_message(format!(
                "{doing}, {} of {} runs done",
                grouped(entries.len()),
                grouped(sweep.total())
            ));
        })?;
        self.bar.set_message(doing);
        let entries = entries.into_iter().collect::<Result<_>>()?;
        Ok(self.logbook.borrow_mut().add(condition, &sweep.scenario, columns, entries))
    }

    /// What `follow` finds of twins with each of `count` seeds, and the values that are logged of it.
    pub fn twins<const N: usize>(
        &self,
        condition: &str,
        (scenario, count): (&Scenario, u64),
        follow: impl Fn(Twins) -> Result<Course> + Sync,
        columns: [&'static str; N],
        values: impl Fn(&[Divergence]) -> [f64; N],
    ) -> Result<(Vec<Course>, [Vec<f64>; N])> {
        let seeds = Vec::from_iter((0..count).map(|index| self.nth_seed(index)));
        let of_seed = |seed: &u64| follow(Twins::new(scenario.clone().set("seed", seed)?));
        let runs = seeds.par_iter().map(of_seed).collect::<Result<Vec<_>>>()?;
        let entries = seeds.into_iter().zip(&runs).map(|(seed, run)| Entry {
            seed,
            set: String::new(),
            values: values(run).into(),
        });
        let by_column = self.logbook.borrow_mut().add(condition, scenario, columns, entries.collect());
        Ok((runs, by_column))
    }

    /// One of a thousand seeds that no other `--seed` gives.
    pub fn nth_seed(&self, index: u64) -> u64 {
        1000 * (self.seed % 1_000_000_000) + index
    }
}

/// The samples of a run's second half.
pub fn second_half(run: &Run) -> &[Snapshot] {
    from_step(run, run.steps / 2)
}

pub fn from_step(run: &Run, step: u64) -> &[Snapshot] {
    &run.snapshots[run.snapshots.partition_point(|snapshot| snapshot.step < step)..]
}

/// A column of the first species, where it is defined.
pub fn column_of(snapshots: &[Snapshot], column: &str) -> Vec<f64> {
    snapshots.iter().filter_map(|snapshot| snapshot.samples[0].get(column)).collect()
}

pub fn mean_of(snapshots: &[Snapshot], column: &str) -> f64 {
    super::estimate::mean(column_of(snapshots, column))
}

/// A column of the first species at one step.
pub fn value_at(run: &Run, step: u64, column: &str) -> f64 {
    from_step(run, step).first().and_then(|snapshot| snapshot.samples[0].get(column)).unwrap_or(f64::NAN)
}

pub fn last_agents(run: &Run) -> &[Agent] {
    run.snapshots.last().map_or(&[], |last| &last.agents)
}
