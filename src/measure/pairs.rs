//! Distances between pairs, in plain coordinates even on a torus, as Nisi, Rosini and Seren take them.

use rayon::prelude::*;

use crate::engine::moments::{ALL_PAIRS_UP_TO, SAMPLED_PAIRS, Spread};
use crate::engine::random::{Stream, threefry};
use crate::space::Vector;

/// The sampled pairs come in batches. `shaders/large/roster.wgsl` draws the same ones.
const BATCH: u32 = 500;
const BATCHES: usize = (SAMPLED_PAIRS / BATCH) as usize;

pub fn distances(points: &[Vector], seed: u64, step: u32) -> Spread {
    let count = points.len();
    let part = |index: usize| {
        if count <= ALL_PAIRS_UP_TO {
            return Spread::of(points[..index].iter().map(|point| point.distance(points[index])));
        }
        Spread::of((0..BATCH).map(|draw| {
            let [first, skip] = threefry(Stream::Sample.key(seed), [index as u32 * BATCH + draw, step]).map(u64::from);
            let first = ((first * count as u64) >> 32) as usize;
            points[first].distance(points[(first + 1 + ((skip * (count as u64 - 1)) >> 32) as usize) % count])
        }))
    };
    let parts = if count <= ALL_PAIRS_UP_TO { count } else { BATCHES };
    let parts: Vec<Spread> =
        if parts < BATCHES { (0..parts).map(part).collect() } else { (0..parts).into_par_iter().map(part).collect() };
    parts.into_iter().fold(Spread::default(), Spread::merge)
}
