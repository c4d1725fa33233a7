//! One run into a folder, and its continuation from a checkpoint.

mod manifest;
mod recorder;
mod stops;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub use manifest::{MANIFEST, Manifest, Outputs, Status};

use super::checkpoint::{Checkpoint, Marks, refusal};
use super::folder::{Folder, typed};
use super::inputs::{self, Inputs};
use super::monitor::Monitor;
use super::pacer::Pacer;
use crate::backend::Backend;
use crate::cancel::Cancel;
use crate::engine::state::State;
use crate::error::{Error, Result, bad_input};
use crate::render::Photographer;
use crate::scenario::Scenario;
use crate::simulation::Simulation;
use crate::words::grouped;
use recorder::{CHECKPOINT, Recorder};
use stops::Stops;

const LONGEST_PIECE: Duration = Duration::from_millis(400);

/// How a run behaves, apart from what it writes.
#[derive(Clone, Copy)]
pub struct RunOptions<'a> {
    pub monitor: &'a dyn Monitor,
    pub prints: bool,
    pub time_limit: Option<Duration>,
}

pub struct Finished {
    pub folder: PathBuf,
    pub manifest: Manifest,
    pub simulation: Simulation,
}

/// The simulation at step 0, with all that could be refused about its pictures checked.
fn prepare(
    scenario: &Scenario,
    outputs: &Outputs,
    backend: &Backend,
) -> Result<(Simulation, [Option<Photographer>; 2])> {
    outputs.video.map_or(Ok(()), |format| format.check(outputs.fps, outputs.framing.size))?;
    let mut simulation = Simulation::new(scenario, backend)?;
    let mut photographer = |longest| pollster::block_on(Photographer::new(&mut simulation, &outputs.framing, longest));
    let picture = outputs.picture.then(|| photographer(1400)).transpose()?;
    let video = outputs.video.map(|_| photographer(720)).transpose()?;
    super::video::check_memory(picture.as_ref(), video.as_ref().zip(outputs.video))?;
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
        && Manifest::load(out).is_ok_and(|earlier| !earlier.end.is_final() && earlier.outputs == outputs)
        && Inputs::in_folder(out).is_some_and(|earlier| earlier == inputs)
    {
        return resume(out, None, backend, options);
    }
    let (simulation, photographers) = prepare(scenario, &outputs, backend)?;
    let mut folder = Folder::for_results(
        out,
        &scenario.stem(),
        force || out.is_some_and(|out| inputs.are_all_that_is_in(out) && Folder::is_ours(out)),
        options.monitor,
    )?;
    folder.claim_all(Recorder::files(&outputs, scenario.table().is_some()).iter().map(String::as_str))?;
    inputs.write(&mut folder)?;
    let manifest = Manifest::new(&simulation, outputs, scenario.table().is_some());
    manifest.save(folder.path())?;
    let recorder = Recorder::open(folder, manifest, inputs.scenario, simulation, photographers, None, options.monitor)?;
    drive(recorder, options)
}

/// Continues from the folder's checkpoint, or from step 0 if it has none. `steps` is a new total.
pub fn resume(path: &Path, steps: Option<u64>, backend: &Backend, options: RunOptions) -> Result<Finished> {
    let monitor = options.monitor;
    let mut folder = Folder::open(path, monitor)?;
    let mut manifest = Manifest::load(path)?;
    let mut scenario = inputs::load(path, manifest.has_start)?;
    let checkpoint_path = path.join(CHECKPOINT);
    let checkpoint = checkpoint_path.exists().then(|| Checkpoint::load(&checkpoint_path)).transpose()?;
    if let Some(steps) = steps {
        scenario.set("steps", steps)?;
    }
    let (simulation, photographers) = prepare(&scenario, &manifest.outputs, backend)?;
    let checkpoint =
        checkpoint.map(|checkpoint| take_up(checkpoint, &checkpoint_path, &scenario, &simulation)).transpose()?;
    if (&manifest.engine[..], &manifest.adapter, &manifest.version[..])
        != (backend.engine().name(), &backend.adapter(), env!("CARGO_PKG_VERSION"))
    {
        monitor.note(&format!("note: the run began with {} on {} in Volery {}, so from here it follows the same model but not the same bits",
            manifest.engine,
            manifest.adapter,
            manifest.version));
        manifest.move_to(backend);
    }
    monitor.note(&format!(
        "continuing {} from step {}",
        path.display(),
        grouped(checkpoint.as_ref().map_or(0, |(_, state)| state.progress.step))
    ));
    folder.adopt(Recorder::files(&manifest.outputs, manifest.has_start).iter().map(String::as_str))?;
    let text = scenario.to_toml();
    let mut recorder = Recorder::open(folder, manifest, text, simulation, photographers, checkpoint, monitor)?;
    recorder.reopen()?;
    drive(recorder, options)
}

