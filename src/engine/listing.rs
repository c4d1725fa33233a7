//! Agents that are read a piece at a time, so that writing a large flock needs no full-sized copy of it.

use rayon::prelude::*;
use std::borrow::Cow;
use std::ops::Range;

use crate::program::Individual;

/// Fewer agents than this are made or ordered on one thread.
pub const WORTH_THREADS: usize = 20_000;
const PIECE: usize = 4096;

pub trait Listing: Sync {
    fn count(&self) -> usize;

    /// These rows of the agents in id order.
    fn piece(&self, rows: Range<usize>) -> Cow<'_, [Individual]>;

    /// Whether every number is known to be an f32.
    fn is_single_precision(&self) -> bool {
        false
    }
}

/// Cuts so many rows into pieces.
pub fn pieces(count: usize) -> impl ExactSizeIterator<Item = Range<usize>> {
    (0..count).step_by(PIECE).map(move |first| first..count.min(first + PIECE))
}

impl dyn Listing {
    /// What `read` makes of each piece.
    pub fn survey<T: Send>(&self, read: impl Fn(&[Individual]) -> T + Sync) -> Vec<T> {
        let (pieces, read) = (pieces(self.count()), |rows| read(&self.piece(rows)));
        match self.count() < WORTH_THREADS {
            true => pieces.map(read).collect(),
            false => Vec::from_iter(pieces).into_par_iter().map(read).collect(),
        }
    }
}

impl Listing for Vec<Individual> {
    fn count(&self) -> usize {
        self.len()
    }

    fn piece(&self, rows: Range<usize>) -> Cow<'_, [Individual]> {
        self[rows].into()
    }
}
