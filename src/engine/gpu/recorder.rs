//! Records one world's work into submissions that stay within a driver's time limit.

use std::sync::Arc;
use wgpu::{BufferUsages, QuerySet};

use super::blueprint::Blueprint;
use super::device::Gpu;
use super::form::{Extent, Manner, Row, SIGN_RECEIPT, Stage};
use super::large::Roster;
use super::readback::{Readback, Submission};
use super::records::record_bytes;
use super::samples::{sample_bytes, with_sums};
use super::shader::declare::{bytes_for, encode};
use super::shader::lay_out::LaidOut;
use super::shared::{ANY_STEERING, Control, CrowdSlot, Job, PLAIN_STEERING};
use super::snapshot::Snapshot;
use super::spatial::Example;
use super::workload::{Burden, SUBMISSION_BUDGET};
use super::worlds::Worlds;
use crate::engine::arena::Arena;
use crate::engine::inspection::Watch;
use crate::engine::moments::Extras;
use crate::engine::overview::EXAMPLES;
use crate::engine::state::State;
use crate::error::{Cure, Result, failure};
use crate::space::Vector;

const FIRST_LOG_RECORDS: u32 = 1024;
/// The most agents in a cell that the usual sort is used for, which compares each pair of them.
const FULLEST_CELL: u32 = 1024;

/// Each method that returns a [`Readback`] has submitted a round.
pub struct Recorder {
    pub worlds: Worlds,
    pub blueprint: Blueprint,
    arena: Arc<Arena>,
    roster: Roster,
    /// The lowest and the highest.
    ids: [u32; 2],
    snapshot: Option<Snapshot>,
    /// The records that a round of steps, and an inspection, have room for. All of them are read back.
    pub catch_room: u32,
    pub inspection_room: u32,
    pub budget: f32,
}

impl Recorder {
    pub fn new(gpu: &Arc<Gpu>, arena: Arc<Arena>, state: &State, blueprint: Blueprint) -> Result<Self> {
        blueprint.check_fits(gpu)?;
        let (mut worlds, species) = (Worlds::new(gpu, &blueprint.form, 1)?, arena.model().species.len());
        blueprint.rows(0, &arena, state).iter().for_each(|row| worlds.write(0, row));
        worlds.reserve("samples", sample_bytes(arena.model()));
        let catch_room = if arena.model().has_deaths() { FIRST_LOG_RECORDS } else { 0 };
        worlds.reserve("records", record_bytes(arena.columns()) * u64::from(catch_room));
        let series = &blueprint.form.series;
        // A large world's steering is chosen once its grids are known.
        worlds.prepare(&if series.moving_plainly.is_empty() {
            series.step(Manner::default())
        } else {
            series.committing.clone()
        })?;
        let (roster, inspection_room) = (Roster::of(state, species), FIRST_LOG_RECORDS);
        Ok(Self {
            worlds,
            blueprint,
            arena,
            roster,
            ids: [state.agents.first(), state.agents.last()].map(|agent| agent.map_or(0, |agent| agent.id)),
            snapshot: None,
            catch_room,
            inspection_room,
            budget: SUBMISSION_BUDGET,
        })
    }

    /// It keeps what only steps or only samples read, so that they can take turns with no write between them.
    fn usual_job(&self) -> Job {
        let Job { steps, most_work, most_peak, sums, stages, .. } = self.worlds.job();
        let (log_share, allowance, sizes) = (self.catch_room, f32::MAX, self.blueprint.form.job);
        let sizes = Job { first_id: self.ids[0], per_id: (1.0 + (self.ids[1] - self.ids[0]) as f32).recip(), ..sizes };
        Job { worlds: 1, end: u32::MAX, steps, most_work, most_peak, sums, stages, log_share, allowance, ..sizes }
    }

    fn unlimited_job(&self, steps: u32) -> Job {
        Job { steps, most_work: f32::MAX, most_peak: f32::MAX, ..self.usual_job() }
    }