/// What a checkpoint holds, if it belongs to this run.
fn take_up(
    mut checkpoint: Checkpoint,
    path: &Path,
    scenario: &Scenario,
    simulation: &Simulation,
) -> Result<(Marks, State)> {
    let model = simulation.model();
    let mut saved = Scenario::from_toml(CHECKPOINT, &checkpoint.scenario)?;
    saved.share_table(scenario);
    let is_same = saved.model().is_ok_and(|saved| {
        crate::scenario::Model { steps: model.steps, title: model.title.clone(), ..saved } == *model
    });
    if !is_same {
        return Err(bad_input!(
            "{} was made with another scenario than the scenario.toml beside it; undo the edit, or start a new run with --start final.csv",
            path.display()
        ));
    }
    let marks = std::mem::take(&mut checkpoint.marks);
    let state = checkpoint
        .into_state(&simulation.arena.program)
        .ok_or_else(|| refusal(path, "holds agents that do not fit its scenario"))?;
    if state.progress.step > model.steps {
        return Err(bad_input!(
            "the run is already at step {}; --steps sets a new total, so give at least that",
            state.progress.step
        ));
    }
    Ok((marks, state))
}

fn drive(mut recorder: Recorder, options: RunOptions) -> Result<Finished> {
    let cancel = options.monitor.cancellation();
    let (began, earlier_seconds) = (Instant::now(), recorder.manifest.seconds);
    let outcome = advance(&mut recorder, options, &cancel).and_then(|status| recorder.close(status).map(|()| status));
    let Recorder { folder, mut manifest, mut simulation, .. } = recorder;
    manifest.traffic += simulation.engine.take_traffic();
    manifest.record(&simulation, earlier_seconds + began.elapsed().as_secs_f64(), &outcome, options.monitor);
    let saved = manifest.save(folder.path());
    if outcome? == Status::Interrupted {
        saved?;
        return Err(Error::Interrupted(format!(
            "stopped at step {}; `volery resume {}` carries on",
            grouped(manifest.steps),
            typed(folder.path())
        )));
    }
    saved.map(|()| Finished { folder: folder.path().to_owned(), manifest, simulation })
}

fn advance(recorder: &mut Recorder, options: RunOptions, cancel: &Cancel) -> Result<Status> {
    let (arena, began, mut pacer) = (recorder.simulation.arena.clone(), Instant::now(), Pacer::new(LONGEST_PIECE));
    let (model, monitor) = (arena.model(), options.monitor);
    let (mut asked, last) = (recorder.simulation.steps_done(), u64::from(model.steps));
    let bar = (!options.prints).then(|| monitor.progress(asked, last, "steps"));
    recorder.begin(options.prints)?;
    let (mut stops, mut cut_short, mut last_stop) = (Stops::default(), None, Instant::now());
    while !recorder.simulation.is_finished() {
        let is_late = options.time_limit.is_some_and(|limit| began.elapsed() > limit);
        cut_short =
            cut_short.or(cancel.is_requested().then_some(Status::Interrupted)).or(is_late.then_some(Status::Time));
        while cut_short.is_none() && asked < last && stops.has_room() {
            let steps = pacer.allow(recorder.next_stop(asked).min(last) - asked);
            asked += u64::from(steps);
            let needs = recorder.needs(asked, true);
            stops.ask(&mut *recorder.simulation.engine, steps, needs);
        }
        if let Some(status) = cut_short.filter(|_| stops.is_empty()) {
            return Ok(status);
        }
        let (step, alive) = (recorder.simulation.steps_done(), recorder.simulation.engine.population());
        let mut catches = Vec::new();
        let reached = stops.reach(&mut *recorder.simulation.engine, &mut catches);
        let readings = recorder.log(&catches).and(reached)?;
        let steps = recorder.simulation.steps_done() - step;
        pacer.learn(steps as u32, std::mem::replace(&mut last_stop, Instant::now()).elapsed());
        recorder.manifest.agent_steps += steps * alive.iter().sum::<usize>() as u64;
        if recorder.simulation.is_finished() {
            // A run that was caught takes no steps to the stop that is still asked for.
            stops.drain(&mut *recorder.simulation.engine)?;
        }
        recorder.after_steps(readings)?;
        bar.iter().for_each(|show| show(recorder.simulation.steps_done()));
    }
    Ok(if recorder.simulation.engine.progress().is_stopped(model) { Status::Caught } else { Status::Steps })
}
