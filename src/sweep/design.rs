//! What a sweep is: a scenario, the keys that vary, and how many runs each combination gets.

use rayon::prelude::*;
use std::ops::{Range, RangeInclusive};
use std::sync::{Mutex, PoisonError};

use super::vary::Axis;
use crate::backend::Backend;
use crate::engine::room::Need;
use crate::error::{Cure, Error, Result, bad_input};
use crate::limits;
use crate::measure::Profile;
use crate::scenario::{Model, Scenario, edit};
use crate::words::{grouped, suggest};

/// Which of each run's states a sweep's folder holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Keep {
    /// The last, in `final.csv`.
    Final,
    /// Each that is sampled, in `trajectory.csv`.
    Trajectory,
}

impl Keep {
    pub(crate) const NAMES: [&str; 2] = ["final", "trajectory"];

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

impl std::str::FromStr for Keep {
    type Err = crate::error::Error;

    fn from_str(name: &str) -> Result<Self> {
        let known = [Self::Final, Self::Trajectory].into_iter().find(|keep| keep.name() == name);
        known.ok_or_else(|| bad_input!("a sweep cannot keep `{name}`; {}", suggest(name, Self::NAMES)))
    }
}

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
    pub(crate) burn_in: u64,
    /// In order, and each once.
    pub(crate) kept: Vec<Keep>,
}

impl Sweep {
    /// One run of the scenario as it is.
    pub fn new(scenario: &Scenario) -> Self {
        let (axes, kept) = (Vec::new(), Vec::new());
        Self { scenario: scenario.clone(), axes, replicates: 1, keeps_agents: false, burn_in: 0, kept }
    }

    /// Gives a key each of these values in turn. `a,b` moves two keys together. Values are TOML or bare words.
    pub fn vary<V: ToString>(self, keys: &str, values: impl IntoIterator<Item = V>) -> Result<Self> {
        self.vary_as_written(&format!(
            "{keys}={}",
            values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(",")
        ))
    }

    /// Runs exactly these points, each with a value for each key. They change more slowly than any varied key.
    ///
    /// ```
    /// let sweep = volery::Sweep::new(&volery::Scenario::load("vicsek")?).points(["dt", "steps"], [[1, 10], [2, 5]])?;
    /// let mut steps = Vec::new();
    /// sweep.for_each(&volery::Backend::new(volery::EngineKind::Cpu)?, |run| steps.push(run.steps))?;
    /// assert_eq!(steps, [10, 5]);
    /// # Ok::<(), volery::Error>(())
    /// ```
    pub fn points(
        self,
        keys: impl IntoIterator<Item = impl AsRef<str>>,
        points: impl IntoIterator<Item = impl IntoIterator<Item = impl ToString>>,
    ) -> Result<Self> {
        if self.axes.iter().any(|axis| axis.text.is_none()) {
            return Err(bad_input!("the sweep has points already; give them all in one {}", Cure::Points));
        }
        let keys = keys.into_iter().map(|key| edit::parse_path(key.as_ref())).collect::<Result<_>>()?;
        let points =
            points.into_iter().map(|point| point.into_iter().map(|it| edit::parse_value(&it.to_string())).collect());
        let mut sweep = self.with_axis(Axis::of_points(keys, points.collect())?)?;
        sweep.axes.rotate_right(1);
        Ok(sweep)
    }

    pub(crate) fn vary_as_written(self, text: &str) -> Result<Self> {
        self.with_axis(Axis::parse(text)?)
    }

