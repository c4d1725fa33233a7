//! A world on a grid, whose state stays on the device.
//!
//! Steps are queued without waiting. The device halts itself when one cannot simply go on, and later steps do
//! nothing. The host then mends the cause and redoes the step, from a state that is still whole.

use std::sync::Arc;
use wgpu::BufferUsages;

use super::buffers::{Buffers, Table};
use super::device::Tuning;
use super::kernel::{Pass, Source, begin};
use super::numbers::Numbers;
use super::report::{RECORD_BYTES, check_halt, dropped_work, read_catches, read_inspections};
use super::types::{Control, HALT_HEAVY, HALT_LOG_FULL, Orders, decode, encode};
use super::workload::Workload;
use super::{Bodies, Gpu, glue};
use crate::engine::Engine;
use crate::engine::moments::Moments;
use crate::engine::stage::Stage;
use crate::engine::state::{Catch, Inspection, Progress, State, Watch};
use crate::error::{Result, failure};

/// Candidates that one submission may examine: about a tenth of a second on an integrated GPU, and a twentieth
/// of the two seconds after which desktop drivers reset the device.
const SUBMISSION_BUDGET: f32 = 1e9;
/// The host looks at the device's counters at least this often.
const MOST_STEPS_PER_ROUND: u32 = 256;

pub struct LargeWorld {
    pub(super) gpu: Arc<Gpu>,
    pub(super) stage: Arc<Stage>,
    table: Table,
    pub(super) buffers: Buffers,
    pub(super) source: Source,
    workgroup: u32,
    /// The passes of a step, in order.
    pub(super) passes: Vec<(Pass, Extent)>,
    progress: Progress,
    /// The device's counters, as last read.
    control: Control,
    /// What the orders buffer holds.
    orders: Orders,
    disc_work: f32,
    /// Agents alive when the counters were last settled.
    alive: u32,
    pub(super) budget: f32,
}

/// How many workgroups a pass needs.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    Fixed(u32),
    /// One for this many slots. Its cost grows with crowding, so it can be run in slices.
    Slots(u32),
}

fn source_for(stage: &Stage, table: &Table, tuning: Tuning) -> String {
    glue::large(&stage.model, tuning, &|layer, range| {
        let grid = table.layouts.get(layer).map_or_else(|| &stage.discs(layer).bins.grid, |layout| &layout.grid);
        grid.must_fold(glam::Vec2::splat(2.0 * range as f32))
    })
}

impl LargeWorld {
    pub fn new(gpu: &Arc<Gpu>, stage: Arc<Stage>, state: &State) -> Result<Self> {
        let (table, workgroup) = (Table::new(&stage.model), gpu.tuning.workgroup);
        let buffers = Buffers::new(gpu, &stage, &table)?;
        buffers.upload(gpu, &stage, &table, state);
        let source = Source::new(source_for(&stage, &table, gpu.tuning));
        let control = Control { step: state.progress.step, ..Control::default() };
        let mut world = Self {
            gpu: gpu.clone(),
            disc_work: Table::disc_work(&stage),
            alive: state.agents.len() as u32,
            stage,
            table,
            buffers,
            source,
            workgroup,
            passes: Vec::new(),
            progress: state.progress,
            control,
            orders: Orders::default(),
            budget: SUBMISSION_BUDGET,
        };
        world.bind()?;
        world.write_control();
        let count = (world.pass("count_loaded")?, Extent::Slots(workgroup));
        let mut load = std::mem::take(&mut world.passes);
        let sort = load.iter().position(|(pass, _)| pass.kernel.name == "sum_blocks").unwrap_or(0);
        load.insert(sort, count);
        world.run_in_slices(&load[sort..], Orders { is_loading: 1, ..world.plain_orders() })?;
        load.remove(sort);
        world.passes = load;
        check_halt(gpu, world.control.halt | world.control.faults, state.progress.step)?;
        if world.census()[world.stage.model.species.len()] as usize != state.agents.len() {
            return Err(failure!(
                "the driver of {} dropped work without a word while loading the agents; update it, or use `--engine cpu`",
                gpu.name()
            ));
        }
        Ok(world)
    }

    pub(super) fn pass(&mut self, name: &'static str) -> Result<Pass> {
        Ok(Pass::new(&self.gpu, self.source.kernel(&self.gpu, name)?, |name| self.buffers.named(name)))
    }

