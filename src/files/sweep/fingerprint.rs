//! Tells whether a folder's inputs still mean what its runs were made with.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::path::Path;

use crate::error::Result;
use crate::files::inputs::{self, Inputs, SCENARIO, START};
use crate::scenario::{Model, Scenario};
use crate::sweep::Sweep;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Fingerprint {
    /// The text itself, which any release can read again. A hash of the model would change with each new key.
    scenario: String,
    start_crc32: Option<u32>,
}

impl Fingerprint {
    pub fn of(inputs: &Inputs) -> Self {
        Self { scenario: inputs.scenario.clone(), start_crc32: inputs.start_crc32() }
    }

    /// The name of a file in `folder` whose meaning has changed. `load` reads the sweep there, if the bytes leave a doubt.
    pub fn edited_file(&self, folder: &Path, load: impl FnOnce() -> Result<Sweep>) -> Result<Option<&'static str>> {
        if Inputs::in_folder(folder).is_some_and(|found| Self::of(&found) == *self) {
            return Ok(None);
        }
        let sweep = load()?;
        Ok(match inputs::has_same_start(folder, &sweep.scenario, self.start_crc32)? {
            true => (!means_the_same(&sweep, &self.scenario)).then_some(SCENARIO),
            false => Some(START),
        })
    }
}

/// Whether the inputs in `folder` mean the same as `inputs`, which are the sweep's own.
pub fn has_inputs_of(folder: &Path, sweep: &Sweep, inputs: &Inputs) -> bool {
    Inputs::in_folder(folder).as_ref() == Some(inputs)
        || inputs::load(folder, inputs.start.is_some())
            .and_then(|found| Inputs::of(&found))
            .is_ok_and(|found| found.start == inputs.start && means_the_same(sweep, &found.scenario))
}

/// Whether `text` in place of the sweep's scenario would give every combination the same model.
fn means_the_same(sweep: &Sweep, text: &str) -> bool {
    if sweep.scenario.to_toml() == text {
        return true;
    }
    let Ok(mut scenario) = Scenario::from_toml(SCENARIO, text) else { return false };
    scenario.share_table(&sweep.scenario);
    let other = Sweep { scenario, ..sweep.clone() };
    let meaning = |sweep: &Sweep, combination| Some(Model { title: String::new(), ..sweep.model(combination).ok()? });
    (0..sweep.combinations()).into_par_iter().all(|index| meaning(sweep, index) == meaning(&other, index))
}
