//! Keeps a few submissions ahead of the device, and answers requests as their readbacks arrive.
//!
//! The device halts itself when a step cannot simply go on, and later steps then do nothing. Every readback carries
//! the counters, so the host sees that, drops what was in flight, mends the cause, and goes on from a whole state.

use std::collections::VecDeque;
use std::sync::Arc;

use super::buffers::read_state;
use super::recorder::Recorder;
use super::summaries::{read_moments, read_overview};
use crate::cancel::Cancel;
use crate::engine::arena::Arena;
use crate::engine::draw_source::DrawSource;
use crate::engine::gpu::device::Gpu;
use crate::engine::gpu::readback::{Readback, stock};
use crate::engine::gpu::records::{check_halt, dropped_work, read_catches, read_inspections, record_bytes};
use crate::engine::gpu::shader::declare::{Atomic, decode};
use crate::engine::gpu::shared::{Control, HALT_LOG_FULL};
use crate::engine::interface::{Engine, PassTimes, Reply, Request};
use crate::engine::state::{Caught, Progress, State, population};
use crate::error::{Error, Result};

/// Submissions that may be under way at once.
const DEPTH: usize = 4;

pub struct LargeEngine {
    pub recorder: Recorder,
    loading: Option<Loading>,
    /// Those not yet answered. Steps count down as they are known to be done.
    requests: VecDeque<Request>,
    flights: VecDeque<Flight>,
    /// A fault after which nothing on the device is trusted.
    broken: Option<Error>,
    progress: Progress,
    /// The device's counters, as last read.
    control: Control,
    population: Vec<usize>,
    catches: Vec<Caught>,
}

#[derive(Clone, Copy, PartialEq)]
enum Loading {
    Counting,
    Sorting,
}

struct Flight {
    readback: Readback,
    steps: u32,
    /// Whether it is the last of its request.
    completes: bool,
}

impl LargeEngine {
    pub fn new(gpu: &Arc<Gpu>, arena: Arc<Arena>, state: &State) -> Result<Self> {
        let population = population(&state.agents, arena.model().species.len());
        let (progress, recorder) = (state.progress, Recorder::new(gpu, arena, state)?);
        stock(gpu, recorder.buffers.control.size(), 2 * DEPTH);
        let mut engine = Self {
            recorder,
            loading: Some(Loading::Counting),
            requests: VecDeque::new(),
            flights: VecDeque::new(),
            broken: None,
            progress,
            control: Control { step: progress.step, ..Control::default() },
            population,
            catches: Vec::new(),
        };
        engine.restart();
        engine.feed();
        Ok(engine)
    }

    /// Drops what is in flight, and lets the device go on from the last step that it committed.
    fn restart(&mut self) {
        self.flights.clear();
        let catches_left = self.progress.catches_left(self.recorder.arena.model());
        let (none, has_ended) = (Atomic(0), (catches_left == 0 && self.loading.is_none()).into());
        self.control =
            Control { faults: none, logged: none, committed: 0, halt: 0, has_ended, catches_left, ..self.control };
        self.recorder.reset(&self.control);
    }

    /// Submits what it can of the requests.
    fn feed(&mut self) {
        while self.broken.is_none() && self.flights.len() < DEPTH {
            match self.launch() {
                Ok(Some(flight)) => self.flights.push_back(flight),
                Ok(None) => break,
                Err(error) => self.broken = Some(error),
            }
        }
    }