    fn bind(&mut self) -> Result<()> {
        let (model, table, each) = (&self.stage.model, &self.table, Extent::Slots(self.workgroup));
        let scan = table.scan_blocks();
        let step = [
            (
                "fit",
                Extent::Fixed(model.species.len() as u32),
                table.layouts.iter().any(|layout| layout.follows.is_some()),
            ),
            ("see", Extent::Slots(1), model.has_vision()),
            ("steer", each, true),
            ("list_catchers", Extent::Fixed(table.nodes.div_ceil(self.workgroup)), table.nodes > 0),
            ("catch_prey", each, model.has_catching()),
            ("sum_blocks", Extent::Fixed(scan), true),
            ("commit", Extent::Fixed(1), true),
            // Each of its 64 threads also clears four of the catchers' list heads.
            ("write_starts", Extent::Fixed(scan.max(table.heads().div_ceil(256))), true),
            ("place", Extent::Fixed(table.slots.div_ceil(self.workgroup)), true),
            ("reorder", each, true),
        ];
        self.passes = step
            .into_iter()
            .filter(|(_, _, is_needed)| *is_needed)
            .map(|(name, extent, _)| Ok((self.pass(name)?, extent)))
            .collect::<Result<_>>()?;
        self.gpu.check()
    }

    pub(super) fn plain_orders(&self) -> Orders {
        let left = self.stage.model.stop_caught.map_or(u64::MAX, |enough| enough.saturating_sub(self.progress.caught));
        Orders {
            end: self.table.slots,
            budget: f32::MAX,
            catches_left: left.min(u32::MAX.into()) as u32,
            cells: self.table.cells,
            heads: self.table.heads(),
            ..Orders::default()
        }
    }

    /// Takes effect from the next submission.
    pub(super) fn give(&mut self, orders: Orders) {
        if orders != self.orders {
            self.gpu.queue.write_buffer(&self.buffers.orders, 0, &encode(&[orders]));
            self.orders = orders;
        }
    }

    fn write_control(&self) {
        self.gpu.queue.write_buffer(&self.buffers.control, 0, bytemuck::bytes_of(&self.control));
    }

    /// Runs the encoder's work, waits, and reads the counters.
    fn sync(&mut self, encoder: wgpu::CommandEncoder) -> Result<()> {
        let [control] = self.gpu.finish_and_read(encoder, [(&self.buffers.control, size_of::<Control>() as u64)])?;
        self.control = bytemuck::pod_read_unaligned(&control);
        Ok(())
    }

    /// The device sees crowding; the costs of visual fields and discs are the host's estimates.
    fn workload(&self) -> Workload {
        Workload::new(&self.stage.model, self.table.slots, &self.control, self.disc_work)
    }

    fn dispatch(pass: &mut wgpu::ComputePass, (kernel, extent): &(Pass, Extent), slots: u32) {
        kernel.dispatch(
            pass,
            match *extent {
                Extent::Fixed(groups) => groups,
                Extent::Slots(per_group) => slots.div_ceil(per_group),
            },
        );
    }

    /// Queues whole steps, several to a submission, and waits only at the end.
    fn run_freely(&mut self, steps: u32) -> Result<()> {
        let per_submission = self.workload().steps_per_submission(self.budget);
        self.give(Orders { budget: self.budget / per_submission as f32, ..self.plain_orders() });
        let mut left = steps;
        loop {
            let mut encoder = self.gpu.encoder();
            let mut pass = begin(&mut encoder, "steps");
            for _ in 0..left.min(per_submission) {
                self.passes.iter().for_each(|each| Self::dispatch(&mut pass, each, self.table.slots));
            }
            drop(pass);
            left = left.saturating_sub(per_submission);
            if left == 0 {
                return self.sync(encoder);
            }
            self.gpu.submit(encoder);
        }
    }

    /// Runs each heavy pass in submissions that stay within the budget. Slicing changes no result.
    fn run_in_slices(&mut self, passes: &[(Pass, Extent)], orders: Orders) -> Result<()> {
        let slots = self.table.slots;
        for each in passes {
            let slice = match each.1 {
                Extent::Fixed(_) => slots,
                Extent::Slots(_) => {
                    self.workload().slots_per_slice(self.budget).clamp(1, slots).next_multiple_of(self.workgroup)
                }
            };
            for first in (0..slots).step_by(slice as usize) {
                let end = slots.min(first + slice);
                self.give(Orders { first, end, ..orders });
                let mut encoder = self.gpu.encoder();
                Self::dispatch(&mut begin(&mut encoder, "slice"), each, end - first);
                // After `commit` this also learns how crowded the passes that follow will be.
                self.sync(encoder)?;
            }
        }
        Ok(())
    }

