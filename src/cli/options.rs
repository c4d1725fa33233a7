//! Flags that several commands share.

use clap::Args;
use clap::builder::TypedValueParser;
use std::path::{Path, PathBuf};

use super::console::{Terminal, note};
use super::table::TableOptions;
use crate::adapters::{self, Wish};
use crate::backend::{Backend, EngineKind};
use crate::error::{Result, bad_input, failure};
use crate::files::folder::{Folder, typed};
use crate::files::inputs::{SCENARIO, START};
use crate::files::run::{Origin, replay_warning};
use crate::limits;
use crate::program::{model_warnings, wrapped_places};
use crate::scenario::{Measure, Model, Scenario};
use crate::words::{Named, counted};

/// Reads `200000`, `200_000`, `200k` or `1.5M`.
pub fn parse_count(text: &str) -> Result<u64, String> {
    let plain = text.trim().replace('_', "");
    let units = [(['k', 'K'], 1e3), (['m', 'M'], 1e6), (['g', 'G'], 1e9)];
    let (digits, unit) = units
        .into_iter()
        .find_map(|(letters, unit)| Some((plain.strip_suffix(letters)?, unit)))
        .unwrap_or((&plain, 1.0));
    let count = digits
        .parse::<f64>()
        .ok()
        .map(|number| number * unit)
        .filter(|count| *count >= 0.0 && (count - count.round()).abs() < 1e-6);
    count.map(|count| count.round() as u64).ok_or("write a whole number such as 5000, 200k or 1M".to_owned())
}

pub fn engine_parser() -> impl TypedValueParser<Value = EngineKind> {
    clap::builder::PossibleValuesParser::new(["auto", "gpu", "cpu", "reference"])
        .try_map(|name| name.parse::<EngineKind>())
}

pub fn named<T: Named + Send + Sync>() -> impl TypedValueParser<Value = T> {
    clap::builder::PossibleValuesParser::new(T::NAMES).try_map(|name| T::from_name(&name).ok_or("is no such word"))
}

/// One adapter at most, whatever the work.
pub fn open_backend(kind: EngineKind, adapter: Option<&str>) -> Result<Backend> {
    adapters::refuse_all(adapter)?;
    adapters::open(kind, Wish { adapter, earlier: None }, &Terminal).map(|opened| opened.backend)
}

pub fn at_least_one() -> clap::builder::RangedI64ValueParser<u32> {
    clap::value_parser!(u32).range(1..)
}

#[derive(Args, Default, Clone, PartialEq)]
#[command(next_help_heading = "Changes to the scenario")]
pub struct Changes {
    /// Override a key, such as species.boid.rules.cohesion.weight=0.3; the value `none` removes it
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Override the seed
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub seed: Option<u64>,
}

#[derive(Args, Default, Clone)]
#[command(next_help_heading = "Changes to the scenario")]
pub struct Population {
    /// Scale to about this many agents at the same density, such as 200k or 1M
    #[arg(long, value_name = "N", value_parser = parse_count, conflicts_with = "start", allow_negative_numbers = true)]
    agents: Option<u64>,
    /// Take the agents from a state table, or from a frame of a trajectory
    #[arg(long, value_name = "FILE")]
    start: Option<PathBuf>,
    /// The frame of --start to take [default: the first]
    #[arg(long, value_name = "N", requires = "start", allow_negative_numbers = true)]
    start_frame: Option<f64>,
    #[command(flatten)]
    pub table: TableOptions,
}

#[derive(Args, Default, Clone)]
#[command(next_help_heading = "Sampling")]
pub struct Sampling {
    /// Override the number of steps
    #[arg(long, value_name = "N", value_parser = parse_count, allow_negative_numbers = true)]
    pub steps: Option<u64>,
    /// Sample at step 0, every N steps, and at the last
    #[arg(long, value_name = "N", value_parser = at_least_one(), allow_negative_numbers = true)]
    pub every: Option<u32>,
}

