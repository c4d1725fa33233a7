//! Runs a range of a sweep on one backend, and hands the runs over in order.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError, mpsc};

use super::sweep::{End, Sweep};
use crate::backend::Backend;
use crate::console;
use crate::engine::gpu::{self, Fleet, Gpu, Voyage};
use crate::engine::stage::Stage;
use crate::engine::start::initial_state;
use crate::engine::state::{Catch, Progress};
use crate::error::{Error, Result, failure};
use crate::measure::{Gauge, Snapshot};
use crate::pacer::{Pacer, next_multiple};
use crate::scenario::model::Model;
use crate::scenario::model::time_of;
use crate::simulation::Simulation;

/// No run starts this far ahead of the oldest unfinished one, which bounds what waits in memory.
const WINDOW: u64 = 8192;
/// A world this large uses every thread by itself, so such runs take turns.
const LARGE: usize = 20_000;
/// The most steps between two looks at Ctrl-C in a fleet.
const LONGEST_LEG: u64 = 2000;

/// Receives one run's results as they come.
pub trait Observer: Send {
    fn sample(&mut self, snapshot: Snapshot) -> Result<()>;
    fn catches(&mut self, catches: &[Catch]) -> Result<()>;

    /// The run is over, but may wait long for earlier ones.
    fn rest(&mut self) -> Result<()> {
        Ok(())
    }
}

pub struct Ticket {
    pub run: u64,
    pub combination: u64,
    pub replicate: u64,
    pub seed: u64,
    pub model: Arc<Model>,
}

pub struct Ending {
    pub progress: Progress,
    pub end: End,
}

type Observe<'a, O> = &'a (dyn Fn(&Ticket) -> Result<O> + Sync);
type Deliver<'a, O> = &'a mut dyn FnMut(Ticket, Ending, O) -> Result<()>;

/// Issues tickets and puts finished runs back in order.
struct Queue<'a, O> {
    sweep: &'a Sweep,
    to_start: Range<u64>,
    next_due: u64,
    model: Option<(u64, Arc<Model>)>,
    waiting: BTreeMap<u64, (Ticket, Ending, O)>,
    deliver: Deliver<'a, O>,
}

impl<O: Observer> Queue<'_, O> {
    fn issue(&mut self) -> Result<Option<Ticket>> {
        let Some(run) = (self.to_start.start < self.next_due + WINDOW).then(|| self.to_start.next()).flatten() else {
            return Ok(None);
        };
        let combination = run / self.sweep.replicates;
        let model = match self.model.take() {
            Some((known, model)) if known == combination => model,
            _ => Arc::new(self.sweep.model(combination)?),
        };
        Ok(Some(self.sweep.ticket(run, &self.model.insert((combination, model)).1)))
    }

    fn finish(&mut self, ticket: Ticket, ending: Ending, mut observer: O) -> Result<()> {
        if ticket.run != self.next_due {
            observer.rest()?;
        }
        self.waiting.insert(ticket.run, (ticket, ending, observer));
        while let Some((ticket, ending, observer)) = self.waiting.remove(&self.next_due) {
            (self.deliver)(ticket, ending, observer)?;
            self.next_due += 1;
        }
        Ok(())
    }

    fn is_done(&self) -> bool {
        self.next_due >= self.to_start.end
    }
}

fn interruption() -> Error {
    Error::Interrupted("the sweep was stopped".to_owned())
}

impl Ending {
    fn new(model: &Model, progress: Progress, outcome: Result<()>) -> Self {
        Self {
            progress,
            end: outcome
                .map_or_else(End::Error, |()| if progress.is_stopped(model) { End::Caught } else { End::Steps }),
        }
    }
}

pub fn execute<O: Observer>(
    sweep: &Sweep,
    backend: &Backend,
    runs: Range<u64>,
    observe: Observe<O>,
    deliver: Deliver<O>,
) -> Result<()> {
    let mut queue =
        Queue { sweep, next_due: runs.start, to_start: runs, model: None, waiting: BTreeMap::new(), deliver };
    match backend.gpu() {
        Some(gpu) => in_fleets(&mut queue, backend, gpu, observe),
        None => on_threads(&mut queue, backend, observe),
    }
}