    /// Takes the finished steps' catches, and clears whatever halted the device.
    fn settle(&mut self, expected_step: u32, catches: &mut Vec<Catch>) -> Result<()> {
        let Control { halt, faults, step, logged, committed, has_ended, .. } = self.control;
        if committed > 0 {
            let [log] = self.gpu.read([(&self.buffers.records, RECORD_BYTES * u64::from(committed))])?;
            read_catches(&log, catches);
        }
        self.progress = Progress { step, caught: self.progress.caught + u64::from(committed) };
        check_halt(&self.gpu, halt | faults, step + 1)?;
        if halt == 0 && step != expected_step {
            return Err(dropped_work(&self.gpu, step, expected_step));
        }
        // Metal may kill a dispatch and go on with the next.
        let alive = self.census()[self.stage.model.species.len()];
        if alive + committed < std::mem::replace(&mut self.alive, alive) {
            return Err(dropped_work(&self.gpu, step, expected_step));
        }
        if halt & (HALT_HEAVY | HALT_LOG_FULL) != 0 {
            let mut encoder = self.gpu.encoder();
            encoder.clear_buffer(&self.buffers.counts, 0, None);
            self.gpu.submit(encoder);
        }
        if halt & HALT_LOG_FULL != 0 {
            self.grow_log(logged - committed, logged)?;
        }
        if halt != 0 || logged != 0 || has_ended != 0 {
            self.control = Control { halt: 0, logged: 0, committed: 0, has_ended: 0, ..self.control };
            self.write_control();
        }
        Ok(())
    }

    fn grow_log(&mut self, needed: u32, wanted: u32) -> Result<()> {
        let most = self.gpu.largest_buffer() / RECORD_BYTES;
        if u64::from(needed) > most {
            return Err(failure!(
                "{needed} records at once are more than a buffer of {} holds; use `--engine cpu`",
                self.gpu.name()
            ));
        }
        self.buffers.records = self.gpu.buffer(
            "records",
            RECORD_BYTES * u64::from(wanted).next_power_of_two().min(most),
            BufferUsages::STORAGE,
        );
        self.bind()
    }

    /// Each species' first slot, and then the number alive.
    pub fn census(&self) -> &[u32] {
        &self.control.census[..=self.stage.model.species.len()]
    }

    /// The bodies, the rest of each agent, and the counters: what a renderer draws from.
    pub fn state_buffers(&self) -> (Arc<Bodies>, [wgpu::Buffer; 2]) {
        (self.buffers.bodies.clone(), [self.buffers.owns.clone(), self.buffers.control.clone()])
    }

    pub fn dispatches_per_step(&self) -> usize {
        self.passes.len()
    }

    /// Takes a step, and returns each pass's milliseconds by the device's clock, if it has one and the step is light.
    pub fn time_passes(&mut self, catches: &mut Vec<Catch>) -> Result<Option<Vec<(&'static str, f64)>>> {
        let is_light = self.workload().total <= self.budget || !Gpu::is_hardware(&self.gpu.adapter);
        if !self.gpu.device.features().contains(wgpu::Features::TIMESTAMP_QUERY)
            || !is_light
            || self.progress.is_stopped(&self.stage.model)
        {
            return Ok(None);
        }
        let count = 2 * self.passes.len() as u32;
        let query_set = &self.gpu.device.create_query_set(&wgpu::QuerySetDescriptor {
            label: Some("passes"),
            ty: wgpu::QueryType::Timestamp,
            count,
        });
        let stamps = self.gpu.buffer("timestamps", 8 * u64::from(count), BufferUsages::QUERY_RESOLVE);
        self.give(self.plain_orders());
        let mut encoder = self.gpu.encoder();
        for (index, each) in (0..).step_by(2).zip(&self.passes) {
            let timestamp_writes = Some(wgpu::ComputePassTimestampWrites {
                query_set,
                beginning_of_pass_write_index: Some(index),
                end_of_pass_write_index: Some(index + 1),
            });
            Self::dispatch(
                &mut encoder.begin_compute_pass(&wgpu::ComputePassDescriptor {
                    label: Some(each.0.kernel.name),
                    timestamp_writes,
                }),
                each,
                self.table.slots,
            );
        }
        encoder.resolve_query_set(query_set, 0..count, &stamps, 0);
        self.sync(encoder)?;
        self.settle(self.progress.step + 1, catches)?;
        let [stamps] = self.gpu.read([(&stamps, stamps.size())])?;
        let milliseconds = decode::<[u64; 2]>(&stamps).map(|[begin, end]| {
            end.saturating_sub(begin) as f64 * f64::from(self.gpu.queue.get_timestamp_period()) / 1e6
        });
        Ok(Some(self.passes.iter().map(|(pass, _)| pass.kernel.name).zip(milliseconds).collect()))
    }
}

