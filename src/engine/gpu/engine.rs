//! One run. It keeps a few rounds ahead of the device, and answers requests as their readbacks arrive.
//!
//! The device halts itself when a step cannot simply go on, and later steps then do nothing. Every readback carries
//! the counters, so the host sees that, drops what was in flight, mends the cause, and goes on from a whole state.

use std::collections::VecDeque;
use std::sync::Arc;

use super::blueprint::Blueprint;
use super::device::Gpu;
use super::ledger::Ledger;
use super::live_sprites::live_sprites;
use super::readback::{Readback, stock};
use super::recorder::Recorder;
use super::records::{check_halt, check_stop, read_inspections, record_bytes};
use super::samples::{moments_of, read_overview};
use super::shader::declare::{Atomic, decode};
use super::shader::lay_out::LaidOut;
use super::shared::{Control, HALT_LOG_FULL};
use super::spatial::Summary;
use super::worlds::Worlds;
use crate::cancel::Cancel;
use crate::engine::arena::Arena;
use crate::engine::floating::load_fast;
use crate::engine::host::HostWorld;
use crate::engine::interface::{Engine, PassTimes, Reply, Request};
use crate::engine::moments::Extras;
use crate::engine::state::{Caught, Progress, State};
use crate::engine::traffic::Traffic;
use crate::error::{Error, Result};

/// Rounds that may be under way at once.
const DEPTH: usize = 6;

pub struct GpuEngine {
    pub recorder: Recorder,
    ledger: Ledger,
    loading: Option<Loading>,
    /// Those not yet answered. Steps count down as they are known to be done.
    requests: VecDeque<Request>,
    flights: VecDeque<Flight>,
    /// A fault after which nothing on the device is trusted.
    broken: Option<Error>,
    /// The progress and the population that a rewind goes back to.
    marked: (Progress, Vec<usize>),
    /// Of a step that has been timed, until they are read.
    times: Option<wgpu::QuerySet>,
}

#[derive(Clone, Copy, PartialEq)]
enum Loading {
    Counting,
    Sorting,
}

struct Flight {
    readback: Readback,
    receipts: u32,
    steps: u32,
    /// Whether it is the last of its request.
    completes: bool,
}

/// A small world is so cheap to copy that the host draws it and looks it over.
struct Copied<'a>(&'a Arena, State);

impl HostWorld for Copied<'_> {
    fn arena(&self) -> &Arena {
        self.0
    }

    fn state(&self) -> State {
        self.1.clone()
    }
}

pub fn load(gpu: &Arc<Gpu>, arena: Arc<Arena>, state: State) -> Result<Box<dyn Engine>> {
    let gpu = gpu.clone();
    load_fast(arena, state, move |arena, state| Ok(Box::new(GpuEngine::new(&gpu, arena, &state)?)))
}

impl GpuEngine {
    pub fn new(gpu: &Arc<Gpu>, arena: Arc<Arena>, state: &State) -> Result<Self> {
        let blueprint = Blueprint::new(&arena, gpu.tuning);
        let ledger = Ledger::new(arena.clone(), state, blueprint.first_control(&arena, state.progress));
        let loading = blueprint.table.is_some().then_some(Loading::Counting);
        let recorder = Recorder::new(gpu, arena, state, blueprint)?;
        stock(gpu, recorder.worlds.share("control"), 2 * DEPTH);
        let (marked, requests, flights) =
            ((ledger.progress, ledger.population.clone()), VecDeque::new(), VecDeque::new());
        let mut engine = Self { recorder, ledger, loading, requests, flights, broken: None, marked, times: None };
        engine.restart();
        engine.feed();
        Ok(engine)
    }

    fn gpu(&self) -> &Gpu {
        &self.recorder.worlds.gpu
    }

    fn is_large(&self) -> bool {
        self.recorder.blueprint.table.is_some()
    }

    /// Drops what is in flight, and lets the device go on from the last step that it committed.
    fn restart(&mut self) {
        self.flights.clear();
        self.times = None;
        let Ledger { arena, progress, control, .. } = &mut self.ledger;
        let (none, catches_left) = (Atomic(0), progress.catches_left(arena.model()));
        *control =
            Control { faults: none, logged: none, failed_id: none, committed: 0, halt: 0, catches_left, ..*control };
        self.recorder.reset(*control);
    }

    /// Submits what it can of the requests.
    fn feed(&mut self) {
        while self.broken.is_none() && self.flights.len() < DEPTH {
            match self.launch() {
                Ok(Some((readback, steps, completes))) => {
                    self.flights.push_back(Flight {
                        readback,
                        receipts: self.recorder.worlds.receipts,
                        steps,
                        completes,
                    });
                }
                Ok(None) => break,
                Err(error) => self.broken = Some(error),
            }
        }
    }

    /// How many of the requests are wholly in flight.
    fn sent(&self) -> usize {
        self.flights.iter().filter(|flight| flight.completes).count()
    }

