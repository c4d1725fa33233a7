//! Counter-based random numbers: a draw depends on (seed, id, step, stream) alone.
//!
//! The generator is Threefry-2x32-20 from Salmon et al., "Parallel random numbers: as easy as 1, 2, 3".
//! It needs only 32-bit adds, shifts and xors, so `shaders/lib/random.wgsl` gives the same words.

use crate::scenario::{Occasion, Trait};

/// In place of the step, for a draw that is made as a run is set up.
pub const BEFORE_START: u32 = u32::MAX;

/// What a draw is for. The numbers are part of every seed's meaning: never reuse or change one.
#[derive(Debug, Clone, Copy)]
pub enum Stream {
    Wander,
    WanderNormal,
    Gust,
    Group,
    /// One for each two traits.
    Traits(u32),
    Launch,
    Replicate,
    Sample,
    /// One for each attempt to find a free place.
    Place(u32),
    Parent,
    /// These four are drawn only in 3D.
    GustHeight,
    WanderWay,
    Pitch,
    /// One for each [`Stream::Place`].
    Depth(u32),
    /// One for each place in a block of code that draws.
    Code(Occasion, u32),
}

impl Stream {
    pub fn number(self) -> u32 {
        match self {
            Self::Wander => 1,
            Self::WanderNormal => 2,
            Self::Gust => 3,
            Self::Group => 4,
            Self::Traits(0) => 5,
            Self::Traits(pair) => 128 + pair,
            Self::Launch => 6,
            Self::Replicate => 7,
            Self::Sample => 8,
            Self::Place(attempt) => 256 + attempt,
            Self::Parent => 9,
            Self::GustHeight => 10,
            Self::WanderWay => 11,
            Self::Pitch => 12,
            Self::Depth(attempt) => 16_384 + attempt,
            Self::Code(occasion, place) => ((occasion as u32 + 1) << 16) + place,
        }
    }

    /// The stream that a trait is drawn from, and which of its two numbers.
    pub fn of_trait(which: Trait) -> (Self, usize) {
        (Self::Traits(which as u32 / 2), which as usize % 2)
    }

    pub fn key(self, seed: u64) -> [u32; 2] {
        [seed as u32, ((seed >> 32) as u32).wrapping_add(self.number().wrapping_mul(0x9e37_79b9))]
    }
}

pub const KEY_PARITY: u32 = 0x1bd1_1bda;
pub const MEMBER_STRIDE: u32 = 0x85eb_ca6b;
pub const ROTATIONS: [[u32; 4]; 2] = [[13, 15, 26, 6], [17, 29, 16, 24]];

/// The keys that go in after each group of four rounds, and before the first.
pub fn key_schedule(key: [u32; 2]) -> [[u32; 2]; 6] {
    let keys = [key[0], key[1], key[0] ^ key[1] ^ KEY_PARITY];
    std::array::from_fn(|group| [keys[group % 3], keys[(group + 1) % 3].wrapping_add(group as u32)])
}

pub fn threefry(key: [u32; 2], counter: [u32; 2]) -> [u32; 2] {
    let keys = key_schedule(key);
    let [mut a, mut b] = [counter[0].wrapping_add(keys[0][0]), counter[1].wrapping_add(keys[0][1])];
    for group in 0..5 {
        for rotation in ROTATIONS[group % 2] {
            a = a.wrapping_add(b);
            b = b.rotate_left(rotation) ^ a;
        }
        a = a.wrapping_add(keys[group + 1][0]);
        b = b.wrapping_add(keys[group + 1][1]);
    }
    [a, b]
}

/// Two numbers in [0, 1) with 24 bits, which f32 holds exactly. `step` counts the steps already done.
pub fn uniform(seed: u64, id: u32, step: u32, stream: Stream) -> [f64; 2] {
    threefry(stream.key(seed), [id, step]).map(|word| f64::from(word >> 8) / f64::from(1 << 24))
}

/// The seed of draws for one member of a selection, which has this key. Only the low word changes.
pub fn seed_with(seed: u64, member: u32) -> u64 {
    seed ^ u64::from(member.wrapping_add(1).wrapping_mul(MEMBER_STRIDE))
}

/// The seed of a sweep's replicate, below 2⁵³ so that every table reader keeps it whole.
pub fn replicate_seed(seed: u64, replicate: u64) -> u64 {
    let [low, high] = threefry(Stream::Replicate.key(seed), [replicate as u32, (replicate >> 32) as u32]);
    (u64::from(high) << 32 | u64::from(low)) >> 11
}
