//! A fast engine's agents, put in id order as rows of 32-bit words. A row is about a third of an [`Individual`].

use rayon::prelude::*;
use smallvec::{SmallVec, smallvec};
use std::borrow::Cow;
use std::hint::black_box;
use std::ops::Range;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::listing::{Listing, WORTH_THREADS};
use super::row_of_id::RowOfId;
use crate::program::{Columns, Individual};
use crate::space::Dimensions;

pub struct Compact {
    dimensions: Dimensions,
    /// The words of a row: the id, the species, and then [`Individual::values`].
    width: usize,
    words: Vec<AtomicU32>,
}

/// What is still to be written of a row's values.
pub struct Row<'a>(std::slice::Iter<'a, AtomicU32>);

impl Row<'_> {
    #[inline(always)]
    pub fn put(&mut self, values: impl IntoIterator<Item = f32>) {
        values.into_iter().zip(&mut self.0).for_each(|(value, word)| word.store(value.to_bits(), Relaxed));
    }
}

impl Compact {
    /// No two ids are the same. `fill` puts all the values of the agent at a place in `ids`, and returns its species.
    ///
    /// The engine's arrays are read straight through and the rows written here and there. That misses the cache once for
    /// each agent, where the other way round would miss it in every array.
    pub fn new(columns: &Columns, ids: &[u32], fill: impl Fn(usize, Row) -> usize + Sync) -> Self {
        const AT_ONCE: usize = 128;
        let (dimensions, is_large) = (columns.dimensions(), ids.len() >= WORTH_THREADS);
        let (width, rows) = (3 + 2 * dimensions.count() + columns.traits().len(), RowOfId::among(ids.iter().copied()));
        let words: Vec<AtomicU32> = match is_large {
            true => (0..width * ids.len()).into_par_iter().map(|_| AtomicU32::new(0)).collect(),
            false => (0..width * ids.len()).map(|_| AtomicU32::new(0)).collect(),
        };
        let put = |(batch, ids): (usize, &[u32])| {
            let rows: SmallVec<[_; AT_ONCE]> = ids.iter().map(|&id| &words[rows.of(id) * width..][..width]).collect();
            // This brings the rows into the cache side by side. Writing alone would wait for each in turn.
            black_box(rows.iter().fold(0, |bits, row| bits ^ row[0].load(Relaxed) ^ row[width - 1].load(Relaxed)));
            for ((row, &id), place) in rows.iter().zip(ids).zip(batch * AT_ONCE..) {
                row[0].store(id, Relaxed);
                row[1].store(fill(place, Row(row[2..].iter())) as u32, Relaxed);
            }
        };
        match is_large {
            true => ids.par_chunks(AT_ONCE).enumerate().for_each(put),
            false => ids.chunks(AT_ONCE).enumerate().for_each(put),
        }
        Self { dimensions, width, words }
    }

    /// [`Individual::from_values`] gives the same, but slows a run that is read at every step by a twentieth.
    #[inline(always)]
    fn agent(&self, row: usize) -> Individual {
        let (row, axes) = (&self.words[row * self.width..][..self.width], self.dimensions.count());
        let value = |word: &AtomicU32| f64::from(f32::from_bits(word.load(Relaxed)));
        Individual {
            id: row[0].load(Relaxed),
            species: row[1].load(Relaxed),
            position: self.dimensions.vector(|axis| value(&row[2 + axis])),
            heading: self.dimensions.vector(|axis| value(&row[2 + axes + axis])),
            speed: value(&row[2 + 2 * axes]),
            traits: match &row[3 + 2 * axes..] {
                [age] => smallvec![value(age)],
                traits => traits.iter().map(value).collect(),
            },
        }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::tests::world;

    #[test]
    fn agents_come_out_in_id_order_however_many_and_far_apart() {
        let (arena, _) = world("world = { boundary = 'torus', size = [9, 9] }\n[species.a]\ncount = 1");
        for count in [0, 1, 300, WORTH_THREADS as u32 + 77] {
            for gap in [1, 3, 1000] {
                let ids = Vec::from_iter((0..count).map(|index| index * 7919 % count * gap));
                let compact = Compact::new(arena.columns(), &ids, |place, mut row| {
                    row.put((0..6).map(|value| (ids[place] / gap + value) as f32));
                    ids[place] as usize % 2
                });
                let agent = |index: u32| {
                    Individual::from_values(
                        Dimensions::Two,
                        index * gap,
                        index * gap % 2,
                        (index..index + 6).map(f64::from),
                    )
                };
                assert_eq!(compact.expanded(), Vec::from_iter((0..count).map(agent)), "{count} {gap}");
            }
        }
    }
}
