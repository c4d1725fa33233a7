//! Small worlds that share a shader. Their states live on the host between rounds: a world is a few kilobytes.

use std::collections::HashMap;
use std::sync::Arc;
use wgpu::{Buffer, BufferUsages};

use super::limits::{rounds_per_step, shader, steps_per_dispatch};
use crate::engine::arena::Arena;
use crate::engine::body::Body;
use crate::engine::gpu::bodies::Bodies;
use crate::engine::gpu::device::Gpu;
use crate::engine::gpu::kernel::{Pass, Source, begin};
use crate::engine::gpu::packing::{Move, Packed, packed_words, unpack};
use crate::engine::gpu::readback::{Readback, Submission};
use crate::engine::gpu::records::{check_halt, dropped_work, read_catches, record_bytes};
use crate::engine::gpu::shader::Shader;
use crate::engine::gpu::shader::declare::{bytes_for, decode, encode};
use crate::engine::gpu::shared::{Job, NONE, SmallWorld, seed_words};
use crate::engine::host::HostWorld;
use crate::engine::inspection::Watch;
use crate::engine::state::{Caught, Progress, State};
use crate::error::Result;
use crate::program::Program;

/// Loop rounds of all threads in one submission, which keeps it far from a driver's time limit.
const ROUNDS_PER_SUBMISSION: usize = 4_000_000_000;
const MOST_DISPATCHES: usize = 16;

/// One world of a group.
pub struct Member {
    pub arena: Arc<Arena>,
    pub state: State,
    /// The step at which it waits.
    pub last_step: u32,
    pub catches: Vec<Caught>,
    /// A fault of this world alone; the others go on.
    pub outcome: Result<()>,
}

impl Member {
    pub fn new(arena: Arc<Arena>, state: State) -> Self {
        Self { arena, last_step: state.progress.step, state, catches: Vec::new(), outcome: Ok(()) }
    }

    pub fn has_steps_to_take(&self) -> bool {
        let progress = self.state.progress;
        self.outcome.is_ok() && progress.step < self.last_step && !progress.is_stopped(self.arena.model())
    }
}

impl HostWorld for Member {
    fn arena(&self) -> &Arena {
        &self.arena
    }

    fn state(&self) -> State {
        self.state.clone()
    }
}

/// Steps of the first so many members, on their way back from the device.
pub struct Round {
    pub readback: Readback,
    pub members: usize,
    most_steps: u32,
}

/// Each grows as needed.
struct Buffers {
    variants: Buffer,
    worlds: Buffer,
    moves: Buffer,
    moved_details: Buffer,
    discs: Buffer,
    records: Buffer,
    job: Buffer,
}

impl Buffers {
    /// With their names in the shaders.
    fn all(&self) -> [(&'static str, &Buffer); 7] {
        let Self { variants, worlds, moves, moved_details, discs, records, job } = self;
        [
            ("variants", variants),
            ("worlds", worlds),
            ("moves", moves),
            ("moved_details", moved_details),
            ("discs", discs),
            ("records", records),
            ("job", job),
        ]
    }
}

fn reserve(gpu: &Gpu, buffer: &mut Buffer, bytes: u64) {
    if buffer.size() < bytes {
        *buffer = gpu.buffer("small worlds", bytes, BufferUsages::STORAGE);
    }
}

fn fill(gpu: &Gpu, buffer: &mut Buffer, bytes: &[u8]) {
    reserve(gpu, buffer, bytes.len() as u64);
    gpu.queue.write_buffer(buffer, 0, bytes);
}

pub struct Group {
    pub gpu: Arc<Gpu>,
    source: Source,
    /// The first world's; all have its structure.
    program: Arc<Program>,
    buffers: Buffers,
    /// Only where the tuning keeps them out of workgroup memory.
    bodies: Option<Bodies>,
    /// The programs whose numbers are on the device.
    variants: Vec<(Arc<Program>, Vec<u8>)>,
}

impl Group {
    pub fn new(gpu: &Arc<Gpu>, program: &Arc<Program>) -> Result<Self> {
        let mut source = Source::new(shader(program, gpu.tuning).0);
        source.kernel(gpu, "advance_worlds")?;
        let [variants, worlds, moves, moved_details, discs, records] =
            [(); 6].map(|()| gpu.buffer("small worlds", 256, BufferUsages::STORAGE));
        let job = gpu.buffer("job", bytes_for::<Job>(1), BufferUsages::UNIFORM);
        let buffers = Buffers { variants, worlds, moves, moved_details, discs, records, job };
        Ok(Self { gpu: gpu.clone(), source, program: program.clone(), buffers, bodies: None, variants: Vec::new() })
    }

