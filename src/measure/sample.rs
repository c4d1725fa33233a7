//! Measures, as the library's users see them.

use super::histogram::Histogram;
use crate::agent::Agent;

/// The measures of one species at one moment.
#[derive(Debug, Clone, PartialEq)]
pub struct Sample {
    pub(super) count: usize,
    pub(super) values: Vec<(&'static str, Option<f64>)>,
    /// Those whose names come from the scenario.
    pub(super) named: Vec<(String, Option<f64>)>,
    /// Of the correlation and of the neighbours, until they are added to a run's.
    pub(super) histograms: Option<Box<[Histogram; 2]>>,
}

impl Sample {
    /// How many agents of the species are alive.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The value in a column such as `speed_mean`. `None` if it was not measured or is undefined.
    pub fn get(&self, column: &str) -> Option<f64> {
        self.columns().find(|(name, _)| *name == column)?.1
    }

    /// Every column of a built-in measure and its value, in the order of `stats.csv`.
    pub fn values(&self) -> impl Iterator<Item = (&'static str, Option<f64>)> {
        self.values.iter().copied()
    }

    /// Those, and then the columns of the scenario's variables and of its parameters that follow the time.
    pub fn columns(&self) -> impl Iterator<Item = (&str, Option<f64>)> {
        self.values
            .iter()
            .map(|&(name, value)| (name, value))
            .chain(self.named.iter().map(|(name, value)| (&name[..], *value)))
    }
}

/// One sampled moment of a run.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Snapshot {
    /// Steps taken.
    pub step: u64,
    /// Steps taken, times `dt`.
    pub time: f64,
    /// One for each species, and with `output.together` one more for all.
    pub samples: Vec<Sample>,
    /// In id order; empty unless [`Sweep::keep_agents`](crate::Sweep::keep_agents) was called.
    pub agents: Vec<Agent>,
}