    fn begin(&mut self, job: Job) -> Result<Submission> {
        self.worlds.reserve("records", record_bytes(self.arena.columns()) * u64::from(job.log_share));
        let mut submission = self.worlds.open(job);
        self.worlds.begin_round(&mut submission).map(|()| submission)
    }

    fn end_with_log(&self, mut submission: Submission) -> Readback {
        let bytes = record_bytes(self.arena.columns()) * u64::from(self.worlds.job().log_share);
        self.worlds.read(&mut submission, "records", bytes);
        self.worlds.end_round(submission)
    }

    /// Submits a part of a round, and opens the next with this job.
    fn send(&mut self, mut part: Submission, next: Job) -> Result<Submission> {
        self.worlds.record(&mut part, &[SIGN_RECEIPT])?;
        self.worlds.receipts = self.worlds.receipts.wrapping_add(1);
        self.worlds.gpu.submit(part.encoder);
        Ok(self.worlds.open(next))
    }

    /// Gives each heavy pass as many submissions as it takes, and leaves the last one open. That changes no result.
    fn in_slices(&mut self, mut open: Submission, stages: &[Stage], known: &Control) -> Result<Submission> {
        let job = self.worlds.job();
        for &stage in stages {
            let heavy = match stage.1 {
                Extent::Agents { count, per_group, burden } => {
                    Some((count, per_group, self.blueprint.cost.of(burden, known)))
                }
                _ => None,
            };
            let Some((count, per_group, workload)) = heavy.filter(|(.., work)| work.total > self.budget / 4.0) else {
                self.worlds.record(&mut open, &[stage])?;
                continue;
            };
            let slice = workload.agents_per_slice(self.budget).clamp(1, count).next_multiple_of(per_group);
            for first in (0..count).step_by(slice as usize) {
                open = self.send(open, Job { first, end: count.min(first + slice), ..job })?;
                self.worlds.record(&mut open, &[stage])?;
            }
            open = self.send(open, job)?;
        }
        Ok(open)
    }

    fn round_in_slices(&mut self, job: Job, stages: &[Stage], known: &Control) -> Result<Submission> {
        let submission = self.begin(job)?;
        self.in_slices(submission, stages, known)
    }

    /// The first half of loading a large world, which finds out how heavy the second is.
    pub fn count_loaded(&mut self, known: &Control) -> Result<Readback> {
        let series = &self.blueprint.form.series;
        let stages = [&series.loading[..], &series.committing].concat();
        let submission = self.round_in_slices(self.unlimited_job(0), &stages, known)?;
        Ok(self.worlds.end_round(submission))
    }

    /// Chooses the passes that suit the world as it is, and returns the job's `steering`.
    fn choose_manner(&mut self, known: &Control) -> u32 {
        let steering = if self.blueprint.form.series.moving_plainly.is_empty() { ANY_STEERING } else { known.steering };
        self.worlds.manner = Manner { is_plain: steering == PLAIN_STEERING, is_crowded: known.fullest > FULLEST_CELL };
        if self.worlds.manner.is_crowded {
            self.worlds.reserve("crowds", bytes_for::<CrowdSlot>(self.blueprint.form.job.slots as usize));
        }
        steering
    }

    pub fn sort_loaded(&mut self, known: &Control) -> Result<Readback> {
        self.choose_manner(known);
        self.worlds.prepare(&self.worlds.stepping(1))?;
        let stages = self.blueprint.form.series.sorting(self.worlds.manner.is_crowded).to_vec();
        let submission = self.round_in_slices(self.usual_job(), &stages, known)?;
        Ok(self.worlds.end_round(submission))
    }

