//! Many runs on the CPU, each a job in the thread pool.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

use super::arena::Arena;
use super::interface::Engine;
use super::jobs::receive;
use super::many::{EndedRun, ManyRuns, NewRun, Observer, SampledRun, interruption};
use super::state::State;
use crate::cancel::Cancel;
use crate::error::{Result, contained, failure};
use crate::program::Program;

/// A world this large uses every thread by itself, so such runs take turns.
const LARGE: usize = 20_000;
/// Enough that no thread idles while the caller writes results.
const JOBS_PER_THREAD: usize = 4;

type Load = Arc<dyn Fn(Arc<Arena>, State) -> Result<Box<dyn Engine>> + Send + Sync>;

pub struct PooledRuns<O> {
    load: Load,
    cancel: Cancel,
    sender: Sender<Result<EndedRun<O>>>,
    receiver: Receiver<Result<EndedRun<O>>>,
    received: Vec<Result<EndedRun<O>>>,
    under_way: usize,
}

impl<O> PooledRuns<O> {
    pub fn new(load: Load, cancel: &Cancel) -> Self {
        let (sender, receiver) = channel();
        Self { load, cancel: cancel.for_part(), sender, receiver, received: Vec::new(), under_way: 0 }
    }

    fn receive_one(&mut self) {
        self.received.extend(receive(&self.receiver));
        self.under_way -= 1;
    }
}

fn run_to_end<O: Observer>(run: NewRun<O>, load: &Load, cancel: &Cancel) -> Result<EndedRun<O>> {
    if cancel.is_requested() {
        return Err(interruption());
    }
    let mut run = match run.set_up().and_then(|(arena, state)| Ok((load(arena.clone(), state)?, arena))) {
        Ok((engine, arena)) => SampledRun::new(engine, arena, run.observer),
        Err(error) => return Ok(run.failed(error)),
    };
    while !cancel.is_requested() {
        run.engine.wait(cancel);
        if run.poll()? {
            return Ok(run.end());
        }
    }
    Err(interruption())
}

impl<O: Observer> ManyRuns<O> for PooledRuns<O> {
    fn has_room_for(&self, program: &Program) -> bool {
        let is_large = program.model.agent_count() > LARGE;
        self.under_way < if is_large { 1 } else { JOBS_PER_THREAD * rayon::current_num_threads() }
    }

    fn submit(&mut self, run: NewRun<O>) -> Result<()> {
        let (load, cancel, sender) = (self.load.clone(), self.cancel.clone(), self.sender.clone());
        self.under_way += 1;
        rayon::spawn_fifo(move || {
            let ended = contained(|| run_to_end(run, &load, &cancel));
            let _ = sender
                .send(ended.unwrap_or_else(|why| Err(failure!("a run met a bug in Volery ({why}); please report it"))));
        });
        Ok(())
    }

    fn advance_many(&mut self) -> Result<Vec<EndedRun<O>>> {
        let before = self.received.len();
        self.received.extend(self.receiver.try_iter());
        self.under_way -= self.received.len() - before;
        // Runs that ended well come first, so that an interruption loses none of them.
        let ended: Vec<_> = self.received.extract_if(.., |ended| ended.is_ok()).flatten().collect();
        if ended.is_empty() { self.received.drain(..).collect() } else { Ok(ended) }
    }

    fn wait(&mut self) {
        if self.under_way > 0 && self.received.is_empty() {
            self.receive_one();
        }
    }
}

impl<O> Drop for PooledRuns<O> {
    /// No job outlives the sweep.
    fn drop(&mut self) {
        self.cancel.request();
        while self.under_way > 0 {
            self.receive_one();
        }
    }
}
