//! One run's rows, held until its turn comes, and the sums for its line of `runs.csv`.

use std::sync::Arc;

use super::spool::{Scratch, Spool};
use crate::engine::state::Caught;
use crate::error::Result;
use crate::files::profiles;
use crate::files::rows::{Rows, STATE_PIECE, StateRow};
use crate::files::write::Appender;
use crate::measure::{Profile, Profiles, Snapshot};
use crate::program::{Individual, Program};
use crate::scenario::time_of;
use crate::sweep::{Keep, PlannedRun, Recipient, Sweep};

pub struct RunRows {
    scratch: Arc<Scratch>,
    program: Arc<Program>,
    rows: Arc<Rows>,
    prefix: String,
    burn_in: u64,
    stats: Spool,
    catches: Spool,
    kept: Vec<(Keep, Spool)>,
    profiles: Vec<Spool>,
    /// The latest state, until the run is known to be over.
    latest: Vec<Individual>,
    /// A sum and a count for each species and column.
    sums: Vec<(f64, f64)>,
    /// The step of the latest sample, and how many were alive then.
    last: (u64, u64),
    pub agent_steps: u64,
}

impl RunRows {
    /// `means` counts the columns of `runs.csv` that hold one.
    pub fn new(sweep: &Sweep, planned: &PlannedRun, scratch: Arc<Scratch>, rows: Arc<Rows>, means: usize) -> Self {
        Self {
            scratch,
            program: planned.program.clone(),
            rows,
            prefix: format!("{},", planned.run),
            burn_in: sweep.burn_in,
            stats: Spool::default(),
            catches: Spool::default(),
            kept: sweep.kept.iter().map(|&keep| (keep, Spool::default())).collect(),
            profiles: Vec::new(),
            latest: Vec::new(),
            sums: vec![(0.0, 0.0); means],
            last: (0, 0),
            agent_steps: 0,
        }
    }

    pub fn means(&self) -> impl Iterator<Item = Option<f64>> {
        self.sums.iter().map(|&(sum, count)| (count > 0.0).then(|| sum / count))
    }

    /// `others` are the tables of kept states and then of profiles. A run that has failed has no last state.
    pub fn pour(
        mut self,
        [stats, catches]: [&mut Appender; 2],
        others: &mut [Appender],
        has_failed: bool,
    ) -> Result<()> {
        self.keep_last()?;
        self.stats.pour(&self.scratch, stats)?;
        self.catches.pour(&self.scratch, catches)?;
        let kept = self
            .kept
            .into_iter()
            .map(|(keep, it)| if has_failed && keep == Keep::Final { Spool::default() } else { it });
        kept.chain(self.profiles).zip(others).try_for_each(|(spool, table)| spool.pour(&self.scratch, table))
    }

    fn keep(&mut self, which: Keep, prefix: &str, agents: &[Individual]) -> Result<()> {
        let Some((_, spool)) = self.kept.iter_mut().find(|(keep, _)| *keep == which) else { return Ok(()) };
        for piece in agents.chunks(STATE_PIECE) {
            let states = Vec::from_iter(piece.iter().map(|agent| StateRow::new(&self.program, agent)));
            for text in self.rows.states(prefix, &states) {
                spool.append(&self.scratch, |out| out.extend(text))?;
            }
        }
        Ok(())
    }

    fn keep_last(&mut self) -> Result<()> {
        let agents = std::mem::take(&mut self.latest);
        if agents.is_empty() { Ok(()) } else { self.keep(Keep::Final, &self.prefix.clone(), &agents) }
    }
}

impl Recipient for RunRows {
    fn wants_states(&self) -> bool {
        !self.kept.is_empty()
    }

    fn state(&mut self, step: u64, agents: &[Individual]) -> Result<()> {
        agents.clone_into(&mut self.latest);
        self.keep(
            Keep::Trajectory,
            &format!("{}{step},{:?},", self.prefix, time_of(step, self.program.model.dt)),
            agents,
        )
    }

    fn sample(&mut self, Snapshot { step, samples, .. }: Snapshot) -> Result<()> {
        let values =
            samples.iter().flat_map(|sample| sample.columns()).map(|(_, value)| value.filter(|_| step >= self.burn_in));
        for ((sum, count), value) in self.sums.iter_mut().zip(values) {
            (*sum, *count) = (*sum + value.unwrap_or(0.0), *count + f64::from(value.is_some()));
        }
        self.agent_steps += (step - self.last.0) * self.last.1;
        self.last =
            (step, samples.iter().take(self.program.model.species.len()).map(|sample| sample.count() as u64).sum());
        self.stats.append(&self.scratch, |out| self.rows.stats(out, &self.prefix, step, &samples))
    }

    fn catches(&mut self, catches: &[Caught]) -> Result<()> {
        self.catches.append(&self.scratch, |out| self.rows.catches(out, &self.prefix, &self.program.columns, catches))
    }

    fn profiles(&mut self, sums: &Profiles) -> Result<()> {
        let model = &self.program.model;
        for profile in Profile::of(&model.output.measures) {
            let rows = profiles::rows(profile, model.world.dimensions, &self.prefix, &model.flock_names(), sums);
            self.profiles.push_mut(Spool::default()).append(&self.scratch, |out| out.extend(rows.bytes()))?;
        }
        Ok(())
    }

    fn rest(&mut self) -> Result<()> {
        self.keep_last()?;
        let mut spools = [&mut self.stats, &mut self.catches].into_iter().chain(self.kept.iter_mut().map(|(_, it)| it));
        spools.try_for_each(|spool| spool.rest(&self.scratch))
    }
}
