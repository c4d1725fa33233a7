//! Starts a run in a folder, or takes it up again there.

use std::path::Path;

use super::drive::{Finished, RunOptions, drive};
use super::manifest::{Manifest, Outputs};
use super::recorder::Recorder;
use super::stored::{ORIGIN, Stored};
use crate::backend::Backend;
use crate::error::{Result, bad_input};
use crate::files::folder::Folder;
use crate::files::inputs::{self, Inputs};
use crate::render::Photographer;
use crate::scenario::Scenario;
use crate::simulation::Simulation;
use crate::words::grouped;

/// The simulation at step 0, with all that could be refused about its pictures checked.
pub fn prepare(
    scenario: &Scenario,
    outputs: &Outputs,
    backend: &Backend,
) -> Result<(Simulation, [Option<Photographer>; 2])> {
    outputs.video.map_or(Ok(()), |format| format.check(outputs.fps, outputs.framing.size))?;
    let mut simulation = Simulation::new(scenario, backend)?;
    let mut photographer =
        |longest| pollster::block_on(Photographer::new(&mut simulation, &outputs.framing, longest, true));
    let picture = outputs.picture.then(|| photographer(1400)).transpose()?;
    let video = outputs.video.map(|_| photographer(720)).transpose()?;
    crate::files::video::check_memory(picture.as_ref(), video.as_ref().zip(outputs.video))?;
    Ok((simulation, [picture, video]))
}

/// Starts a run. If `out` holds this very run, unfinished, that one is continued.
pub fn start(
    scenario: &Scenario,
    outputs: Outputs,
    backend: &Backend,
    out: Option<&Path>,
    force: bool,
    options: RunOptions,
) -> Result<Finished> {
    let inputs = Inputs::of(scenario)?;
    if let Some(out) = out.filter(|_| !force)
        && Manifest::load(out)
            .is_ok_and(|earlier| !earlier.end.is_final() && earlier.outputs == outputs && earlier.origin.is_none())
        && Inputs::in_folder(out).is_some_and(|earlier| earlier == inputs)
    {
        return resume(out, None, backend, options);
    }
    let (simulation, photographers) = prepare(scenario, &outputs, backend)?;
    let mut folder = Folder::for_results(
        out,
        &scenario.stem(),
        force || out.is_some_and(|out| inputs.are_all_that_is_in(out, &[]) && Folder::is_ours(out)),
        options.monitor,
    )?;
    folder.claim_all(Recorder::files(&outputs, scenario.table().is_some()).iter().map(String::as_str))?;
    inputs.write(&mut folder)?;
    let manifest = Manifest::new(&simulation, outputs, &inputs);
    manifest.save(folder.path())?;
    let recorder = Recorder::open(folder, manifest, inputs.scenario, simulation, photographers, None, options.monitor)?;
    drive(recorder, options)
}

/// Continues from the folder's checkpoint, or from its first step if it has none. `steps` is a new total.
pub fn resume(path: &Path, steps: Option<u64>, backend: &Backend, options: RunOptions) -> Result<Finished> {
    let monitor = options.monitor;
    let mut folder = Folder::open(path, monitor)?;
    let mut manifest = Manifest::load(path)?;
    let mut scenario = inputs::load(path, manifest.has_start)?;
    if let Some(steps) = steps {
        scenario.set("steps", steps)?;
    }
    let stored = Stored::in_folder(path, &manifest, &scenario)?;
    let (simulation, photographers) = prepare(&scenario, &manifest.outputs, backend)?;
    let checkpoint = stored.map(|stored| stored.take_up(&simulation.arena.program)).transpose()?;
    let step = checkpoint.as_ref().map_or(0, |(_, state)| state.progress.step);
    if step > simulation.model().steps {
        return Err(bad_input!("the run is already at step {step}; --steps sets a new total, so give at least that"));
    }
    manifest.follow(backend, monitor);
    monitor.note(&format!("continuing {} from step {}", path.display(), grouped(step)));
    folder.adopt(manifest.origin.as_ref().map(|_| ORIGIN))?;
    folder.adopt(Recorder::files(&manifest.outputs, manifest.has_start).iter().map(String::as_str))?;
    let text = scenario.to_toml();
    let mut recorder = Recorder::open(folder, manifest, text, simulation, photographers, checkpoint, monitor)?;
    recorder.reopen()?;
    drive(recorder, options)
}
