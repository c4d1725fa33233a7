//! Small worlds, many to a dispatch. A single small run is a fleet of one, so it has the same bits as in a sweep.
//!
//! Their states live on the host between calls: a world is a few kilobytes, and is sampled anyway.

use std::sync::Arc;
use wgpu::{Buffer, BufferUsages};

use super::device::Tuning;
use super::kernel::{Pass, Source, begin};
use super::numbers::Numbers;
use super::report::{RECORD_BYTES, check_halt, dropped_work, read_catches, read_inspections};
use super::types::{self, NONE, Orders, Spot, decode, encode, pack, pose_words, seed_words, unpack};
use super::{Gpu, glue};
use crate::engine::Engine;
use crate::engine::plan::Plan;
use crate::engine::stage::Stage;
use crate::engine::state::{Catch, Inspection, Progress, State, Watch, population};
use crate::error::Result;
use crate::scenario::model::Model;

/// A workgroup's threads; and with as many discs, a world fits its 16 KiB.
const MOST_AGENTS: usize = 256;
/// Loop rounds that one thread may take in a dispatch: under the 65,535 at which some drivers end them.
const ROUNDS_PER_DISPATCH: usize = 60_000;
/// Loop rounds of all threads in one submission, which keeps it far from a driver's time limit.
const ROUNDS_PER_SUBMISSION: usize = 4_000_000_000;
const MOST_DISPATCHES: usize = 16;

/// A bound on the loop rounds in one step. Threads that diverge share the count, so species add up.
fn rounds_per_step(model: &Model) -> usize {
    let bodies = model.agent_count() + model.obstacles.total();
    let of_species = |species: &crate::scenario::model::Species| {
        let plan = Plan::new(species);
        let searches = plan.searches.iter().map(|search| {
            let candidates: usize = search.selection.layers().iter().map(|&layer| model.layer_size(layer) + 4).sum();
            let (k, points) = (
                search.selection.nearest.unwrap_or(0),
                search.probes.iter().map(|&probe| plan.probes[probe].term.profile.len()).sum::<usize>(),
            );
            // A tie for the k-th place takes a second pass.
            (candidates + k + 5) * (2 + 2 * k + points)
        });
        searches.sum::<usize>() + 3 * (model.obstacles.total() + 4) + model.food.total() + 4
    };
    let respawning = model
        .species
        .iter()
        .filter(|species| species.respawn)
        .map(|species| species.start.len() + 64 * (model.obstacles.total() + 5))
        .max()
        .unwrap_or(0);
    let seeing = if model.has_vision() { (bodies + 8).saturating_mul(bodies + 8).saturating_mul(10) } else { 0 };
    (model.species.iter().map(of_species).sum::<usize>() + model.agent_count() + 2 * model.species.len() + respawning)
        .saturating_add(seeing)
}

/// Decided by the starting size alone, never by how many worlds run together.
pub fn is_small(model: &Model) -> bool {
    (1..=MOST_AGENTS).contains(&model.agent_count())
        && model.obstacles.total() + model.food.total() <= MOST_AGENTS
        && rounds_per_step(model) <= ROUNDS_PER_DISPATCH
}

fn steps_per_dispatch(model: &Model) -> usize {
    // A power of two, so that small changes to a scenario leave its structure alone.
    1 << (ROUNDS_PER_DISPATCH / rounds_per_step(model)).max(1).ilog2()
}

/// Small worlds with the same structure can share a fleet.
pub fn structure(model: &Model, tuning: Tuning) -> String {
    glue::small(model, tuning, model.agent_count(), steps_per_dispatch(model) as u32)
}

/// One world of a fleet.
pub struct Voyage {
    pub stage: Arc<Stage>,
    pub state: State,
    /// The step at which it waits.
    pub last_step: u32,
    pub catches: Vec<Catch>,
    /// A fault of this world alone; the others go on.
    pub outcome: Result<()>,
}

