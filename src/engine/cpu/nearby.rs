//! Sifts a search's strips down to the bodies within reach of the lanes' box. That takes a vector of candidates at a
//! time, where every later loop takes one.

use fearless_simd::prelude::*;

use super::block::Block;
use super::layer::Layer;
use super::rows;
use super::select::{Candidates, Filter, Other};
use crate::engine::grid::Area;
use crate::program::numbers::FAR;
use crate::simd::{Floats, Mask, WIDEST, Words};
use crate::space::Vector32;
use crate::space::lanes::{Vectors, each_axis};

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

    /// The unused part, with room for this many and a vector more.
    #[inline(always)]
    pub fn spare(&mut self, count: usize) -> &mut [u32] {
        if self.room.len() < self.len + count + WIDEST {
            self.room.resize(2 * (self.len + count + WIDEST), 0);
        }
        &mut self.room[self.len..]
    }
}

/// Returns how many it wrote.
#[inline(always)]
fn write_picked<S: Simd>(slots: Words<S>, mask: Mask<S>, room: &mut [u32]) -> usize {
    slots.compress(mask).store_slice(&mut room[..Floats::<S>::LEN]);
    mask.to_bitmask().count_ones() as usize
}

impl<const D: usize> Candidates<'_, D> {
    /// Appends to `list` those that touch the area, but to any `inner` list those within its radius of the box.
    /// Returns whether any pair with them must find its nearest image.
    #[inline(always)]
    pub fn sift<S: Simd>(&self, simd: S, area: &Area, list: &mut SlotList, inner: Option<(f32, &mut SlotList)>) -> bool {
        simd.vectorize(
            #[inline(always)]
            || match self.folds || self.strips.iter().any(|strip| strip.shift != Vector32::ZERO) {
                true => self.sift_with::<S, true>(simd, area, list, inner),
                false => self.sift_with::<S, false>(simd, area, list, inner),
            },
        )
    }

    #[inline(always)]
    fn sift_with<S: Simd, const WRAPS: bool>(
        &self,
        simd: S,
        area: &Area,
        list: &mut SlotList,
        mut inner: Option<(f32, &mut SlotList)>,
    ) -> bool {
        let (bodies, period, width) = (self.layer.bodies, self.layer.grid.period, Floats::<S>::LEN);
        let slack = (area.low.abs() + area.high.abs() + period) * 1e-6;
        let half = (area.high - area.low) * 0.5 + slack;
        let reach = (area.radius.min(FAR) + self.layer.surface.unwrap_or(0.0)) * 1.00001;
        // Farther than this from the box's middle, a body may be nearer to some lane the other way round.
        let direct = Vectors::<S, D>::splat(simd, (period * 0.5).max(period - reach) - half);
        let (middle, half) = (Vectors::splat(simd, (area.low + area.high) * 0.5), Vectors::<S, D>::splat(simd, half));
        let count = self.strips.iter().map(|strip| strip.slots().len()).sum();
        let (inner_squared, mut inner_room) = match &mut inner {
            Some((radius, list)) => ((*radius * 1.00001).powi(2), Some(list.spare(count))),
            None => (-1.0, None),
        };
        let (room, mut listed, mut inner_listed) = (list.spare(count), 0, 0);
        let (lanes, mut folds) = (Words::<S>::from_fn(simd, |lane| lane as u32), Mask::<S>::splat(simd, false));
        for strip in self.strips {
            for first in (strip.first..strip.end).step_by(width) {
                let slots = lanes + first;
                let [position, _] = match bodies.get(first as usize..first as usize + width) {
                    Some(bodies) => rows::load::<S, D>(simd, bodies),
                    None => rows::gather(simd, bodies, slots.min(strip.end - 1)),
                };
                let straight = (position - middle).abs();
                let apart = match WRAPS {
                    true => Vectors(each_axis!(|axis| straight[axis].min(-straight[axis] + period[axis]))),
                    false => straight,
                };
                let gap = Vectors::<S, D>(each_axis!(|axis| (apart[axis] - half[axis]).max(0.0)));
                let gap_squared = gap.dot(gap);
                let mut is_near = gap_squared.simd_le(reach * reach) & slots.cast_signed().simd_lt(strip.end as i32);
                if WRAPS {
                    folds |= is_near & (straight - direct).max_element().simd_ge(0.0);
                }
                if let Some(room) = &mut inner_room {
                    let is_inner = is_near & gap_squared.simd_le(inner_squared);
                    inner_listed += write_picked::<S>(slots, is_inner, &mut room[inner_listed..]);
                    is_near ^= is_inner;
                }
                listed += write_picked::<S>(slots, is_near, &mut room[listed..]);
            }
        }
        list.len += listed;
        inner.into_iter().for_each(|(_, list)| list.len += inner_listed);
        folds.any_true()
    }
}

/// Each lane's own slot, if the layer is its species.
#[inline(always)]
pub fn own_slots<S: Simd, const D: usize>(me: &Block<S, D>, is_own: bool) -> Words<S> {
    Words::<S>::from_fn(me.simd, |lane| lane as u32) + if is_own { me.first_slot as u32 } else { 1 << 31 }
}

impl<const D: usize> Nearby<'_, D> {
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
        for (index, &slot) in self.slots.iter().enumerate() {
            let other = self.layer.seen_from(position, slot as usize, self.folds);
            visit(index, other, filter.passes(me.heading, &other) & own_slots.simd_ne(slot));
        }
    }
}
