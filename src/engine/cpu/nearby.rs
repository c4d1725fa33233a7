//! Sifts a search's strips down to the bodies within reach of the lanes' box. That takes a vector of candidates at a
//! time, where every later loop takes one.

use fearless_simd::prelude::*;
use std::mem::take;
use std::ops::Range;

use super::block::Block;
use super::layer::Layer;
use super::rows;
use super::select::{Filter, Other};
use crate::engine::grid::{Area, Strip};
use crate::program::numbers::FAR;
use crate::simd::{Floats, Mask, WIDEST, Words, full_words, splat};
use crate::space::Vector32;
use crate::space::lanes::{Folding, Vectors, each_axis};

/// A list that grows by part of a vector at a time.
#[derive(Default)]
pub struct SlotList {
    room: Vec<u32>,
    pub len: usize,
}

/// Slots of one layer.
#[derive(Clone, Copy)]
pub struct Nearby<'a, const D: usize> {
    pub layer: &'a Layer<'a, D>,
    pub slots: &'a [u32],
    /// Whether each pair finds its own nearest image.
    pub folds: bool,
    /// Whether the layer is the block's own species.
    pub is_own: bool,
}

impl SlotList {
    #[inline(always)]
    pub fn slots(&self) -> &[u32] {
        &self.room[..self.len]
    }

    /// A list that is used for nothing else can be all the slots of a layer.
    #[inline(always)]
    pub fn up_to(&mut self, count: usize) -> &[u32] {
        if self.room.len() < count {
            self.room = (0..count as u32).collect();
        }
        &self.room[..count]
    }

    #[inline(always)]
    pub fn extend(&mut self, slots: Range<u32>) {
        self.spare(slots.len()).iter_mut().zip(slots.clone()).for_each(|(place, slot)| *place = slot);
        self.len += slots.len();
    }

    /// The unused part, with room for this many and a vector more.
    #[inline(always)]
    pub fn spare(&mut self, count: usize) -> &mut [u32] {
        if self.room.len() < self.len + count + WIDEST {
            self.room.resize(2 * (self.len + count + WIDEST), 0);
        }
        &mut self.room[self.len..]
    }
}

/// A vector's worth of slots, with a bit for each that is in a strip, or that goes to each list.
#[derive(Clone, Copy, Default)]
struct Piece {
    first: u32,
    outer: u16,
    inner: u16,
}

/// For each pattern of eight bits, the places of its ones.
static PLACES: [[u32; 8]; 256] = {
    let (mut all, mut index) = ([[0; 8]; 256], 0usize);
    while index < 256 * 8 {
        let (bits, place) = (index / 8, index % 8);
        all[bits][(bits & ((1 << place) - 1)).count_ones() as usize] = place as u32;
        index += 1;
    }
    all
};

/// Writes the slots that have a bit, and returns how many.
#[inline(always)]
fn write_picked<S: Simd>(simd: S, first: u32, bits: u16, room: &mut [u32]) -> usize {
    if const { Floats::<S>::LEN == WIDEST } {
        let slots = Words::<S>::from_fn(simd, |lane| lane as u32) + first;
        slots.compress(Mask::<S>::from_bitmask(simd, bits.into())).store_slice(&mut room[..WIDEST]);
    } else {
        let places = Words::<S>::from_slice(simd, &PLACES[usize::from(bits as u8)][..Floats::<S>::LEN]);
        (places + first).store_slice(&mut room[..Floats::<S>::LEN]);
    }
    bits.count_ones() as usize
}

/// Its three stages are loops of their own, since each is a long chain that the next would wait for.
#[derive(Default)]
pub struct Sieve {
    pieces: Vec<Piece>,
    /// How many of them wait.
    count: usize,
    has_shift: bool,
}

