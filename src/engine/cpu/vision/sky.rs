//! The field where one species is all that is in view. Depth then decides nothing, and the field is the union of arcs.
//!
//! The walk is steered by bins of bearings, each of which is open until one body surely covers it whole. That takes a
//! few operations for each body. Exact arcs are worked out, and put in order, only in a face where some bin stays open.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, u32x4, u32x8};
use std::ops::Range;
use std::sync::atomic::{Ordering, compiler_fence};

use super::bands::STRIDE;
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
    /// The outlines so far, of which the first `drawn` no longer wait, and each face's stretches of them.
    listed: Vec<u32>,
    drawn: usize,
    stretches: [Vec<Range<usize>>; 4],
    openings: [Openings; 4],
    /// Those that wait to be drawn: how far ahead of its face each is and how far to the left, and its face's first bin.
    places: Vec<[f32; 2]>,
    faces: Vec<u32>,
    /// The first bin that each covers, and how many.
    firsts: Vec<u32>,
    lengths: Vec<u32>,
    arcs: Vec<(u32, u32)>,
}

impl Default for Sky {
    fn default() -> Self {
        let (listed, drawn, stretches, openings, places, faces, firsts, lengths, arcs) = Default::default();
        Self { open: [0; _], listed, drawn, stretches, openings, places, faces, firsts, lengths, arcs }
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

/// Where one image of a band's outlines is listed.
struct Lists<'a, S: Simd> {
    signs: f32x8<S>,
    eye: f32x8<S>,
    places: &'a mut [[f32; 2]],
    outlines: &'a mut [u32],
}

impl<'a, S: Simd> Lists<'a, S> {
    #[inline(always)]
    fn new(simd: S, signs: [f32; 2], eye: [f32; 2], places: &'a mut [[f32; 2]], outlines: &'a mut [u32]) -> Self {
        let repeated = |[ahead, left]: [f32; 2]| [ahead, left, ahead, left, ahead, left, ahead, left];
        let (signs, eye) = (f32x8::load_array(simd, repeated(signs)), f32x8::load_array(simd, repeated(eye)));
        // Drawing reads whole vectors, past the last that waits.
        let room = outlines.len().saturating_sub(WIDEST);
        Self { signs, eye, places: &mut places[..room], outlines: &mut outlines[..room] }
    }

    /// Adds a run after the first `count`, if there is room, and returns the new count.
    #[inline(always)]
    fn add(&mut self, centres: &[[f32; 2]], run: Range<u32>, mut count: usize) -> Option<usize> {
        let (simd, mut from, end) = (self.eye.simd, run.start, count + (run.end - run.start) as usize);
        loop {
            let centres = f32x8::from_slice(simd, centres[from as usize..from as usize + STRIDE].as_flattened());
            let places = self.places.get_mut(count..count + STRIDE)?;
            centres.mul_sub(self.signs, self.eye).store_slice(places.as_flattened_mut());
            (u32x4::load_array(simd, [0, 1, 2, 3]) + from).store_slice(&mut self.outlines[count..count + STRIDE]);
            (from, count) = (from + STRIDE as u32, count + STRIDE);
            if count >= end {
                return Some(end);
            }
        }
    }
}

impl Sky {
    /// Gives each bearing, rising, at which the species or the sky begins. Returns how many bodies it tested.
    #[inline(always)]
    pub fn look<S: Simd>(&mut self, simd: S, view: &View, mut mark: impl FnMut(u32, u32)) -> u32 {
        self.open.fill(u64::MAX);
        self.stretches.iter_mut().for_each(Vec::clear);
        self.drawn = 0;
        let (mut marches, mut going) = (view.marches(), [true; 4]);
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
            let mut count = 0;
            for (face, band) in bands.iter().enumerate() {
                if let Some(band) = band {
                    count = self.list(simd, view, (face, band), count);
                }
            }
            self.draw(simd, view, count);
            self.drawn += count;
        }
        for face in 0..4 {
            self.marks(simd, view, face, |within, layer| mark(face as u32 * FACE + within, layer));
        }
        self.drawn as u32
    }

    /// Adds to the `waiting` those of a band that lie in its face's openings, and returns how many now wait.
    #[inline(always)]
    fn list<S: Simd>(&mut self, simd: S, view: &View, (face, band): (usize, &Band), waiting: usize) -> usize {
        let (mut count, mut openings) = (waiting, self.openings[face].cells());
        let centres = &view.bands.centres[..];
        'openings: loop {
            let mut lists = Lists::new(simd, band.signs, band.eye(), &mut self.places, &mut self.listed[self.drawn..]);
            let awkward = loop {
                let Some((first, past)) = openings.next() else { break 'openings };
                let Some(run) = band.run(first, past) else { break (first, past) };
                let Some(more) = lists.add(centres, run, count) else { break (first, past) };
                count = more;
            };
            // It goes round the torus, or needs more room.
            for (run, eye) in band.runs(awkward.0, awkward.1) {
                let length = self.drawn + count + run.len() + 2 * WIDEST;
                if self.listed.len() < length {
                    for list in [&mut self.listed, &mut self.faces, &mut self.firsts, &mut self.lengths] {
                        list.resize(2 * length, 0);
                    }
                    self.places.resize(2 * length, [0.0; 2]);
                }
                let mut lists = Lists::new(simd, band.signs, eye, &mut self.places, &mut self.listed[self.drawn..]);
                count = lists.add(centres, run, count).expect("there is room");
            }
        }
        for from in (waiting..count).step_by(8) {
            u32x8::splat(simd, face as u32 * BINS).store_slice(&mut self.faces[from..from + 8]);
        }
        self.stretches[face].push(self.drawn + waiting..self.drawn + count);
        count
    }

    /// Closes the bins that the waiting bodies cover, whichever way their exact arcs may round.
    #[inline(always)]
    fn draw<S: Simd>(&mut self, simd: S, view: &View, count: usize) {
        let (width, bins) = (Floats::<S>::LEN, (BINS / 2) as f32);
        let (radius, limit) = ((view.largest - 2.0 * view.slack()).max(0.0), 0.9999 * view.sure_range());
        for done in (0..count).step_by(width) {
            let (low, high) = self.places[done..done + width].as_flattened().split_at(width);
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
        let words: [u64; WORD as usize] = self.open.as_chunks().0[face];
        if words == [0; _] {
            return mark(0, view.layer);
        }
        let closed = words.iter().zip(0..).flat_map(|(&open, word)| {
            runs_of_ones(!open).map(move |(first, end)| ((word * WORD + first) * BIN, (word * WORD + end) * BIN))
        });
        self.arcs.clear();
        self.arcs.extend(closed);
        self.firsts.clear();
        self.firsts.extend(self.stretches[face].iter().flat_map(|stretch| &self.listed[stretch.clone()]));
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
