//! The field where one species is all that is in view. Depth then decides nothing, and the field is the union of arcs.
//!
//! The walk is steered by bins of bearings, each of which is open until one body surely covers it whole. That takes a
//! few operations for each body. Exact arcs are worked out, and put in order, only in a face where some bin stays open.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, u32x4, u64x4};
use std::ops::Range;

use super::bands::STRIDE;
use super::march::March;
use super::view::View;
use crate::engine::bearing::{FACE, SKY};
use crate::simd::{Floats, WIDEST, Words, splat};

const WORD: u32 = u64::BITS;
/// In each face.
const BINS: u32 = WORD * WORD;
const BIN: u32 = FACE / BINS;

/// A bit for each, face after face, and a spare word.
type Bins = [u64; 4 * WORD as usize + 1];

pub struct Sky {
    open: Bins,
    /// Each face's runs of outlines, so far.
    runs: [Vec<Range<u32>>; 4],
    /// Those that wait to be drawn: how far ahead of its face each is and how far to the left, and its face's first bin.
    places: Vec<f32>,
    faces: Vec<u32>,
    /// The first bin that each covers, and how many.
    firsts: Vec<u32>,
    lengths: Vec<u32>,
    arcs: Vec<(u32, u32)>,
}

impl Default for Sky {
    fn default() -> Self {
        let (runs, places, faces, firsts, lengths, arcs) = Default::default();
        Self { open: [0; _], runs, places, faces, firsts, lengths, arcs }
    }
}

/// Each one's first bit and its end.
#[inline(always)]
fn runs_of_ones(mut bits: u64) -> impl Iterator<Item = (u32, u32)> {
    std::iter::from_fn(move || {
        let (first, carried) = (bits.trailing_zeros(), bits.wrapping_add(bits & bits.wrapping_neg()));
        bits &= carried;
        (first < WORD).then_some((first, carried.trailing_zeros()))
    })
}

/// With every hole of one bit filled, or of up to three.
#[inline(always)]
fn bridged(bits: u64, is_wide: bool) -> u64 {
    let (above, below) = (bits << 1 | bits << 2 | bits << 3, bits >> 1 | bits >> 2 | bits >> 3);
    bits | if is_wide { above & below } else { bits << 1 & bits >> 1 }
}

/// The bins from `first` on that have a bit.
#[inline(always)]
fn close(open: &mut Bins, first: u32, bits: u64) {
    let word = usize::from((first / WORD) as u8);
    open[word] &= !(bits << (first % WORD));
    open[word + 1] &= !(bits >> 1 >> (!first % WORD));
}

impl Sky {
    /// Gives each bearing, rising, at which the species or the sky begins. Returns how many bodies it tested.
    #[inline(always)]
    pub fn look<S: Simd>(&mut self, simd: S, view: &View, mut mark: impl FnMut(u32, u32)) -> u32 {
        self.open.fill(u64::MAX);
        self.runs.iter_mut().for_each(Vec::clear);
        let (mut marches, mut examined) = (view.marches().map(Some), 0);
        while marches.iter().any(Option::is_some) {
            // The faces go out together, which fills the vectors.
            let mut count = 0;
            for (face, going) in marches.iter_mut().enumerate() {
                let Some(march) = going else { continue };
                match self.list(simd, view, (face, march), count) {
                    Some(more) => count = more,
                    None => *going = None,
                }
            }
            self.draw(simd, view, count);
            examined += count as u32;
        }
        for face in 0..4 {
            self.marks(simd, view, face, |within, layer| mark(face as u32 * FACE + within, layer));
        }
        examined
    }

    fn words_of(&self, face: usize) -> &[u64; WORD as usize] {
        &self.open.as_chunks().0[face]
    }

    /// A bit for each word of a face that has an open bin.
    #[inline(always)]
    fn open_words<S: Simd>(&self, simd: S, face: usize) -> u64 {
        let mut closed = 0;
        for (index, words) in self.words_of(face).as_chunks().0.iter().enumerate() {
            closed |= u64x4::load_array_ref(simd, words).simd_eq(0).to_bitmask() << (4 * index);
        }
        !closed
    }

    /// Adds to the `count` that wait those of a face's next band that lie in its openings. `None` if it is done.
    #[inline(always)]
    fn list<S: Simd>(
        &mut self,
        simd: S,
        view: &View,
        (face, march): (usize, &mut March),
        mut count: usize,
    ) -> Option<usize> {
        let open_words = Some(self.open_words(simd, face)).filter(|&words| words != 0)?;
        let band = march.next_band()?;
        // Openings that are as close as this would list much the same cells.
        let open_words = if band.is_within_thicknesses(24) {
            bridged(open_words, band.is_within_thicknesses(9))
        } else {
            open_words
        };
        let repeated = |[ahead, left]: [f32; 2]| [ahead, left, ahead, left, ahead, left, ahead, left];
        let (signs, mut next) = (f32x8::load_array(simd, repeated(band.signs)), i32::MIN);
        for (first, end) in runs_of_ones(open_words) {
            let words = self.words_of(face);
            let (before, after) =
                (words[(first % WORD) as usize].trailing_zeros(), words[((end - 1) % WORD) as usize].leading_zeros());
            band.each_run(
                [(first * WORD + before) * BIN, (end * WORD - after) * BIN],
                &mut next,
                #[inline(always)]
                |run, eye| {
                    let (eye, end) = (f32x8::load_array(simd, repeated(eye)), count + (run.end - run.start) as usize);
                    if self.faces.len() < end + WIDEST {
                        self.grow(2 * (end + WIDEST));
                    }
                    let mut from = run.start as usize;
                    loop {
                        let centres = f32x8::from_slice(simd, view.bands.centres[from..from + STRIDE].as_flattened());
                        centres.mul_sub(signs, eye).store_slice(&mut self.places[2 * count..2 * (count + STRIDE)]);
                        u32x4::splat(simd, face as u32 * BINS).store_slice(&mut self.faces[count..count + STRIDE]);
                        (from, count) = (from + STRIDE, count + STRIDE);
                        if count >= end {
                            break;
                        }
                    }
                    count = end;
                    self.runs[face].push(run);
                },
            );
        }
        Some(count)
    }

