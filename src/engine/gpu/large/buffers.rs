//! A large world's buffers: their sizes, and the state going in and out.

use std::sync::Arc;
use wgpu::{Buffer, BufferUsages};

use super::cell_table::CellTable;
use super::summaries::moment_blocks;
use crate::engine::arena::Arena;
use crate::engine::body::Body;
use crate::engine::draw_source::DeviceSprites;
use crate::engine::gpu::bodies::Bodies;
use crate::engine::gpu::device::Gpu;
use crate::engine::gpu::packing::{Move, Packed, packed_words, unpack};
use crate::engine::gpu::readback::Submission;
use crate::engine::gpu::records::record_bytes;
use crate::engine::gpu::shader::declare::{bytes_for, decode, encode};
use crate::engine::gpu::shader::vision_rules;
use crate::engine::gpu::shared::{BlockMoments, BlockSum, CatcherNode, Control, Example, Grid, Job};
use crate::engine::overview::EXAMPLES;
use crate::engine::sprites::details_words;
use crate::engine::state::{Progress, State};
use crate::error::{Cure, Result, bad_input};
use crate::space::Vector32;
use crate::words::{grouped, in_bytes};

const FIRST_LOG_RECORDS: u64 = 1024;

/// Declares the buffers under their names in the shaders.
macro_rules! buffers {
    ($($name:ident),*) => {
        pub struct Buffers {
            pub bodies: Arc<Bodies>,
            /// Takes the place of `records` in an inspection.
            pub inspected: Buffer,
            $(pub $name: Buffer,)*
        }

        impl Buffers {
            fn plain(&self) -> Vec<(&'static str, &Buffer)> {
                vec![$((stringify!($name), &self.$name)),*]
            }
        }
    };
}
buffers!(
    numbers,
    grids,
    job,
    control,
    details,
    starts,
    moves,
    moved_details,
    counts,
    placed,
    nodes,
    records,
    seen,
    block_sums,
    block_moments,
    examples
);

impl Buffers {
    pub fn new(gpu: &Gpu, arena: &Arena, table: &CellTable, numbers: &[u8]) -> Result<Self> {
        let (model, columns, species) = (arena.model(), arena.columns(), arena.model().species.len());
        let (slots, discs) = (u64::from(table.slots), (model.obstacles.total() + model.food.total()) as u64);
        let disc_cells = (arena.obstacles.bins.starts.len() + arena.food.bins.starts.len()) as u64;
        let [details, packed] = [details_words(columns), packed_words(columns)].map(|words| 4 * words as u64);
        let seen = if model.has_vision() { bytes_for::<[f32; 3]>(vision_rules(model)) } else { 0 };
        let widest = details.max(packed).max(seen).max(bytes_for::<CatcherNode>(table.nodes as usize) / slots + 1);
        let most = (gpu.largest_buffer() / widest).min(Bodies::capacity(gpu).saturating_sub(discs));
        if slots > most {
            let (wanted, size) = (grouped(slots), in_bytes(gpu.largest_buffer()));
            return Err(bad_input!(
                "{wanted} agents are over the limit of {} that the {size} buffers of {} hold; use fewer, or {}",
                grouped(most),
                gpu.name(),
                Cure::CpuEngine
            ));
        }
        if numbers.len() as u64 > gpu.device.limits().max_uniform_buffer_binding_size {
            return Err(bad_input!(
                "the scenario's rules and respawning start groups take {}, over the GPU engine's limit of 64 KiB; use fewer, or {}",
                in_bytes(numbers.len() as u64),
                Cure::CpuEngine
            ));
        }
        let storage = |label, bytes| gpu.buffer(label, bytes, BufferUsages::STORAGE);
        let grids = bytes_for::<Grid>(model.layer_count() + species + 1);
        let buffers = Self {
            numbers: gpu.buffer("numbers", numbers.len() as u64, BufferUsages::UNIFORM),
            grids: gpu.buffer("grids", grids, BufferUsages::UNIFORM | BufferUsages::STORAGE),
            job: gpu.buffer("job", bytes_for::<Job>(1), BufferUsages::UNIFORM),
            control: storage("control", bytes_for::<Control>(1)),
            bodies: Arc::new(Bodies::new(gpu, (slots + discs) as u32)),
            details: storage("details", details * slots),
            starts: storage("starts", 4 * (u64::from(table.scanned()) + disc_cells).next_multiple_of(4)),
            moves: storage("moves", size_of::<Move>() as u64 * slots),
            moved_details: storage("moved details", packed * slots),
            counts: storage("counts", 4 * u64::from(table.scanned() + table.heads())),
            placed: storage("placed", 4 * slots),
            nodes: storage("nodes", bytes_for::<CatcherNode>(table.nodes.max(1) as usize)),
            records: storage(
                "records",
                record_bytes(columns) * if model.has_catching() { FIRST_LOG_RECORDS } else { 1 },
            ),
            inspected: storage("inspected", record_bytes(columns) * FIRST_LOG_RECORDS / 4),
            seen: storage("seen", (seen * slots).max(bytes_for::<[f32; 3]>(1))),
            block_sums: storage("block sums", bytes_for::<BlockSum>(table.scan_blocks() as usize)),
            block_moments: storage("block moments", bytes_for::<BlockMoments>(species * moment_blocks(model) as usize)),
            examples: storage("examples", bytes_for::<Example>(species * EXAMPLES)),
        };
        gpu.queue.write_buffer(&buffers.numbers, 0, numbers);
        gpu.check().map(|()| buffers)
    }

