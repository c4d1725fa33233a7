//! The stretches of one face's bins that are still open, and the cells that they cross in a band.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, i32x8, u64x4};

use super::march::Band;

pub const WORD: u32 = u64::BITS;
/// In each face.
pub const BINS: u32 = WORD * WORD;
/// A word has at most half as many runs of ones as it has bits.
const MOST: usize = WORD as usize / 2;

/// A bit for each of a face's bins.
type Words = [u64; WORD as usize];

#[derive(Default)]
pub struct Openings {
    /// Each one's first bin and the bin past its last. Once they are placed in a band, the same in the cells of a copy.
    firsts: [i32; MOST],
    pasts: [i32; MOST],
    copies: [i32; MOST],
    count: usize,
    /// See [`Band::reaches_edge`].
    pub reach_edge: bool,
}

/// Each one's first bit and its end.
#[inline(always)]
pub fn runs_of_ones(mut bits: u64) -> impl Iterator<Item = (u32, u32)> {
    std::iter::from_fn(move || {
        let (first, carried) = (bits.trailing_zeros(), bits.wrapping_add(bits & bits.wrapping_neg()));
        bits &= carried;
        (first < WORD).then_some((first, carried.trailing_zeros()))
    })
}

/// With every hole of one bit filled, or of up to three.
#[inline(always)]
fn bridged(bits: u64, is_wide: bool) -> u64 {
    let (within_two, within_three) = (bits >> 1 | bits >> 2, bits >> 1 | bits >> 2 | bits >> 3);
    let wide = bits << 1 & within_three | bits << 2 & within_two | bits << 3 & bits >> 1;
    bits | if is_wide { wide } else { bits << 1 & bits >> 1 }
}

/// A bit for each word that has an open bin.
#[inline(always)]
pub fn open_words<S: Simd>(simd: S, words: &Words) -> u64 {
    let mut closed = 0;
    for (index, words) in words.as_chunks().0.iter().enumerate() {
        closed |= u64x4::load_array_ref(simd, words).simd_eq(0).to_bitmask() << (4 * index);
    }
    !closed
}

impl Openings {
    #[inline(always)]
    pub fn find(&mut self, words: &Words, mut open_words: u64, band: &Band) {
        // In words. Holes that are as narrow as this are read anyway.
        let blur = band.blur() * (WORD / 2) as f32;
        if blur > 6.0 {
            open_words = u64::MAX << open_words.trailing_zeros() & u64::MAX >> open_words.leading_zeros();
        } else if blur > 1.0 {
            open_words = bridged(open_words, blur > 2.5);
        }
        let mut count = 0;
        for (first, end) in runs_of_ones(open_words) {
            self.firsts[count % MOST] = (first * WORD + words[(first % WORD) as usize].trailing_zeros()) as i32;
            self.pasts[count % MOST] = (end * WORD - words[((end - 1) % WORD) as usize].leading_zeros()) as i32;
            count += 1;
        }
        self.count = count;
    }

    #[inline(always)]
    pub fn place_in<S: Simd>(&mut self, simd: S, band: &Band) {
        self.reach_edge = false;
        for done in (0..self.count.min(MOST)).step_by(8) {
            let [copies, firsts, pasts] =
                [&mut self.copies, &mut self.firsts, &mut self.pasts].map(|all| &mut all[done..done + 8]);
            // The lanes past the last look straight ahead.
            let is_used = i32x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]).simd_lt((self.count - done) as i32);
            let low = f32x8::float_from(i32x8::from_slice(simd, firsts)).mul_add(2.0 / BINS as f32, -1.0);
            let high = f32x8::float_from(i32x8::from_slice(simd, pasts)).mul_add(2.0 / BINS as f32, -1.0);
            let zero = f32x8::splat(simd, 0.0);
            let spans = band.cells_between(is_used.select(low, zero), is_used.select(high, zero));
            self.reach_edge |= band.reaches_edge(spans);
            spans[0].store_slice(copies);
            spans[1].store_slice(firsts);
            spans[2].store_slice(pasts);
        }
    }

    /// Each one's part of [`Spans`](super::march::Spans).
    #[inline(always)]
    pub fn spans(&self) -> impl ExactSizeIterator<Item = [i32; 3]> {
        (0..self.count.min(MOST)).map(|index| [self.copies[index], self.firsts[index], self.pasts[index]])
    }

    /// The same, each less what it shares with the one before.
    #[inline(always)]
    pub fn spans_apart(&self) -> impl Iterator<Item = [i32; 3]> {
        let mut before = [-1; 3];
        self.spans().map(move |span @ [copy, first, past]| match std::mem::replace(&mut before, span) {
            [same, from, to] if same == copy && (from..=to).contains(&first) => [copy, to.min(past), past],
            [same, from, to] if same == copy && (from..=to).contains(&past) => [copy, first, from.max(first)],
            _ => span,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_that_overlap_give_each_cell_of_a_copy_once() {
        let apart = |spans: &[[i32; 3]]| {
            let mut openings = Openings { count: spans.len(), ..Openings::default() };
            for (index, &span) in spans.iter().enumerate() {
                [openings.copies[index], openings.firsts[index], openings.pasts[index]] = span;
            }
            Vec::from_iter(openings.spans_apart().flat_map(|[_, first, past]| first..past))
        };
        assert_eq!(apart(&[[0, 0, 1], [0, 0, 1], [0, 0, 3], [0, 2, 4], [9, 3, 5]]), [0, 1, 2, 3, 3, 4]);
        assert_eq!(apart(&[[0, 4, 5], [0, 3, 5], [0, 1, 4], [0, 1, 2]]), [4, 3, 1, 2]);
    }

    #[test]
    fn a_hole_is_bridged_whole_or_not_at_all() {
        for (is_wide, widest) in [(false, 1), (true, 3)] {
            for hole in 1..10 {
                let (bits, filled) = ((1 | 2 << hole) << 5, ((4 << hole) - 1) << 5);
                assert_eq!(bridged(bits, is_wide), if hole <= widest { filled } else { bits }, "{hole}");
            }
        }
    }
}