impl Sieve {
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, strip: Strip) {
        /// So many are written whether or not a strip has them, which spares a branch on its length.
        const AT_ONCE: usize = 4;
        let (width, mut first) = (Floats::<S>::LEN as u32, strip.first);
        let (end, whole) = (self.count + (strip.end - first).div_ceil(width) as usize, u16::MAX >> (u16::BITS - width));
        if self.pieces.len() < end + AT_ONCE {
            self.pieces.resize(2 * end + AT_ONCE, Piece::default());
        }
        while self.count < end {
            for piece in &mut self.pieces[self.count..self.count + AT_ONCE] {
                (*piece, first) = (Piece { first, outer: whole, inner: 0 }, first + width);
            }
            self.count += AT_ONCE;
        }
        if strip.first < strip.end {
            self.pieces[end - 1].outer = whole >> (strip.first.wrapping_sub(strip.end) % width);
        }
        self.count = end;
        self.has_shift |= strip.shift != Vector32::ZERO;
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Moves to `list` those that wait and touch the area, but to any `inner` list those within its radius of the box.
    /// It takes, and gives for those that are left, whether each pair must find its nearest image.
    #[inline(always)]
    pub fn sift<S: Simd, const D: usize>(
        &mut self,
        simd: S,
        (layer, area, folds): (&Layer<D>, &Area, bool),
        list: &mut SlotList,
        inner: Option<(f32, &mut SlotList)>,
    ) -> bool {
        let (pieces, inner_radius) =
            (&mut self.pieces[..take(&mut self.count)], inner.as_ref().map(|(radius, _)| *radius));
        let folds = match take(&mut self.has_shift) || folds {
            true => test::<S, D, true>(simd, layer, area, inner_radius, pieces),
            false => test::<S, D, false>(simd, layer, area, inner_radius, pieces),
        };
        let (room, mut count) = (list.spare(pieces.len() * Floats::<S>::LEN), 0);
        if let Some((_, inner)) = inner {
            let (inner_room, mut inner_count) = (inner.spare(pieces.len() * Floats::<S>::LEN), 0);
            for piece in pieces {
                count += write_picked(simd, piece.first, piece.outer, &mut room[count..]);
                inner_count += write_picked(simd, piece.first, piece.inner, &mut inner_room[inner_count..]);
            }
            inner.len += inner_count;
        } else {
            for piece in pieces {
                count += write_picked(simd, piece.first, piece.outer, &mut room[count..]);
            }
        }
        list.len += count;
        folds
    }
}

/// Clears the bits of those that are out of reach, and moves those within `inner_radius`. Returns whether any pair with
/// the rest must find its nearest image.
#[inline(always)]
fn test<S: Simd, const D: usize, const WRAPS: bool>(
    simd: S,
    layer: &Layer<D>,
    area: &Area,
    inner_radius: Option<f32>,
    pieces: &mut [Piece],
) -> bool {
    let (bodies, period, width) = (layer.bodies, layer.grid.period, Floats::<S>::LEN);
    let reach = (area.radius.min(FAR) + layer.surface.unwrap_or(0.0)) * 1.00001;
    let inner_squared = inner_radius.map_or(-1.0, |radius| (radius * 1.00001).powi(2));
    let [low, high] = [Vectors::<S, D>::splat(simd, area.low), Vectors::splat(simd, area.high)];
    // Going round the torus rounds.
    let half = (area.high - area.low) * 0.5 + (area.low.abs() + area.high.abs() + period) * 1e-6;
    // Farther than this from the box's middle, a body may be nearer to some lane the other way round.
    let direct = Vectors::<S, D>::splat(simd, (period * 0.5).max(period - reach) - half);
    let mut folds = 0;
    for piece in pieces {
        let first = piece.first as usize;
        let [position, _] = match bodies.get(first..first + width) {
            Some(bodies) => rows::load::<S, D>(simd, bodies),
            None => {
                std::hint::cold_path();
                rows::from_fn(simd, |lane| bodies.get(first + lane))
            }
        };
        let straight = (position - (low + high) * 0.5).abs();
        let gap = Vectors::<S, D>(each_axis!(|axis| match WRAPS {
            true => (straight[axis].min(-straight[axis] + period[axis]) - half[axis]).max(0.0),
            false => position[axis] - position[axis].max(low[axis]).min(high[axis]),
        }));
        let gap_squared = gap.dot(gap);
        let near = piece.outer & gap_squared.simd_le(reach * reach).to_bitmask() as u16;
        piece.inner = near & gap_squared.simd_le(inner_squared).to_bitmask() as u16;
        piece.outer = near ^ piece.inner;
        if WRAPS {
            folds |= near & (straight - direct).max_element().simd_ge(0.0).to_bitmask() as u16;
        }
    }
    folds != 0
}

