//! What a sweep is: a scenario, the keys that vary, and how many runs each combination gets.

use rayon::prelude::*;

use super::vary::Axis;
use crate::error::{Cure, Result, bad_input};
use crate::limits;
use crate::scenario::{Model, Scenario, edit};
use crate::simulation::check_fits;
use crate::words::grouped;

/// Many runs of one scenario: every combination of the varied keys, each with several seeds.
///
/// Small worlds run many at once: a thousand to a dispatch on a GPU, one to a thread on a CPU.
/// Runs are sampled as the scenario's `output` says.
///
/// ```
/// use volery::{Backend, EngineKind, Scenario, Sweep};
///
/// let mut ages = Vec::new();
/// Sweep::new(&Scenario::load("predation")?)
///     .vary("species.boid.ageing.speed_loss", [0, 200])?
///     .runs(5)
///     .for_each(&Backend::new(EngineKind::Cpu)?, |run| ages.extend(run.catches.iter().map(|catch| catch.age)))?;
/// assert!(ages.len() >= 2 * 5 * 4);
/// # Ok::<(), volery::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Sweep {
    pub(crate) scenario: Scenario,
    pub(crate) axes: Vec<Axis>,
    pub(crate) replicates: u64,
    pub(crate) keeps_agents: bool,
}

impl Sweep {
    /// One run of the scenario as it is.
    pub fn new(scenario: &Scenario) -> Self {
        Self { scenario: scenario.clone(), axes: Vec::new(), replicates: 1, keeps_agents: false }
    }

    /// Gives a key each of these values in turn. `a,b` moves two keys together. Values are TOML or bare words.
    pub fn vary<V: ToString>(self, keys: &str, values: impl IntoIterator<Item = V>) -> Result<Self> {
        self.vary_as_written(&format!(
            "{keys}={}",
            values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(",")
        ))
    }

    pub(crate) fn vary_as_written(mut self, text: &str) -> Result<Self> {
        let axis = Axis::parse(text)?;
        let mut keys: Vec<_> = self.axes.iter().chain([&axis]).flat_map(|axis| &axis.keys).collect();
        keys.sort();
        if let Some([key, _]) = keys.array_windows().find(|[a, b]| a == b) {
            return Err(bad_input!(
                "`{}` is varied twice; give all its values in one {}",
                edit::show_path(key),
                Cure::Vary
            ));
        }
        self.axes.push(axis);
        Ok(self)
    }

    /// How many runs, with different seeds, each combination gets. Replicate k has the same seed in every combination.
    pub fn runs(self, runs: u64) -> Self {
        Self { replicates: runs, ..self }
    }

    /// Puts every agent into every [`Snapshot`](crate::Snapshot).
    pub fn keep_agents(self) -> Self {
        Self { keeps_agents: true, ..self }
    }

    pub(crate) fn combinations(&self) -> u64 {
        self.axes.iter().fold(1, |count, axis| count.saturating_mul(axis.len()))
    }

    pub(crate) fn total(&self) -> u64 {
        self.combinations().saturating_mul(self.replicates)
    }

    /// Each axis with the index of its value in a combination.
    fn choices(&self, combination: u64) -> impl Iterator<Item = (&Axis, u64)> {
        let mut stride = self.combinations();
        self.axes.iter().map(move |axis| {
            stride /= axis.len();
            (axis, combination / stride % axis.len())
        })
    }

    /// The value of each varied key.
    pub(crate) fn labels(&self, combination: u64) -> Vec<String> {
        self.choices(combination).flat_map(|(axis, index)| vec![axis.label(index); axis.keys.len()]).collect()
    }

    pub(crate) fn keys(&self) -> Vec<String> {
        self.axes.iter().flat_map(|axis| &axis.keys).map(|key| edit::show_path(key)).collect()
    }

    pub(crate) fn model(&self, combination: u64) -> Result<Model> {
        let mut scenario = self.scenario.clone();
        for (axis, index) in self.choices(combination) {
            axis.keys.iter().try_for_each(|key| scenario.assign(key.clone(), axis.value(index)))?;
        }
        scenario.model()
    }

    /// Refuses the sweep if any combination is wrong, or would have other columns than the first.
    pub(crate) fn check(&self) -> Result<()> {
        if !(1..=limits::SWEEP_RUNS).contains(&self.total()) {
            return Err(bad_input!(
                "the sweep has {} runs, and the limit is 1 to {}; change {} or {}",
                grouped(self.total()),
                grouped(limits::SWEEP_RUNS),
                Cure::Runs,
                Cure::Vary
            ));
        }
        let is_count = |key: &&crate::scenario::KeyPath| key.len() == 3 && key[0] == "species" && key[2] == "count";
        if let Some(key) =
            self.axes.iter().flat_map(|axis| &axis.keys).find(is_count).filter(|_| self.scenario.table().is_some())
        {
            return Err(bad_input!(
                "the start table sets the counts, so varying `{}` would change nothing; drop one of the two",
                edit::show_path(key)
            ));
        }
        let columns = |model: &Model| {
            (
                model.sample_titles(&model.output.measures),
                model.variables.clone(),
                model.species.iter().map(|species| species.name.clone()).collect::<Vec<_>>(),
            )
        };
        let first = self.model(0).map(|model| columns(&model));
        let check = |combination: u64| {
            let checked = self.model(combination).and_then(|model| match &first {
                Ok(first) if *first != columns(&model) => Err(bad_input!("the measures, variables or species differ from the first combination's, so the tables would not line up; run separate sweeps")),
                _ => check_fits(&model),
            });
            let values: Vec<String> =
                self.keys().iter().zip(self.labels(combination)).map(|(key, value)| format!("{key}={value}")).collect();
            checked.err().map(|error| {
                if values.is_empty() {
                    error
                } else {
                    bad_input!("{error}\n  = note: in the combination {}", values.join(", "))
                }
            })
        };
        // The last values are the likeliest to be past a limit, and a long sweep should not hide that.
        check(self.combinations() - 1)
            .or_else(|| (0..self.combinations()).into_par_iter().find_map_first(check))
            .map_or(Ok(()), Err)
    }
}