    fn with_axis(mut self, axis: Axis) -> Result<Self> {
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

    /// Leaves the samples before this step out of the means in its folder.
    pub fn burn_in(self, steps: u64) -> Self {
        Self { burn_in: steps, ..self }
    }

    /// Adds a table of the agents to its folder.
    pub fn keep(mut self, states: Keep) -> Self {
        if let Err(place) = self.kept.binary_search(&states) {
            self.kept.insert(place, states);
        }
        self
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
        let choices = self.choices(combination);
        choices.flat_map(|(axis, index)| (0..axis.keys.len()).map(move |key| axis.label(index, key))).collect()
    }

    /// Each varied key with its value.
    pub(crate) fn describe(&self, combination: u64) -> String {
        let pairs = self.keys().into_iter().zip(self.labels(combination));
        Vec::from_iter(pairs.map(|(key, value)| format!("{key}={value}"))).join(", ")
    }

    pub(crate) fn keys(&self) -> Vec<String> {
        self.axes.iter().flat_map(|axis| &axis.keys).map(|key| edit::show_path(key)).collect()
    }

    pub(crate) fn model(&self, combination: u64) -> Result<Model> {
        let mut scenario = self.scenario.clone();
        for (axis, index) in self.choices(combination) {
            for (place, key) in axis.keys.iter().enumerate() {
                scenario.assign(key.clone(), axis.value(index, place))?;
            }
        }
        scenario.model()
    }

    pub(crate) fn check_size(&self) -> Result<()> {
        if !(1..=limits::SWEEP_RUNS).contains(&self.total()) {
            return Err(bad_input!(
                "the sweep has {} runs, and the limit is 1 to {}; change {} or {}",
                grouped(self.total()),
                grouped(limits::SWEEP_RUNS),
                Cure::Runs,
                Cure::Vary
            ));
        }
        Ok(())
    }

    /// Gives the first error that `need_of` finds in these combinations, or else checks the greatest of their needs.
    fn check_each(
        &self,
        combinations: RangeInclusive<u64>,
        need_of: impl Fn(&Model) -> Result<Need> + Sync,
    ) -> Result<()> {
        let placed = |combination: u64, error: Error| match self.axes.is_empty() {
            true => error,
            false => bad_input!("{error}\n  = note: in the combination {}", self.describe(combination)),
        };
        let greatest = Mutex::new((Need::default(), 0));
        let greatest = || greatest.lock().unwrap_or_else(PoisonError::into_inner);
        let note_need = |combination: u64| {
            let need = self
                .model(combination)
                .and_then(|model| need_of(&model))
                .map_err(|error| placed(combination, error))?;
            let mut greatest = greatest();
            *greatest = greatest.max((need, combination));
            Ok(())
        };
        let check_greatest = || {
            let (need, combination) = *greatest();
            need.check().map_err(|error| placed(combination, error))
        };
        // The last values are the likeliest to be past a limit, and a long sweep should not hide that.
        note_need(*combinations.end()).and_then(|()| check_greatest())?;
        combinations.into_par_iter().find_map_first(|it| note_need(it).err()).map_or_else(check_greatest, Err)
    }

    /// Refuses runs of a sweep that passes [`Self::check`], if this engine needs more memory for them than there is.
    pub(crate) fn check_fits(&self, backend: &Backend, runs: Range<u64>) -> Result<()> {
        if runs.is_empty() {
            return Ok(());
        }
        let combinations = runs.start / self.replicates..=(runs.end - 1) / self.replicates;
        self.check_each(combinations, |model| Ok(backend.processor.greater_need(model)))
    }

    /// Refuses the sweep if any combination is wrong, or would have other columns than the first.
    pub(crate) fn check(&self) -> Result<()> {
        self.check_size()?;
        let keys = Vec::from_iter(self.axes.iter().flat_map(|axis| &axis.keys));
        for (place, part) in keys.iter().enumerate() {
            if let Some(whole) = keys[place + 1..].iter().find(|whole| part.starts_with(whole)) {
                let [part, whole] = [part, whole].map(|key| edit::show_path(key));
                return Err(bad_input!("`{whole}` would write over the values of `{part}`; vary `{whole}` first"));
            }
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
                model.world.dimensions,
                // Only the kept states have a column for each trait.
                (!self.kept.is_empty()).then(|| Vec::from_iter(model.species.iter().map(|it| it.traits.clone()))),
                model.flock_names(),
                Profile::of(&model.output.measures),
            )
        };
        let first = self.model(0).map(|model| columns(&model));
        self.check_each(0..=self.combinations() - 1, |model| match &first {
            Ok(first) if *first != columns(model) => Err(bad_input!(
                "the measures, traits, variables, dimensions or species differ from the first combination's, so the tables would not line up; run separate sweeps"
            )),
            _ => Ok(Need::of(model)),
        })?;
        let steps = |combination| self.model(combination).map_or(0, |model| u64::from(model.steps));
        if self.burn_in > 0 && (0..self.combinations()).all(|combination| steps(combination) < self.burn_in) {
            return Err(bad_input!(
                "{} {} is past the last step, {}, so every mean would be empty; lower it, or take more steps",
                Cure::BurnIn,
                self.burn_in,
                (0..self.combinations()).map(steps).max().unwrap_or(0)
            ));
        }
        Ok(())
    }
}