    /// Takes as many of the steps as fit one submission, or else one step in slices, and says how many.
    /// The device halts if the flock bunches up so much that this no longer holds.
    pub fn steps(&mut self, wanted: u32, known: &Control) -> Result<(u32, Readback)> {
        self.worlds.meter.note_steps();
        let (steering, cost) = (self.choose_manner(known), self.blueprint.cost);
        let (workload, fields) = (cost.of_step(known), cost.of(Burden::Fields, known));
        let doubled = 2.0 * (known.work + fields.total);
        if workload.total > self.budget {
            let most_peak = 2.0 * (known.peak.max(workload.peak) + fields.peak);
            let job = Job { steps: 1, most_work: doubled.max(self.budget), most_peak, steering, ..self.usual_job() };
            let submission = self.round_in_slices(job, &self.worlds.stepping(1), known)?;
            return Ok((1, self.end_with_log(submission)));
        }
        // A power of two, so that the job seldom changes.
        let most = 1 << workload.steps_within(self.budget, cost.most_steps).ilog2();
        let steps = wanted.min(most);
        let most_work = (self.budget / steps as f32).max(doubled);
        let mut submission = self.begin(Job { most_work, steering, ..self.unlimited_job(steps) })?;
        self.worlds.record(&mut submission, &self.worlds.stepping(steps))?;
        Ok((steps, self.end_with_log(submission)))
    }

    /// Whether the device has a clock, and a step is a series of passes that is safe to submit whole.
    pub fn can_time(&self, known: &Control) -> bool {
        let gpu = &self.worlds.gpu;
        let is_light = self.blueprint.cost.of_step(known).total <= self.budget || !Gpu::is_hardware(&gpu.adapter);
        is_light && self.blueprint.table.is_some() && gpu.device.features().contains(wgpu::Features::TIMESTAMP_QUERY)
    }

    /// One step, and the times at which each of its passes began and ended.
    pub fn timed_step(&mut self, known: &Control) -> Result<(Readback, QuerySet)> {
        self.choose_manner(known);
        let step = self.worlds.stepping(1);
        let (count, ty) = (2 * step.len() as u32, wgpu::QueryType::Timestamp);
        let times = self.worlds.gpu.device.create_query_set(&wgpu::QuerySetDescriptor { label: None, ty, count });
        let mut submission = self.begin(self.unlimited_job(1))?;
        for (index, stage) in (0..).step_by(2).zip(step) {
            let timestamp_writes = Some(wgpu::ComputePassTimestampWrites {
                query_set: &times,
                beginning_of_pass_write_index: Some(index),
                end_of_pass_write_index: Some(index + 1),
            });
            let descriptor = wgpu::ComputePassDescriptor { label: Some(stage.0.1), timestamp_writes };
            self.worlds.dispatch(&mut submission.encoder.begin_compute_pass(&descriptor), &[stage])?;
        }
        Ok((self.end_with_log(submission), times))
    }

    /// Only once their step is done: before that, Metal gives zeros.
    pub fn read_times(&mut self, times: &QuerySet) -> Result<Readback> {
        let count = 2 * self.worlds.stepping(1).len() as u32;
        let stamps = self.worlds.gpu.buffer("timestamps", 8 * u64::from(count), BufferUsages::QUERY_RESOLVE);
        self.reading(|_, submission| {
            submission.encoder.resolve_query_set(times, 0..count, &stamps, 0);
            submission.read(&stamps, stamps.size());
        })
    }

    /// A round that dispatches nothing more.
    pub fn reading(&mut self, read: impl FnOnce(&Worlds, &mut Submission)) -> Result<Readback> {
        let mut submission = self.begin(self.usual_job())?;
        read(&self.worlds, &mut submission);
        Ok(self.worlds.end_round(submission))
    }

    pub fn mark(&mut self) -> Result<Readback> {
        let mut submission = self.begin(self.usual_job())?;
        self.snapshot = Some(Snapshot::take(&self.worlds, &mut submission.encoder));
        Ok(self.worlds.end_round(submission))
    }

    pub fn rewind(&mut self) -> Result<Readback> {
        let mut submission = self.begin(self.usual_job())?;
        // It may follow a step that halted, and it lifts that halt.
        self.forget_counts(&mut submission.encoder);
        self.snapshot.iter().for_each(|snapshot| snapshot.restore(&self.worlds, &mut submission.encoder));
        Ok(self.worlds.end_round(submission))
    }

