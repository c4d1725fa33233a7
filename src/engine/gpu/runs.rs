//! Many runs on one GPU: in fleets that share their dispatches, or in turn if each can fill the device alone.

use std::sync::Arc;

use super::blueprint::Blueprint;
use super::device::Gpu;
use super::engine::load;
use super::fleet::Fleet;
use super::large::shares_dispatches;
use super::tenant::Sampling;
use crate::cancel::Cancel;
use crate::engine::arena::Arena;
use crate::engine::many::{EndedRun, ManyRuns, NewRun, Observer, SampledRun};
use crate::engine::moments::Extras;
use crate::engine::traffic::Traffic;
use crate::error::Result;
use crate::program::Program;

/// Each takes buffers and dispatches of its own, so only this many are mixed.
const MOST_FLEETS: usize = 8;

pub struct GpuRuns<O> {
    gpu: Arc<Gpu>,
    /// The last is the one that was last given a run.
    fleets: Vec<Fleet<O>>,
    /// That run's program, which its replicates share.
    latest: Option<(Arc<Program>, Arc<Blueprint>)>,
    alone: Option<SampledRun<O>>,
    ended: Vec<EndedRun<O>>,
    /// What no ended run has carried away yet.
    traffic: Traffic,
}

impl<O: Observer> GpuRuns<O> {
    pub fn new(gpu: &Arc<Gpu>) -> Self {
        Self {
            gpu: gpu.clone(),
            fleets: Vec::new(),
            latest: None,
            alone: None,
            ended: Vec::new(),
            traffic: Traffic::default(),
        }
    }

    fn start_alone(&mut self, run: NewRun<O>) {
        match run.set_up().and_then(|(arena, state)| Ok((load(&self.gpu, arena.clone(), state)?, arena))) {
            Ok((engine, arena)) => self.alone = Some(SampledRun::new(engine, arena, run.observer)),
            Err(error) => self.ended.push(run.failed(error)),
        }
    }

    /// Moves the fleet that suits a run to the end of the list.
    fn bring_forward(&mut self, run: &NewRun<O>, blueprint: &Blueprint) -> Result<()> {
        let model = &run.program.model;
        let extras = blueprint.summable(model, Extras::wanted(model, &model.output.measures));
        let sampling = Sampling { every: model.output.every, extras, reads_agents: run.observer.wants_agents(extras) };
        let fleet = match self.fleets.iter().position(|fleet| fleet.suits(&run.program, &blueprint.form, sampling)) {
            Some(index) => self.fleets.remove(index),
            None => Fleet::new(&self.gpu, &run.program, blueprint, sampling)?,
        };
        self.fleets.retain(|fleet| !fleet.is_empty());
        self.fleets.push(fleet);
        Ok(())
    }
}

impl<O: Observer> ManyRuns<O> for GpuRuns<O> {
    fn has_room_for(&self, program: &Program) -> bool {
        let busy = self.fleets.iter().filter(|fleet| !fleet.is_empty()).count();
        let is_latest = self.latest.as_ref().is_some_and(|(latest, _)| std::ptr::eq(&**latest, program));
        let most = if shares_dispatches(&program.model) { MOST_FLEETS + usize::from(is_latest) } else { 1 };
        self.alone.is_none() && self.ended.is_empty() && busy < most && self.fleets.last().is_none_or(Fleet::has_room)
    }

    fn submit(&mut self, run: NewRun<O>) -> Result<()> {
        if !shares_dispatches(&run.program.model) {
            self.start_alone(run);
            return Ok(());
        }
        let blueprint = match self.latest.take().filter(|(program, _)| Arc::ptr_eq(program, &run.program)) {
            Some((_, blueprint)) => blueprint,
            None => {
                let blueprint = Blueprint::new(&Arena::new(run.program.clone(), run.seed), self.gpu.tuning);
                if let Err(error) = run.program.rates.clone().and_then(|()| blueprint.check_fits(&self.gpu)) {
                    self.ended.push(run.failed(error));
                    return Ok(());
                }
                self.bring_forward(&run, &blueprint)?;
                Arc::new(blueprint)
            }
        };
        self.latest = Some((run.program.clone(), blueprint.clone()));
        if let Some(fleet) = self.fleets.last_mut() {
            fleet.add(run, blueprint);
        }
        Ok(())
    }

    fn advance_many(&mut self) -> Result<Vec<EndedRun<O>>> {
        for fleet in &mut self.fleets {
            fleet.advance(&mut self.ended)?;
            self.traffic += std::mem::take(&mut fleet.worlds.meter.traffic);
        }
        if self.alone.as_mut().map(SampledRun::poll).transpose()? == Some(true) {
            self.ended.extend(self.alone.take().map(SampledRun::end));
        }
        if let Some(first) = self.ended.first_mut() {
            first.traffic += std::mem::take(&mut self.traffic);
        }
        // A run that failed with the device is no fault of its own.
        self.gpu.check().map(|()| std::mem::take(&mut self.ended))
    }

    fn wait(&mut self) {
        self.alone.iter_mut().for_each(|run| run.engine.wait(&Cancel::default()));
        if self.fleets.iter().all(Fleet::is_held_up) {
            self.fleets.iter_mut().max_by_key(|fleet| fleet.backlog()).into_iter().for_each(Fleet::wait);
        }
    }
}
