//! A run that goes on from another's checkpoint, in a folder of its own, with changes to the scenario.
//!
//! It keeps counting the steps, so it repeats no random draw.

use std::path::Path;

use super::drive::{Finished, RunOptions, drive};
use super::manifest::{Manifest, Origin};
use super::misfit::misfit;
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
use crate::scenario::{Model, Scenario, edit};
use crate::simulation::check_fits;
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
        let mut scenario = inputs::load(parent, manifest.has_start)?;
        let stored = Stored::in_folder(parent, &manifest, &scenario)?.ok_or_else(|| {
            bad_input!("{} has no checkpoint to go on from; resume it without --out first", parent.display())
        })?;
        let old = Arena::of(scenario.model()?);
        let (saved, mut state) = stored.take_up(&old.program)?;
        let refusal = |why: &str| {
            let parent = parent.display();
            bad_input!("the agents stored in {parent} cannot take this change: {why}. Leave it out, or start a new run")
        };
        for (key, value) in changes {
            if manifest.has_start
                && matches!(&edit::parse_path(key)?[..], [top, _, last] if top == "species" && last == "count")
            {
                return Err(refusal(&format!("a start table gave them, so `{key}` would change nothing")));
            }
            scenario.set(key, value)?;
        }
        let model = scenario.model()?;
        check_fits(&model)?;
        misfit(&state, &old, &Arena::of(model.clone())).map_or(Ok(()), |why| Err(refusal(&why)))?;
        let step = state.progress.step;
        if state.progress.is_stopped(&model) {
            return Err(bad_input!("the run has reached `stop.caught`; raise it with --set, or add --set stop=none"));
        }
        if step >= model.steps {
            return Err(bad_input!(
                "the run is already at step {step}; --steps sets a new total, so give more than that"
            ));
        }
        // The tables start empty. Unwrapped paths and the grids carry on, unless the world is another.
        let mut marks = Marks::default();
        if model.world == old.model().world {
            marks.trajectory.laps = saved.trajectory.laps;
        } else {
            state = State::new(state.progress, state.agents);
        }
        let origin = Origin {
            folder: std::path::absolute(parent).as_deref().unwrap_or(parent).display().to_string(),
            step: step.into(),
            seed: old.seed,
            changes: changes.iter().map(|(key, value)| format!("{key}={value}")).collect(),
            origin: manifest.origin.clone().map(Box::new),
        };
        let manifest = manifest.branched(origin, model.seed, state.progress.caught);
        Ok(Self { parent, manifest, scenario, marks, state, notes: surprises(old.model(), &model), model })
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

/// Changes that do more, or less, than one would think.
fn surprises(old: &Model, new: &Model) -> Vec<String> {
    let mut notes = Vec::new();
    if new.dt != old.dt {
        notes.push(
            "`time` in the new tables is the step times the new `dt`, so it does not follow on from the old".into(),
        );
    }
    if new.seed != old.seed && new.obstacles.count + new.food.count > 0 {
        notes.push("the new `seed` also moves the obstacles and food that the seed places".into());
    }
    let is_same_world = new.world == old.world;
    for (old, new) in old.species.iter().zip(&new.species) {
        // The usual start follows from the speed limits and the world, so a change to those says nothing.
        if !new.respawn && new.start != old.start && new.motion == old.motion && is_same_world {
            notes.push(format!("`species.{}.start` no longer matters, since its agents are already placed", new.name));
        }
    }
    notes
}
