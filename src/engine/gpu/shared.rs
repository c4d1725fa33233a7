//! `package::host`: the structs and constants that the host and the shaders share.

use glam::{UVec2, Vec2};

use super::shader::declare::{Atomic, Declaration, emit, shared_structs, whole_constants};
use crate::engine::grid::{self, Edge, FARTHEST_CELL, FIT_SAMPLE, FIT_TRIMMED, Geometry, LONGEST_SIDE};
use crate::engine::overview::EXAMPLES;
use crate::engine::random::Stream;
use crate::engine::start::RESPAWN_ATTEMPTS;
use crate::limits::{RUNAWAY, SPECIES};
use crate::program::numbers::FAR;

shared_structs! {
    /// What the host asks of one submission.
    pub struct Job in uniform {
        seed: UVec2,
        pointer: Vec2,
        has_pointer: u32,
        /// The slots that heavy passes work on.
        first: u32,
        end: u32,
        /// Inspection reports the agents whose id leaves this remainder; `watch_every` is 0 in a step.
        watch_every: u32,
        watch_remainder: u32,
        /// A step halts if the next would examine more candidates than this, in all or for the busiest agent.
        most_work: f32,
        most_peak: f32,
        is_loading: u32,
        /// Sizes of the cell table: the agents' cells, and the catchers' list heads after them.
        cells: u32,
        heads: u32,
        /// The records that each small world has room for.
        log_share: u32,
    }

    pub struct Grid in uniform {
        origin: Vec2,
        /// Cells per unit of length.
        scale: Vec2,
        dims: UVec2,
        edge: u32,
        /// Its first cell in the table, and how many it may have.
        base: u32,
        capacity: u32,
        /// Above 0 for a grid that follows its flock: its cells' height over their width.
        aspect: f32,
        /// Candidates examined in a step, for each pair of its agents that share a cell.
        effort: f32,
    }

    /// A large world's counters.
    pub struct Control {
        /// Any thread may raise a fault, but only `commit` turns it into a halt. So `halt` needs no atomic to be read.
        faults: Atomic,
        /// Records in the log, and how many of them belong to finished steps.
        logged: Atomic,
        committed: u32,
        /// The fields above are cleared each time that the host reads them.
        halt: u32,
        step: u32,
        catches_left: u32,
        has_ended: u32,
        /// An estimate of the candidates that the next step will examine, in all and for the busiest agent.
        work: f32,
        peak: f32,
        /// Each species' first slot, and then the number alive.
        census: [u32; SPECIES + 1],
    }

    /// A catcher, in the list of its cell.
    pub struct CatcherNode {
        position: Vec2,
        id: u32,
        species: u32,
        next: u32,
    }

    /// Of a block of cells.
    pub struct BlockSum {
        agents: u32,
        work: f32,
        /// The work of the busiest agent.
        peak: f32,
    }

    /// The first three hold the speed and the distance from the origin.
    pub struct BlockMoments {
        shifts: Vec2,
        sums: Vec2,
        squares: Vec2,
        course: Vec2,
        count: f32,
    }

    /// Of a stretch of agents: the first one's position, and who is nearest to the pointer.
    pub struct Example {
        position: Vec2,
        nearest_squared: f32,
        nearest_id: u32,
    }

    /// A small world's counters.
    pub struct SmallWorld {
        seed: UVec2,
        /// Which entry of `variants` holds its numbers.
        variant: u32,
        step: u32,
        last_step: u32,
        /// It ends once its log holds this many.
        catches_left: u32,
        logged: u32,
        halt: u32,
    }
}

/// Declares constants, and `CONSTANTS`, which lists them.
macro_rules! shared_constants {
    ($($(#[$about:meta])* pub const $name:ident: u32 = $value:expr;)*) => {
        $($(#[$about])* pub const $name: u32 = $value;)*
        const CONSTANTS: &[(&str, u32)] = &[$((stringify!($name), $name)),*];
    };
}

shared_constants! {
    pub const NONE: u32 = u32::MAX;
    /// Why the device has stopped. Queued steps do nothing until the host clears it.
    pub const HALT_ENDED: u32 = 1;
    pub const HALT_LOG_FULL: u32 = 2;
    pub const HALT_HEAVY: u32 = 4;
    pub const HALT_RUNAWAY: u32 = 8;
    pub const HALT_LOOP_CAP: u32 = 16;
    /// In an inspection, tags below these are rules.
    pub const TAG_AGENT: u32 = 256;
    pub const TAG_MARK: u32 = 257;
    pub const TAG_EXAMINED: u32 = 258;
    pub const PERIODIC: u32 = 0;
    pub const HASHED: u32 = 1;
    pub const CLAMPED: u32 = 2;
    pub const DISPATCH_ROW: u32 = 32_768;
    pub const TEXTURE_WIDTH: u32 = 1024;
    pub const SCAN_THREADS: u32 = 64;
    /// The cells that each of them takes.
    pub const SCAN_CELLS: u32 = 16;
    pub const MOMENT_THREADS: u32 = 64;
    pub const LEAST_MOMENT_BLOCKS: u32 = 64;
    pub const LONGEST_MOMENT_BLOCK: u32 = 4096;
}

pub fn module() -> String {
    let streams = [
        ("STREAM_WANDER", Stream::Wander),
        ("STREAM_WANDER_NORMAL", Stream::WanderNormal),
        ("STREAM_GUST", Stream::Gust),
        ("STREAM_GROUP", Stream::Group),
        ("STREAM_LAUNCH", Stream::Launch),
        ("STREAM_SAMPLE", Stream::Sample),
        ("STREAM_PLACE", Stream::Place(0)),
    ];
    let others = [
        ("RESPAWN_ATTEMPTS", RESPAWN_ATTEMPTS),
        ("FIT_SAMPLE", FIT_SAMPLE as u32),
        ("FIT_TRIMMED", FIT_TRIMMED as u32),
        ("LONGEST_SIDE", LONGEST_SIDE),
        ("EXAMPLES", EXAMPLES as u32),
    ];
    let mut out = whole_constants(
        CONSTANTS.iter().copied().chain(streams.map(|(name, stream)| (name, stream.number()))).chain(others),
    );
    for (name, value) in [("FAR", FAR), ("RUNAWAY", RUNAWAY), ("FARTHEST_CELL", FARTHEST_CELL)] {
        emit!(out, "const {name} = {value:e};");
    }
    out.extend(declarations().iter().map(Declaration::wgsl));
    out
}

pub fn seed_words(seed: u64) -> UVec2 {
    UVec2::new(seed as u32, (seed >> 32) as u32)
}

impl Grid {
    pub fn new(grid: &grid::Grid, base: u32) -> Self {
        let Geometry { origin, scale, dims } = grid.geometry;
        let edge = match grid.edge {
            Edge::Periodic => PERIODIC,
            Edge::Hashed => HASHED,
            Edge::Clamped => CLAMPED,
        };
        Self { origin, scale, dims, edge, base, capacity: grid.geometry.cells() as u32, ..Self::default() }
    }

    pub fn geometry(self) -> Geometry {
        Geometry { origin: self.origin, scale: self.scale, dims: self.dims }
    }
}
