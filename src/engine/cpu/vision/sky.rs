//! The field where one species is all that is in view. Depth then decides nothing, and the field is the union of arcs.
//!
//! The walk is steered by bins of bearings, each of which is open until one body surely covers it whole. That takes a
//! few operations for each body. Exact arcs are worked out, and put in order, only in a face where some bin stays open.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, u32x8};
use std::ops::Range;
use std::sync::atomic::{Ordering, compiler_fence};

use super::bands::{STRIDE, Stack};
use super::march::Band;
use super::openings::{BINS, Openings, WORD, open_words, runs_of_ones};
use super::view::View;
use crate::engine::bearing::{FACE, SKY};
use crate::simd::{Floats, WIDEST, Words, splat};

const BIN: u32 = FACE / BINS;

/// A bit for each, face after face, and a spare word.
type Bins = [u64; 4 * WORD as usize + 1];

pub struct Sky {
    open: Bins,
    /// For each face, the entries that it has read.
    runs: [Vec<Range<u32>>; 4],
    openings: [Openings; 4],
    waiting: Waiting,
    slots: Vec<u32>,
    arcs: Vec<(u32, u32)>,
}

/// The bodies that are yet to be drawn. Every list has room for a vector more.
#[derive(Default)]
struct Waiting {
    count: usize,
    /// How far ahead of its face each is and how far to the left, and its face's first bin.
    places: Vec<[f32; 2]>,
    faces: Vec<u32>,
    /// The first bin that each covers, and how many.
    firsts: Vec<u32>,
    lengths: Vec<u32>,
}

impl Default for Sky {
    fn default() -> Self {
        let (runs, openings, waiting, slots, arcs) = Default::default();
        Self { open: [0; _], runs, openings, waiting, slots, arcs }
    }
}

/// The bins from `first` on that have a bit.
#[inline(always)]
fn close(open: &mut Bins, first: u32, bits: u64) {
    let word = usize::from((first / WORD) as u8);
    open[word] &= !(bits << (first % WORD));
    // Merged into one unaligned store, the two would stall the next body's load.
    compiler_fence(Ordering::SeqCst);
    open[word + 1] &= !(bits >> 1 >> (!first % WORD));
}

impl Waiting {
    /// Adds some runs of one image of a band, which hold `length` in all.
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, (band, eye): (&Band, [f32; 2]), runs: &[Range<u32>], length: usize) {
        if self.places.len() < self.count + length + WIDEST {
            let room = 2 * (self.count + length + WIDEST);
            [&mut self.faces, &mut self.firsts, &mut self.lengths].into_iter().for_each(|list| list.resize(room, 0));
            self.places.resize(room, [0.0; 2]);
        }
        let repeated = |[ahead, left]: [f32; 2]| [ahead, left, ahead, left, ahead, left, ahead, left];
        let (signs, eye) = (f32x8::load_array(simd, repeated(band.signs())), f32x8::load_array(simd, repeated(eye)));
        let (centres, places, mut count) = (&band.stack().centres[..], &mut self.places[..], self.count);
        for run in runs {
            let (mut from, end) = (run.start as usize, count + (run.end - run.start) as usize);
            loop {
                let (centres, places) = (&centres[from..from + STRIDE], &mut places[count..count + STRIDE]);
                for (centres, places) in centres.chunks_exact(4).zip(places.chunks_exact_mut(4)) {
                    let centres = f32x8::from_slice(simd, centres.as_flattened());
                    centres.mul_sub(signs, eye).store_slice(places.as_flattened_mut());
                }
                (from, count) = (from + STRIDE, count + STRIDE);
                if count >= end {
                    break;
                }
            }
            count = end;
        }
        self.count = count;
    }
}

impl Sky {
    /// Gives each bearing, rising, at which the species or the sky begins. Returns how many bodies it tested.
    #[inline(always)]
    pub fn look<S: Simd>(&mut self, simd: S, view: &View, mut mark: impl FnMut(u32, u32)) -> u32 {
        self.open.fill(u64::MAX);
        self.runs.iter_mut().for_each(Vec::clear);
        let (mut marches, mut going, mut tested) = (view.marches(), [true; 4], 0);
        while going != [false; 4] {
            // The faces go out together, which fills the vectors, and a stage at a time, so that none waits for its own.
            let mut bands = [const { None }; 4];
            for (face, march) in marches.iter_mut().enumerate() {
                let words = &self.open.as_chunks().0[face];
                let open_words = if going[face] { open_words(simd, words) } else { 0 };
                bands[face] = if open_words == 0 { None } else { march.next_band() };
                going[face] = bands[face].is_some();
                if let Some(band) = &bands[face] {
                    self.openings[face].find(words, open_words, band);
                }
            }
            for (openings, band) in self.openings.iter_mut().zip(&bands) {
                if let Some(band) = band {
                    openings.place_in(simd, band);
                }
            }
            for (face, band) in bands.iter().enumerate() {
                if let Some(band) = band {
                    self.list(simd, face, band);
                }
            }
            tested += self.waiting.count as u32;
            self.draw(simd, view);
        }
        for (face, march) in marches.iter().enumerate() {
            self.marks(simd, view, (face, march.stack), |within, layer| mark(face as u32 * FACE + within, layer));
        }
        tested
    }