    /// Submits the next round, if there is one that need not wait, and gives the rest of its [`Flight`].
    fn launch(&mut self) -> Result<Option<(Readback, u32, bool)>> {
        let (is_large, sent, is_idle) = (self.is_large(), self.sent(), self.flights.is_empty());
        let (recorder, known) = (&mut self.recorder, &self.ledger.control);
        let whole = |readback| Some((readback, 0, true));
        match self.loading {
            Some(_) if !is_idle => return Ok(None),
            Some(Loading::Counting) => return recorder.count_loaded(known).map(whole),
            Some(Loading::Sorting) => return recorder.sort_loaded(known).map(whole),
            None => {}
        }
        // An inspection that outgrows its log is made again, so the world must stay as it is until then.
        let is_inspecting = self.requests.range(..sent).any(|request| matches!(request, Request::Inspections(_)));
        let Some(&request) = self.requests.get(sent).filter(|_| !is_inspecting) else { return Ok(None) };
        Ok(match request {
            Request::Steps(steps @ 1..) if !self.ledger.progress.is_stopped(self.ledger.arena.model()) => {
                let sent: u32 =
                    self.flights.iter().rev().take_while(|flight| !flight.completes).map(|flight| flight.steps).sum();
                let (taken, readback) = recorder.steps(steps - sent, known)?;
                Some((readback, taken, sent + taken == steps))
            }
            Request::PassTimes | Request::Mark if !is_idle => None,
            Request::PassTimes => match self.times.take() {
                Some(times) => whole(recorder.read_times(&times)?),
                None if recorder.can_time(known) && known.catches_left > 0 => {
                    let (readback, times) = recorder.timed_step(known)?;
                    self.times = Some(times);
                    Some((readback, 1, false))
                }
                None => whole(recorder.reading(|_, _| {})?),
            },
            Request::Steps(_) => whole(recorder.reading(|_, _| {})?),
            Request::Mark => whole(recorder.mark()?),
            Request::Rewind => whole(recorder.rewind()?),
            // It is answered once all before it are done, and what follows must not spoil the picture.
            Request::DrawSource if is_large => None,
            Request::Overview { pointer } if is_large => whole(recorder.overview(pointer, known)?),
            Request::State | Request::DrawSource | Request::Overview { .. } => {
                whole(recorder.reading(Worlds::read_state)?)
            }
            Request::Moments(extras) => whole(recorder.sample(extras, known)?),
            Request::Inspections(watch) => whole(recorder.inspect(watch, known)?),
        })
    }

    /// Takes in the oldest flight. The outer error breaks the engine; the inner one fails only the request.
    fn land(&mut self, Flight { readback, receipts, steps, completes }: Flight) -> Result<Option<Result<Reply>>> {
        self.recorder.worlds.meter.note_arrival(&readback);
        readback.open(|parts| {
            let (parts, counters) = parts.split_at(parts.len() - 1);
            let control: Control = decode(counters[0]).next().unwrap_or_default();
            if self.loading.is_none() && matches!(self.requests[0], Request::Rewind) {
                (self.ledger.progress, self.ledger.population) = self.marked.clone();
            }
            let (before, gpu) = (self.ledger.progress.step, &self.recorder.worlds.gpu);
            self.ledger.enter(gpu, control, receipts, if steps > 0 { parts[0] } else { &[] })?;
            if control.halt == 0 {
                // A fault that is no halt came after the commit, when the old state was gone.
                let is_inspecting = self.loading.is_none() && matches!(self.requests[0], Request::Inspections(_));
                check_halt(
                    gpu,
                    self.ledger.arena.model(),
                    if is_inspecting { 0 } else { control.faults.0 },
                    control.step,
                )?;
                if control.step != before + steps && control.catches_left > 0 {
                    return Err(self.ledger.dropped_work(gpu));
                }
            }
            let stage = self.loading.take();
            if stage == Some(Loading::Counting) {
                self.loading = Some(Loading::Sorting);
                return check_halt(gpu, self.ledger.arena.model(), control.halt, before).map(|()| None);
            }
            let outcome = check_stop(gpu, self.ledger.arena.model(), &control);
            if self.is_large() && outcome.is_ok() {
                self.ledger.check_census(gpu)?;
            }
            match steps {
                _ if stage.is_some() => Ok(None),
                0 => self.reply(parts),
                _ => Ok(self.land_steps(outcome, control.step.wrapping_sub(before), completes)),
            }
        })
    }

