//! Random numbers for a vector of agents.

use fearless_simd::prelude::*;

use crate::engine::random::{ROTATIONS, Stream, key_schedule};
use crate::simd::{Floats, Words};

/// [`crate::engine::random::uniform`] for each lane's id.
#[inline(always)]
pub fn uniform<S: Simd>(simd: S, seed: u64, ids: Words<S>, step: u32, stream: Stream) -> [Floats<S>; 2] {
    let keys = key_schedule(stream.key(seed));
    let (mut a, mut b) = (ids + keys[0][0], Words::<S>::splat(simd, step) + keys[0][1]);
    for group in 0..5 {
        for rotation in ROTATIONS[group % 2] {
            a += b;
            b = ((b << rotation) | (b >> (32 - rotation))) ^ a;
        }
        a += keys[group + 1][0];
        b += keys[group + 1][1];
    }
    let unit = 1.0 / (1 << 24) as f32;
    [Floats::<S>::float_from((a >> 8).cast_signed()) * unit, Floats::<S>::float_from((b >> 8).cast_signed()) * unit]
}
