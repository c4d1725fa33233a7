//! Records a large world's work into submissions that stay within a driver's time limit.

use std::sync::Arc;
use wgpu::BufferUsages;

use super::buffers::Buffers;
use super::cell_table::CellTable;
use super::passes::{COUNT_LOADED, Entry, Extent, MOMENTS, OVERVIEW, Series, SizedPass, bind, shader};
use super::summaries::moment_blocks;
use super::workload::Workload;
use crate::engine::arena::Arena;
use crate::engine::gpu::device::Gpu;
use crate::engine::gpu::kernel::{Source, begin};
use crate::engine::gpu::readback::{Readback, Submission};
use crate::engine::gpu::records::record_bytes;
use crate::engine::gpu::shader::declare::encode;
use crate::engine::gpu::shared::{Control, Job, seed_words};
use crate::engine::inspection::Watch;
use crate::engine::overview::EXAMPLES;
use crate::engine::state::State;
use crate::error::{Cure, Result, failure};
use crate::space::Vector;

/// Candidates that one submission may examine: about a tenth of a second on an integrated GPU, and a twentieth
/// of the two seconds after which desktop drivers reset the device.
const SUBMISSION_BUDGET: f32 = 1e9;

/// Each method that returns a [`Readback`] has submitted its work. The last part read is always the [`Control`].
pub struct Recorder {
    pub gpu: Arc<Gpu>,
    pub arena: Arc<Arena>,
    table: CellTable,
    pub buffers: Buffers,
    source: Source,
    series: Series,
    pub step: Vec<SizedPass>,
    /// What the job buffer holds.
    job: Job,
    disc_work: f32,
    pub budget: f32,
}

impl Recorder {
    pub fn new(gpu: &Arc<Gpu>, arena: Arc<Arena>, state: &State) -> Result<Self> {
        let table = CellTable::new(&arena.program);
        let (shader, numbers) = shader(&arena, &table, gpu.tuning);
        let buffers = Buffers::new(gpu, &arena, &table, &numbers)?;
        buffers.upload(gpu, &arena, &table, state);
        let mut recorder = Self {
            gpu: gpu.clone(),
            series: Series::new(arena.model(), &table, gpu.tuning.workgroup),
            disc_work: CellTable::disc_work(&arena),
            source: Source::new(shader),
            step: Vec::new(),
            job: Job::default(),
            budget: SUBMISSION_BUDGET,
            arena,
            table,
            buffers,
        };
        recorder.step = recorder.bind_all(&recorder.series.step(), false)?;
        gpu.check().map(|()| recorder)
    }

    fn bind_all(&mut self, entries: &[(Entry, Extent)], is_inspecting: bool) -> Result<Vec<SizedPass>> {
        let sized = |&(entry, extent): &(Entry, Extent)| {
            Ok(SizedPass { pass: bind(&self.gpu, &mut self.source, &self.buffers, entry, is_inspecting)?, extent })
        };
        entries.iter().map(sized).collect()
    }

    fn plain_job(&self) -> Job {
        Job {
            seed: seed_words(self.arena.seed),
            end: self.table.slots,
            most_work: f32::MAX,
            most_peak: f32::MAX,
            cells: self.table.cells,
            heads: self.table.heads(),
            ..Job::default()
        }
    }

    /// Begins a submission that has this job.
    fn begin(&mut self, job: Job) -> Submission {
        if job != std::mem::replace(&mut self.job, job) {
            self.gpu.queue.write_buffer(&self.buffers.job, 0, &encode(&[job]));
        }
        Submission::new(&self.gpu)
    }

    fn finish(&self, mut submission: Submission) -> Readback {
        let control = &self.buffers.control;
        submission.read(control, control.size());
        submission.encoder.clear_buffer(control, 0, Some(std::mem::offset_of!(Control, halt) as u64));
        submission.submit()
    }

    /// With the log of catches, if the scenario has any.
    fn finish_steps(&self, mut submission: Submission) -> Readback {
        submission.read(
            &self.buffers.records,
            if self.arena.model().has_catching() { self.buffers.records.size() } else { 0 },
        );
        self.finish(submission)
    }

    /// The device sees crowding; the costs of visual fields and discs are the host's estimates.
    fn workload(&self, known: &Control) -> Workload {
        Workload::new(self.arena.model(), self.table.slots, known, self.disc_work)
    }