    pub fn shader(&self) -> &Shader {
        &self.source.shader
    }

    pub fn memory(&self) -> u64 {
        self.buffers.all().iter().map(|(_, buffer)| buffer.size()).chain(self.bodies.iter().map(Bodies::bytes)).sum()
    }

    /// Records for each world: enough for a step in which everyone is caught, and some to spare.
    fn log_share(&self) -> usize {
        let slots = self.program.model.agent_count();
        slots + slots.div_ceil(4)
    }

    fn upload_numbers(&mut self, programs: Vec<&Arc<Program>>) {
        if programs.iter().copied().map(Arc::as_ptr).eq(self.variants.iter().map(|(known, _)| Arc::as_ptr(known))) {
            return;
        }
        let mut known: HashMap<_, _> =
            self.variants.iter().map(|(program, numbers)| (Arc::as_ptr(program), numbers.clone())).collect();
        let numbers = |program: &Arc<Program>| {
            (program.clone(), known.remove(&Arc::as_ptr(program)).unwrap_or_else(|| shader(program, self.gpu.tuning).1))
        };
        self.variants = programs.into_iter().map(numbers).collect();
        let bytes: Vec<u8> = self.variants.iter().flat_map(|(_, numbers)| numbers).copied().collect();
        fill(&self.gpu, &mut self.buffers.variants, &bytes);
    }

    /// Uploads the worlds, and binds the kernel to them.
    fn upload(&mut self, members: &[&Member], kernel: &'static str, job: Job) -> Result<Pass> {
        let mut packed = Packed::with_capacity(&self.program.columns, members.len() * self.program.model.agent_count());
        let (mut programs, mut worlds, mut discs) = (Vec::<&Arc<Program>>::new(), Vec::new(), Vec::<Body>::new());
        for Member { arena, state, last_step, .. } in members {
            if programs.last().is_none_or(|last| !Arc::ptr_eq(last, &arena.program)) {
                programs.push(&arena.program);
            }
            worlds.push(SmallWorld {
                seed: seed_words(arena.seed),
                variant: programs.len() as u32 - 1,
                step: state.progress.step,
                last_step: *last_step,
                catches_left: state.progress.catches_left(arena.model()),
                ..SmallWorld::default()
            });
            for (index, species) in arena.model().species.iter().enumerate() {
                packed.extend(
                    &arena.model().world,
                    state.agents.iter().filter(|agent| agent.species() == index),
                    species.count,
                );
            }
            discs.extend(arena.obstacles.bins.bodies.iter().chain(&arena.food.bins.bodies));
        }
        self.upload_numbers(programs);
        let (gpu, buffers) = (&self.gpu, &mut self.buffers);
        fill(gpu, &mut buffers.worlds, &encode(&worlds));
        fill(gpu, &mut buffers.moves, bytemuck::cast_slice(&packed.moves));
        fill(gpu, &mut buffers.moved_details, bytemuck::cast_slice(&packed.details));
        fill(gpu, &mut buffers.discs, bytemuck::cast_slice(&discs));
        fill(gpu, &mut buffers.job, &encode(&[job]));
        reserve(
            gpu,
            &mut buffers.records,
            members.len() as u64 * u64::from(job.log_share) * record_bytes(&self.program.columns),
        );
        let slots = members.len() * self.program.model.agent_count() + discs.len();
        if gpu.tuning.keeps_bodies_in_texture
            && self.bodies.as_ref().is_none_or(|bodies| bodies.bytes() < (slots * size_of::<Body>()) as u64)
        {
            self.bodies = Some(Bodies::new(gpu, slots as u32));
        }
        let all = buffers.all();
        let named = |name: &str| match name {
            "bodies" => self.bodies.as_ref().map(Bodies::binding),
            _ => all.iter().find(|(known, _)| *known == name).map(|(_, buffer)| buffer.as_entire_binding()),
        };
        Pass::new(gpu, self.source.kernel(gpu, kernel)?, named)
    }