    /// By its name in the shaders, where a pass may see a buffer in another way under a longer name.
    pub fn named(&self, name: &str, is_inspecting: bool) -> Option<wgpu::BindingResource<'_>> {
        match name.trim_end_matches("_out").trim_end_matches("_by_four") {
            "bodies" => Some(self.bodies.binding()),
            "records" if is_inspecting => Some(self.inspected.as_entire_binding()),
            name => {
                self.plain().into_iter().find(|(known, _)| *known == name).map(|(_, buffer)| buffer.as_entire_binding())
            }
        }
    }

    pub fn bytes(&self) -> u64 {
        self.plain().iter().map(|(_, buffer)| buffer.size()).sum::<u64>() + self.bodies.bytes() + self.inspected.size()
    }

    /// Writes the discs and the grids, and leaves the agents for the device to sort.
    pub fn upload(&self, gpu: &Gpu, arena: &Arena, table: &CellTable, state: &State) {
        let (model, queue) = (arena.model(), &gpu.queue);
        let mut packed = Packed::with_capacity(arena.columns(), table.slots as usize);
        packed.extend(&model.world, &state.agents, table.slots as usize);
        queue.write_buffer(&self.moves, 0, bytemuck::cast_slice(&packed.moves));
        queue.write_buffer(&self.moved_details, 0, bytemuck::cast_slice(&packed.details));

        let mut grids: Vec<Grid> = Vec::new();
        for (species, layout) in table.layouts.iter().enumerate() {
            let members =
                packed.moves.iter().filter(|moved| layout.follows.is_some() && moved.species == species as u32);
            let members: Vec<Vector32> = members.map(|moved| moved.position).collect();
            let grid = layout.grid_for(state.geometries.get(species), members.len(), |index| members[index]);
            grids.push(Grid {
                capacity: layout.capacity,
                aspect: layout.follows.unwrap_or(0.0),
                effort: table.efforts[species],
                ..Grid::new(&grid, table.bases[species])
            });
        }
        let (mut slot, mut cell) = (table.slots, table.scanned());
        for bins in [&arena.obstacles.bins, &arena.food.bins] {
            let starts: Vec<u32> = bins.starts.iter().map(|start| slot + start).collect();
            queue.write_buffer(&self.starts, 4 * u64::from(cell), bytemuck::cast_slice(&starts));
            grids.push(Grid::new(&bins.grid, cell));
            (slot, cell) = (slot + bins.bodies.len() as u32, cell + starts.len() as u32);
        }
        self.bodies.write_tail(gpu, table.slots, &[&arena.obstacles.bins.bodies[..], &arena.food.bins.bodies].concat());
        grids.extend_from_within(..model.species.len());
        grids.push(Grid::new(&table.catchers, table.scanned()));
        queue.write_buffer(&self.grids, 0, &encode(&grids));
    }

    /// Reads the three parts that [`read_state`] takes. No more than `most_alive` agents may be left.
    pub fn download(&self, gpu: &Gpu, arena: &Arena, most_alive: u32, submission: &mut Submission) {
        let bodies = self.bodies.as_buffer(gpu, &mut submission.encoder);
        submission.read(&bodies, size_of::<Body>() as u64 * u64::from(most_alive));
        submission.read(&self.details, 4 * details_words(arena.columns()) as u64 * u64::from(most_alive));
        submission.read(&self.grids, self.grids.size());
    }

    pub fn sprites(&self, gpu: &Arc<Gpu>) -> Arc<dyn DeviceSprites> {
        let (bodies, details, control) = (self.bodies.clone(), self.details.clone(), self.control.clone());
        Arc::new(LiveSprites { gpu: gpu.clone(), bodies, details, control })
    }
}

pub fn read_state(arena: &Arena, population: &[usize], progress: Progress, parts: &[Vec<u8>]) -> State {
    let (columns, bodies, details, grids) = (arena.columns(), &parts[0], &parts[1], &parts[2]);
    let species = (0..).zip(population).flat_map(|(species, &count)| std::iter::repeat_n(species, count));
    let rows = bodies.chunks_exact(size_of::<Body>()).zip(details.chunks_exact(4 * details_words(columns)));
    let mut agents = Vec::with_capacity(population.iter().sum());
    agents.extend(rows.zip(species).map(|((body, details), species)| {
        let (body, id): (Body, u32) =
            (bytemuck::pod_read_unaligned(body), bytemuck::pod_read_unaligned(&details[details.len() - 4..]));
        unpack(columns, Move { position: body.position, species, id }, details)
    }));
    let geometries = decode::<Grid>(grids).take(population.len()).map(Grid::geometry).collect();
    State { geometries, ..State::new(progress, agents) }
}

struct LiveSprites {
    gpu: Arc<Gpu>,
    bodies: Arc<Bodies>,
    details: Buffer,
    control: Buffer,
}

impl DeviceSprites for LiveSprites {
    fn buffers(&self, encoder: &mut wgpu::CommandEncoder, census: &Buffer) -> [Buffer; 2] {
        let bytes = size_of_val(&Control::default().census) as u64;
        encoder.copy_buffer_to_buffer(&self.control, std::mem::offset_of!(Control, census) as u64, census, 0, bytes);
        [self.bodies.as_buffer(&self.gpu, encoder), self.details.clone()]
    }
}
