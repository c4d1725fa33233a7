//! The pairs that a measure looks at: all in a small flock, and a seeded sample in a large one.

use rayon::iter::Either;
use rayon::prelude::*;

use crate::engine::moments::{ALL_PAIRS_UP_TO, SAMPLED_PAIRS, Spread};
use crate::engine::random::{Stream, threefry};
use crate::space::Vector;

/// The sampled pairs come in batches. `shaders/large/roster.wgsl` draws the same ones.
const BATCH: u32 = 500;
const BATCHES: usize = (SAMPLED_PAIRS / BATCH) as usize;

/// Into how many parts the pairs of this many agents are cut.
pub fn parts(count: usize) -> usize {
    if count <= ALL_PAIRS_UP_TO { count } else { BATCHES }
}

pub fn of_part(count: usize, part: usize, seed: u64, step: u32) -> impl Iterator<Item = [usize; 2]> {
    if count <= ALL_PAIRS_UP_TO {
        return Either::Left((0..part).map(move |other| [other, part]));
    }
    Either::Right((0..BATCH).map(move |draw| {
        let [first, skip] = threefry(Stream::Sample.key(seed), [part as u32 * BATCH + draw, step]).map(u64::from);
        let first = ((first * count as u64) >> 32) as usize;
        [first, (first + 1 + ((skip * (count as u64 - 1)) >> 32) as usize) % count]
    }))
}

/// In plain coordinates even on a torus, as Nisi, Rosini and Seren take them.
pub fn distances(points: &[Vector], seed: u64, step: u32) -> Spread {
    let (count, parts) = (points.len(), parts(points.len()));
    let part = |part| Spread::of(of_part(count, part, seed, step).map(|[a, b]| points[a].distance(points[b])));
    let parts: Vec<Spread> =
        if parts < BATCHES { (0..parts).map(part).collect() } else { (0..parts).into_par_iter().map(part).collect() };
    parts.into_iter().fold(Spread::default(), Spread::merge)
}