    /// Runs each heavy pass in as many submissions as it takes, and leaves the last one open. That changes no result.
    fn in_slices(&mut self, passes: &[SizedPass], known: &Control, job: Job) -> Submission {
        let slots = self.table.slots;
        let slice = self
            .workload(known)
            .slots_per_slice(self.budget)
            .clamp(1, slots)
            .next_multiple_of(self.gpu.tuning.workgroup);
        let mut open = self.begin(job);
        for sized in passes {
            if slice >= slots || matches!(sized.extent, Extent::Fixed(_)) {
                sized.dispatch(&mut begin(&mut open.encoder, "whole"), slots);
                continue;
            }
            self.gpu.submit(open.encoder);
            for first in (0..slots).step_by(slice as usize) {
                let end = slots.min(first + slice);
                let mut part = self.begin(Job { first, end, ..job });
                sized.dispatch(&mut begin(&mut part.encoder, "slice"), end - first);
                self.gpu.submit(part.encoder);
            }
            open = self.begin(job);
        }
        open
    }

    /// The first half of loading, which finds out how heavy the second is.
    pub fn count_loaded(&mut self, known: &Control) -> Result<Readback> {
        let entries =
            [&[(COUNT_LOADED, Extent::Slots(self.gpu.tuning.workgroup))], &self.series.committing[..]].concat();
        let passes = self.bind_all(&entries, false)?;
        let submission = self.in_slices(&passes, known, Job { is_loading: 1, ..self.plain_job() });
        Ok(self.finish(submission))
    }

    pub fn sort_loaded(&mut self, known: &Control) -> Result<Readback> {
        let passes = self.bind_all(&self.series.sorting.clone(), false)?;
        let submission = self.in_slices(&passes, known, self.plain_job());
        Ok(self.finish(submission))
    }

    /// Takes as many of the steps as fit one submission, or else one step in slices, and says how many.
    /// The device halts if the flock bunches up so much that this no longer holds.
    pub fn steps(&mut self, wanted: u32, known: &Control) -> (u32, Readback) {
        let workload = self.workload(known);
        if workload.total > self.budget {
            let job = Job {
                most_work: (2.0 * known.work).max(self.budget),
                most_peak: 2.0 * known.peak.max(workload.peak),
                ..self.plain_job()
            };
            let passes = std::mem::take(&mut self.step);
            let submission = self.in_slices(&passes, known, job);
            self.step = passes;
            return (1, self.finish_steps(submission));
        }
        let most = workload.steps_per_submission(self.budget);
        let most_work = (self.budget / most as f32).max(2.0 * known.work);
        let mut submission = self.begin(Job { most_work, ..self.plain_job() });
        let mut pass = begin(&mut submission.encoder, "steps");
        for _ in 0..wanted.min(most) {
            self.step.iter().for_each(|sized| sized.dispatch(&mut pass, self.table.slots));
        }
        drop(pass);
        (wanted.min(most), self.finish_steps(submission))
    }

    /// Whether the device has a clock, and a whole step is safe to submit.
    pub fn can_time(&self, known: &Control) -> bool {
        let is_light = self.workload(known).total <= self.budget || !Gpu::is_hardware(&self.gpu.adapter);
        is_light && self.gpu.device.features().contains(wgpu::Features::TIMESTAMP_QUERY)
    }

    /// One step, which first reads the times at which each pass began and ended.
    pub fn timed_step(&mut self) -> Readback {
        let count = 2 * self.step.len() as u32;
        let descriptor = wgpu::QuerySetDescriptor { label: Some("passes"), ty: wgpu::QueryType::Timestamp, count };
        let query_set = &self.gpu.device.create_query_set(&descriptor);
        let stamps = self.gpu.buffer("timestamps", 8 * u64::from(count), BufferUsages::QUERY_RESOLVE);
        let mut submission = self.begin(self.plain_job());
        for (index, sized) in (0..).step_by(2).zip(&self.step) {
            let timestamp_writes = Some(wgpu::ComputePassTimestampWrites {
                query_set,
                beginning_of_pass_write_index: Some(index),
                end_of_pass_write_index: Some(index + 1),
            });
            let descriptor = wgpu::ComputePassDescriptor { label: Some(sized.pass.kernel.name), timestamp_writes };
            sized.dispatch(&mut submission.encoder.begin_compute_pass(&descriptor), self.table.slots);
        }
        submission.encoder.resolve_query_set(query_set, 0..count, &stamps, 0);
        submission.read(&stamps, stamps.size());
        self.finish_steps(submission)
    }

    pub fn counters(&self) -> Readback {
        self.finish(Submission::new(&self.gpu))
    }

