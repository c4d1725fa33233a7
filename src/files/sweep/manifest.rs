//! What a sweep's folder holds: its files, their columns, and `sweep.json`.

use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::fingerprint::Fingerprint;
use super::points::{self, POINTS};
use crate::backend::EngineKind;
use crate::engine::traffic::Traffic;
use crate::error::{Result, bad_input};
use crate::files::folder::{DEFAULT_PARENT, Folder};
use crate::files::inputs::{self, Inputs, SCENARIO, START};
use crate::files::{profiles, write};
use crate::measure::Profile;
use crate::sweep::{Keep, Sweep};

pub const MANIFEST: &str = "sweep.json";
pub const TABLES: [&str; 4] = ["runs.csv", "stats.csv", "catches.csv", "errors.csv"];
pub const SUMMARIES: [&str; 2] = ["summary.csv", "summary.svg"];
/// The latest. See [`Design::format`].
const FORMAT: u64 = 2;

/// With the folder's scenario and start table, this says which sweep it is.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Design {
    pub vary: Vec<String>,
    pub runs: u64,
    pub burn_in: u64,
    pub has_start: bool,
    /// Of the folder's `points.csv`, if it has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub points_crc32: Option<u32>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub keep: Vec<Keep>,
    /// The measures that have tables of their own.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub profiles: Vec<Profile>,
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
    pub lengths: Vec<u64>,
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
    pub fn of(sweep: &Sweep) -> Result<Self> {
        Ok(Self {
            vary: sweep.axes.iter().filter_map(|axis| axis.text.clone()).collect(),
            runs: sweep.replicates,
            burn_in: sweep.burn_in,
            has_start: sweep.scenario.table().is_some(),
            points_crc32: points::as_csv(sweep)?.as_deref().map(crc32fast::hash),
            keep: sweep.kept.clone(),
            profiles: Profile::of(&sweep.model(0)?.output.measures),
        })
    }

    /// A release that reads only format 1 would pass over the points and the further tables, so it must refuse those.
    pub fn format(&self) -> u64 {
        if self.points_crc32.is_none() && self.tables().count() == TABLES.len() { 1 } else { FORMAT }
    }

    /// The files that grow with each run, in the order of [`Manifest::lengths`].
    pub fn tables(&self) -> impl Iterator<Item = &'static str> {
        let of_states = self.keep.iter().map(|keep| match keep {
            Keep::Final => "final.csv",
            Keep::Trajectory => "trajectory.csv",
        });
        TABLES.into_iter().chain(of_states).chain(self.profiles.iter().copied().map(profiles::table_of))
    }

    pub fn all_files(&self) -> impl Iterator<Item = &'static str> {
        let inputs = self.has_start.then_some(START).into_iter().chain(self.points_crc32.map(|_| POINTS));
        [SCENARIO, MANIFEST].into_iter().chain(self.tables()).chain(SUMMARIES).chain(inputs)
    }

    /// The sweep that a folder with this design holds.
    pub fn sweep_in(&self, folder: &Path) -> Result<Sweep> {
        let mut sweep = Sweep::new(&inputs::load(folder, self.has_start)?).runs(self.runs).burn_in(self.burn_in);
        if let Some(crc32) = self.points_crc32 {
            sweep = sweep.points_from(folder.join(POINTS))?;
            let is_same = |bytes: Vec<u8>| crc32fast::hash(&bytes) == crc32;
            if !std::fs::read(folder.join(POINTS)).is_ok_and(is_same) && !points::as_csv(&sweep)?.is_some_and(is_same) {
                return Err(bad_input!(
                    "the sweep in {} was begun with other points than its {POINTS} now holds; undo the edit, or start a new sweep with another --out",
                    folder.display()
                ));
            }
        }
        let sweep = self.keep.iter().copied().fold(sweep, Sweep::keep);
        self.vary.iter().try_fold(sweep, |sweep, text| sweep.vary_as_written(text))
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
        let (path, damaged) = (folder.join(MANIFEST), "is damaged: `lengths` does not list each table; restore it");
        let manifest: Self = write::read_json(&path, FORMAT)?;
        let is_whole = manifest.lengths.len() == manifest.design.tables().count() && manifest.design.keep.is_sorted();
        if is_whole { Ok(manifest) } else { Err(bad_input!("{} {damaged}", path.display())) }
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
            &points::as_csv(sweep)?.unwrap_or_default(),
            String::from_iter(design.keep.iter().map(|keep| keep.name())).as_bytes(),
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

/// Puts the sweep's scenario, start table and points in a folder.
pub fn write_inputs(sweep: &Sweep, inputs: &Inputs, folder: &mut Folder) -> Result<()> {
    inputs.write(folder)?;
    points::as_csv(sweep)?.map_or(Ok(()), |points| folder.write(POINTS, points))
}

/// The titles of `runs.csv` for the varied keys, and for the measures' means.
pub fn columns(sweep: &Sweep) -> Result<(Vec<String>, Vec<String>)> {
    let model = sweep.model(0)?;
    let names = model.sample_titles(&model.output.measures);
    let keys = sweep
        .keys()
        .into_iter()
        .map(|key| if ["seed", "steps"].contains(&&key[..]) { format!("scenario.{key}") } else { key });
    Ok((keys.collect(), for_each_flock(&model.flock_names(), &names)))
}

pub fn for_each_flock(flocks: &[String], titles: &[impl AsRef<str>]) -> Vec<String> {
    let of_flock = |flock: &String| {
        let prefix = if flocks.len() == 1 { String::new() } else { format!("{flock}.") };
        titles.iter().map(move |title| format!("{prefix}{}", title.as_ref()))
    };
    flocks.iter().flat_map(of_flock).collect()
}