impl Voyage {
    pub fn new(stage: Arc<Stage>, state: State) -> Self {
        Self { stage, last_step: state.progress.step, state, catches: Vec::new(), outcome: Ok(()) }
    }

    fn is_under_way(&self) -> bool {
        self.outcome.is_ok()
            && self.state.progress.step < self.last_step
            && !self.state.progress.is_stopped(&self.stage.model)
    }
}

pub struct Fleet {
    gpu: Arc<Gpu>,
    source: Source,
    /// The first world's; all have its structure.
    model: Arc<Model>,
    /// Grown as needed: variants, worlds, spots, poses, discs and records.
    buffers: [Buffer; 6],
    orders: Buffer,
    /// The models whose numbers are on the device.
    variants: Vec<Arc<Model>>,
}

const BUFFER_NAMES: [&str; 6] = ["variants", "worlds", "spots", "poses", "discs", "records"];

impl Fleet {
    /// How many worlds fill a GPU without taking much memory.
    pub const SIZE: usize = 1024;

    pub fn new(gpu: &Arc<Gpu>, model: &Arc<Model>) -> Result<Self> {
        let mut source = Source::new(structure(model, gpu.tuning));
        source.kernel(gpu, "advance_worlds")?;
        let buffers = BUFFER_NAMES.map(|name| gpu.buffer(name, 64, BufferUsages::STORAGE));
        let orders = gpu.buffer("orders", encode(&[Orders::default()]).len() as u64, BufferUsages::UNIFORM);
        Ok(Self { gpu: gpu.clone(), source, model: model.clone(), buffers, orders, variants: Vec::new() })
    }

    fn reserve(&mut self, index: usize, bytes: usize) -> &Buffer {
        if self.buffers[index].size() < bytes as u64 {
            self.buffers[index] = self.gpu.buffer(BUFFER_NAMES[index], bytes as u64, BufferUsages::STORAGE);
        }
        &self.buffers[index]
    }

    fn write(&mut self, index: usize, bytes: &[u8]) {
        let buffer = self.reserve(index, bytes.len()).clone();
        self.gpu.queue.write_buffer(&buffer, 0, bytes);
    }

