//! Many runs of one form that share their dispatches. They stay on the device from their start to their end, take
//! their samples there, and hand their places on to new runs, while the host follows a few rounds behind.

use rayon::iter::Either;
use rayon::prelude::*;
use std::collections::VecDeque;
use std::sync::Arc;

use super::arrivals::Arrivals;
use super::blueprint::Blueprint;
use super::device::Gpu;
use super::form::{Form, Row};
use super::readback::Readback;
use super::records::{most_caught, record_bytes};
use super::samples::{sample_bytes, with_sums};
use super::shader::declare::decode;
use super::shared::Job;
use super::tenant::{Applicant, Report, Sampling, Tenant};
use super::workload::{SUBMISSION_BUDGET, Workload};
use super::worlds::Worlds;
use crate::engine::many::{EndedRun, NewRun, Observer};
use crate::error::Result;
use crate::program::Program;

/// Rounds that may be under way at once.
const DEPTH: usize = 3;
/// The most that a fleet's worlds take on the device, and that their samples of one round do.
const WORLD_BYTES: u64 = 128 << 20;
const SAMPLE_BYTES: u64 = 8 << 20;
const MOST_SAMPLES_PER_ROUND: u32 = 64;
/// Fewer runs than this are not worth waking another thread for.
const RUNS_PER_JOB: usize = 16;

pub struct Fleet<O> {
    pub worlds: Worlds,
    sampling: Sampling,
    /// The first run's; all have its sizes.
    program: Arc<Program>,
    /// How many worlds the buffers hold.
    width: u32,
    waiting: VecDeque<Waiting<O>>,
    /// By their places in the buffers, up to the last that is taken.
    tenants: Vec<Option<Tenant<O>>>,
    arrivals: Arrivals,
    rounds: VecDeque<Round>,
    launched: u64,
}

enum Waiting<O> {
    Start(NewRun<O>, Arc<Blueprint>),
    NextLeg(Applicant<O>),
}

struct Round {
    readback: Readback,
    number: u64,
    receipts: u32,
    worlds: usize,
}

/// A world pauses in place of redoing a step, so its log has room for all who could be caught, and some to spare.
fn log_share(program: &Program) -> u32 {
    let most = most_caught(&program.model);
    most + most.div_ceil(2)
}

/// As many as fill the adapter, and can take a step in one submission however their flocks bunch up.
fn width(gpu: &Gpu, program: &Program, blueprint: &Blueprint) -> u32 {
    let log = record_bytes(&program.columns) * u64::from(log_share(program));
    let bytes = blueprint.form.shares.iter().map(|share| share.bytes).sum::<u64>() + log;
    let limits = [
        blueprint.form.most_worlds,
        gpu.tuning.fleet_worlds,
        gpu.tuning.fleet_agents / program.model.agent_count().max(1) as u32,
        (WORLD_BYTES.min(gpu.largest_buffer()) / bytes) as u32,
        (2.0 * SUBMISSION_BUDGET / blueprint.cost.at_worst()) as u32,
    ];
    limits.into_iter().min().unwrap_or(1).max(1)
}

impl<O: Observer> Fleet<O> {
    pub fn new(gpu: &Arc<Gpu>, program: &Arc<Program>, blueprint: &Blueprint, sampling: Sampling) -> Result<Self> {
        let width = width(gpu, program, blueprint);
        let mut worlds = Worlds::new(gpu, &blueprint.form, width)?;
        worlds.reserve("records", record_bytes(&program.columns) * u64::from(width * log_share(program)));
        let one_each = sample_bytes(&program.model) * u64::from(width);
        worlds.reserve("samples", (one_each * u64::from(MOST_SAMPLES_PER_ROUND)).min(SAMPLE_BYTES).max(one_each));
        let (waiting, tenants, rounds) = (VecDeque::new(), Vec::new(), VecDeque::new());
        let arrivals = Arrivals::new(Self::intake(width));
        Ok(Self { worlds, sampling, program: program.clone(), width, waiting, tenants, arrivals, rounds, launched: 0 })
    }

    /// The most runs that begin in one round. If all began at once they would end at once, and leave the device
    /// empty for as long as the host is behind.
    fn intake(width: u32) -> u32 {
        width.div_ceil(DEPTH as u32 + 1)
    }

