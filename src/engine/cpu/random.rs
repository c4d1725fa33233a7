//! Random numbers for a vector of agents.

use fearless_simd::prelude::*;

use crate::engine::random::{KEY_PARITY, MEMBER_STRIDE, ROTATIONS, Stream};
use crate::simd::{Floats, Words};

/// [`crate::engine::random::uniform`] for each lane's id.
#[inline(always)]
pub fn uniform<S: Simd>(simd: S, seed: u64, ids: Words<S>, step: u32, stream: Stream) -> [Floats<S>; 2] {
    let [low, high] = stream.key(seed);
    threefry(simd, [Words::<S>::splat(simd, low), Words::<S>::splat(simd, high)], ids, step)
}

/// The same, with each lane's [`seed_with`](crate::engine::random::seed_with) its member.
#[inline(always)]
pub fn uniform_for_members<S: Simd>(
    simd: S,
    seed: u64,
    members: Words<S>,
    ids: Words<S>,
    step: u32,
    stream: Stream,
) -> [Floats<S>; 2] {
    let [low, high] = stream.key(seed);
    threefry(simd, [((members + 1) * MEMBER_STRIDE) ^ low, Words::<S>::splat(simd, high)], ids, step)
}

#[inline(always)]
fn threefry<S: Simd>(simd: S, [low, high]: [Words<S>; 2], ids: Words<S>, step: u32) -> [Floats<S>; 2] {
    let keys = [low, high, low ^ high ^ KEY_PARITY];
    let (mut a, mut b) = (ids + keys[0], Words::<S>::splat(simd, step) + keys[1]);
    for group in 0..5 {
        for rotation in ROTATIONS[group % 2] {
            a += b;
            b = ((b << rotation) | (b >> (32 - rotation))) ^ a;
        }
        a += keys[(group + 1) % 3];
        b += keys[(group + 2) % 3] + (group as u32 + 1);
    }
    let unit = 1.0 / (1 << 24) as f32;
    [Floats::<S>::float_from((a >> 8).cast_signed()) * unit, Floats::<S>::float_from((b >> 8).cast_signed()) * unit]
}
