//! Many runs at once: what a sweep asks of an engine, and one run's schedule of steps and samples.

use std::collections::VecDeque;
use std::sync::Arc;

use super::arena::Arena;
use super::interface::{Engine, Reply, Request};
use super::moments::{Extras, Moments};
use super::start::initial_state;
use super::state::{Caught, Progress, State};
use super::traffic::Traffic;
use crate::error::{Error, Result};
use crate::program::{Individual, Program};
use crate::scenario::{Model, StartTable};

/// Takes runs while it has room, and gives them back in any order. An error stops them all.
pub trait ManyRuns<O> {
    fn has_room_for(&self, program: &Program) -> bool;

    fn submit(&mut self, run: NewRun<O>) -> Result<()>;

    /// Moves every run on without waiting, and returns those that have ended.
    fn advance_many(&mut self) -> Result<Vec<EndedRun<O>>>;

    /// Blocks until there is more to do.
    fn wait(&mut self);
}

/// A run that takes its scenario's steps, and is sampled as its `output` says.
pub struct NewRun<O> {
    pub program: Arc<Program>,
    pub seed: u64,
    pub start: Option<Arc<StartTable>>,
    pub observer: O,
}

pub struct EndedRun<O> {
    pub progress: Progress,
    /// A fault of this run alone.
    pub outcome: Result<()>,
    pub observer: O,
    /// The engine's, since the run that ended before it.
    pub traffic: Traffic,
}

impl<O> EndedRun<O> {
    pub fn new(progress: Progress, outcome: Result<()>, observer: O) -> Self {
        Self { progress, outcome, observer, traffic: Traffic::default() }
    }
}

/// Is told of one run as it goes, on any thread.
pub trait Observer: Send + 'static {
    /// Whether a [`Reading`] must hold the agents, if its moments have these extras.
    fn wants_agents(&self, extras: Extras) -> bool;
    fn sample(&mut self, arena: &Arena, reading: Reading) -> Result<()>;
    fn catches(&mut self, catches: &[Caught]) -> Result<()>;
}

/// What the measures of one moment are made from.
pub struct Reading<'a> {
    pub step: u32,
    pub population: &'a [usize],
    pub moments: &'a [Moments],
    pub agents: &'a [Individual],
}

impl<O> NewRun<O> {
    pub fn set_up(&self) -> Result<(Arc<Arena>, State)> {
        let arena = Arc::new(Arena::new(self.program.clone(), self.seed));
        initial_state(&arena, self.start.as_deref()).map(|state| (arena, state))
    }

    pub fn failed(self, error: Error) -> EndedRun<O> {
        EndedRun::new(Progress::default(), Err(error), self.observer)
    }
}

pub fn interruption() -> Error {
    Error::Interrupted("the sweep was stopped".to_owned())
}

/// The step of a run's next sample.
pub fn next_sample(model: &Model, step: u32) -> u32 {
    (u64::from(step) + 1).next_multiple_of(model.output.every.into()).min(model.steps.into()) as u32
}

/// One run on an engine of its own, which is always asked for the next sample before it has given the last.
pub struct SampledRun<O> {
    pub engine: Box<dyn Engine>,
    arena: Arc<Arena>,
    observer: O,
    /// The step of the latest sample asked for.
    asked: u32,
    /// For each open request, whether it completes a sample.
    open: VecDeque<bool>,
    moments: Vec<Moments>,
    outcome: Result<()>,
}

impl<O: Observer> SampledRun<O> {
    pub fn new(engine: Box<dyn Engine>, arena: Arc<Arena>, observer: O) -> Self {
        let mut run =
            Self { engine, arena, observer, asked: 0, open: VecDeque::new(), moments: Vec::new(), outcome: Ok(()) };
        run.ask_for_sample(0);
        run.ask_for_next();
        run
    }

    fn ask_for_sample(&mut self, step: u32) {
        let extras = self.engine.summable(Extras::wanted(self.arena.model(), &self.arena.model().output.measures));
        let requests = [
            Some(Request::Steps(step - std::mem::replace(&mut self.asked, step))),
            (!self.arena.model().output.measures.is_empty()).then_some(Request::Moments(extras)),
            self.observer.wants_agents(extras).then_some(Request::State),
        ];
        let mut requests = requests.into_iter().flatten().peekable();
        while let Some(request) = requests.next() {
            self.engine.submit(request);
            self.open.push_back(requests.peek().is_none());
        }
    }

    fn ask_for_next(&mut self) {
        if self.asked < self.arena.model().steps {
            self.ask_for_sample(next_sample(self.arena.model(), self.asked));
        }
    }

    /// Passes on the next reply, if it is ready. Returns whether the run has ended.
    pub fn poll(&mut self) -> Result<bool> {
        let (reply, mut catches, mut agents) = (self.engine.poll(), Vec::new(), Vec::new());
        self.engine.take_catches(&mut catches);
        if !catches.is_empty() {
            self.observer.catches(&catches)?;
        }
        match reply {
            None => return Ok(false),
            Some(Err(error)) => {
                self.outcome = Err(error);
                return Ok(true);
            }
            Some(Ok(Reply::Moments(moments))) => self.moments = moments,
            Some(Ok(Reply::State(state))) => agents = state.agents,
            Some(Ok(_)) => {}
        }
        if self.open.pop_front() != Some(true) {
            return Ok(false);
        }
        self.ask_for_next();
        let (progress, population) = (self.engine.progress(), &self.engine.population());
        let reading = Reading { step: progress.step, population, moments: &self.moments, agents: &agents };
        self.observer.sample(&self.arena, reading)?;
        Ok(progress.is_finished(self.arena.model()))
    }

    pub fn end(mut self) -> EndedRun<O> {
        EndedRun {
            traffic: self.engine.take_traffic(),
            ..EndedRun::new(self.engine.progress(), self.outcome, self.observer)
        }
    }
}
