//! A large world's buffers: their sizes, and the state going in and out.

use glam::Vec2;
use indicatif::HumanBytes;
use std::sync::Arc;
use wgpu::{Buffer, BufferUsages};

use super::numbers::{Numbers, vision_rules};
use super::report::RECORD_BYTES;
use super::types::{
    BlockMeasures, Control, Grid, NODE_BYTES, NONE, Orders, Spot, decode, encode, own_words, pack, pose_words, unpack,
};
use super::{Bodies, Gpu};
use crate::engine::grid::{self, Fit};
use crate::engine::layout::{self, Layout};
use crate::engine::plan::Plan;
use crate::engine::stage::Stage;
use crate::engine::state::{Agent, Progress, State};
use crate::error::{Result, bad_input, grouped};
use crate::scenario::model::Model;

/// The cells that one thread of the scan takes, and one workgroup.
const SCAN_THREAD: u32 = 16;
pub const SCAN_BLOCK: u32 = 64 * SCAN_THREAD;
const MEASURE_BLOCK: u32 = 4096;
const LEAST_MEASURE_BLOCKS: u32 = 64;
const FIRST_LOG_RECORDS: u64 = 1024;

/// Where each layer's cells lie in the one table.
pub struct Table {
    pub layouts: Vec<Layout>,
    bases: Vec<u32>,
    /// All the species' cells. One more holds the number alive.
    pub cells: u32,
    catchers: grid::Grid,
    /// Slots for agents; at least one, since a buffer cannot be empty.
    pub slots: u32,
    pub nodes: u32,
    /// Each species' [`Table::effort`], as the device has it.
    pub efforts: Vec<f32>,
}

pub struct Buffers {
    pub numbers: Buffer,
    pub grids: Buffer,
    pub orders: Buffer,
    pub control: Buffer,
    pub bodies: Arc<Bodies>,
    pub owns: Buffer,
    starts: Buffer,
    spots: Buffer,
    poses: Buffer,
    pub counts: Buffer,
    placed: Buffer,
    nodes: Buffer,
    pub records: Buffer,
    seen: Buffer,
    block_sums: Buffer,
    pub block_measures: Buffer,
}

impl Table {
    pub fn new(model: &Model) -> Self {
        let layouts: Vec<Layout> =
            (0..model.species.len()).map(|species| layout::for_species(model, species)).collect();
        let mut cells = 0;
        let bases = layouts
            .iter()
            .map(|layout| {
                let base = cells;
                cells += layout.capacity.next_multiple_of(SCAN_THREAD);
                base
            })
            .collect();
        let nodes = model
            .species
            .iter()
            .filter(|species| !species.catches.is_empty())
            .map(|species| species.count as u32)
            .sum();
        let table = Self {
            layouts,
            bases,
            cells,
            catchers: layout::for_catchers(model),
            slots: model.agent_count().max(1) as u32,
            nodes,
            efforts: Vec::new(),
        };
        Self { efforts: (0..model.species.len()).map(|species| table.effort(model, species)).collect(), ..table }
    }

    /// Where the scan's part ends: in `starts` the discs' cells follow, and in `counts` the catchers' list heads.
    fn scanned(&self) -> u32 {
        self.cells + SCAN_THREAD
    }

    pub fn heads(&self) -> u32 {
        (self.catchers.fit.cells() as u32).next_multiple_of(4)
    }

    pub fn scan_blocks(&self) -> u32 {
        self.scanned().div_ceil(SCAN_BLOCK)
    }

    pub fn measure_blocks(model: &Model) -> u32 {
        model
            .species
            .iter()
            .map(|species| (species.count as u32).div_ceil(MEASURE_BLOCK))
            .fold(LEAST_MEASURE_BLOCKS, u32::max)
    }

    /// Candidates examined in a step for each pair of this species that shares a cell, if density is even nearby.
    pub fn effort(&self, model: &Model, layer: usize) -> f32 {
        let Layout { grid, capacity, follows } = self.layouts[layer];
        // The sort itself compares each pair in a cell once.
        1.0 + cells_read(model, layer, follows.is_none().then_some(grid.fit.scale), capacity)
            / model.layer_size(layer).max(1) as f32
    }

    /// Discs examined in a step.
    pub fn disc_work(stage: &Stage) -> f32 {
        let of_layer = |layer: usize| {
            let (fit, discs) = (stage.discs(layer).bins.grid.fit, stage.model.layer_size(layer));
            cells_read(&stage.model, layer, Some(fit.scale), fit.cells() as u32) * discs as f32 / fit.cells() as f32
        };
        of_layer(stage.model.obstacle_layer()) + of_layer(stage.model.food_layer())
    }
}

