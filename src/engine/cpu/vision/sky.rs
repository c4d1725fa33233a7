//! A face's field where one layer is in view. Depth then decides nothing, and the field is the union of the arcs.
//!
//! The walk is steered by bins of bearings, each of which is open until one body covers it whole. So a body costs a few
//! operations on bits, and the arcs are put in order only where some bin stays open.

use super::field::{Drawn, Field};
use crate::engine::bearing::{FACE, SKY};

const WORDS: usize = u64::BITS as usize;
const BIN: u32 = FACE / (u64::BITS * u64::BITS);

pub struct Sky {
    /// A bit for each word that has an open bin. The other words are stale.
    open_words: u64,
    open_bins: [u64; WORDS],
    /// Every arc that was drawn: its first bearing and its end.
    arcs: Vec<(u32, u32)>,
    pub layer: u32,
}

impl Default for Sky {
    fn default() -> Self {
        Self { open_words: 0, open_bins: [0; WORDS], arcs: Vec::new(), layer: 0 }
    }
}

impl Sky {
    fn is_open(&self, bearing: u32) -> bool {
        let (word, bit) = (bearing / BIN / u64::BITS, bearing / BIN % u64::BITS);
        (self.open_words >> word) & (self.open_bins[word as usize] >> bit) & 1 == 1
    }

    /// The stretches of bins that are closed, as arcs.
    fn closed_arcs(&self) -> impl Iterator<Item = (u32, u32)> + use<> {
        let (open_words, open_bins) = (self.open_words, self.open_bins);
        (0..u64::BITS).flat_map(move |word| {
            let closed = if open_words >> word & 1 == 1 { !open_bins[word as usize] } else { u64::MAX };
            runs_of_ones(closed).map(move |(first, end)| ((word * u64::BITS + first) * BIN, (word * u64::BITS + end) * BIN))
        })
    }
}

/// Each one's first bit and its end.
#[inline(always)]
fn runs_of_ones(mut bits: u64) -> impl Iterator<Item = (u32, u32)> {
    std::iter::from_fn(move || {
        let (first, carried) = (bits.trailing_zeros(), bits.wrapping_add(bits & bits.wrapping_neg()));
        bits &= carried;
        (first < u64::BITS).then_some((first, carried.trailing_zeros()))
    })
}

impl Field for Sky {
    /// The width is that of a face.
    fn clear(&mut self, _: u32) {
        (self.open_words, self.open_bins) = (u64::MAX, [u64::MAX; WORDS]);
        self.arcs.clear();
    }

    #[inline(always)]
    fn width(&self) -> u32 {
        FACE
    }

    #[inline(always)]
    fn each_opening(&self, _: f32, mut visit: impl FnMut(u32, u32)) {
        for (first, end) in runs_of_ones(self.open_words) {
            let before = self.open_bins[first as usize % WORDS].trailing_zeros();
            let after = self.open_bins[(end as usize - 1) % WORDS].leading_zeros();
            visit((first * u64::BITS + before) * BIN, (end * u64::BITS - after) * BIN);
        }
    }

    #[inline(always)]
    fn cover(&mut self, begin: u32, end: u32, _: impl FnOnce() -> Drawn) {
        self.arcs.push((begin, end));
        let (first, end) = (begin.div_ceil(BIN), end / BIN);
        if first >= end {
            return;
        }
        let (first_word, last_word) = (first as usize / WORDS % WORDS, (end as usize - 1) / WORDS % WORDS);
        let (head, tail) = (u64::MAX << (first % u64::BITS), u64::MAX >> (end.wrapping_neg() % u64::BITS));
        let apart = u64::from(first_word != last_word).wrapping_neg();
        self.open_bins[first_word] &= !(head & (tail | apart));
        self.open_bins[last_word] &= !(tail & (head | apart));
        let is_closed = |word: usize| u64::from(self.open_bins[word] == 0) << word;
        let between = (!1 << first_word) & ((1 << last_word) - 1);
        self.open_words &= !(between | is_closed(first_word) | is_closed(last_word));
    }

    fn marks(&mut self, mut mark: impl FnMut(u32, u32)) {
        if self.open_words == 0 {
            return mark(0, self.layer);
        }
        // An arc has closed all of its bins but those at its ends.
        let mut arcs = std::mem::take(&mut self.arcs);
        arcs.retain(|&(begin, end)| self.is_open(begin) || self.is_open(end - 1));
        arcs.extend(self.closed_arcs());
        arcs.sort_unstable_by_key(|&(begin, _)| begin);
        let mut covered = 0;
        for &(begin, end) in &arcs {
            if begin > covered {
                mark(covered, SKY);
            }
            if begin > covered || covered == 0 {
                mark(begin, self.layer);
            }
            covered = covered.max(end);
        }
        if covered < FACE {
            mark(covered, SKY);
        }
        self.arcs = arcs;
    }
}