/// The run's own faults go into its ending. The error is for those that stop the whole sweep.
fn alone(
    sweep: &Sweep,
    backend: &Backend,
    ticket: &Ticket,
    observer: &mut impl Observer,
    is_cancelled: impl Fn() -> bool,
) -> Result<Ending> {
    let (model, mut pacer) = (&ticket.model, Pacer::default());
    let failed = |progress, error| {
        backend.gpu().map_or(Ok(()), |gpu| gpu.check()).map(|()| Ending::new(model, progress, Err(error)))
    };
    let mut simulation = match Simulation::seeded(&sweep.scenario, model.clone(), ticket.seed, backend) {
        Ok(simulation) => simulation,
        Err(error) => return failed(Progress::default(), error),
    };
    loop {
        let step = simulation.steps_done();
        if step.is_multiple_of(model.output.every.into()) || simulation.is_finished() {
            let agents = if sweep.keeps_agents { simulation.agents()? } else { Vec::new() };
            observer.sample(Snapshot {
                step,
                time: time_of(step, model.dt),
                samples: simulation.measure(&model.output.measures)?,
                agents,
            })?;
        }
        if simulation.is_finished() {
            return Ok(Ending::new(model, simulation.engine.progress(), Ok(())));
        }
        if is_cancelled() {
            return Err(interruption());
        }
        let mut catches = Vec::new();
        let outcome = pacer.step(
            &mut simulation,
            next_multiple(step, model.output.every).min(model.steps.into()) - step,
            &mut catches,
        );
        observer.catches(&catches)?;
        if let Err(error) = outcome {
            return failed(simulation.engine.progress(), error);
        }
    }
}

fn on_threads<O: Observer>(queue: &mut Queue<O>, backend: &Backend, observe: Observe<O>) -> Result<()> {
    let (sweep, threads) = (queue.sweep, rayon::current_num_threads());
    let ((issue, tickets), (report, results)) = (mpsc::channel::<Ticket>(), mpsc::channel());
    let (tickets, turn, has_failed) = (Mutex::new(tickets), Mutex::new(()), AtomicBool::new(false));
    let is_cancelled = || console::is_interrupted() || has_failed.load(Ordering::Relaxed);
    let work = |report: mpsc::Sender<_>| {
        let next = || tickets.lock().unwrap_or_else(PoisonError::into_inner).recv().ok();
        while let Some(ticket) = next() {
            let _turn = (ticket.model.agent_count() > LARGE).then(|| turn.lock());
            let observer = if is_cancelled() { Err(interruption()) } else { observe(&ticket) };
            let run = || {
                observer.and_then(|mut observer| {
                    Ok((alone(sweep, backend, &ticket, &mut observer, is_cancelled)?, observer))
                })
            };
            // Without an answer the sweep would wait for ever.
            let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(run))
                .unwrap_or_else(|_| Err(failure!("run {} met a bug in Volery; please report it", ticket.run)));
            if report.send((ticket, result)).is_err() {
                break;
            }
        }
    };
    std::thread::scope(|scope| {
        std::iter::repeat_n(report, threads).for_each(|report| drop(scope.spawn(|| work(report))));
        let mut dispatch = move || {
            let mut in_hand = 0;
            while !queue.is_done() {
                while in_hand < 4 * threads
                    && let Some(ticket) = queue.issue()?
                {
                    in_hand += usize::from(issue.send(ticket).is_ok());
                }
                let (ticket, result) = results.recv().map_err(|_| failure!("a worker thread stopped"))?;
                let (ending, observer) = result?;
                in_hand -= 1;
                queue.finish(ticket, ending, observer)?;
            }
            Ok(())
        };
        dispatch().inspect_err(|_| has_failed.store(true, Ordering::Relaxed))
    })
}

/// The small worlds of one structure that are under way.
struct Convoy<O> {
    structure: String,
    fleet: Fleet,
    members: Vec<Member<O>>,
}

struct Member<O> {
    ticket: Ticket,
    voyage: Voyage,
    observer: O,
}

