//! The copy of its inputs that every output folder keeps.

use std::path::Path;

use super::folder::Folder;
use super::scenario::start_table_as_csv;
use crate::error::Result;
use crate::scenario::Scenario;

pub const SCENARIO: &str = "scenario.toml";
pub const START: &str = "start.csv";

#[derive(Debug, PartialEq)]
pub struct Inputs {
    pub scenario: String,
    pub start: Option<Vec<u8>>,
}

impl Inputs {
    pub fn of(scenario: &Scenario) -> Result<Self> {
        Ok(Self { scenario: scenario.to_toml(), start: scenario.table().map(start_table_as_csv).transpose()? })
    }

    pub fn in_folder(path: &Path) -> Option<Self> {
        Some(Self {
            scenario: std::fs::read_to_string(path.join(SCENARIO)).ok()?,
            start: std::fs::read(path.join(START)).ok(),
        })
    }

    /// Whether a folder holds nothing but some of these and of `besides`: what a run killed in its first moments leaves.
    pub fn are_all_that_is_in(&self, path: &Path, besides: &[&str]) -> bool {
        let is_copy = |name: &String| {
            let wanted = [(SCENARIO, Some(self.scenario.as_bytes())), (START, self.start.as_deref())]
                .into_iter()
                .find(|(known, _)| known == name);
            wanted
                .and_then(|(_, bytes)| bytes)
                .is_some_and(|bytes| std::fs::read(path.join(name)).is_ok_and(|found| found == bytes))
        };
        crate::files::folder::entries(path).iter().all(|name| is_copy(name) || besides.contains(&name.as_str()))
    }

    pub fn start_crc32(&self) -> Option<u32> {
        self.start.as_deref().map(crc32fast::hash)
    }

    pub fn write(&self, folder: &mut Folder) -> Result<()> {
        folder.write(SCENARIO, &self.scenario)?;
        self.start.as_ref().map_or(Ok(()), |start| folder.write(START, start))
    }
}

/// Whether a folder's start table, which `scenario` was loaded with, has the rows that it had when `crc32` was taken.
pub fn has_same_start(folder: &Path, scenario: &Scenario, crc32: Option<u32>) -> Result<bool> {
    let is_same = |bytes: Vec<u8>| Some(crc32fast::hash(&bytes)) == crc32;
    // The file's own bytes first, which holds however a later release would write them.
    Ok(crc32.is_none()
        || std::fs::read(folder.join(START)).is_ok_and(is_same)
        || Inputs::of(scenario)?.start.is_some_and(is_same))
}

/// The scenario that a folder's run or sweep was made from.
pub fn load(path: &Path, has_start: bool) -> Result<Scenario> {
    let mut scenario = Scenario::load(path.join(SCENARIO))?;
    if has_start {
        scenario.start_from(path.join(START))?;
    }
    Ok(scenario)
}