    /// Uploads the worlds, and binds the kernel. `orders.end` is each world's share of the log.
    fn embark(&mut self, voyages: &[&mut Voyage], kernel: &'static str, orders: Orders) -> Result<Pass> {
        let words = pose_words(&self.model);
        let (mut variants, mut worlds, mut spots, mut poses, mut discs) =
            (Vec::<Arc<Model>>::new(), Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for Voyage { stage, state, last_step, .. } in voyages.iter().map(|voyage| &**voyage) {
            let model = &stage.model;
            if variants.last().is_none_or(|last| !Arc::ptr_eq(last, model)) {
                variants.push(model.clone());
            }
            let catches_left = model
                .stop_caught
                .map_or(u64::MAX, |enough| enough.saturating_sub(state.progress.caught))
                .min(u32::MAX.into()) as u32;
            worlds.push(types::SmallWorld {
                seed: seed_words(stage.seed),
                variant: variants.len() as u32 - 1,
                step: state.progress.step,
                last_step: *last_step,
                catches_left,
                logged: 0,
                halt: 0,
            });
            for (index, species) in model.species.iter().enumerate() {
                let alive =
                    state.agents.iter().filter(|agent| agent.species() == index).map(|agent| pack(&model.world, agent));
                for (spot, pose) in alive
                    .chain(std::iter::repeat((Spot { cell: NONE, ..Spot::default() }, [0.0; 8])))
                    .take(species.count)
                {
                    spots.push(spot);
                    poses.extend_from_slice(&pose[..words]);
                }
            }
            discs.extend(stage.obstacles.bins.bodies.iter().chain(&stage.food.bins.bodies).copied());
        }
        if !variants.iter().map(Arc::as_ptr).eq(self.variants.iter().map(Arc::as_ptr)) {
            self.write(0, &variants.iter().flat_map(|model| Numbers::new(model, 0).to_bytes()).collect::<Vec<u8>>());
            self.variants = variants;
        }
        self.write(1, bytemuck::cast_slice(&worlds));
        self.write(2, bytemuck::cast_slice(&spots));
        self.write(3, bytemuck::cast_slice(&poses));
        self.write(4, bytemuck::cast_slice::<[f32; 4], u8>(&discs));
        self.reserve(5, voyages.len() * orders.end as usize * RECORD_BYTES as usize);
        self.gpu.queue.write_buffer(&self.orders, 0, &encode(&[orders]));
        let named = |name: &str| {
            BUFFER_NAMES
                .iter()
                .position(|known| *known == name)
                .map_or(&self.orders, |index| &self.buffers[index])
                .as_entire_binding()
        };
        Ok(Pass::new(&self.gpu, self.source.kernel(&self.gpu, kernel)?, named))
    }

    /// Takes each world to its `last_step`, or to its end. Worlds that are there already cost nothing.
    pub fn advance<'a>(&mut self, voyages: impl IntoIterator<Item = &'a mut Voyage>) -> Result<()> {
        let mut voyages: Vec<&mut Voyage> = voyages.into_iter().collect();
        let slots = self.model.agent_count();
        let per_dispatch = steps_per_dispatch(&self.model);
        loop {
            voyages.retain(|voyage| voyage.is_under_way());
            let Some(longest) =
                voyages.iter().map(|voyage| (voyage.last_step - voyage.state.progress.step) as usize).max()
            else {
                return Ok(());
            };
            let rounds = slots * longest.min(per_dispatch) * rounds_per_step(&self.model);
            for share in voyages.chunks_mut((ROUNDS_PER_SUBMISSION / rounds).clamp(1, Self::SIZE)) {
                let affordable = ROUNDS_PER_SUBMISSION / (share.len() * rounds);
                self.sail(share, longest.div_ceil(per_dispatch).min(affordable).clamp(1, MOST_DISPATCHES))?;
            }
        }
    }

    fn sail(&mut self, voyages: &mut [&mut Voyage], dispatches: usize) -> Result<()> {
        let (count, slots, pose_bytes) = (voyages.len(), self.model.agent_count(), 4 * pose_words(&self.model));
        let log_share = slots + slots.div_ceil(4);
        let kernel = self.embark(voyages, "advance_worlds", Orders { end: log_share as u32, ..Orders::default() })?;
        let mut encoder = self.gpu.encoder();
        let mut pass = begin(&mut encoder, "small worlds");
        (0..dispatches).for_each(|_| kernel.dispatch(&mut pass, count as u32));
        drop(pass);
        let log_bytes = if self.model.has_catching() { log_share * RECORD_BYTES as usize } else { 0 };
        let part = |index: usize, bytes: usize| (&self.buffers[index], (count * bytes) as u64);
        let [worlds, spots, poses, log] = self.gpu.finish_and_read(
            encoder,
            [
                part(1, size_of::<types::SmallWorld>()),
                part(2, slots * size_of::<Spot>()),
                part(3, slots * pose_bytes),
                part(5, log_bytes),
            ],
        )?;

        for (index, (voyage, world)) in voyages.iter_mut().zip(decode::<types::SmallWorld>(&worlds)).enumerate() {
            voyage.outcome = check_halt(&self.gpu, world.halt, world.step);
            let before = voyage.state.progress;
            let (logged, earlier) = (
                &log[index * log_bytes..][..log_bytes.min(world.logged as usize * RECORD_BYTES as usize)],
                voyage.catches.len(),
            );
            read_catches(logged, &mut voyage.catches);
            if voyage.outcome.is_err() {
                // The step that failed does not count.
                voyage.catches.retain(|catch| catch.step < world.step.into());
                voyage.state.progress = Progress {
                    step: world.step.saturating_sub(1),
                    caught: before.caught + voyage.catches.len().saturating_sub(earlier) as u64,
                };
                continue;
            }
            let expected =
                voyage.last_step.min(before.step.saturating_add((dispatches * steps_per_dispatch(&self.model)) as u32));
            // Only catches can pause a world early.
            if world.step != expected && world.logged == 0 {
                return Err(dropped_work(&self.gpu, world.step, expected));
            }
            let rows = decode::<Spot>(&spots[index * slots * size_of::<Spot>()..])
                .zip(poses[index * slots * pose_bytes..].chunks_exact(pose_bytes))
                .take(slots);
            let agents = rows
                .filter(|(spot, _)| spot.cell != NONE)
                .map(|(spot, pose)| unpack(spot.id, spot.cell, spot.position, pose));
            voyage.state = State::new(
                Progress { step: world.step, caught: before.caught + u64::from(world.logged) },
                agents.collect(),
            );
        }
        Ok(())
    }

