//! What a run's folder has stored to go on from.

use std::path::{Path, PathBuf};

use super::manifest::Manifest;
use super::recorder::CHECKPOINT;
use crate::engine::state::State;
use crate::error::{Result, bad_input};
use crate::files::checkpoint::{CheckpointFile, Marks, refusal};
use crate::files::folder::typed;
use crate::files::inputs::{self, SCENARIO, START};
use crate::program::Program;
use crate::scenario::{Model, Scenario};

/// The checkpoint that a branch began with.
pub const ORIGIN: &str = "origin.bin";

pub struct Stored {
    path: PathBuf,
    checkpoint: CheckpointFile,
}

impl Stored {
    /// The latest checkpoint, if the folder's inputs still mean what it was made with. `scenario` is read from those.
    pub fn in_folder(folder: &Path, manifest: &Manifest, scenario: &Scenario) -> Result<Option<Self>> {
        let path = match (folder.join(CHECKPOINT), &manifest.origin) {
            (path, _) if path.exists() => path,
            (_, None) => return Ok(None),
            _ if folder.join(ORIGIN).exists() => folder.join(ORIGIN),
            (_, Some(origin)) => {
                return Err(bad_input!(
                    "{} has lost {ORIGIN}, its agents from step {} of {}; restore it, or give the first command again with --force",
                    folder.display(),
                    origin.step,
                    origin.folder
                ));
            }
        };
        let (checkpoint, model) = (CheckpointFile::load(&path)?, scenario.model()?);
        let mut saved = Scenario::from_toml(CHECKPOINT, &checkpoint.scenario)?;
        saved.share_table(scenario);
        if !saved.model().is_ok_and(|saved| Model { steps: model.steps, title: model.title.clone(), ..saved } == model)
        {
            return Err(bad_input!(
                "{} was made with another scenario than the {SCENARIO} beside it; undo the edit. Then `volery resume {} --set KEY=VALUE --out NEW` goes on with changed numbers",
                path.display(),
                typed(folder)
            ));
        }
        if !inputs::has_same_start(folder, scenario, manifest.start_crc32)? {
            return Err(bad_input!(
                "{} was made with other agents than the {START} beside it; undo the edit, or start a new run with another --out",
                path.display()
            ));
        }
        Ok(Some(Self { path, checkpoint }))
    }

    pub fn take_up(mut self, program: &Program) -> Result<(Marks, State)> {
        let marks = std::mem::take(&mut self.checkpoint.marks);
        let state = self.checkpoint.into_state(program);
        Ok((marks, state.ok_or_else(|| refusal(&self.path, "holds agents that do not fit its scenario"))?))
    }
}
