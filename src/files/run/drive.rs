//! Steps a run to its end, or until it is stopped.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::manifest::{Manifest, Status};
use super::recorder::Recorder;
use super::stops::Stops;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::files::folder::typed;
use crate::files::monitor::Monitor;
use crate::files::pacer::Pacer;
use crate::simulation::Simulation;
use crate::words::grouped;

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

pub fn drive(mut recorder: Recorder, options: RunOptions) -> Result<Finished> {
    let cancel = options.monitor.cancellation();
    let (began, earlier_seconds) = (Instant::now(), recorder.manifest.seconds);
    let outcome = advance(&mut recorder, options, &cancel).and_then(|status| recorder.close(status).map(|()| status));
    let Recorder { folder, mut manifest, mut simulation, .. } = recorder;
    manifest.traffic += simulation.engine.take_traffic();
    manifest.record(&simulation, earlier_seconds + began.elapsed().as_secs_f64(), &outcome);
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
            stops.abandon(&mut *recorder.simulation.engine, &mut Vec::new());
        }
        recorder.after_steps(readings)?;
        bar.iter().for_each(|show| show(recorder.simulation.steps_done()));
    }
    Ok(if recorder.simulation.engine.progress().is_stopped(model) { Status::Caught } else { Status::Steps })
}
