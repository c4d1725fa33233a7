//! Feeds a range of a sweep to an engine, and hands the runs over in order.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::design::Sweep;
use crate::agent::Agent;
use crate::backend::Backend;
use crate::cancel::Cancel;
use crate::engine::arena::Arena;
use crate::engine::many::{EndedRun, NewRun, Observer, Reading, interruption};
use crate::engine::moments::Extras;
use crate::engine::random::replicate_seed;
use crate::engine::state::{Caught, Progress};
use crate::engine::traffic::Traffic;
use crate::error::{Error, Result};
use crate::measure::{Measurer, Profiles, Snapshot, Tick};
use crate::program::{Individual, Program};
use crate::scenario::time_of;

/// No run starts this far ahead of the oldest unfinished one, which bounds what waits in memory.
const WINDOW: u64 = 32_768;

/// Why a run of a sweep ended.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum End {
    /// It took all its steps.
    Steps,
    /// It reached `stop.caught`.
    Caught,
    /// It failed. The other runs go on.
    Error(Error),
}

pub struct PlannedRun {
    pub run: u64,
    pub combination: u64,
    pub replicate: u64,
    pub seed: u64,
    pub program: Arc<Program>,
}

pub struct Ending {
    pub progress: Progress,
    pub end: End,
    pub traffic: Traffic,
}

/// Receives one run's results as they come, on any thread.
pub trait Recipient: Send + 'static {
    fn sample(&mut self, snapshot: Snapshot) -> Result<()>;
    fn catches(&mut self, catches: &[Caught]) -> Result<()>;

    fn wants_states(&self) -> bool {
        false
    }

    /// At each sample, if it wants them.
    fn state(&mut self, _step: u64, _agents: &[Individual]) -> Result<()> {
        Ok(())
    }

    /// Once, when the run is over.
    fn profiles(&mut self, _sums: &Profiles) -> Result<()> {
        Ok(())
    }

    /// The run is over, but may wait long for earlier ones.
    fn rest(&mut self) -> Result<()> {
        Ok(())
    }
}

/// Turns an engine's readings into the scenario's measures.
struct Sampler<R> {
    planned: PlannedRun,
    keeps_agents: bool,
    burn_in: u64,
    profiles: Profiles,
    recipient: R,
}

impl<R: Recipient> Observer for Sampler<R> {
    fn wants_agents(&self, extras: Extras) -> bool {
        self.keeps_agents
            || self.recipient.wants_states()
            || extras.need_agents(&self.planned.program.model.output.measures)
    }

    fn sample(&mut self, arena: &Arena, reading: Reading) -> Result<()> {
        let (model, step) = (arena.model(), u64::from(reading.step));
        let agents = if self.keeps_agents { Agent::all(arena.columns(), reading.agents) } else { Vec::new() };
        if self.recipient.wants_states() {
            self.recipient.state(step, reading.agents)?;
        }
        let (measurer, all) = (Measurer::new(arena, &model.output.measures), reading.agents);
        let (mut samples, tick) = (measurer.read(reading), Tick::of_step(model, step, model.output.every));
        self.profiles.add(&measurer, &model.world, (tick, step >= self.burn_in), all, &mut samples)?;
        self.recipient.sample(Snapshot { step, time: time_of(step, model.dt), samples, agents })
    }

    fn catches(&mut self, catches: &[Caught]) -> Result<()> {
        self.profiles.note_catches(catches);
        self.recipient.catches(catches)
    }
}

/// Runs of one combination share the program of the one before them.
fn plan(sweep: &Sweep, run: u64, previous: Option<&PlannedRun>) -> Result<PlannedRun> {
    let (combination, replicate) = (run / sweep.replicates, run % sweep.replicates);
    let program = match previous {
        Some(previous) if previous.combination == combination => previous.program.clone(),
        _ => Arc::new(Program::new(sweep.model(combination)?)),
    };
    Ok(PlannedRun { run, combination, replicate, seed: replicate_seed(program.model.seed, replicate), program })
}

/// A run's own fault goes into its ending. The error is for what stops the whole sweep.
pub fn execute<R: Recipient>(
    sweep: &Sweep,
    backend: &Backend,
    runs: Range<u64>,
    cancel: &Cancel,
    recipient: &dyn Fn(&PlannedRun) -> R,
    deliver: &mut dyn FnMut(PlannedRun, Ending, R) -> Result<()>,
) -> Result<()> {
    let mut engine = backend.processor.many_runs::<Sampler<R>>(cancel);
    let (mut next_due, mut waiting) = (runs.start, BTreeMap::new());
    let mut next = (!runs.is_empty()).then(|| plan(sweep, runs.start, None)).transpose()?;
    while next_due < runs.end {
        if cancel.is_requested() {
            return Err(interruption());
        }
        while let Some(planned) =
            next.take_if(|next| next.run < next_due + WINDOW && engine.has_room_for(&next.program))
        {
            next = (planned.run + 1 < runs.end).then(|| plan(sweep, planned.run + 1, Some(&planned))).transpose()?;
            let (program, seed, start) = (planned.program.clone(), planned.seed, sweep.scenario.shared_table());
            let (keeps_agents, burn_in, profiles) = (sweep.keeps_agents, sweep.burn_in, Profiles::default());
            let observer = Sampler { recipient: recipient(&planned), planned, keeps_agents, burn_in, profiles };
            engine.submit(NewRun { program, seed, start, observer })?;
        }
        let ended = engine.advance_many()?;
        if ended.is_empty() {
            engine.wait();
        }
        for EndedRun { progress, outcome, traffic, observer: Sampler { planned, mut recipient, profiles, .. } } in ended
        {
            recipient.profiles(&profiles)?;
            let whole = if progress.is_stopped(&planned.program.model) { End::Caught } else { End::Steps };
            if planned.run != next_due {
                recipient.rest()?;
            }
            waiting.insert(
                planned.run,
                (planned, Ending { progress, traffic, end: outcome.map_or_else(End::Error, |()| whole) }, recipient),
            );
            while let Some((planned, ending, recipient)) = waiting.remove(&next_due) {
                deliver(planned, ending, recipient)?;
                next_due += 1;
            }
        }
    }
    Ok(())
}