    pub fn suits(&self, program: &Program, form: &Form, sampling: Sampling) -> bool {
        self.sampling == sampling && log_share(&self.program) == log_share(program) && self.worlds.form == *form
    }

    pub fn has_room(&self) -> bool {
        self.waiting.len() < Self::intake(self.width) as usize
    }

    pub fn add(&mut self, run: NewRun<O>, blueprint: Arc<Blueprint>) {
        self.waiting.push_back(Waiting::Start(run, blueprint));
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty() && self.tenants.is_empty()
    }

    /// Whether it can do nothing more until a round arrives.
    pub fn is_held_up(&self) -> bool {
        self.is_empty() || self.rounds.len() == DEPTH
    }

    /// The submissions that have followed its oldest round.
    pub fn backlog(&self) -> Option<u32> {
        self.rounds.front().map(|round| round.readback.followers())
    }

    pub fn wait(&mut self) {
        self.rounds.iter_mut().take(1).for_each(|round| self.worlds.meter.wait_for(&mut round.readback));
    }

    /// Sends a round off if there is room, or if taking in one that has arrived makes room.
    pub fn advance(&mut self, ended: &mut Vec<EndedRun<O>>) -> Result<()> {
        let is_full = self.rounds.len() == DEPTH;
        if let Some(round) = self.rounds.pop_front_if(|round| is_full && round.readback.is_ready()) {
            self.worlds.meter.note_arrival(&round.readback);
            self.land(round)?;
            let is_over = |tenant: &mut Tenant<O>| tenant.outcome.is_some();
            let leaving = self.tenants.iter_mut().filter_map(|place| place.take_if(is_over));
            leaving
                .filter_map(|tenant| tenant.leave(ended))
                .for_each(|next| self.waiting.push_front(Waiting::NextLeg(next)));
            self.tenants.truncate(self.tenants.iter().rposition(Option::is_some).map_or(0, |last| last + 1));
        }
        if !self.is_held_up() {
            let new = self.admit(ended)?;
            if !self.tenants.is_empty() {
                self.launch(&new)?;
            }
        }
        if self.tenants.is_empty() {
            self.rounds.clear();
        }
        Ok(())
    }

    fn land(&mut self, Round { readback, number, receipts, worlds }: Round) -> Result<()> {
        let (gpu, sampling) = (&*self.worlds.gpu, self.sampling);
        readback.open(|parts| {
            let places = self.tenants.par_iter_mut().take(worlds).enumerate().with_min_len(RUNS_PER_JOB);
            places.try_for_each(|(world, place)| {
                let Some(tenant) = place.as_mut().filter(|tenant| tenant.since <= number) else { return Ok(()) };
                let share =
                    |part: usize| &parts[part][parts[part].len() / worlds * world..][..parts[part].len() / worlds];
                let control = decode(share(parts.len() - 1)).next().unwrap_or_default();
                let state = (2..parts.len() - 1).map(share).collect();
                tenant.follow(gpu, sampling, &Report { control, receipts, log: share(0), samples: share(1), state })
            })
        })
    }

    /// Gives waiting runs the lowest free places, and returns those with their rows.
    fn admit(&mut self, ended: &mut Vec<EndedRun<O>>) -> Result<Vec<(u32, Vec<Row>)>> {
        let is_free = |world: &usize| self.tenants.get(*world).is_none_or(Option::is_none);
        let most = self.waiting.len().min(Self::intake(self.width) as usize);
        let free: Vec<usize> = (0..self.width as usize).filter(is_free).take(most).collect();
        let (runs, gpu) = (Vec::from_iter(self.waiting.drain(..free.len())), &*self.worlds.gpu);
        let (since, receipts) = (self.launched, self.worlds.receipts);
        let move_in = |(waiting, world): (Waiting<O>, usize)| {
            let applicant = match waiting {
                Waiting::NextLeg(applicant) => applicant,
                Waiting::Start(run, blueprint) => match run.set_up() {
                    Ok((arena, state)) => Applicant { arena, blueprint, state, observer: run.observer },
                    Err(error) => return Either::Left(run.failed(error)),
                },
            };
            Either::Right((world, applicant.move_in(gpu, world as u32, since, receipts)))
        };
        let (failed, admitted): (Vec<_>, Vec<_>) =
            runs.into_par_iter().zip(free).with_min_len(RUNS_PER_JOB).partition_map(move_in);
        ended.extend(failed);
        let settle = |(world, moved): (usize, Result<(Tenant<O>, _)>)| {
            let (tenant, rows) = moved?;
            self.tenants.resize_with(self.tenants.len().max(world + 1), || None);
            self.tenants[world] = Some(tenant);
            Ok((world as u32, rows))
        };
        admitted.into_iter().map(settle).collect()
    }

