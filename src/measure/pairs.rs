//! Distances between pairs, in plain coordinates even on a torus, as Nisi, Rosini and Seren take them.

use rayon::prelude::*;

use crate::engine::moments::Spread;
use crate::engine::random::{Stream, threefry};
use crate::space::Vector;

const ALL_PAIRS_UP_TO: usize = 5000;
/// Above that, this many batches of random pairs: the mean is then good to about 0.1%.
const BATCHES: usize = 500;
const BATCH: u32 = 500;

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