    pub fn sample(&mut self, extras: Extras, known: &Control) -> Result<Readback> {
        let (arena, mut submission) = (self.arena.clone(), self.begin(with_sums(self.usual_job(), extras))?);
        if Blueprint::draws_pairs(arena.model(), extras) {
            self.roster.make_ready(&mut self.worlds, &mut submission);
        }
        let mut submission = self.in_slices(submission, &self.blueprint.sampling(arena.model(), extras), known)?;
        self.worlds.read(&mut submission, "samples", sample_bytes(arena.model()));
        Ok(self.worlds.end_round(submission))
    }

    /// Of a large world.
    pub fn overview(&mut self, pointer: Option<Vector>, known: &Control) -> Result<Readback> {
        let bytes = Example::bytes(self.arena.columns().dimensions(), self.arena.model().species.len() * EXAMPLES);
        self.worlds.reserve("examples", bytes);
        let at = self.arena.model().world.narrow(pointer.unwrap_or_default());
        let job = Job { pointer: at, has_pointer: pointer.is_some().into(), ..self.usual_job() };
        let mut submission = self.round_in_slices(job, &self.blueprint.form.series.overviewing.clone(), known)?;
        self.worlds.read(&mut submission, "examples", bytes);
        Ok(self.worlds.end_round(submission))
    }

    pub fn inspect(&mut self, watch: Watch, known: &Control) -> Result<Readback> {
        let (watch_every, watch_remainder, log_share) = (watch.every, watch.remainder, self.inspection_room);
        let job = Job { watch_every, watch_remainder, log_share, ..self.usual_job() };
        let submission = self.round_in_slices(job, &self.blueprint.form.series.inspecting.clone(), known)?;
        Ok(self.end_with_log(submission))
    }

    /// Those of a step that was not committed. Stale lists of catchers could even go round in a circle.
    fn forget_counts(&self, encoder: &mut wgpu::CommandEncoder) {
        if self.blueprint.table.is_some() {
            encoder.clear_buffer(self.worlds.buffer("counts"), 0, None);
        }
    }

    /// Sets the counters, for the world to go on from its last whole step.
    pub fn reset(&self, control: Control) {
        self.worlds.write(0, &Row::of("control", &encode(&[Control { receipts: self.worlds.receipts, ..control }])));
        let mut encoder = self.worlds.gpu.encoder();
        self.forget_counts(&mut encoder);
        self.worlds.gpu.submit(encoder);
    }

    /// Room for `wanted` records if a buffer can have it, and for `needed` or an error.
    pub fn room_for(&self, needed: u32, wanted: u32) -> Result<u32> {
        let most = self.worlds.gpu.largest_buffer() / record_bytes(self.arena.columns());
        if u64::from(needed) > most {
            let (gpu, cure) = (self.worlds.gpu.name(), Cure::CpuEngine);
            return Err(failure!("{needed} records at once are more than a buffer of {gpu} holds; use {cure}"));
        }
        Ok(u64::from(wanted).next_power_of_two().min(most).min(u32::MAX.into()) as u32)
    }

    /// Lets the log shrink again after a massacre.
    pub fn note_catches(&mut self, count: u32) {
        if count < self.catch_room / 16 && self.catch_room > FIRST_LOG_RECORDS {
            self.catch_room = (self.catch_room - self.catch_room / 16).max(FIRST_LOG_RECORDS);
        }
    }

    /// See [`Engine::retune`](crate::engine::Engine::retune).
    pub fn retune(&mut self, new: &Arc<Arena>) -> bool {
        let Some(blueprint) = self.blueprint.retuned(&self.arena, new, self.worlds.gpu.tuning) else { return false };
        blueprint.fixed_rows(new).iter().for_each(|row| self.worlds.write(0, row));
        (self.arena, self.blueprint) = (new.clone(), blueprint);
        true
    }
}
