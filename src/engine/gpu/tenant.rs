//! One run of a fleet, as the host follows it.

use std::sync::Arc;

use super::blueprint::Blueprint;
use super::device::Gpu;
use super::form::Row;
use super::ledger::Ledger;
use super::records::check_halt;
use super::samples::moments_of;
use super::shader::declare::{bytes_for, decode, encode};
use super::shared::{Control, HALT_FINISHED, Summary};
use crate::engine::arena::Arena;
use crate::engine::many::{EndedRun, Observer, Reading};
use crate::engine::moments::Extras;
use crate::engine::state::State;
use crate::error::Result;

pub struct Tenant<O> {
    pub blueprint: Arc<Blueprint>,
    pub ledger: Ledger,
    observer: O,
    /// The fleet's count of rounds before its first. Those are about an earlier tenant of its place.
    pub since: u64,
    /// Set once it is over.
    pub outcome: Option<Result<()>>,
}

/// One world's part of what a round has read.
pub struct Report<'a> {
    pub control: Control,
    pub receipts: u32,
    pub log: &'a [u8],
    pub samples: &'a [u8],
    /// If the observer wants it. The round then has one sample, at its end.
    pub state: Vec<&'a [u8]>,
}

impl<O: Observer> Tenant<O> {
    pub fn new(blueprint: Arc<Blueprint>, arena: Arc<Arena>, state: &State, observer: O, since: u64) -> Self {
        let (every, last_step) = (arena.model().output.every, arena.model().steps);
        let control = Control { every, last_step, ..blueprint.first_control(&arena, state.progress) };
        Self { ledger: Ledger::new(arena, state, control), blueprint, observer, since, outcome: None }
    }

    /// All that loads it into this place.
    pub fn rows(&self, world: u32, state: &State, receipts: u32) -> Vec<Row> {
        let mut rows = self.blueprint.rows(world, &self.ledger.arena, state);
        rows.push(Row::of("control", &encode(&[Control { receipts, ..self.ledger.control }])));
        // A world that failed here may have left a step half counted.
        rows.push(Row::of("counts", &vec![0u8; self.blueprint.form.share("counts") as usize]));
        rows
    }

    /// Tells the observer what a round has brought. An error stops the whole sweep.
    pub fn follow(&mut self, gpu: &Gpu, extras: Extras, report: &Report) -> Result<()> {
        let (control, before) = (report.control, self.ledger.progress.step);
        self.ledger.enter(gpu, control, report.receipts, report.log)?;
        if !self.ledger.catches.is_empty() {
            self.observer.catches(&std::mem::take(&mut self.ledger.catches))?;
        }
        let Ledger { arena, progress, population, .. } = &self.ledger;
        let (model, outcome) = (arena.model(), check_halt(gpu, control.halt, control.step + 1));
        let outcome = outcome.and(check_halt(gpu, control.faults.0, control.step));
        if outcome.is_ok() {
            if control.step == before && control.samples == 0 {
                return Err(self.ledger.dropped_work(gpu));
            }
            self.blueprint.table.iter().try_for_each(|_| self.ledger.check_census(gpu))?;
        }
        let samples = report.samples.chunks_exact(bytes_for::<Summary>(model.species.len()) as usize);
        for summaries in samples.take(control.samples as usize).map(decode::<Summary>) {
            let step = summaries.clone().next().map_or(0, |summary| summary.step);
            let counts = Vec::from_iter(summaries.clone().map(|summary| summary.count as usize));
            let moments = &Vec::from_iter(summaries.map(|summary| moments_of(summary, &model.world, extras)));
            let read = |parts: &[&[u8]]| self.blueprint.read_state(arena, population, *progress, parts).agents;
            let agents = &if report.state.is_empty() { Vec::new() } else { read(&report.state) };
            self.observer.sample(arena, Reading { step, population: &counts, moments, agents })?;
        }
        self.outcome = (outcome.is_err() || control.halt == HALT_FINISHED).then_some(outcome);
        Ok(())
    }

    pub fn end(self) -> EndedRun<O> {
        EndedRun::new(self.ledger.progress, self.outcome.unwrap_or(Ok(())), self.observer)
    }
}