    /// Submits the next piece of work, if there is one that need not wait.
    fn launch(&mut self) -> Result<Option<Flight>> {
        let (recorder, known) = (&mut self.recorder, &self.control);
        let whole = |readback| Some(Flight { readback, steps: 0, completes: true });
        match self.loading {
            Some(_) if !self.flights.is_empty() => return Ok(None),
            Some(Loading::Counting) => return recorder.count_loaded(known).map(whole),
            Some(Loading::Sorting) => return recorder.sort_loaded(known).map(whole),
            None => {}
        }
        let sent = self.flights.iter().filter(|flight| flight.completes).count();
        // An inspection that outgrows its log is made again, so the world must stay as it is until then.
        let is_inspecting = self.requests.range(..sent).any(|request| matches!(request, Request::Inspections(_)));
        let Some(&request) = self.requests.get(sent).filter(|_| !is_inspecting) else { return Ok(None) };
        let is_stopped = self.progress.is_stopped(recorder.arena.model());
        Ok(match request {
            Request::Steps(steps @ 1..) if !is_stopped => {
                let sent: u32 =
                    self.flights.iter().rev().take_while(|flight| !flight.completes).map(|flight| flight.steps).sum();
                let (taken, readback) = recorder.steps(steps - sent, known);
                Some(Flight { readback, steps: taken, completes: sent + taken == steps })
            }
            Request::PassTimes if recorder.can_time(known) && !is_stopped => {
                Some(Flight { readback: recorder.timed_step(), steps: 1, completes: true })
            }
            Request::Steps(_) | Request::PassTimes => whole(recorder.counters()),
            // It is answered once all before it are done, and what follows must not spoil the picture.
            Request::DrawSource => None,
            Request::State => whole(recorder.state(self.population.iter().sum::<usize>() as u32)),
            Request::Moments => whole(recorder.moments()?),
            Request::Overview { pointer } => whole(recorder.overview(pointer)?),
            Request::Inspections(watch) => whole(recorder.inspect(watch, known)?),
        })
    }

    /// Takes in the oldest flight. The outer error breaks the engine; the inner one fails only the request.
    fn land(&mut self, Flight { readback, steps, completes }: Flight) -> Result<Option<Result<Reply>>> {
        let mut parts = readback.take()?;
        self.control = parts.pop().and_then(|bytes| decode(&bytes).next()).unwrap_or_default();
        if let Some(stage) = self.loading {
            self.loading = (stage == Loading::Counting).then_some(Loading::Sorting);
            check_halt(&self.recorder.gpu, self.control.halt | self.control.faults.0, self.progress.step)?;
            return self.loading.map_or_else(|| self.check_counters(self.progress.step), |_| Ok(())).map(|()| None);
        }
        if steps > 0 {
            return self.land_steps(&parts, steps, completes);
        }
        self.check_counters(self.progress.step)?;
        let (arena, population) = (self.recorder.arena.clone(), self.population());
        Ok(Some(Ok(match self.requests[0] {
            Request::Steps(_) => Reply::Steps,
            Request::PassTimes => Reply::PassTimes(None),
            Request::DrawSource => self.buffers_to_draw(),
            Request::State => Reply::State(read_state(&arena, &population, self.progress, &parts)),
            Request::Moments => Reply::Moments(read_moments(&parts[0], population.len())),
            Request::Overview { .. } => Reply::Overview(read_overview(&parts[0], &population)),
            Request::Inspections(_) => return Ok(self.land_inspections(&parts[0]).transpose()),
        })))
    }

    fn land_inspections(&mut self, log: &[u8]) -> Result<Option<Reply>> {
        let (columns, logged) = (self.recorder.arena.columns(), self.control.logged.0);
        check_halt(&self.recorder.gpu, self.control.faults.0, self.progress.step + 1)?;
        if let Some(log) = log.get(..logged as usize * record_bytes(columns) as usize) {
            return Ok(Some(Reply::Inspections(read_inspections(columns, log))));
        }
        self.recorder.grow_log(logged, logged, true).map(|()| None)
    }

    fn land_steps(&mut self, parts: &[Vec<u8>], steps: u32, completes: bool) -> Result<Option<Result<Reply>>> {
        let Control { halt, faults, step, logged, committed, has_ended, .. } = self.control;
        let (arena, before, log) = (self.recorder.arena.clone(), self.progress.step, &parts[parts.len() - 1]);
        read_catches(
            arena.columns(),
            &log[..log.len().min(committed as usize * record_bytes(arena.columns()) as usize)],
            &mut self.catches,
        );
        self.progress = Progress { step, caught: self.progress.caught + u64::from(committed) };
        // A fault that is no halt came after the commit, when the old state was gone.
        check_halt(&self.recorder.gpu, if halt == 0 { faults.0 } else { 0 }, step)?;
        let mut outcome = check_halt(&self.recorder.gpu, halt, step + 1);
        let has_halted = halt | has_ended != 0;
        if outcome.is_ok() {
            self.check_counters(if has_halted { step.clamp(before, before + steps) } else { before + steps })?;
        }
        if halt & HALT_LOG_FULL != 0 {
            outcome = outcome.and_then(|()| self.recorder.grow_log(logged.0 - committed, logged.0, false));
        }
        if has_halted {
            self.restart();
        }
        Ok(match &mut self.requests[0] {
            _ if outcome.is_err() => outcome.err().map(Err),
            Request::Steps(left) => {
                *left -= step - before;
                (completes && !has_halted).then_some(Ok(Reply::Steps))
            }
            _ => (step > before).then(|| Ok(Reply::PassTimes(Some(self.pass_times(&parts[0]))))),
        })
    }