    /// The bytes of one world in the parts of a round: its counters, moves, details and log.
    fn part_bytes(&self) -> [usize; 4] {
        let (slots, columns) = (self.program.model.agent_count(), &self.program.columns);
        let log = if self.program.model.has_catching() { self.log_share() * record_bytes(columns) as usize } else { 0 };
        [bytes_for::<SmallWorld>(1) as usize, slots * size_of::<Move>(), slots * 4 * packed_words(columns), log]
    }

    /// Takes as many of the members toward their `last_step` as one submission can. All must have steps to take.
    pub fn advance(&mut self, members: &[&Member]) -> Result<Round> {
        let per_dispatch = steps_per_dispatch(&self.program);
        let longest =
            members.iter().map(|member| (member.last_step - member.state.progress.step) as usize).fold(1, usize::max);
        let rounds = self.program.model.agent_count() * longest.min(per_dispatch) * rounds_per_step(&self.program);
        let members = &members[..members.len().min((ROUNDS_PER_SUBMISSION / rounds).max(1))];
        let dispatches = longest
            .div_ceil(per_dispatch)
            .min(ROUNDS_PER_SUBMISSION / (members.len() * rounds))
            .clamp(1, MOST_DISPATCHES);
        let kernel =
            self.upload(members, "advance_worlds", Job { log_share: self.log_share() as u32, ..Job::default() })?;
        let mut submission = Submission::new(&self.gpu);
        let mut pass = begin(&mut submission.encoder, "small worlds");
        (0..dispatches).for_each(|_| kernel.dispatch(&mut pass, members.len() as u32));
        drop(pass);
        let Buffers { worlds, moves, moved_details, records, .. } = &self.buffers;
        for (buffer, bytes) in [worlds, moves, moved_details, records].into_iter().zip(self.part_bytes()) {
            submission.read(buffer, (members.len() * bytes) as u64);
        }
        Ok(Round {
            readback: submission.submit(),
            members: members.len(),
            most_steps: (dispatches * per_dispatch) as u32,
        })
    }

    /// Brings the round's members up to date.
    pub fn finish<'a>(&self, round: Round, members: impl IntoIterator<Item = &'a mut Member>) -> Result<()> {
        let (parts, sizes, columns) = (round.readback.take()?, self.part_bytes(), &self.program.columns);
        for (index, (member, world)) in members.into_iter().zip(decode::<SmallWorld>(&parts[0])).enumerate() {
            let [_, moves, details, log] =
                std::array::from_fn(|part| &parts[part][index * sizes[part]..][..sizes[part]]);
            let (before, earlier) = (member.state.progress, member.catches.len());
            member.outcome = check_halt(&self.gpu, world.halt, world.step);
            read_catches(
                columns,
                &log[..log.len().min(world.logged as usize * record_bytes(columns) as usize)],
                &mut member.catches,
            );
            if member.outcome.is_err() {
                // The step that failed does not count.
                member.catches.retain(|catch| catch.step < world.step);
                let caught = before.caught + member.catches.len().saturating_sub(earlier) as u64;
                member.state.progress = Progress { step: world.step.saturating_sub(1), caught };
                continue;
            }
            let expected = member.last_step.min(before.step.saturating_add(round.most_steps));
            // Only catches can pause a world early.
            if world.step != expected && world.logged == 0 {
                return Err(dropped_work(&self.gpu, world.step, expected));
            }
            let moves = moves.chunks_exact(size_of::<Move>()).map(bytemuck::pod_read_unaligned::<Move>);
            let alive =
                moves.zip(details.chunks_exact(4 * packed_words(columns))).filter(|(moved, _)| moved.species != NONE);
            let progress = Progress { step: world.step, caught: before.caught + u64::from(world.logged) };
            member.state =
                State::new(progress, alive.map(|(moved, details)| unpack(columns, moved, details)).collect());
        }
        Ok(())
    }

    /// Reads the world's counters, and a log with room for this many records.
    pub fn inspect(&mut self, member: &Member, watch: Watch, room: u32) -> Result<Readback> {
        let job = Job { log_share: room, watch_every: watch.every, watch_remainder: watch.remainder, ..Job::default() };
        let (kernel, mut submission) = (self.upload(&[member], "inspect_worlds", job)?, Submission::new(&self.gpu));
        kernel.dispatch(&mut begin(&mut submission.encoder, "inspect"), 1);
        submission.read(&self.buffers.worlds, bytes_for::<SmallWorld>(1));
        submission.read(&self.buffers.records, u64::from(room) * record_bytes(&self.program.columns));
        Ok(submission.submit())
    }
}