/// The cells of a layer that all agents read in a step. `scale` is unknown for a grid that follows its flock.
fn cells_read(model: &Model, layer: usize, scale: Option<Vec2>, capacity: u32) -> f32 {
    const NEAREST_CELLS: f32 = 64.0;
    let of_species = |species: &crate::scenario::model::Species| {
        let plan = Plan::new(species);
        let cells = plan.searches.iter().filter(|search| search.selection.layers().contains(&layer)).map(|search| {
            let range = search.selection.within(species.sight).range as f32;
            match (search.selection.nearest, scale) {
                (None, Some(scale)) => (2.0 * range * scale + 1.0).element_product(),
                (None, None) if range.is_infinite() => range,
                _ => NEAREST_CELLS,
            }
        });
        cells.fold(0.0, f32::max).min(capacity as f32) * species.count as f32
    };
    model.species.iter().map(of_species).sum()
}

impl Buffers {
    pub fn new(gpu: &Gpu, stage: &Stage, table: &Table) -> Result<Self> {
        let model = &stage.model;
        let (slots, disc_cells) =
            (u64::from(table.slots), (stage.obstacles.bins.starts.len() + stage.food.bins.starts.len()) as u64);
        let (own_bytes, discs) = (4 * own_words(model) as u64, (model.obstacles.total() + model.food.total()) as u64);
        let seen_bytes = if model.has_vision() { 12 * vision_rules(model) as u64 } else { 0 };
        let widest = own_bytes
            .max(4 * pose_words(model) as u64)
            .max(seen_bytes)
            .max(NODE_BYTES * u64::from(table.nodes) / slots + 1);
        let most = (gpu.largest_buffer() / widest).min(Bodies::capacity(gpu).saturating_sub(discs));
        if slots > most {
            let (wanted, size) = (grouped(slots), HumanBytes(gpu.largest_buffer()));
            return Err(bad_input!(
                "{wanted} agents are over the limit of {} that the {size} buffers of {} hold; use fewer, or `--engine cpu`",
                grouped(most),
                gpu.name()
            ));
        }
        let numbers = Numbers::new(model, stage.seed).to_bytes().len() as u64;
        if numbers > gpu.device.limits().max_uniform_buffer_binding_size {
            return Err(bad_input!(
                "the scenario's rules and respawning start groups take {}, over the GPU engine's limit of 64 KiB; use fewer, or `--engine cpu`",
                HumanBytes(numbers)
            ));
        }
        let storage = |label, bytes| gpu.buffer(label, bytes, BufferUsages::STORAGE);
        let grid_bytes = encode(&[Grid::default()]).len() * (model.layer_count() + model.species.len() + 1);
        let buffers = Self {
            numbers: gpu.buffer("numbers", numbers, BufferUsages::UNIFORM),
            grids: gpu.buffer("grids", grid_bytes as u64, BufferUsages::UNIFORM | BufferUsages::STORAGE),
            orders: gpu.buffer("orders", encode(&[Orders::default()]).len() as u64, BufferUsages::UNIFORM),
            control: storage("control", size_of::<Control>() as u64),
            bodies: Arc::new(Bodies::new(gpu, (slots + discs) as u32)),
            owns: storage("owns", own_bytes * slots),
            starts: storage("starts", 4 * (u64::from(table.scanned()) + disc_cells).next_multiple_of(4)),
            spots: storage("spots", size_of::<Spot>() as u64 * slots),
            poses: storage("poses", 4 * pose_words(model) as u64 * slots),
            counts: storage("counts", 4 * u64::from(table.scanned() + table.heads())),
            placed: storage("placed", 4 * slots),
            nodes: storage("nodes", NODE_BYTES * u64::from(table.nodes.max(1))),
            records: storage("records", RECORD_BYTES * FIRST_LOG_RECORDS),
            seen: storage("seen", (seen_bytes * slots).max(12)),
            block_sums: storage("block sums", 12 * u64::from(table.scan_blocks())),
            block_measures: storage(
                "block measures",
                (size_of::<BlockMeasures>() * model.species.len()) as u64 * u64::from(Table::measure_blocks(model)),
            ),
        };
        gpu.check().map(|()| buffers)
    }

