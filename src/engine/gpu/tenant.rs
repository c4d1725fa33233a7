//! One run of a fleet, as the host follows it. It is uploaded at its start, and in an open world again for each leg.

use std::sync::Arc;

use super::blueprint::Blueprint;
use super::device::Gpu;
use super::form::Row;
use super::ledger::Ledger;
use super::records::{check_halt, check_stop};
use super::samples::{moments_of, sample_bytes};
use super::shader::declare::encode;
use super::shader::lay_out::LaidOut;
use super::shared::{Control, HALT_FINISHED};
use super::spatial::Summary;
use crate::engine::arena::Arena;
use crate::engine::many::{EndedRun, Observer, Reading, next_sample};
use crate::engine::moments::Extras;
use crate::engine::origin::{arena_from, end_of_leg, origin_for, state_from, state_in_scenario};
use crate::engine::state::State;
use crate::error::{Result, failure};

/// How a fleet's runs are sampled.
#[derive(Clone, Copy, PartialEq)]
pub struct Sampling {
    pub every: u32,
    pub extras: Extras,
    pub reads_agents: bool,
}

/// A run that is ready to be uploaded.
pub struct Applicant<O> {
    pub arena: Arc<Arena>,
    /// It suits the arena from any origin, but for its numbers.
    pub blueprint: Arc<Blueprint>,
    pub state: State,
    pub observer: O,
}

pub struct Tenant<O> {
    arena: Arc<Arena>,
    pub blueprint: Arc<Blueprint>,
    /// Its arena is the one that the device has.
    pub ledger: Ledger,
    observer: O,
    /// The fleet's count of rounds before its first. Those are about an earlier tenant of its place.
    pub since: u64,
    /// Set once it leaves: to the state at the end of a leg, or to nothing at the end of the run.
    pub outcome: Option<Result<Option<State>>>,
}

/// One world's part of what a round has read.
pub struct Report<'a> {
    pub control: Control,
    pub receipts: u32,
    pub log: &'a [u8],
    pub samples: &'a [u8],
    /// If a leg has ended, or if samples need it. In that case the round has one sample, at its end.
    pub state: Vec<&'a [u8]>,
}

impl<O: Observer> Applicant<O> {
    /// With all that loads it into this place.
    pub fn move_in(self, gpu: &Gpu, world: u32, since: u64, receipts: u32) -> Result<(Tenant<O>, Vec<Row>)> {
        let Self { arena, blueprint, state, observer } = self;
        let (model, step) = (arena.model(), state.progress.step);
        let origin = origin_for(&arena.program, &state);
        let (local, state) = (arena_from(&arena, origin), state_from(state, origin));
        let moved =
            (!Arc::ptr_eq(&local, &arena)).then(|| Blueprint::with_table(&local, gpu.tuning, blueprint.table.clone()));
        if moved.as_ref().is_some_and(|moved| moved.form != blueprint.form) {
            return Err(failure!("a new origin changed a world's shader; please report this with the scenario"));
        }
        let control = Control {
            receipts,
            every: model.output.every,
            pause_at: if step == 0 { 0 } else { next_sample(model, step).min(end_of_leg(model, step)) },
            last_step: model.steps.min(end_of_leg(model, step)),
            ..blueprint.first_control(&arena, state.progress)
        };
        let mut rows = moved.as_ref().unwrap_or(&blueprint).rows(world, &local, &state);
        rows.push(Row::of("control", &encode(&[control])));
        // A world that failed here may have left a step half counted.
        rows.push(Row::of("counts", &vec![0u8; blueprint.form.share("counts") as usize]));
        Ok((
            Tenant { ledger: Ledger::new(local, &state, control), arena, blueprint, observer, since, outcome: None },
            rows,
        ))
    }
}

impl<O: Observer> Tenant<O> {
    /// Whether it has ended a leg, and rests until its state has been read.
    pub fn awaits_reading(&self) -> bool {
        self.ledger.control.halt == HALT_FINISHED
    }

    fn state(&self, report: &Report) -> State {
        let Ledger { arena, progress, population, .. } = &self.ledger;
        state_in_scenario(self.blueprint.read_state(arena, population, *progress, &report.state), arena.model().origin)
    }

    /// Tells the observer what a round has brought. An error stops the whole sweep.
    pub fn follow(&mut self, gpu: &Gpu, sampling: Sampling, report: &Report) -> Result<()> {
        let (control, before) = (report.control, self.ledger.control);
        self.ledger.enter(gpu, control, report.receipts, report.log)?;
        let Ledger { arena: local, progress, catches, .. } = &mut self.ledger;
        if !catches.is_empty() {
            catches.iter_mut().for_each(|catch| catch.agent.position += local.model().origin);
            self.observer.catches(&std::mem::take(catches))?;
        }
        let (local, progress, model) = (local.clone(), *progress, self.arena.model());
        let outcome = check_stop(gpu, model, &control);
        let outcome = outcome.and(check_halt(gpu, model, control.faults.0, control.step));
        if outcome.is_ok() {
            let has_moved_on = (control.step, control.is_loading) != (before.step, before.is_loading);
            if !has_moved_on && control.samples == 0 && !self.awaits_reading() {
                return Err(self.ledger.dropped_work(gpu));
            }
            self.blueprint.table.iter().try_for_each(|_| self.ledger.check_census(gpu))?;
        }
        let samples = report.samples.chunks_exact(sample_bytes(model) as usize);
        for summaries in
            samples.take(control.samples as usize).map(|bytes| Summary::decode(model.world.dimensions, bytes))
        {
            let step = summaries.clone().next().map_or(0, |summary| summary.step);
            // The device also samples at the end of a leg.
            if step.is_multiple_of(sampling.every) || progress.is_finished(model) {
                let population = &Vec::from_iter(summaries.clone().map(|summary| summary.count as usize));
                let moments =
                    &Vec::from_iter(summaries.map(|summary| moments_of(summary, local.model(), sampling.extras)));
                let agents = &if sampling.reads_agents { self.state(report).agents } else { Vec::new() };
                self.observer.sample(&self.arena, Reading { step, population, moments, agents })?;
            }
        }
        self.outcome = match outcome {
            Err(error) => Some(Err(error)),
            Ok(()) if control.halt != HALT_FINISHED => None,
            Ok(()) if progress.is_finished(model) => Some(Ok(None)),
            Ok(()) => (!report.state.is_empty()).then(|| Ok(Some(self.state(report)))),
        };
        Ok(())
    }

    /// For good, or to apply again for its next leg.
    pub fn leave(self, ended: &mut Vec<EndedRun<O>>) -> Option<Applicant<O>> {
        let Self { arena, blueprint, ledger, observer, outcome, .. } = self;
        match outcome.unwrap_or(Ok(None)) {
            Ok(Some(state)) => return Some(Applicant { arena, blueprint, state, observer }),
            outcome => ended.push(EndedRun::new(ledger.progress, outcome.map(drop), observer)),
        }
        None
    }
}