impl<O: Observer> Member<O> {
    fn is_over(&self) -> bool {
        let (progress, model) = (self.voyage.state.progress, &self.ticket.model);
        self.voyage.outcome.is_err() || progress.step >= model.steps || progress.is_stopped(model)
    }

    /// Records where the world has got to, and says where it is to stop next.
    fn log(&mut self, keeps_agents: bool) -> Result<()> {
        self.observer.catches(&std::mem::take(&mut self.voyage.catches))?;
        let (model, state) = (&self.ticket.model, &self.voyage.state);
        let step = u64::from(state.progress.step);
        if self.voyage.outcome.is_ok() && (step.is_multiple_of(model.output.every.into()) || self.is_over()) {
            let samples =
                Gauge::new(&self.voyage.stage, &model.output.measures).read_agents(state.progress.step, &state.agents);
            self.observer.sample(Snapshot {
                step,
                time: time_of(step, model.dt),
                samples,
                agents: if keeps_agents { state.agents.clone() } else { Vec::new() },
            })?;
        }
        self.voyage.last_step =
            next_multiple(step, model.output.every).min(step + LONGEST_LEG).min(model.steps.into()) as u32;
        Ok(())
    }
}

fn in_fleets<O: Observer>(queue: &mut Queue<O>, backend: &Backend, gpu: &Arc<Gpu>, observe: Observe<O>) -> Result<()> {
    use rayon::prelude::*;
    /// Each structure takes a compilation and a round trip of its own, so only this many are mixed.
    const MOST_CONVOYS: usize = 8;
    let sweep = queue.sweep;
    let mut convoys: Vec<Convoy<O>> = Vec::new();
    let mut last: Option<(Arc<Model>, String)> = None;
    let mut large: Option<Ticket> = None;
    while !queue.is_done() {
        if console::is_interrupted() {
            return Err(interruption());
        }
        let mut under_way: usize = convoys.iter().map(|convoy| convoy.members.len()).sum();
        if under_way == 0
            && let Some(ticket) = large.take()
        {
            let mut observer = observe(&ticket)?;
            let ending = alone(sweep, backend, &ticket, &mut observer, console::is_interrupted)?;
            queue.finish(ticket, ending, observer)?;
        }
        while large.is_none()
            && under_way < Fleet::SIZE
            && convoys.len() < MOST_CONVOYS
            && let Some(ticket) = queue.issue()?
        {
            if !gpu::is_small(&ticket.model) {
                large = Some(ticket);
                break;
            }
            let (stage, observer) = (Arc::new(Stage::new(ticket.model.clone(), ticket.seed)), observe(&ticket)?);
            let state = match initial_state(&stage, sweep.scenario.table()) {
                Ok(state) => state,
                Err(error) => {
                    queue.finish(ticket, Ending::new(&stage.model, Progress::default(), Err(error)), observer)?;
                    continue;
                }
            };
            last = last.filter(|(model, _)| Arc::ptr_eq(model, &ticket.model));
            let (model, structure) =
                last.get_or_insert_with(|| (ticket.model.clone(), gpu::structure(&ticket.model, gpu.tuning)));
            if !convoys.iter().any(|convoy| convoy.structure == *structure) {
                convoys.push(Convoy {
                    structure: structure.clone(),
                    fleet: Fleet::new(gpu, model)?,
                    members: Vec::new(),
                });
            }
            let mut member = Member { ticket, voyage: Voyage::new(stage, state), observer };
            member.log(sweep.keeps_agents)?;
            convoys
                .iter_mut()
                .find(|convoy| convoy.structure == *structure)
                .expect("it was just added")
                .members
                .push(member);
            under_way += 1;
        }
        for Convoy { fleet, members, .. } in &mut convoys {
            for Member { ticket, voyage, observer } in members.extract_if(.., |member| member.is_over()) {
                queue.finish(
                    ticket,
                    Ending::new(&voyage.stage.model, voyage.state.progress, voyage.outcome),
                    observer,
                )?;
            }
            fleet.advance(members.iter_mut().map(|member| &mut member.voyage))?;
            members.par_iter_mut().with_min_len(64).try_for_each(|member| member.log(sweep.keeps_agents))?;
        }
        convoys.retain(|convoy| !convoy.members.is_empty());
    }
    Ok(())
}
