//! Many runs on one GPU: small worlds in groups that share a shader, and large ones in turn.

use rayon::prelude::*;
use std::sync::Arc;

use super::device::Gpu;
use super::large::LargeEngine;
use super::small::{self, Group, Member, Round};
use crate::cancel::Cancel;
use crate::engine::many::{EndedRun, ManyRuns, NewRun, Observer, Reading, SampledRun, next_sample};
use crate::engine::moments::Moments;
use crate::engine::state::population;
use crate::error::Result;
use crate::program::Program;

/// How many small worlds fill a GPU without taking much memory.
const MOST_WORLDS: usize = 1024;
/// Each takes a compilation and a round trip of its own, so only this many are mixed.
const MOST_GROUPS: usize = 8;

pub struct GpuRuns<O> {
    gpu: Arc<Gpu>,
    groups: Vec<GroupOfRuns<O>>,
    large: Option<SampledRun<O>>,
    ended: Vec<EndedRun<O>>,
}

struct GroupOfRuns<O> {
    group: Group,
    runs: Vec<SmallRun<O>>,
    round: Option<Round>,
}

struct SmallRun<O> {
    member: Member,
    observer: O,
}

impl<O: Observer> SmallRun<O> {
    fn is_over(&self) -> bool {
        self.member.outcome.is_err() || self.member.state.progress.is_finished(self.member.arena.model())
    }

    /// Tells the observer where the world has got to, and sets where it is to stop next.
    fn report(&mut self) -> Result<()> {
        self.observer.catches(&std::mem::take(&mut self.member.catches))?;
        let Member { arena, state, outcome, .. } = &self.member;
        if outcome.is_ok() && !self.member.has_steps_to_take() {
            let (step, agents, species) = (state.progress.step, &state.agents, arena.model().species.len());
            let (population, moments) = (&population(agents, species), &Moments::by_species(agents, species));
            self.observer.sample(arena, Reading { step, population, moments, agents })?;
            self.member.last_step = next_sample(arena.model(), step);
        }
        Ok(())
    }
}

impl<O: Observer> GroupOfRuns<O> {
    fn advance(&mut self, ended: &mut Vec<EndedRun<O>>) -> Result<()> {
        let arrived = self.round.take_if(|round| round.readback.is_ready());
        let has_arrived = arrived.is_some();
        if let Some(round) = arrived {
            let runs = &mut self.runs[..round.members];
            self.group.finish(round, runs.iter_mut().map(|run| &mut run.member))?;
            runs.par_iter_mut().with_min_len(64).try_for_each(SmallRun::report)?;
            ended.extend(self.runs.extract_if(.., |run| run.is_over()).map(SmallRun::end));
        }
        // After an arrival, the places that it freed are filled first.
        if self.round.is_none() && !has_arrived {
            self.round = Some(self.group.advance(&Vec::from_iter(self.runs.iter().map(|run| &run.member)))?);
        }
        Ok(())
    }
}

impl<O> SmallRun<O> {
    fn end(self) -> EndedRun<O> {
        EndedRun { progress: self.member.state.progress, outcome: self.member.outcome, observer: self.observer }
    }
}

impl<O: Observer> GpuRuns<O> {
    pub fn new(gpu: &Arc<Gpu>) -> Self {
        Self { gpu: gpu.clone(), groups: Vec::new(), large: None, ended: Vec::new() }
    }

    fn add_small(&mut self, mut run: SmallRun<O>) -> Result<()> {
        run.report()?;
        if run.is_over() {
            self.ended.push(run.end());
            return Ok(());
        }
        let program = &run.member.arena.program;
        let has_program = |group: &GroupOfRuns<O>| {
            group.runs.last().is_some_and(|last| Arc::ptr_eq(&last.member.arena.program, program))
        };
        let index = self.groups.iter().position(has_program).or_else(|| {
            let (shader, _) = small::shader(program, self.gpu.tuning);
            self.groups.iter().position(|group| *group.group.shader() == shader)
        });
        match index {
            Some(index) => self.groups[index].runs.push(run),
            None => {
                self.groups.push(GroupOfRuns { group: Group::new(&self.gpu, program)?, runs: vec![run], round: None })
            }
        }
        Ok(())
    }
}

impl<O: Observer> ManyRuns<O> for GpuRuns<O> {
    fn has_room_for(&self, program: &Program) -> bool {
        let worlds = self.groups.iter().map(|group| group.runs.len()).sum::<usize>() + self.ended.len();
        let most = if small::is_small(program) { MOST_WORLDS } else { 1 };
        self.large.is_none() && worlds < most && self.groups.len() < MOST_GROUPS
    }

    fn submit(&mut self, run: NewRun<O>) -> Result<()> {
        let loaded = match run.set_up() {
            Ok((arena, state)) if small::is_small(&run.program) => {
                return self.add_small(SmallRun { member: Member::new(arena, state), observer: run.observer });
            }
            set_up => {
                set_up.and_then(|(arena, state)| Ok((LargeEngine::new(&self.gpu, arena.clone(), &state)?, arena)))
            }
        };
        match loaded {
            Ok((engine, arena)) => self.large = Some(SampledRun::new(Box::new(engine), arena, run.observer)),
            Err(error) => self.ended.push(run.failed(error)),
        }
        Ok(())
    }

    fn advance_many(&mut self) -> Result<Vec<EndedRun<O>>> {
        self.groups.iter_mut().try_for_each(|group| group.advance(&mut self.ended))?;
        self.groups.retain(|group| !group.runs.is_empty());
        if self.large.as_mut().map(SampledRun::poll).transpose()? == Some(true) {
            self.ended.extend(self.large.take().map(SampledRun::end));
        }
        // A run that failed with the device is no fault of its own.
        self.gpu.check().map(|()| std::mem::take(&mut self.ended))
    }

    fn wait(&mut self) {
        self.large.iter_mut().for_each(|run| run.engine.wait(&Cancel::default()));
        if self.groups.iter().all(|group| group.round.is_some()) {
            self.groups.iter_mut().flat_map(|group| &mut group.round).take(1).for_each(|round| round.readback.wait());
        }
    }
}