    fn inspect(&mut self, voyage: &mut Voyage, watch: Watch) -> Result<Vec<Inspection>> {
        let (step, mut room) = (voyage.state.progress.step, 1024);
        loop {
            let kernel = self.embark(
                &[&mut *voyage],
                "inspect_worlds",
                Orders { end: room, watch_every: watch.every, watch_remainder: watch.remainder, ..Orders::default() },
            )?;
            let mut encoder = self.gpu.encoder();
            kernel.dispatch(&mut begin(&mut encoder, "inspect"), 1);
            let [world, log] = self.gpu.finish_and_read(
                encoder,
                [
                    (&self.buffers[1], size_of::<types::SmallWorld>() as u64),
                    (&self.buffers[5], u64::from(room) * RECORD_BYTES),
                ],
            )?;
            let world: types::SmallWorld = bytemuck::pod_read_unaligned(&world);
            check_halt(&self.gpu, world.halt, step + 1)?;
            if world.logged <= room {
                return Ok(read_inspections(&log[..world.logged as usize * RECORD_BYTES as usize]));
            }
            room = world.logged;
        }
    }
}

pub struct SmallWorld {
    fleet: Fleet,
    voyage: Voyage,
}

impl SmallWorld {
    pub fn new(gpu: &Arc<Gpu>, stage: Arc<Stage>, state: State) -> Result<Self> {
        Ok(Self { fleet: Fleet::new(gpu, &stage.model)?, voyage: Voyage::new(stage, state) })
    }
}

impl Engine for SmallWorld {
    fn advance(&mut self, steps: u32, catches: &mut Vec<Catch>) -> Result<()> {
        self.voyage.last_step = self.voyage.state.progress.step + steps;
        self.fleet.advance([&mut self.voyage])?;
        catches.append(&mut self.voyage.catches);
        self.voyage.outcome.clone()
    }

    fn progress(&self) -> Progress {
        self.voyage.state.progress
    }

    fn population(&self, stage: &Stage) -> Vec<usize> {
        population(&self.voyage.state.agents, stage.model.species.len())
    }

    fn state(&mut self) -> Result<State> {
        Ok(self.voyage.state.clone())
    }

    fn inspect(&mut self, watch: Watch) -> Result<Vec<Inspection>> {
        self.fleet.inspect(&mut self.voyage, watch)
    }

    fn retune(&mut self, stage: &Arc<Stage>) -> bool {
        let fits = stage.model.world == self.voyage.stage.model.world
            && is_small(&stage.model)
            && structure(&stage.model, self.fleet.gpu.tuning) == self.fleet.source.text();
        if fits {
            self.voyage.stage = stage.clone();
        }
        fits
    }

    fn memory(&self) -> u64 {
        self.fleet.buffers.iter().map(Buffer::size).sum()
    }
}