#[derive(Args, Default, Clone)]
#[command(next_help_heading = "Sampling")]
pub struct Measures {
    /// speed, polarisation, centre, milling, shape, nearest_distance, groups, origin_distance, pair_distance and variables, which `all` stands for; circling, correlation, neighbour_map, msd; or none
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    measure: Vec<String>,
    /// Also measure all species as one flock, named `all`
    #[arg(long)]
    pub together: bool,
    /// Which neighbour the neighbour_map shows [default: 1, the nearest]
    #[arg(long, alias = "neighbor", value_name = "K", value_parser = clap::value_parser!(u8).range(1..=limits::NEAREST as i64))]
    pub neighbour: Option<u8>,
}

#[derive(Args, Default, Clone)]
#[command(next_help_heading = "Engine")]
pub struct Device {
    /// Pick a GPU by its index in `volery doctor` or by part of its name; `all` shares a sweep among all of one model
    #[arg(long, value_name = "TEXT")]
    pub adapter: Option<String>,
    /// Threads to use on the CPU; results do not depend on it [default: all]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

#[derive(Args, Default, Clone)]
#[command(next_help_heading = "Output")]
pub struct Destination {
    /// The folder to write to [default: a new one under volery-out/]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Replace the files that Volery wrote there before; other files are never touched
    #[arg(long)]
    pub force: bool,
}

impl Changes {
    pub fn pairs(&self) -> Result<Vec<(&str, &str)>> {
        let pairs = self.set.iter().map(|change| {
            let pair = change.split_once('=').filter(|(_, value)| !value.trim().is_empty());
            pair.ok_or_else(|| bad_input!("--set {change}: write KEY=VALUE, such as dt=0.5"))
        });
        pairs.collect()
    }

    /// The pairs, and then `--seed` as one more.
    pub fn with_seed(&self) -> Result<Vec<(String, String)>> {
        let seed = self.seed.map(i64::try_from).transpose();
        let seed = seed.map_err(|_| bad_input!("--seed is over the limit of {}", i64::MAX))?;
        let pairs = self.pairs()?.into_iter().map(|(key, value)| (key.to_owned(), value.to_owned()));
        Ok(pairs.chain(seed.map(|seed| ("seed".to_owned(), seed.to_string()))).collect())
    }

    pub fn load(&self, name: &Path) -> Result<Scenario> {
        let mut scenario = Scenario::load(name)?;
        for (key, value) in self.with_seed()? {
            scenario.set(&key, value)?;
        }
        Ok(scenario)
    }
}

impl Population {
    pub fn of_table(start: Option<PathBuf>) -> Self {
        Self { start, ..Self::default() }
    }

    pub fn is_given(&self) -> bool {
        self.agents.is_some() || self.start.is_some()
    }

    /// Where the flags for reading a table have tracks to act on, they need no `--start`.
    pub fn sparing_tracks(&self) -> Self {
        Self { table: self.start.as_ref().map(|_| self.table.clone()).unwrap_or_default(), ..self.clone() }
    }

    pub fn apply(&self, scenario: &mut Scenario) -> Result<()> {
        if let Some(agents) = self.agents {
            let before = scenario.model();
            let after = scenario.scale_to(usize::try_from(agents).unwrap_or(usize::MAX))?.model()?;
            // Scaling writes points back wrapped, so `vet` would not see them.
            wrapped_places(&before?)
                .filter(|warning| wrapped_places(&after).all(|kept| kept.subject != warning.subject))
                .for_each(|warning| note!("warning: before --agents scales it, {}", warning.text));
        }
        match &self.start {
            Some(path) => {
                let table = scenario.read_start(&self.table.of(std::slice::from_ref(path)), self.start_frame)?;
                note!("note: for the start, {}", table.account);
                table.remarks.iter().for_each(|text| note!("{text}"));
                scenario.use_table(table);
            }
            None if self.table != TableOptions::default() => {
                return Err(bad_input!(
                    "--column, --part, --where and --resample say how to read a table; add --start FILE"
                ));
            }
            None => {}
        }
        Ok(())
    }