    /// By its name in the shaders.
    pub fn named(&self, name: &str) -> wgpu::BindingResource<'_> {
        let name = name.trim_end_matches("_out").trim_end_matches("_by_four");
        self.all()
            .into_iter()
            .find(|(known, _)| *known == name)
            .map_or_else(|| self.bodies.binding(), |(_, buffer)| buffer.as_entire_binding())
    }

    /// All but the bodies.
    fn all(&self) -> [(&'static str, &Buffer); 15] {
        macro_rules! fields {
            ($($field:ident),*) => { [$((stringify!($field), &self.$field)),*] };
        }
        fields!(
            numbers,
            grids,
            orders,
            control,
            owns,
            starts,
            spots,
            poses,
            counts,
            placed,
            nodes,
            records,
            seen,
            block_sums,
            block_measures
        )
    }

    pub fn bytes(&self) -> u64 {
        self.all().iter().map(|(_, buffer)| buffer.size()).sum::<u64>() + self.bodies.bytes()
    }

    /// Writes the discs and the grids, and leaves the agents in `spots` and `poses` for the device to sort.
    pub fn upload(&self, gpu: &Gpu, stage: &Stage, table: &Table, state: &State) {
        let (model, queue) = (&stage.model, &gpu.queue);
        let words = pose_words(model);
        let mut spots = Vec::with_capacity(table.slots as usize);
        let mut poses = Vec::with_capacity(words * state.agents.len());
        for (spot, pose) in state.agents.iter().map(|agent| pack(&model.world, agent)) {
            spots.push(spot);
            poses.extend_from_slice(&pose[..words]);
        }
        let mut grids: Vec<Grid> = Vec::new();
        for (species, layout) in table.layouts.iter().enumerate() {
            let members: Vec<Vec2> = spots
                .iter()
                .filter(|spot| layout.follows.is_some() && spot.cell == species as u32)
                .map(|spot| spot.position)
                .collect();
            let grid = layout.grid_for(state.fits.get(species), members.len(), |index| members[index]);
            grids.push(Grid {
                capacity: layout.capacity,
                aspect: layout.follows.unwrap_or(0.0),
                effort: table.efforts[species],
                ..Grid::new(&grid, table.bases[species])
            });
        }
        spots.resize(table.slots as usize, Spot { cell: NONE, ..Spot::default() });
        queue.write_buffer(&self.spots, 0, bytemuck::cast_slice(&spots));
        queue.write_buffer(&self.poses, 0, bytemuck::cast_slice(&poses));

        let (mut slot, mut cell) = (table.slots, table.scanned());
        for bins in [&stage.obstacles.bins, &stage.food.bins] {
            let starts: Vec<u32> = bins.starts.iter().map(|start| slot + start).collect();
            queue.write_buffer(&self.starts, 4 * u64::from(cell), bytemuck::cast_slice(&starts));

            grids.push(Grid::new(&bins.grid, cell));
            (slot, cell) = (slot + bins.bodies.len() as u32, cell + starts.len() as u32);
        }
        self.bodies.write_tail(gpu, table.slots, &[&stage.obstacles.bins.bodies[..], &stage.food.bins.bodies].concat());
        grids.extend_from_within(..model.species.len());
        grids.push(Grid::new(&table.catchers, table.scanned()));
        queue.write_buffer(&self.grids, 0, &encode(&grids));
        queue.write_buffer(&self.numbers, 0, &Numbers::new(model, stage.seed).to_bytes());
    }

    /// `census` holds each species' first slot, and then the number alive.
    pub fn download(&self, gpu: &Gpu, model: &Model, census: &[u32], progress: Progress) -> Result<State> {
        let (alive, own_bytes) = (u64::from(census[model.species.len()]), 4 * own_words(model));
        let mut encoder = gpu.encoder();
        let bodies = self.bodies.as_buffer(gpu, &mut encoder);
        let [bodies, owns, grids] = gpu.finish_and_read(
            encoder,
            [(&bodies, 16 * alive), (&self.owns, own_bytes as u64 * alive), (&self.grids, self.grids.size())],
        )?;
        let species = (0..model.species.len())
            .flat_map(|species| std::iter::repeat_n(species as u32, (census[species + 1] - census[species]) as usize));
        let mut agents: Vec<Agent> = Vec::with_capacity(alive as usize);
        agents.extend(decode::<[f32; 4]>(&bodies).zip(owns.chunks_exact(own_bytes)).zip(species).map(
            |((body, own), species)| {
                let (pose, id) = own.split_at(own_bytes - 4);
                unpack(bytemuck::pod_read_unaligned(id), species, Vec2::new(body[0], body[1]), pose)
            },
        ));
        // A `Grid` begins with its fit.
        let fits = grids
            .chunks_exact(encode(&[Grid::default()]).len())
            .take(model.species.len())
            .map(|grid| bytemuck::pod_read_unaligned(&grid[..size_of::<Fit>()]));
        Ok(State { fits: fits.collect(), ..State::new(progress, agents) })
    }
}
