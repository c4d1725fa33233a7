//! A run that goes on from another's checkpoint, in a folder of its own, with changes to the scenario.
//!
//! It keeps counting the steps, so it repeats no random draw.

use std::path::Path;

use super::drive::{Finished, RunOptions, drive};
use super::manifest::{Manifest, Origin};
use super::recorder::Recorder;
use super::start::{prepare, resume};
use super::stored::{ORIGIN, Stored};
use crate::backend::Backend;
use crate::engine::arena::Arena;
use crate::engine::state::State;
use crate::error::{Result, bad_input};
use crate::files::checkpoint::{self, Marks};
use crate::files::folder::{Folder, is_within};
use crate::files::inputs::{self, Inputs};
use crate::scenario::{Model, Scenario};
use crate::simulation::Changed;
use crate::words::grouped;

pub struct Branch<'a> {
    parent: &'a Path,
    manifest: Manifest,
    scenario: Scenario,
    marks: Marks,
    state: State,
    notes: Vec<String>,
    pub model: Model,
}

impl<'a> Branch<'a> {
    /// Checks the changes against the checkpoint in `parent`, which is only read.
    pub fn plan(parent: &'a Path, changes: &[(String, String)]) -> Result<Self> {
        let manifest = Manifest::load(parent)?;
        let scenario = inputs::load(parent, manifest.has_start)?;
        let stored = Stored::in_folder(parent, &manifest, &scenario)?.ok_or_else(|| {
            let fix = manifest.way_to_a_checkpoint("resume it without --out first");
            bad_input!("{} has no checkpoint to go on from; {fix}", parent.display())
        })?;
        let old = Arena::of(scenario.model()?);
        let (saved, state) = stored.take_up(&old.program)?;
        let Changed { scenario, arena, state, notes } =
            Changed::new(scenario, &old, state, changes, &format!("the agents stored in {}", parent.display()))?;
        let model = arena.model().clone();
        let step = state.progress.step;
        if state.progress.is_stopped(&model) {
            return Err(bad_input!("the run has reached `stop.caught`; raise it with --set, or add --set stop=none"));
        }
        if step >= model.steps {
            return Err(bad_input!(
                "the run is already at step {step}; --steps sets a new total, so give more than that"
            ));
        }
        // The tables start empty. Unwrapped paths carry on, unless the world is another.
        let mut marks = Marks::default();
        if model.world == old.model().world {
            marks.trajectory.laps = saved.trajectory.laps;
        }
        let origin = Origin {
            folder: std::path::absolute(parent).as_deref().unwrap_or(parent).display().to_string(),
            step: step.into(),
            seed: old.seed,
            changes: changes.iter().map(|(key, value)| format!("{key}={value}")).collect(),
            origin: manifest.origin.clone().map(Box::new),
        };
        let manifest = manifest.branched(origin, model.seed, state.progress.caught);
        Ok(Self { parent, manifest, scenario, marks, state, notes, model })
    }

    /// If `out` holds this very branch, unfinished, that one is continued.
    pub fn run(self, out: &Path, force: bool, backend: &Backend, options: RunOptions) -> Result<Finished> {
        let (Self { parent, mut manifest, scenario, marks, state, notes, .. }, monitor) = (self, options.monitor);
        if is_within(out, parent) {
            return Err(bad_input!(
                "--out {} would change {}, which is to stay as it is; pick a folder outside it",
                out.display(),
                parent.display()
            ));
        }
        let inputs = Inputs::of(&scenario)?;
        let is_same = |earlier: Manifest| !earlier.end.is_final() && earlier.origin == manifest.origin;
        if !force && Manifest::load(out).is_ok_and(is_same) && Inputs::in_folder(out).as_ref() == Some(&inputs) {
            return resume(out, None, backend, options);
        }
        let (simulation, photographers) = prepare(&scenario, &manifest.outputs, backend)?;
        let is_false_start = inputs.are_all_that_is_in(out, &[ORIGIN]) && Folder::is_ours(out);
        let mut folder = Folder::for_results(Some(out), "", force || is_false_start, monitor)?;
        folder.claim_all(Recorder::files(&manifest.outputs, manifest.has_start).iter().map(String::as_str))?;
        inputs.write(&mut folder)?;
        // Before `run.json`, so that a folder with that can always be resumed.
        checkpoint::write(&folder.claim(ORIGIN)?, &inputs.scenario, &marks, simulation.arena.columns(), &state)?;
        manifest.start_crc32 = inputs.start_crc32();
        manifest.follow(backend, monitor);
        manifest.save(out)?;
        notes.iter().for_each(|text| monitor.note(&format!("note: {text}")));
        let step = grouped(state.progress.step);
        monitor.note(&format!("continuing {} from step {step}, in {}", parent.display(), out.display()));
        let origin = Some((marks, state));
        drive(Recorder::open(folder, manifest, inputs.scenario, simulation, photographers, origin, monitor)?, options)
    }
}