    /// For a command that takes this many steps with the model's own seed.
    pub fn warn_of_replay(&self, model: &Model, steps: u64) {
        let table = self.start.as_ref().filter(|_| steps > 0);
        table.and_then(|table| replay_warning(table, self.start_frame, model)).inspect(|text| note!("warning: {text}"));
    }
}

impl Sampling {
    pub fn apply(&self, scenario: &mut Scenario) -> Result<()> {
        for (key, value) in [("steps", self.steps), ("output.every", self.every.map(u64::from))] {
            value.map(|value| scenario.set(key, value.min(i64::MAX as u64))).transpose()?;
        }
        Ok(())
    }
}

impl Measures {
    pub fn parse(&self) -> Result<Option<Vec<Measure>>> {
        (!self.measure.is_empty()).then(|| Measure::parse_list(self.measure.iter().map(String::as_str))).transpose()
    }

    pub fn apply(&self, scenario: &mut Scenario) -> Result<()> {
        self.together.then(|| scenario.set("output.together", true)).transpose()?;
        self.neighbour.map(|rank| scenario.set("output.neighbour", rank)).transpose()?;
        let Some(mut measures) = self.parse()? else { return Ok(()) };
        // So `all` gives the text that it always has, and a stored sweep is still known as the same.
        if scenario.model_without_agents().is_ok_and(|model| model.variables.is_empty()) {
            measures.retain(|&measure| measure != Measure::Variables);
        }
        scenario.set("output.measure", toml_edit::Value::from_iter(measures.into_iter().map(Measure::name))).map(drop)
    }
}

impl Device {
    pub fn set_threads(&self) -> Result<()> {
        let Some(threads) = self.threads else { return Ok(()) };
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads.into())
            .build_global()
            .map_err(|error| failure!("cannot start {}: {error}", counted(threads, "thread")))
    }
}

impl Destination {
    pub fn folder(&self, stem: &str) -> Result<Folder> {
        Folder::for_results(self.out.as_deref(), stem, self.force, &Terminal)
    }

    /// Refuses an input that `--force` would remove along with the rest of its folder.
    pub fn spare(&self, input: &Path) -> Result<()> {
        let real = |path: &Path| path.canonicalize().ok();
        match self.out.as_deref().filter(|out| {
            Folder::is_ours(out)
                && real(out).is_some_and(|out| real(input).is_some_and(|input| input.parent() == Some(&out)))
        }) {
            Some(out) => Err(bad_input!(
                "{} holds the input {}, which replacing its results would remove; pick another --out",
                out.display(),
                input.display()
            )),
            None => Ok(()),
        }
    }

    /// Refuses a folder that is in use before any long work is done, and without making it.
    pub fn check(&self) -> Result<()> {
        self.out.as_deref().filter(|_| !self.force).map_or(Ok(()), crate::files::folder::refuse_if_used)
    }
}

/// The scenario with every flag that changes it applied, for a command that writes it into `destination`.
pub fn prepare(
    name: &Path,
    changes: &Changes,
    population: &Population,
    sampling: &Sampling,
    destination: &Destination,
) -> Result<Scenario> {
    let mut scenario = changes.load(name)?;
    let saved_table = Some(name.with_file_name(START)).filter(|table| name.ends_with(SCENARIO) && table.exists());
    let origin = Origin::of_scenario(name);
    if let Some(Origin { step, folder, .. }) = &origin {
        destination.spare(name)?;
        note!(
            "note: that folder's run went on from step {step} of {folder}; this starts at step 0, so it does not repeat it"
        );
    }
    match (&population.start, saved_table.filter(|_| origin.is_none())) {
        // A folder's own start table is written again.
        (Some(table), _) if !table.ends_with(START) => destination.spare(table)?,
        (None, Some(table)) => {
            destination.spare(&table)?;
            note!("note: to repeat that folder's run, add --start {}", typed(&table));
        }
        _ => {}
    }
    population.apply(&mut scenario)?;
    sampling.apply(&mut scenario).map(|()| scenario)
}

/// Refuses a world that cannot fit before any device is opened, and warns of one that will be slow or surprising.
pub fn vet(model: &Model) -> Result<()> {
    crate::engine::room::check_fits(model)?;
    model_warnings(model).iter().for_each(|warning| note!("warning: {}", warning.text));
    Ok(())
}