    #[cold]
    fn grow(&mut self, length: usize) {
        for list in [&mut self.faces, &mut self.firsts, &mut self.lengths] {
            list.resize(length, 0);
        }
        self.places.resize(2 * length, 0.0);
    }

    /// Closes the bins that the waiting bodies cover, whichever way their exact arcs may round.
    #[inline(always)]
    fn draw<S: Simd>(&mut self, simd: S, view: &View, count: usize) {
        let (width, bins) = (Floats::<S>::LEN, (BINS / 2) as f32);
        let (radius, limit) = (view.largest - 2.0 * view.slack(), 0.9999 * view.sure_range());
        for done in (0..count).step_by(width) {
            let (low, high) = self.places[2 * done..2 * (done + width)].split_at(width);
            let (ahead, left) = Floats::<S>::from_slice(simd, low).deinterleave(Floats::<S>::from_slice(simd, high));
            // At a slope s, an arc reaches at least radius·√(1 + s²) / (ahead + radius·|s|) to either side.
            let slope = left / ahead;
            let half = (slope * slope).min(1.0).mul_add(0.41 * radius * bins, radius * bins)
                / slope.abs().mul_add(radius, ahead);
            let middle = slope.mul_add(bins, bins);
            let is_seen = ahead.simd_gt(1e-3 * view.largest + 4.0 * view.slack())
                & ahead.mul_add(ahead, left * left).simd_lt(limit * limit);
            let first = (middle - half + 1.02).max(0.0).min(2.0 * bins);
            let end = is_seen.select((middle + half - 0.02).min(2.0 * bins), splat(simd, 0.0)).max(0.0);
            let (first, end) = (S::i32s::truncate_from(first), S::i32s::truncate_from(end));
            let faces = Words::<S>::from_slice(simd, &self.faces[done..done + width]);
            (first.cast_unsigned().min(BINS - 1) + faces).store_slice(&mut self.firsts[done..done + width]);
            (end - first).max(0).cast_unsigned().store_slice(&mut self.lengths[done..done + width]);
        }
        for (&first, &length) in self.firsts[..count].iter().zip(&self.lengths) {
            let (mut first, mut length) = (first, length);
            while length >= WORD {
                close(&mut self.open, first, u64::MAX);
                (first, length) = (first + WORD, length - WORD);
            }
            close(&mut self.open, first, (1 << length) - 1);
        }
    }

    /// Of one face, with bearings counted from its first.
    #[inline(always)]
    fn marks<S: Simd>(&mut self, simd: S, view: &View, face: usize, mut mark: impl FnMut(u32, u32)) {
        let words = *self.words_of(face);
        if words == [0; _] {
            return mark(0, view.layer);
        }
        let closed = words.iter().zip(0..).flat_map(|(&open, word)| {
            runs_of_ones(!open).map(move |(first, end)| ((word * WORD + first) * BIN, (word * WORD + end) * BIN))
        });
        self.arcs.clear();
        self.arcs.extend(closed);
        self.firsts.clear();
        self.firsts.extend(self.runs[face].iter().cloned().flatten());
        for outlines in self.firsts.chunks(Floats::<S>::LEN) {
            let arcs = view.arcs(simd, |lane| outlines.get(lane).map_or(usize::MAX, |&it| it as usize));
            let (begins, ends) = arcs.in_windows(Words::<S>::splat(simd, face as u32 * FACE), FACE);
            let shows = |&(begin, end): &(u32, u32)| {
                // Nearly all lie within two words, so most of the hidden ones are quickly told.
                let (first, last) = (begin / BIN, end.wrapping_sub(1) / BIN);
                let from_first = || words[(first / WORD) as usize] >> (first % WORD);
                begin < end && (first / WORD != last / WORD || from_first().trailing_zeros() <= last - first)
            };
            self.arcs.extend(begins.as_slice().iter().copied().zip(ends.as_slice().iter().copied()).filter(shows));
        }
        self.firsts.resize(self.faces.len(), 0);
        self.arcs.sort_unstable_by_key(|&(begin, _)| begin);
        let mut covered = 0;
        for &(begin, end) in &self.arcs {
            if begin > covered {
                mark(covered, SKY);
            }
            if begin > covered || covered == 0 {
                mark(begin, view.layer);
            }
            covered = covered.max(end);
        }
        if covered < FACE {
            mark(covered, SKY);
        }
    }
}
