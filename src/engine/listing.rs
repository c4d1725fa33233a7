//! Agents that are read a piece at a time, so that writing a large flock needs no second copy of it.

use rayon::prelude::*;
use std::borrow::Cow;
use std::ops::Range;

use crate::program::Individual;

/// Fewer agents than this are made or ordered on one thread.
pub const WORTH_THREADS: usize = 20_000;
/// So many agents, and the text that is made of them, stay in a core's cache.
pub const PIECE: usize = 1024;

pub trait Listing: Sync {
    fn count(&self) -> usize;

    /// These rows of the agents in id order.
    fn piece(&self, rows: Range<usize>) -> Cow<'_, [Individual]>;

    /// Likewise in whichever order is fastest.
    fn unordered_piece(&self, rows: Range<usize>) -> Cow<'_, [Individual]> {
        self.piece(rows)
    }
}

/// Cuts rows into pieces.
pub fn pieces(rows: Range<usize>) -> impl IndexedParallelIterator<Item = Range<usize>> {
    rows.clone().into_par_iter().step_by(PIECE).map(move |first| first..rows.end.min(first + PIECE))
}

impl dyn Listing + '_ {
    /// What `read` makes of each piece of the agents, which are in no order. A single piece stays on this thread.
    pub fn survey<T: Send>(&self, read: impl Fn(&[Individual]) -> T + Sync) -> Vec<T> {
        let read = |rows| read(&self.unordered_piece(rows));
        if self.count() <= PIECE { vec![read(0..self.count())] } else { pieces(0..self.count()).map(read).collect() }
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

/// Agents that an engine stores in an order of its own.
pub struct Scattered<P, A> {
    /// Where the lowest id is, and then each higher one.
    places: Vec<u32>,
    peek: P,
    agent_at: A,
}

impl<P: Fn(usize) + Sync, A: Fn(usize) -> Individual + Sync> Scattered<P, A> {
    /// `peek` reads a little of each array at a place. That is done for a few at once, so that the waits for memory overlap.
    pub fn new(ids: &[u32], peek: P, agent_at: A) -> Self {
        Self { places: places_by_id(ids), peek, agent_at }
    }

    #[inline]
    fn agent(&self, row: usize) -> Individual {
        const AT_ONCE: usize = 64;
        if row.is_multiple_of(AT_ONCE) {
            self.places[row..].iter().take(AT_ONCE).for_each(|&place| (self.peek)(place as usize));
        }
        (self.agent_at)(self.places[row] as usize)
    }

    /// Each is made in its place, since they are too large to sort quickly.
    pub fn gathered(&self) -> Vec<Individual> {
        match self.places.len() < WORTH_THREADS {
            true => self.places.iter().map(|&place| (self.agent_at)(place as usize)).collect(),
            false => (0..self.places.len()).into_par_iter().map(|row| self.agent(row)).collect(),
        }
    }
}

impl<P: Fn(usize) + Sync, A: Fn(usize) -> Individual + Sync> Listing for Scattered<P, A> {
    fn count(&self) -> usize {
        self.places.len()
    }

    fn piece(&self, rows: Range<usize>) -> Cow<'_, [Individual]> {
        rows.map(|row| self.agent(row)).collect()
    }

    fn unordered_piece(&self, places: Range<usize>) -> Cow<'_, [Individual]> {
        places.map(&self.agent_at).collect()
    }
}

fn places_by_id(ids: &[u32]) -> Vec<u32> {
    const NOBODY: u32 = u32::MAX;
    let span = ids.iter().max().map_or(0, |&highest| highest as usize + 1);
    if span > 8 * ids.len() {
        let mut places = Vec::from_iter(0..ids.len() as u32);
        places.sort_unstable_by_key(|&place| ids[place as usize]);
        return places;
    }
    let mut places = vec![NOBODY; span];
    ids.iter().zip(0..).for_each(|(&id, place)| places[id as usize] = place);
    places.retain(|&place| place != NOBODY);
    places
}