    pub fn state(&self, most_alive: u32) -> Readback {
        let mut submission = Submission::new(&self.gpu);
        self.buffers.download(&self.gpu, &self.arena, most_alive, &mut submission);
        self.finish(submission)
    }

    pub fn moments(&mut self) -> Result<Readback> {
        let blocks = moment_blocks(self.arena.model());
        self.summary(MOMENTS, blocks, self.plain_job(), &self.buffers.block_moments.clone())
    }

    pub fn overview(&mut self, pointer: Option<Vector>) -> Result<Readback> {
        let at = self.arena.model().world.narrow(pointer.unwrap_or_default());
        let job = Job { pointer: at, has_pointer: pointer.is_some().into(), ..self.plain_job() };
        self.summary(OVERVIEW, EXAMPLES as u32 / self.gpu.tuning.workgroup, job, &self.buffers.examples.clone())
    }

    /// Runs a row of `groups` workgroups for each species.
    fn summary(&mut self, entry: Entry, groups: u32, job: Job, result: &wgpu::Buffer) -> Result<Readback> {
        let (pass, mut submission) = (bind(&self.gpu, &mut self.source, &self.buffers, entry, false)?, self.begin(job));
        pass.dispatch_grid(
            &mut begin(&mut submission.encoder, entry.1),
            groups,
            self.arena.model().species.len() as u32,
        );
        submission.read(result, result.size());
        Ok(self.finish(submission))
    }

    pub fn inspect(&mut self, watch: Watch, known: &Control) -> Result<Readback> {
        let passes = self.bind_all(&self.series.inspecting.clone(), true)?;
        let job = Job { watch_every: watch.every, watch_remainder: watch.remainder, ..self.plain_job() };
        let mut submission = self.in_slices(&passes, known, job);
        submission.read(&self.buffers.inspected, self.buffers.inspected.size());
        Ok(self.finish(submission))
    }

    /// Sets the counters, and forgets what a step that was not committed has counted into the cells.
    pub fn reset(&self, control: &Control) {
        self.gpu.queue.write_buffer(&self.buffers.control, 0, &encode(&[*control]));
        let mut encoder = self.gpu.encoder();
        encoder.clear_buffer(&self.buffers.counts, 0, None);
        self.gpu.submit(encoder);
    }

    /// Makes room for `wanted` records if it can, and for `needed` or fails.
    pub fn grow_log(&mut self, needed: u32, wanted: u32, is_inspecting: bool) -> Result<()> {
        let bytes = record_bytes(self.arena.columns());
        let most = self.gpu.largest_buffer() / bytes;
        if u64::from(needed) > most {
            let (gpu, cure) = (self.gpu.name(), Cure::CpuEngine);
            return Err(failure!("{needed} records at once are more than a buffer of {gpu} holds; use {cure}"));
        }
        let log = if is_inspecting { &mut self.buffers.inspected } else { &mut self.buffers.records };
        *log =
            self.gpu.buffer("records", bytes * u64::from(wanted).next_power_of_two().min(most), BufferUsages::STORAGE);
        self.step = self.bind_all(&self.series.step(), false)?;
        Ok(())
    }

    /// See [`Engine::retune`](crate::engine::Engine::retune).
    pub fn retune(&mut self, new: &Arc<Arena>) -> bool {
        let (old, kinds) = (&self.arena, new.model().species.len());
        let sizes = |arena: &Arena| {
            Vec::from_iter((0..arena.model().layer_count()).map(|layer| arena.model().layer_size(layer)))
        };
        let catchers =
            |arena: &Arena| Vec::from_iter(arena.model().species.iter().map(|species| species.catches.is_empty()));
        let has_same_discs = |layer| {
            old.discs(layer).discs == new.discs(layer).discs && old.discs(layer).bins.grid == new.discs(layer).bins.grid
        };
        let keeps_buffers = old.model().world == new.model().world
            && sizes(old) == sizes(new)
            && catchers(old) == catchers(new)
            && (kinds..new.model().layer_count()).all(has_same_discs)
            // A range that has grown severalfold needs a new grid, and a new estimate of the work.
            && (0..kinds).all(|species| self.table.effort(&new.program, species) <= 4.0 * self.table.efforts[species]);
        let Some((_, numbers)) = keeps_buffers
            .then(|| shader(new, &self.table, self.gpu.tuning))
            .filter(|(shader, _)| *shader == *self.source.shader)
        else {
            return false;
        };
        self.gpu.queue.write_buffer(&self.buffers.numbers, 0, &numbers);
        (self.arena, self.disc_work) = (new.clone(), CellTable::disc_work(new));
        true
    }
}
