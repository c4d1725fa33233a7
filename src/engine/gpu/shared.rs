//! `package::host`: the structs and constants that the host and the shaders share.

use glam::{UVec2, Vec3};

use super::shader::declare::{Atomic, Declaration, emit, shared_structs, whole_constants};
use super::spatial;
use crate::engine::grid::{self, fit, tree};
use crate::engine::moments::{ALL_PAIRS_UP_TO, SAMPLED_PAIRS};
use crate::engine::overview::EXAMPLES;
use crate::engine::random::Stream;
use crate::engine::start::RESPAWN_ATTEMPTS;
use crate::limits::{NEAREST, RUNAWAY, SPECIES};
use crate::program::numbers::FAR;
use crate::program::precision::CARRIED_STEPS;
use crate::space::Dimensions;

shared_structs! {
    /// What the host asks of one submission.
    pub struct Job in uniform {
        pointer: Vec3,
        has_pointer: u32,
        /// How many of the buffers' worlds are in use.
        worlds: u32,
        /// The steps of a single run's round; and the most that one dispatch of small worlds takes.
        steps: u32,
        steps_per_dispatch: u32,
        /// The part of its work that a pass in slices does.
        first: u32,
        end: u32,
        /// Inspection reports the agents whose id leaves this remainder; `watch_every` is 0 in a step.
        watch_every: u32,
        watch_remainder: u32,
        /// A step halts if the next would examine more candidates than this, in all or for the busiest agent.
        most_work: f32,
        most_peak: f32,
        /// A world pauses once its steps of a round have examined this many.
        allowance: f32,
        /// The records that each world has room for. It pauses when fewer than `log_spare` of them are free.
        log_share: u32,
        log_spare: u32,
        /// Which `SUMS_` a sample has, in how many stages, and how many samples each world has room for.
        sums: u32,
        stages: u32,
        sample_share: u32,
        /// A large world's slots for agents, and those with its discs.
        slots: u32,
        slot_stride: u32,
        /// Its agents' cells, the catchers' list heads after them, and its whole share of the table.
        cells: u32,
        heads: u32,
        cell_stride: u32,
        nodes: u32,
        scan_blocks: u32,
        /// Of each species.
        sum_blocks: u32,
        /// The lowest id, and one over how many there are from it to the highest.
        first_id: u32,
        per_id: f32,
        /// Which `_STEERING` the steps have. A world that needs the other pauses.
        steering: u32,
    }

    /// A world's counters.
    pub struct Control {
        /// Counts submissions, so that the host can tell a fresh copy from a stale one.
        receipts: u32,
        /// Any thread may raise a fault, but only one turns it into a halt. So `halt` needs no atomic to be read.
        faults: Atomic,
        /// Records in the log, and how many of them belong to finished steps.
        logged: Atomic,
        committed: u32,
        samples: u32,
        /// Candidates examined. This and the four above are of one round.
        spent: f32,
        seed: UVec2,
        /// Of a fault in users' code: the value, the lowest id inverted, its species and the place in its code.
        failed_value: Vec3,
        failed_id: Atomic,
        failed_species: u32,
        failed_at: u32,
        step: u32,
        pause_at: u32,
        /// A sweep's world is sampled every so many steps up to its last. `every` is 0 in a single run.
        every: u32,
        last_step: u32,
        /// Until `stop.caught`, or NONE.
        catches_left: u32,
        halt: u32,
        /// Whether the passes that move agents, and those that sort them, have anything to do.
        rests: u32,
        sorts: u32,
        is_loading: u32,
        /// Of the sample under way.
        stage: u32,
        /// An estimate of the candidates that the next step will examine, in all and for the busiest agent.
        work: f32,
        peak: f32,
        /// The agents in the fullest cell.
        fullest: u32,
        /// Which `_STEERING` its grids need.
        steering: u32,
        /// The work and the peak of visual fields and of searches in code, as counted in the last step; and those counts as they grow, in `TEST_UNIT`s.
        field_work: f32,
        field_peak: f32,
        tests: Atomic,
        most_tests: Atomic,
        /// Of a large world: each species' first slot, and then the number alive.
        census: [u32; SPECIES + 1],
    }

    /// One bucket of a crowded cell, and one agent's link in its bucket's list.
    pub struct CrowdSlot {
        count: Atomic,
        head: Atomic,
        next: u32,
    }

    /// Of a block of cells.
    pub struct BlockSum {
        agents: u32,
        work: f32,
        /// The work of the busiest agent.
        peak: f32,
        fullest: u32,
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
    /// Why a world has stopped. Queued steps do nothing to it until that is cleared.
    pub const HALT_PAUSED: u32 = 1;
    pub const HALT_LOG_FULL: u32 = 2;
    pub const HALT_HEAVY: u32 = 4;
    pub const HALT_RUNAWAY: u32 = 8;
    pub const HALT_LOOP_CAP: u32 = 16;
    pub const HALT_COARSE: u32 = 32;
    pub const HALT_FINISHED: u32 = 64;
    /// A fault in a `step` or a formula, and one in the code of an agent that respawns.
    pub const HALT_CODE: u32 = 128;
    pub const HALT_BIRTH: u32 = 256;
    /// In place of the cell of an agent that has respawned, until its code has run.
    pub const NEWBORN: u32 = u32::MAX - 1;
    /// In an inspection, tags below these are rules.
    pub const TAG_AGENT: u32 = 256;
    pub const TAG_MARK: u32 = 257;
    pub const TAG_EXAMINED: u32 = 258;
    pub const TAG_ACTED: u32 = 259;
    pub const TAG_OWN_FORCE: u32 = 260;
    pub const TAG_LOCAL: u32 = 261;
    pub const TAG_FAULT: u32 = 262;
    pub const ANY_STEERING: u32 = 0;
    pub const PLAIN_STEERING: u32 = 1;
    pub const GENERAL_STEERING: u32 = 2;
    pub const PERIODIC: u32 = grid::Edge::Periodic as u32;
    pub const ENDLESS: u32 = grid::Edge::Endless as u32;
    pub const CLAMPED: u32 = grid::Edge::Clamped as u32;
    pub const DISPATCH_ROW: u32 = 32_768;
    pub const TEXTURE_WIDTH: u32 = 2048;
    /// A large world's details lie in blocks of so many slots, word after word. A wave then reads and writes whole lines.
    pub const DETAILS_BLOCK: u32 = 32;
    pub const SCAN_THREADS: u32 = 64;
    /// The cells that each of them takes.
    pub const SCAN_CELLS: u32 = 16;
    /// Of a pass that has a thread for each world.
    pub const WORLDS_PER_GROUP: u32 = 64;
    /// A search skips a pile of agents on one spot this many at a time.
    pub const PILE_BLOCK: u32 = 256;
    pub const POOL_LANES: u32 = 256;
    /// The bodies that a visual field tests are counted in these, so that a step's count fits a word.
    pub const TEST_UNIT: u32 = 256;
    pub const SUMS_CENTRE: u32 = 1;
    pub const SUMS_NEAREST: u32 = 2;
    pub const SUMS_PAIRS: u32 = 4;
    pub const SUM_THREADS: u32 = 64;
    /// The members that one workgroup sums.
    pub const SUM_BLOCK: u32 = 2048;
    /// Each level of the ranks counts stretches `1 << RANK_BITS` times as long as the one below.
    pub const RANK_BITS: u32 = 5;
    pub const RANK_LEVELS: u32 = 4;
}

pub fn module(dimensions: Dimensions) -> String {
    let streams = [
        ("STREAM_WANDER", Stream::Wander),
        ("STREAM_WANDER_NORMAL", Stream::WanderNormal),
        ("STREAM_GUST", Stream::Gust),
        ("STREAM_GROUP", Stream::Group),
        ("STREAM_LAUNCH", Stream::Launch),
        ("STREAM_SAMPLE", Stream::Sample),
        ("STREAM_PARENT", Stream::Parent),
        ("STREAM_PLACE", Stream::Place(0)),
        ("STREAM_GUST_HEIGHT", Stream::GustHeight),
        ("STREAM_WANDER_WAY", Stream::WanderWay),
        ("STREAM_PITCH", Stream::Pitch),
        ("STREAM_DEPTH", Stream::Depth(0)),
    ];
    let others = [
        ("RESPAWN_ATTEMPTS", RESPAWN_ATTEMPTS),
        ("FIT_SAMPLE", fit::FIT_SAMPLE as u32),
        ("FIT_TRIMMED", fit::FIT_TRIMMED as u32),
        ("LONGEST_SIDE", fit::LONGEST_SIDE),
        ("LONGEST_HASHED_SIDE", fit::LONGEST_HASHED_SIDE),
        ("CROWDING_SAMPLE", fit::CROWDING_SAMPLE as u32),
        ("STAND_INS", fit::STAND_INS as u32),
        ("ROW_STRIDE", grid::ROW_STRIDE),
        ("LEVEL_STRIDE", grid::LEVEL_STRIDE),
        ("COLUMNS_PER_LEAF", grid::COLUMNS_PER_LEAF),
        ("LEAF_OFFSET", tree::LEAF_OFFSET),
        ("TREE_HEADER", tree::TREE_HEADER),
        ("MOST_NEAREST", NEAREST as u32),
        ("TOP_LEVEL", tree::TOP_LEVEL),
        ("EXAMPLES", EXAMPLES as u32),
        ("ALL_PAIRS_UP_TO", ALL_PAIRS_UP_TO as u32),
        ("SAMPLED_PAIRS", SAMPLED_PAIRS),
    ];
    let mut out = whole_constants(
        CONSTANTS.iter().copied().chain(streams.map(|(name, stream)| (name, stream.number()))).chain(others),
    );
    let either = |in_2d, in_3d| if dimensions.is_3d() { in_3d } else { in_2d };
    for (name, value) in [
        ("FAR", FAR),
        ("RUNAWAY", RUNAWAY),
        ("CARRIED_STEPS", CARRIED_STEPS as f32),
        ("FARTHEST_CELL", grid::FARTHEST_CELL),
        ("HASH_FILL", either(grid::HASH_FILL, grid::HASH_FILL_3D)),
        ("PLAIN_CROWDING", fit::PLAIN_CROWDING),
        ("LEAST_CROWDING", fit::LEAST_CROWDING),
        ("BEST_CROWDING", fit::BEST_CROWDING),
        ("MOST_CROWDING", fit::MOST_CROWDING),
        ("FAINTEST_CROWDING", either(fit::FAINTEST_CROWDING, fit::FAINTEST_CROWDING_3D)),
        ("LONELINESS", fit::LONELINESS),
        ("ALONE_BY_CHANCE", fit::ALONE_BY_CHANCE),
        ("RESOLUTION", fit::RESOLUTION),
        ("NEAR_ROWS", either(tree::NEAR_ROWS, tree::NEAR_ROWS_3D)),
        ("FAR_ROWS", either(tree::FAR_ROWS, tree::FAR_ROWS_3D)),
    ] {
        emit!(out, "const {name} = {value:e};");
    }
    out.extend(declarations().iter().chain(&spatial::declarations(dimensions)).map(Declaration::wgsl));
    out
}
