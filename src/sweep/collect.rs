//! A sweep whose runs are handed over whole.

use std::sync::Arc;

use super::design::Sweep;
use super::execute::{End, Ending, PlannedRun, Recipient, execute};
use crate::agent::Catch;
use crate::backend::Backend;
use crate::cancel::Cancel;
use crate::engine::state::Caught;
use crate::error::Result;
use crate::measure::Snapshot;
use crate::program::Program;

/// One finished run of a sweep.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Run {
    /// Counted from 0, with the last varied key changing fastest.
    pub combination: u64,
    /// Counted from 0 within its combination.
    pub replicate: u64,
    /// With this as the scenario's `seed`, the run repeats alone.
    pub seed: u64,
    /// The steps that it took.
    pub steps: u64,
    /// Why it ended.
    pub end: End,
    /// Step 0, every `output.every` steps, and the last.
    pub snapshots: Vec<Snapshot>,
    /// By step and id.
    pub catches: Vec<Catch>,
}

struct Collector {
    program: Arc<Program>,
    snapshots: Vec<Snapshot>,
    catches: Vec<Catch>,
}

impl Recipient for Collector {
    fn sample(&mut self, snapshot: Snapshot) -> Result<()> {
        self.snapshots.push(snapshot);
        Ok(())
    }

    fn catches(&mut self, catches: &[Caught]) -> Result<()> {
        self.catches.extend(Catch::all(&self.program.columns, catches));
        Ok(())
    }
}

impl Sweep {
    /// Checks every combination, runs them all, and hands over each run in order.
    pub fn for_each(&self, backend: &Backend, mut take: impl FnMut(Run)) -> Result<()> {
        self.check()?;
        self.check_fits(backend, 0..self.total())?;
        let collector = |planned: &PlannedRun| Collector {
            program: planned.program.clone(),
            snapshots: Vec::new(),
            catches: Vec::new(),
        };
        execute(
            self,
            backend,
            0..self.total(),
            &Cancel::default(),
            &collector,
            &mut |planned, Ending { progress, end, .. }, collected| {
                let (PlannedRun { combination, replicate, seed, .. }, Collector { snapshots, catches, .. }) =
                    (planned, collected);
                take(Run { combination, replicate, seed, steps: progress.step.into(), end, snapshots, catches });
                Ok(())
            },
        )
    }
}