    /// Adds to the waiting those of a band that lie in its face's openings.
    #[inline(always)]
    fn list<S: Simd>(&mut self, simd: S, face: usize, band: &Band) {
        let (openings, runs, waiting) = (&self.openings[face], &mut self.runs[face], &mut self.waiting);
        let (first_run, first_waiting) = (runs.len(), waiting.count);
        if openings.reach_edge {
            for span in openings.spans_apart() {
                for (run, eye) in band.runs(span).filter(|(run, _)| !run.is_empty()) {
                    waiting.add(simd, (band, eye), std::slice::from_ref(&run), run.len());
                    runs.push(run);
                }
            }
        } else {
            // With no branch that waits for a start, their loads overlap.
            let mut length = 0;
            runs.extend(openings.spans().map(|span| {
                let run = band.run(span);
                length += run.end - run.start;
                run
            }));
            waiting.add(simd, (band, band.eye()), &runs[first_run..], length as usize);
        }
        for from in (first_waiting..waiting.count).step_by(8) {
            u32x8::splat(simd, face as u32 * BINS).store_slice(&mut waiting.faces[from..from + 8]);
        }
    }

    /// Closes the bins that the waiting bodies cover, whichever way their exact arcs may round.
    #[inline(always)]
    fn draw<S: Simd>(&mut self, simd: S, view: &View) {
        let Waiting { count, places, faces, firsts, lengths } = &mut self.waiting;
        let count = std::mem::take(count);
        let (width, bins) = (Floats::<S>::LEN, (BINS / 2) as f32);
        let (radius, limit) = ((view.largest - 2.0 * view.slack()).max(0.0), 0.9999 * view.sure_range());
        for done in (0..count).step_by(width) {
            let (low, high) = places[done..done + width].as_flattened().split_at(width);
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
            let faces = Words::<S>::from_slice(simd, &faces[done..done + width]);
            (first.cast_unsigned().min(BINS - 1) + faces).store_slice(&mut firsts[done..done + width]);
            (end - first).max(0).cast_unsigned().store_slice(&mut lengths[done..done + width]);
        }
        for (&first, &length) in firsts[..count].iter().zip(&*lengths) {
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
    fn marks<S: Simd>(&mut self, simd: S, view: &View, (face, stack): (usize, &Stack), mut mark: impl FnMut(u32, u32)) {
        let words: [u64; WORD as usize] = self.open.as_chunks().0[face];
        if words == [0; _] {
            return mark(0, view.layer);
        }
        let closed = words.iter().zip(0..).flat_map(|(&open, word)| {
            runs_of_ones(!open).map(move |(first, end)| ((word * WORD + first) * BIN, (word * WORD + end) * BIN))
        });
        self.arcs.clear();
        self.arcs.extend(closed);
        self.slots.clear();
        self.slots.extend(self.runs[face].iter().flat_map(|run| &stack.slots[run.start as usize..run.end as usize]));
        for slots in self.slots.chunks(Floats::<S>::LEN) {
            let arcs = view.arcs(simd, |lane| slots.get(lane).map_or(usize::MAX, |&it| it as usize));
            let (begins, ends) = arcs.in_windows(Words::<S>::splat(simd, face as u32 * FACE), FACE);
            let shows = |&(begin, end): &(u32, u32)| {
                // Nearly all lie within two words, so most of the hidden ones are quickly told.
                let (first, last) = (begin / BIN, end.wrapping_sub(1) / BIN);
                let from_first = || words[(first / WORD) as usize] >> (first % WORD);
                begin < end && (first / WORD != last / WORD || from_first().trailing_zeros() <= last - first)
            };
            self.arcs.extend(begins.as_slice().iter().copied().zip(ends.as_slice().iter().copied()).filter(shows));
        }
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