    /// A driver may drop a dispatch, or a whole submission, and report success.
    fn check_counters(&mut self, expected_step: u32) -> Result<()> {
        let (census, before) = (&self.control.census[..=self.population.len()], self.population.iter().sum::<usize>());
        self.population = census.array_windows().map(|[first, end]| end.saturating_sub(*first) as usize).collect();
        if self.control.step != expected_step
            || self.population.iter().sum::<usize>() + (self.control.committed as usize) < before
        {
            return Err(dropped_work(&self.recorder.gpu, self.control.step, expected_step));
        }
        Ok(())
    }

    fn buffers_to_draw(&self) -> Reply {
        Reply::DrawSource(DrawSource::Device(self.recorder.buffers.sprites(&self.recorder.gpu)))
    }

    fn pass_times(&self, stamps: &[u8]) -> PassTimes {
        let period = f64::from(self.recorder.gpu.queue.get_timestamp_period());
        let stamps = stamps.chunks_exact(size_of::<[u64; 2]>()).map(bytemuck::pod_read_unaligned::<[u64; 2]>);
        let milliseconds = stamps.map(|[begin, end]| end.saturating_sub(begin) as f64 * period / 1e6);
        self.recorder.step.iter().map(|sized| sized.pass.kernel.name).zip(milliseconds).collect()
    }
}

impl Engine for LargeEngine {
    fn submit(&mut self, request: Request) {
        self.requests.push_back(request);
        self.feed();
    }

    fn poll(&mut self) -> Option<Result<Reply>> {
        let mut reply = None;
        // No more than are under way now, or a driver that works inside `submit` would keep the caller here.
        let mut turns = 0..self.flights.len().max(1);
        while reply.is_none() && self.broken.is_none() {
            turns.next()?;
            let landed = match self.requests.front() {
                Some(Request::DrawSource) if self.flights.is_empty() => Ok(Some(Ok(self.buffers_to_draw()))),
                _ => self.flights.pop_front_if(|flight| flight.readback.is_ready()).map(|flight| self.land(flight))?,
            };
            match landed {
                Ok(landed) => reply = landed,
                Err(error) => self.broken = Some(error),
            }
            if reply.is_some() {
                self.requests.pop_front();
            }
            self.feed();
        }
        reply.or_else(|| self.requests.pop_front().and(self.broken.clone()).map(Err))
    }

    fn wait(&mut self, _: &Cancel) {
        // If all of the oldest request is in flight, there is nothing to do until it has arrived.
        let last = self.flights.iter().position(|flight| flight.completes).filter(|_| self.flights.len() < DEPTH);
        if let Some(flight) = self.flights.get_mut(last.unwrap_or(0)).filter(|_| self.broken.is_none()) {
            flight.readback.wait();
        }
    }

    fn take_catches(&mut self, catches: &mut Vec<Caught>) {
        catches.append(&mut self.catches);
    }

    fn progress(&self) -> Progress {
        self.progress
    }

    fn population(&self) -> Vec<usize> {
        self.population.clone()
    }

    fn retune(&mut self, arena: &Arc<Arena>) -> bool {
        let fits = self.loading.is_none() && self.recorder.retune(arena);
        if fits {
            // `stop.caught` may have changed.
            self.restart();
        }
        fits
    }

    fn memory(&self) -> u64 {
        self.recorder.buffers.bytes()
    }

    fn dispatches_per_step(&self) -> Option<usize> {
        Some(self.recorder.step.len())
    }
}