/// Each lane's own slot, if the layer is its species.
#[inline(always)]
pub fn own_slots<S: Simd, const D: usize>(me: &Block<S, D>, is_own: bool) -> Words<S> {
    Words::<S>::from_fn(me.simd, |lane| lane as u32) + if is_own { me.first_slot as u32 } else { 1 << 31 }
}

impl<const D: usize> Nearby<'_, D> {
    /// Writes the slots of those that are within some lane's range, and returns how many.
    #[inline(always)]
    pub fn in_range<S: Simd>(&self, me: &Block<S, D>, range: Floats<S>, room: &mut [u32]) -> usize {
        let (simd, position, bodies, mut count) = (me.simd, me.position, self.layer.bodies, 0);
        let own_slots = own_slots(me, self.is_own);
        // Each lane gathers a bit for each, so that they are compared across the lanes only once for many.
        macro_rules! list {
            (|$slot:ident| $r_squared:expr) => {
                for slots in self.slots.chunks(u32::BITS as usize) {
                    let mut bits = Words::<S>::splat(simd, 0);
                    for &$slot in slots.iter().rev() {
                        bits = bits + bits - full_words::<S>($r_squared.simd_le(range) & own_slots.simd_ne($slot));
                    }
                    let mut bits = bits.as_slice().iter().fold(0, |all, lane| all | lane);
                    while bits != 0 {
                        room[count] = slots[bits.trailing_zeros() as usize];
                        (count, bits) = (count + 1, bits & (bits - 1));
                    }
                }
            };
        }
        if self.layer.surface.is_some() {
            list!(|slot| self.layer.seen_from(position, slot as usize, self.folds).r_squared);
        } else if self.folds {
            let folding = Folding::new(simd, self.layer.grid.period);
            list!(|slot| Other::at(folding.fold(Vectors::splat(simd, bodies[slot as usize].position()) - position))
                .r_squared);
        } else {
            list!(|slot| Other::at(Vectors::splat(simd, bodies[slot as usize].position()) - position).r_squared);
        }
        count
    }

    /// Visits each one's place in the list, how it lies, and the lanes that select it.
    #[inline(always)]
    pub fn each<S: Simd>(
        &self,
        me: &Block<S, D>,
        filter: &Filter<S>,
        mut visit: impl FnMut(usize, Other<S, D>, Mask<S>),
    ) {
        let (simd, position, own_slots) = (me.simd, me.position, own_slots(me, self.is_own));
        let (bodies, range) = (self.layer.bodies, filter.range);
        if filter.is_round() && !self.folds && self.layer.surface.is_none() {
            for (index, &slot) in self.slots.iter().enumerate() {
                let other = Other::at(Vectors::splat(simd, bodies[slot as usize].position()) - position);
                visit(index, other, other.r_squared.simd_le(range) & own_slots.simd_ne(slot));
            }
            return;
        }
        if filter.beyond.is_none() && filter.edge.is_none() && self.layer.surface.is_none() {
            let folding = Folding::new(simd, self.layer.grid.period);
            let sector = Filter { cone: Some(filter.cone.unwrap_or(splat(simd, -2.0))), ..*filter };
            for (index, &slot) in self.slots.iter().enumerate() {
                let other = Other::at(folding.fold(Vectors::splat(simd, bodies[slot as usize].position()) - position));
                visit(index, other, sector.in_sector(me.heading, &other) & own_slots.simd_ne(slot));
            }
            return;
        }
        for (index, &slot) in self.slots.iter().enumerate() {
            let other = self.layer.seen_from(position, slot as usize, self.folds);
            visit(index, other, filter.passes(me.heading, &other) & own_slots.simd_ne(slot));
        }
    }
}