impl Engine for LargeWorld {
    fn advance(&mut self, steps: u32, catches: &mut Vec<Catch>) -> Result<()> {
        let last = self.progress.step + steps;
        let mut was_heavy = false;
        while self.progress.step < last && !self.progress.is_stopped(&self.stage.model) {
            let is_heavy = was_heavy || self.workload().total > self.budget;
            let round = if is_heavy { 1 } else { (last - self.progress.step).min(MOST_STEPS_PER_ROUND) };
            if is_heavy {
                let passes = std::mem::take(&mut self.passes);
                let outcome = self.run_in_slices(&passes, self.plain_orders());
                self.passes = passes;
                outcome?;
            } else {
                self.run_freely(round)?;
            }
            was_heavy = self.control.halt & HALT_HEAVY != 0;
            self.settle(self.progress.step + round, catches)?;
        }
        Ok(())
    }

    fn progress(&self) -> Progress {
        self.progress
    }

    fn population(&self, _: &Stage) -> Vec<usize> {
        self.census().array_windows().map(|[first, end]| (end - first) as usize).collect()
    }

    fn state(&mut self) -> Result<State> {
        self.buffers.download(&self.gpu, &self.stage.model, self.census(), self.progress)
    }

    fn inspect(&mut self, watch: Watch) -> Result<Vec<Inspection>> {
        loop {
            let mut passes = vec![(self.pass("inspect")?, Extent::Slots(self.workgroup))];
            if self.stage.model.has_vision() {
                passes.insert(0, (self.pass("see")?, Extent::Slots(1)));
            }
            self.run_in_slices(
                &passes,
                Orders { watch_every: watch.every, watch_remainder: watch.remainder, ..self.plain_orders() },
            )?;
            let Control { faults, logged, .. } = self.control;
            self.control = Control { faults: 0, logged: 0, ..self.control };
            self.write_control();
            check_halt(&self.gpu, faults, self.progress.step + 1)?;
            if RECORD_BYTES * u64::from(logged) <= self.buffers.records.size() {
                let [log] = self.gpu.read([(&self.buffers.records, RECORD_BYTES * u64::from(logged))])?;
                return Ok(read_inspections(&log));
            }
            self.grow_log(logged, logged)?;
        }
    }

    fn moments(&mut self, _: &Stage) -> Result<Vec<Moments>> {
        Ok(self.survey(None)?.moments)
    }

    fn retune(&mut self, stage: &Arc<Stage>) -> bool {
        let (old, new) = (&self.stage, stage);
        let sizes = |stage: &Stage| {
            (0..stage.model.layer_count()).map(|layer| stage.model.layer_size(layer)).collect::<Vec<_>>()
        };
        let catchers =
            |stage: &Stage| stage.model.species.iter().map(|species| species.catches.is_empty()).collect::<Vec<_>>();
        let same_places = old.model.world == new.model.world
            && old.obstacles.discs == new.obstacles.discs
            && old.food.discs == new.food.discs;
        let same_discs = old.obstacles.bins.grid == new.obstacles.bins.grid && old.food.bins.grid == new.food.bins.grid;
        // A range that has grown severalfold needs a new grid, and a new estimate of the work.
        let similar_effort = || {
            (0..new.model.species.len())
                .all(|species| self.table.effort(&new.model, species) <= 4.0 * self.table.efforts[species])
        };
        let fits = same_places
            && same_discs
            && sizes(old) == sizes(new)
            && catchers(old) == catchers(new)
            && similar_effort()
            && source_for(new, &self.table, self.gpu.tuning) == self.source.text();
        if fits {
            self.gpu.queue.write_buffer(&self.buffers.numbers, 0, &Numbers::new(&new.model, new.seed).to_bytes());
            (self.stage, self.disc_work) = (stage.clone(), Table::disc_work(stage));
        }
        fits
    }

    fn memory(&self) -> u64 {
        self.buffers.bytes()
    }

    fn on_device(&mut self) -> Option<&mut LargeWorld> {
        Some(self)
    }
}
