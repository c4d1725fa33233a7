//! The host's account of a world that lives on the device, which each round's counters must square with.

use std::sync::Arc;

use super::device::Gpu;
use super::records::{read_catches, record_bytes};
use super::shared::Control;
use crate::engine::arena::Arena;
use crate::engine::state::{Caught, Progress, State, population};
use crate::error::{Cure, Error, Result, failure};

pub struct Ledger {
    pub arena: Arc<Arena>,
    pub progress: Progress,
    pub population: Vec<usize>,
    /// Those not yet handed on.
    pub catches: Vec<Caught>,
    /// As last read.
    pub control: Control,
}

impl Ledger {
    pub fn new(arena: Arc<Arena>, state: &State, control: Control) -> Self {
        let population = population(&state.agents, arena.model().species.len());
        Self { arena, progress: state.progress, population, catches: Vec::new(), control }
    }

    /// Takes in a round. A driver may drop a whole submission and report success, which leaves stale bytes here.
    pub fn enter(&mut self, gpu: &Gpu, control: Control, receipts: u32, log: &[u8]) -> Result<()> {
        if control.receipts != receipts {
            return Err(self.dropped_work(gpu));
        }
        let (columns, earlier) = (self.arena.columns(), self.catches.len());
        let logged = control.committed as usize * record_bytes(columns) as usize;
        read_catches(columns, log.get(..logged).ok_or_else(|| self.dropped_work(gpu))?, &mut self.catches);
        for species in self.catches[earlier..].iter().map(|catch| catch.agent.species()) {
            let leaves = self.arena.model().species.get(species).is_some_and(|species| !species.respawn);
            if let Some(count) = self.population.get_mut(species).filter(|_| leaves) {
                *count = count.saturating_sub(1);
            }
        }
        self.progress = Progress { step: control.step, caught: self.progress.caught + u64::from(control.committed) };
        self.control = control;
        Ok(())
    }

    /// A driver may also drop a single dispatch, which loses agents.
    pub fn check_population(&self, gpu: &Gpu, counted: impl Iterator<Item = usize>) -> Result<()> {
        let is_whole = counted.zip(&self.population).all(|(counted, &expected)| counted == expected);
        if is_whole { Ok(()) } else { Err(self.dropped_work(gpu)) }
    }

    /// Of a large world that has been sorted.
    pub fn check_census(&self, gpu: &Gpu) -> Result<()> {
        let counted = self.control.census.array_windows().map(|[first, end]| end.wrapping_sub(*first) as usize);
        self.check_population(gpu, counted)
    }

    pub fn dropped_work(&self, gpu: &Gpu) -> Error {
        failure!(
            "the driver of {} dropped work without a word, at about step {}. Update it, or use {}",
            gpu.name(),
            self.progress.step,
            Cure::CpuEngine
        )
    }
}
