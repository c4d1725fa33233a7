//! What a sweep's folder holds: its files, their columns, and `sweep.json`.

use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::fingerprint::Fingerprint;
use crate::backend::EngineKind;
use crate::engine::traffic::Traffic;
use crate::error::{Result, bad_input};
use crate::files::folder::DEFAULT_PARENT;
use crate::files::inputs::{self, Inputs, SCENARIO, START};
use crate::files::write;
use crate::sweep::Sweep;

pub const MANIFEST: &str = "sweep.json";
pub const TABLES: [&str; 4] = ["runs.csv", "stats.csv", "catches.csv", "errors.csv"];
pub const SUMMARIES: [&str; 2] = ["summary.csv", "summary.svg"];
pub const FORMAT: u64 = 1;

/// With the folder's scenario and start table, this says which sweep it is.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Design {
    pub vary: Vec<String>,
    pub runs: u64,
    pub burn_in: u64,
    pub has_start: bool,
}

/// Share `index` of `count`: consecutive runs, so that merging is joining end to end.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Manifest {
    pub format: u64,
    pub version: String,
    #[serde(flatten)]
    pub design: Design,
    pub shard: Option<Shard>,
    pub engine: String,
    pub adapter: String,
    /// The GPU's. Older folders lack it.
    #[serde(default)]
    pub driver: Option<String>,
    /// Those that have run a part besides.
    #[serde(default)]
    pub other_drivers: Vec<String>,
    /// Every engine, adapter and release that has run a part.
    pub ran_on: Vec<String>,
    pub done: u64,
    pub failed: u64,
    pub is_complete: bool,
    /// The bytes of each of the tables that belong to the runs that are done.
    pub lengths: [u64; 4],
    pub seconds: f64,
    pub agent_steps: u64,
    pub agent_steps_per_second: f64,
    /// Between the host and a GPU.
    #[serde(flatten)]
    pub traffic: Traffic,
    /// Of the inputs that the runs were made with. Older folders lack it.
    #[serde(default)]
    pub fingerprint: Option<Fingerprint>,
}

impl Design {
    pub fn of(sweep: &Sweep, burn_in: u64) -> Self {
        Self {
            vary: sweep.axes.iter().map(|axis| axis.text.clone()).collect(),
            runs: sweep.replicates,
            burn_in,
            has_start: sweep.scenario.table().is_some(),
        }
    }

    /// The sweep that a folder with this design holds.
    pub fn sweep_in(&self, folder: &Path) -> Result<Sweep> {
        self.vary.iter().try_fold(Sweep::new(&inputs::load(folder, self.has_start)?).runs(self.runs), |sweep, text| {
            sweep.vary_as_written(text)
        })
    }
}

impl Shard {
    pub fn runs(self, total: u64) -> Range<u64> {
        let edge = |index: u64| (u128::from(total) * u128::from(index) / u128::from(self.count.max(1))) as u64;
        edge(self.index)..edge(self.index.saturating_add(1)).min(total)
    }

    pub fn folder_name(self) -> String {
        format!("shard-{}-of-{}", self.index, self.count)
    }
}

impl Manifest {
    pub fn load(folder: &Path) -> Result<Self> {
        write::read_json(&folder.join(MANIFEST), FORMAT)
    }

    pub fn save(&self, folder: &Path) -> Result<()> {
        write::write_json(&folder.join(MANIFEST), self)
    }

    /// Refuses inputs in `folder` that no longer mean what its runs were made with.
    pub fn refuse_edits(&self, folder: &Path) -> Result<()> {
        let Some(fingerprint) = &self.fingerprint else { return Ok(()) };
        let Some(name) = fingerprint.edited_file(folder, || self.design.sweep_in(folder))? else { return Ok(()) };
        let (what, original) = match name {
            SCENARIO => ("another scenario", format!(" ({MANIFEST} keeps the first text)")),
            _ => ("other agents", String::new()),
        };
        Err(bad_input!(
            "the sweep in {} was begun with {what} than its {name} now holds, and one table must not mix the two; undo the edit{original}, or start a new sweep with another --out",
            folder.display()
        ))
    }

    /// Every driver that has run a part.
    pub fn drivers(&self) -> impl Iterator<Item = &str> {
        let unrecorded = (self.engine == EngineKind::Gpu.name()).then_some("not recorded");
        self.other_drivers.iter().map(String::as_str).chain(self.driver.as_deref().or(unrecorded))
    }

    /// Makes `driver` the present one, and keeps those that it has had among the others.
    pub fn change_driver(&mut self, driver: Option<String>) {
        let others = self.drivers().filter(|&other| Some(other) != driver.as_deref()).map(str::to_owned).collect();
        (self.driver, self.other_drivers) = (driver, others);
    }
}

/// A default folder that the same command finds again, unless a finished sweep is already there.
pub fn default_folder(sweep: &Sweep, design: &Design) -> Result<PathBuf> {
    let inputs = Inputs::of(&sweep.scenario)?;
    let mark = crc32fast::hash(
        &[
            inputs.scenario.as_bytes(),
            &inputs.start.unwrap_or_default(),
            format!("{:?} {} {}", design.vary, design.runs, design.burn_in).as_bytes(),
        ]
        .concat(),
    );
    let paths = (1..)
        .map(|number| Path::new(DEFAULT_PARENT).join(format!("{}-sweep-{mark:08x}-{number}", sweep.scenario.stem())));
    Ok(paths
        .into_iter()
        .find(|path| !Manifest::load(path).is_ok_and(|manifest| manifest.is_complete))
        .expect("the numbers do not run out"))
}

pub fn all_files(has_start: bool) -> impl Iterator<Item = &'static str> {
    [SCENARIO, MANIFEST].into_iter().chain(TABLES).chain(SUMMARIES).chain(has_start.then_some(START))
}

/// The titles of `runs.csv` for the varied keys, and for the measures' means.
pub fn columns(sweep: &Sweep) -> Result<(Vec<String>, Vec<String>)> {
    let model = sweep.model(0)?;
    let names = model.sample_titles(&model.output.measures);
    let means = model.species.iter().flat_map(|species| {
        names
            .iter()
            .map(|name| if model.species.len() == 1 { name.clone() } else { format!("{}.{name}", species.name) })
    });
    let keys = sweep
        .keys()
        .into_iter()
        .map(|key| if ["seed", "steps"].contains(&&key[..]) { format!("scenario.{key}") } else { key });
    Ok((keys.collect(), means.collect()))
}
