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
    /// Each one's first bin and the bin past its last. Once they are placed in a band, the same in its cells.
    firsts: [i32; MOST],
    pasts: [i32; MOST],
    count: usize,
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
        // Openings that are as close as this would list much the same cells.
        if band.is_within_thicknesses(24) {
            open_words = bridged(open_words, band.is_within_thicknesses(9));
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
        let vectors = self.firsts.as_chunks_mut().0.iter_mut().zip(self.pasts.as_chunks_mut().0);
        for (firsts, pasts) in vectors.take(self.count.div_ceil(8)) {
            let low = f32x8::float_from(i32x8::load_array(simd, *firsts)).mul_add(2.0 / BINS as f32, -1.0);
            let high = f32x8::float_from(i32x8::load_array(simd, *pasts)).mul_add(2.0 / BINS as f32, -1.0);
            let [first, past] = band.cells_between(low, high);
            first.store_slice(firsts);
            past.store_slice(pasts);
        }
    }

    /// Each one's first cell and the cell past its last, less those of the one before.
    #[inline(always)]
    pub fn cells(&self) -> impl Iterator<Item = (i32, i32)> {
        let (mut next, count) = (i32::MIN, self.count.min(MOST));
        let cells = self.firsts[..count].iter().zip(&self.pasts[..count]);
        cells.map(move |(&first, &past)| (first.max(std::mem::replace(&mut next, past)), past))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
