//! A fast engine's agents, put in id order as rows of 32-bit words. A row is about a third of an [`Individual`].

use rayon::prelude::*;
use std::borrow::Cow;
use std::hint::black_box;
use std::ops::Range;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::listing::{Listing, WORTH_THREADS};
use crate::program::{Columns, Individual};
use crate::space::Dimensions;

pub struct Compact {
    dimensions: Dimensions,
    /// The words of a row: the id, the species, and then [`Individual::values`].
    width: usize,
    words: Vec<AtomicU32>,
}

impl Compact {
    /// Agents are read in the order of `ids` and written to their rows. That waits for memory once for each, where reading
    /// them in id order would wait for each of an engine's arrays.
    pub fn new(columns: &Columns, ids: &[u32], agent_at: impl Fn(usize) -> Individual + Sync) -> Self {
        const AT_ONCE: usize = 128;
        let dimensions = columns.dimensions();
        let (width, rows) = (3 + 2 * dimensions.count() + columns.traits().len(), rows_of(ids));
        let words = (0..width * ids.len()).into_par_iter().with_min_len(width * WORTH_THREADS);
        let words: Vec<AtomicU32> = words.map(|_| AtomicU32::new(0)).collect();
        let put = |(batch, rows): (usize, &[u32])| {
            let rows = rows.iter().map(|&row| &words[row as usize * width..][..width]);
            // The waits of reads overlap, where those of writes would follow one another.
            black_box(rows.clone().fold(0, |bits, row| bits ^ row[0].load(Relaxed) ^ row[width - 1].load(Relaxed)));
            for (row, place) in rows.zip(batch * AT_ONCE..) {
                let (agent, mut row) = (agent_at(place), row.iter());
                let put = |word: u32| row.next().into_iter().for_each(|stored| stored.store(word, Relaxed));
                let values = agent.values(dimensions).map(|value| (value as f32).to_bits());
                [agent.id, agent.species].into_iter().chain(values).for_each(put);
            }
        };
        match ids.len() < WORTH_THREADS {
            true => rows.chunks(AT_ONCE).enumerate().for_each(put),
            false => rows.par_chunks(AT_ONCE).enumerate().for_each(put),
        }
        Self { dimensions, width, words }
    }

    #[inline]
    fn agent(&self, row: usize) -> Individual {
        let row = &self.words[row * self.width..][..self.width];
        let values = row[2..].iter().map(|word| f32::from_bits(word.load(Relaxed)).into());
        Individual::from_values(self.dimensions, row[0].load(Relaxed), row[1].load(Relaxed), values)
    }

    pub fn expanded(&self) -> Vec<Individual> {
        match self.count() < WORTH_THREADS {
            true => self.piece(0..self.count()).into_owned(),
            false => (0..self.count()).into_par_iter().map(|row| self.agent(row)).collect(),
        }
    }
}

impl Listing for Compact {
    fn count(&self) -> usize {
        self.words.len() / self.width
    }

    fn piece(&self, rows: Range<usize>) -> Cow<'_, [Individual]> {
        rows.map(|row| self.agent(row)).collect()
    }

    fn is_single_precision(&self) -> bool {
        true
    }
}

/// How many of the ids are lower than each.
fn rows_of(ids: &[u32]) -> Cow<'_, [u32]> {
    let span = ids.iter().max().map_or(0, |&highest| highest as usize + 1);
    if span == ids.len() {
        return ids.into();
    }
    if span > 8 * ids.len() {
        let mut sorted = ids.to_vec();
        sorted.sort_unstable();
        return ids.iter().map(|&id| sorted.partition_point(|&other| other < id) as u32).collect();
    }
    let (mut rows, mut next) = (vec![0; span], 0);
    ids.iter().for_each(|&id| rows[id as usize] = 1);
    rows.iter_mut().for_each(|row| (*row, next) = (next, next + *row));
    ids.iter().map(|&id| rows[id as usize]).collect()
}