    /// The steps between one sampling and the next in a round, and how many times it has both.
    fn plan(&self) -> (u32, u32) {
        let (mut workload, mut most, mut longest) = (Workload::default(), u32::MAX, 0);
        for Tenant { blueprint, ledger, .. } in self.tenants.iter().flatten() {
            let own = blueprint.cost.of_step(&ledger.control);
            workload = Workload { total: workload.total + own.total, peak: workload.peak.max(own.peak) };
            most = most.min(blueprint.cost.most_steps);
            longest = longest.max(ledger.control.last_step - ledger.progress.step);
        }
        let (budget, Sampling { every, extras, reads_agents }) = (self.worlds.gpu.tuning.round_work, self.sampling);
        let steps = workload.steps_within(budget, most);
        // Whole fractions of `every`, so that no world idles for long before its sample.
        let between = every.div_ceil(every.div_ceil(steps)).min(longest.max(1));
        let (model, worlds) = (&self.program.model, self.tenants.len());
        let pairs = if extras.pairs || extras.nearest { model.agent_count().pow(2) * worlds } else { 0 };
        let limits = [
            if reads_agents { 1 } else { steps / between },
            longest.div_ceil(between).saturating_add(1),
            (self.worlds.buffer("samples").size() / (sample_bytes(model) * worlds as u64)) as u32,
            (budget / pairs as f32) as u32,
        ];
        (between, limits.into_iter().fold(MOST_SAMPLES_PER_ROUND, u32::min).max(1))
    }

    fn launch(&mut self, new: &[(u32, Vec<Row>)]) -> Result<()> {
        let ((between, samples), Program { model, columns, .. }) = (self.plan(), &*self.program);
        let Some(Tenant { blueprint, .. }) = self.tenants.iter().flatten().next() else { return Ok(()) };
        let worlds = &mut self.worlds;
        let job = Job {
            worlds: self.tenants.len() as u32,
            end: u32::MAX,
            most_work: f32::MAX,
            most_peak: f32::MAX,
            allowance: SUBMISSION_BUDGET / self.tenants.iter().flatten().count() as f32,
            log_share: log_share(&self.program),
            log_spare: most_caught(model),
            sample_share: samples,
            steps_per_dispatch: worlds.form.job.steps_per_dispatch.min(between),
            ..worlds.form.job
        };
        let mut submission = worlds.open(with_sums(job, self.sampling.extras));
        self.arrivals.place(worlds, &mut submission, new)?;
        worlds.begin_round(&mut submission)?;
        // The round's first step commits and sorts what was loaded.
        let loading = if new.is_empty() { Vec::new() } else { worlds.form.series.loading.clone() };
        let turn = [worlds.stepping(between), blueprint.sampling(model, self.sampling.extras)].concat();
        worlds.record(&mut submission, &[loading, turn.repeat(samples as usize)].concat())?;
        worlds.meter.note_steps();
        worlds.read(&mut submission, "records", record_bytes(columns) * u64::from(job.log_share));
        worlds.read(&mut submission, "samples", sample_bytes(model) * u64::from(samples));
        if self.sampling.reads_agents || self.tenants.iter().flatten().any(Tenant::awaits_reading) {
            worlds.read_state(&mut submission);
        }
        let (readback, receipts) = (worlds.end_round(submission), worlds.receipts);
        self.rounds.push_back(Round { readback, number: self.launched, receipts, worlds: self.tenants.len() });
        self.launched += 1;
        Ok(())
    }
}