    fn land_steps(&mut self, mut outcome: Result<()>, taken: u32, completes: bool) -> Option<Result<Reply>> {
        let Control { halt, logged, committed, .. } = self.ledger.control;
        self.recorder.note_catches(logged.0);
        if halt & HALT_LOG_FULL != 0 {
            let room = self.recorder.room_for(logged.0 - committed, logged.0);
            outcome = outcome.and(room).map(|room| self.recorder.catch_room = room);
        }
        // A rewind takes no notice of a halt, so the state to go on from is gone.
        let mut later = self.requests.iter().take(self.sent() + usize::from(completes)).skip(1);
        let is_cut_short = halt != 0 && later.any(|request| matches!(request, Request::Rewind));
        if halt != 0 {
            self.recorder.worlds.meter.note_dry_queue();
            self.restart();
        }
        match &mut self.requests[0] {
            _ if outcome.is_err() => outcome.err().map(Err),
            Request::Steps(left) => {
                *left -= taken;
                (is_cut_short || (completes && halt == 0)).then_some(Ok(Reply::Steps))
            }
            _ => None,
        }
    }

    /// To a request that takes no steps.
    fn reply(&mut self, parts: &[&[u8]]) -> Result<Option<Result<Reply>>> {
        let Ledger { arena, progress, population, control, .. } = &self.ledger;
        let dimensions = arena.columns().dimensions();
        let state = || self.recorder.blueprint.read_state(arena, population, *progress, parts);
        Ok(match self.requests[0] {
            Request::Steps(_) => Some(Reply::Steps),
            Request::Mark => {
                self.marked = (*progress, population.clone());
                Some(Reply::Mark)
            }
            Request::Rewind => Some(Reply::Rewind),
            Request::PassTimes => Some(Reply::PassTimes(parts.first().map(|stamps| self.pass_times(stamps)))),
            Request::State => Some(Reply::State(state())),
            Request::Moments(extras) => {
                let summaries = Summary::decode(dimensions, parts[0]);
                self.ledger.check_population(self.gpu(), summaries.clone().map(|summary| summary.count as usize))?;
                if control.samples != 1 {
                    return Err(self.ledger.dropped_work(self.gpu()));
                }
                Some(Reply::Moments(summaries.map(|summary| moments_of(summary, arena.model(), extras)).collect()))
            }
            Request::Overview { .. } if self.is_large() => {
                Some(Reply::Overview(read_overview(dimensions, parts[0], population)))
            }
            request @ (Request::Overview { .. } | Request::DrawSource) => Copied(arena, state()).read(request),
            Request::Inspections(_) => return Ok(self.land_inspections(parts[0]).transpose()),
        }
        .map(Ok))
    }

    fn land_inspections(&mut self, log: &[u8]) -> Result<Option<Reply>> {
        let (columns, Control { logged: Atomic(logged), faults, step, .. }) =
            (self.ledger.arena.columns(), self.ledger.control);
        check_halt(self.gpu(), self.ledger.arena.model(), faults.0, step + 1)?;
        if let Some(log) = log.get(..logged as usize * record_bytes(columns) as usize) {
            return read_inspections(&self.ledger.arena.program, step, log)
                .map(|found| Some(Reply::Inspections(found)));
        }
        self.recorder.inspection_room = self.recorder.room_for(logged, logged)?;
        Ok(None)
    }

    fn pass_times(&self, stamps: &[u8]) -> PassTimes {
        let period = f64::from(self.gpu().queue.get_timestamp_period());
        let stamps = stamps.chunks_exact(size_of::<[u64; 2]>()).map(bytemuck::pod_read_unaligned::<[u64; 2]>);
        let milliseconds = stamps.map(|[begin, end]| end.saturating_sub(begin) as f64 * period / 1e6);
        self.recorder.worlds.stepping(1).into_iter().map(|((_, name), _)| name).zip(milliseconds).collect()
    }
}

impl Engine for GpuEngine {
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
                Some(Request::DrawSource) if self.flights.is_empty() => {
                    Ok(live_sprites(&self.recorder.worlds, self.ledger.arena.model().origin)
                        .map(|sprites| Ok(Reply::DrawSource(sprites))))
                }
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
            self.recorder.worlds.meter.wait_for(&mut flight.readback);
        }
    }

    fn take_catches(&mut self, catches: &mut Vec<Caught>) {
        catches.append(&mut self.ledger.catches);
    }

    fn progress(&self) -> Progress {
        self.ledger.progress
    }

    fn population(&self) -> Vec<usize> {
        self.ledger.population.clone()
    }

    fn retune(&mut self, arena: &Arc<Arena>) -> bool {
        let fits = self.loading.is_none() && self.recorder.retune(arena);
        if fits {
            // The seed and `stop.caught` may have changed.
            self.ledger.control.seed = self.recorder.blueprint.first_control(arena, self.ledger.progress).seed;
            self.ledger.arena = arena.clone();
            self.restart();
        }
        fits
    }

    fn memory(&self) -> u64 {
        self.recorder.worlds.bytes()
    }

    fn summable(&self, wanted: Extras) -> Extras {
        self.recorder.blueprint.summable(self.ledger.arena.model(), wanted)
    }

    fn take_traffic(&mut self) -> Traffic {
        std::mem::take(&mut self.recorder.worlds.meter).traffic
    }

    fn dispatches_per_step(&self) -> Option<usize> {
        self.is_large().then(|| self.recorder.worlds.stepping(1).len())
    }
}
