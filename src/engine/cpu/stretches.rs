//! Shares a species' slots out among threads.

use rayon::prelude::*;
use std::ops::Range;

use super::storage::{Moved, Rows};
use super::tasks::Stretch;

/// Agents in one task. A visual field costs hundreds of times more than other rules.
pub const STRETCH: usize = 512;
pub const SEEING_STRETCH: usize = 64;
/// Left to itself rayon makes a few long jobs, and a fast core then waits for a slow one to end its last.
const STRETCHES_PER_JOB: usize = 4;

pub fn stretches(count: usize, length: usize) -> impl IndexedParallelIterator<Item = Range<usize>> {
    (0..count.div_ceil(length)).into_par_iter().map(move |index| index * length..count.min((index + 1) * length))
}

/// Runs `task` on each stretch and folds the results in order. A single stretch stays on this thread.
pub fn each_stretch<R: Send + Default, const D: usize>(
    moved: &mut Moved<D>,
    count: usize,
    length: usize,
    task: impl Fn(Stretch<D>) -> R + Sync,
    merge: fn(R, R) -> R,
) -> R {
    let Moved { storage, cells, grid } = moved;
    if count <= length {
        return task(Stretch { slots: 0..count, rows: storage.rows(), cells, grid });
    }
    let traits_each = storage.traits_each;
    let parts = (
        stretches(count, length),
        storage.bodies.par_chunks_mut(length),
        storage.details.par_chunks_mut(length),
        storage.traits.par_chunks_mut(length * traits_each),
        cells.par_chunks_mut(length),
    );
    parts
        .into_par_iter()
        .with_max_len(STRETCHES_PER_JOB)
        .map(|(slots, bodies, details, traits, cells)| {
            task(Stretch { slots, rows: Rows { bodies, details, traits, traits_each }, cells, grid })
        })
        .reduce(R::default, merge)
}
