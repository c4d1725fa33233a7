//! The loops that read every candidate: one sums, and one notes who is selected.

use fearless_simd::prelude::*;

use super::listing::{Listing, Run};
use super::window::{WINDOW, has_windows};
use crate::engine::cpu::block::Block;
use crate::engine::cpu::layer::Layer;
use crate::engine::cpu::nearby::own_slots;
use crate::engine::cpu::script::Tight;
use crate::engine::cpu::select::{Filter, Other};
use crate::engine::grid::Strip;
use crate::simd::{Floats, Mask, Words, splat};
use crate::space::Vector32;
use crate::space::lanes::{Vectors, each_axis, fold};

/// Strips of one layer.
#[derive(Clone, Copy)]
pub struct Candidates<'a, const D: usize> {
    pub layer: &'a Layer<'a, D>,
    pub strips: &'a [Strip],
    /// Whether each pair finds its own nearest image.
    pub folds: bool,
    /// Whether the block's own agents are among them.
    pub is_own: bool,
}

/// The optional parts of a loop. It is compiled for a few sets of them, and the least that will do is run.
const ANYTHING: u8 = 1;
const OFFSETS: u8 = 2;
const VELOCITIES: u8 = 4;
const INNER: u8 = 8;
/// One that is not thin.
const CONE: u8 = 16;

/// Over a walk's range, or its inner one.
#[derive(Clone, Copy)]
pub struct Sums<S: Simd, const D: usize> {
    pub count: S::i32s,
    offsets: Vectors<S, D>,
    velocities: Vectors<S, D>,
}

impl<S: Simd, const D: usize> Sums<S, D> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self { count: S::i32s::splat(simd, 0), offsets: Vectors::zero(simd), velocities: Vectors::zero(simd) }
    }

    #[inline(always)]
    pub fn get(&self, sum: Tight) -> Floats<S> {
        match sum {
            Tight::Count => Floats::<S>::float_from(self.count),
            Tight::Offset(axis) => self.offsets[axis],
            Tight::Velocity(axis) => self.velocities[axis],
        }
    }
}

#[derive(Clone, Copy)]
pub struct Scan<'a, S: Simd, const D: usize> {
    pub me: &'a Block<S, D>,
    pub filter: Filter<'a, S>,
    pub candidates: Candidates<'a, D>,
    /// A squared range.
    pub inner: Option<f32>,
}

#[inline(always)]
fn only<S: Simd, const D: usize>(mask: Mask<S>, vector: Vectors<S, D>) -> Vectors<S, D> {
    let bits = mask.to_vector().cast_unsigned();
    Vectors(each_axis!(|axis| Floats::<S>::from_bits(vector[axis].to_bits() & bits)))
}

impl<S: Simd, const D: usize> Scan<'_, S, D> {
    /// Adds the candidates, which must be points in a wide cone with no inner limit.
    #[inline(always)]
    pub fn sum(&self, [offsets, velocities]: [bool; 2], sums: &mut [Sums<S, D>; 2]) {
        const ALL: u8 = OFFSETS | VELOCITIES | INNER;
        match (self.filter.cone.is_some(), offsets, velocities, self.inner.is_some()) {
            _ if self.candidates.folds => self.run_sum::<{ ANYTHING | ALL }>(sums),
            (false, false, false, false) => self.run_sum::<0>(sums),
            (false, _, false, _) => self.run_sum::<{ OFFSETS | INNER }>(sums),
            (false, _, true, _) => self.run_sum::<ALL>(sums),
            (true, false, false, false) => self.run_sum::<CONE>(sums),
            (true, _, false, _) => self.run_sum::<{ CONE | OFFSETS | INNER }>(sums),
            (true, _, true, _) => self.run_sum::<{ CONE | ALL }>(sums),
        }
    }

    /// In a function of its own, a loop keeps its sums in the processor's registers.
    #[inline(never)]
    fn run_sum<const PARTS: u8>(&self, sums: &mut [Sums<S, D>; 2]) {
        self.me.simd.vectorize(
            #[inline(always)]
            || self.sum_parts::<PARTS>(sums),
        );
    }

    /// The filter, with no cone to test for where the loop has none.
    #[inline(always)]
    fn filter<const PARTS: u8>(&self) -> Filter<'_, S> {
        let cone = (PARTS & CONE != 0).then_some(self.filter.cone.unwrap_or(self.filter.range));
        if PARTS & ANYTHING != 0 {
            self.filter
        } else {
            Filter { range: self.filter.range, cone, beyond: None, edge: None }
        }
    }

    #[inline(always)]
    fn sum_parts<const PARTS: u8>(&self, all: &mut [Sums<S, D>; 2]) {
        let (me, filter, candidates) = (self.me, self.filter::<PARTS>(), &self.candidates);
        let (simd, period, heading, velocity) = (me.simd, candidates.layer.grid.period, me.heading, me.velocity);
        let ([mut sums, mut inner], has) = (*all, |part: u8| PARTS & part != 0);
        let inner_range = splat(simd, self.inner.unwrap_or(0.0));
        for strip in candidates.strips {
            let origin = if has(ANYTHING) { me.position } else { me.position - Vectors::splat(simd, strip.shift) };
            for body in &candidates.layer.bodies[strip.slots()] {
                let offset = Vectors::splat(simd, body.position()) - origin;
                let other = Other::at(if has(ANYTHING) { fold(offset, period) } else { offset });
                let selected = filter.in_sector(heading, &other);
                sums.count -= selected.to_vector();
                if has(OFFSETS) {
                    sums.offsets = sums.offsets + only(selected, other.offset);
                }
                if has(VELOCITIES) {
                    sums.velocities =
                        sums.velocities + only(selected, Vectors::splat(simd, body.velocity()) - velocity);
                }
                if has(INNER) {
                    let is_near = selected & other.r_squared.simd_le(inner_range);
                    inner.count -= is_near.to_vector();
                    inner.offsets = inner.offsets + only(is_near, other.offset);
                }
            }
        }
        // Each agent met itself, which added nothing to the other sums. That is cheaper than a test in the loop.
        if candidates.is_own {
            let itself = filter.range.simd_ge(0.0).to_vector();
            (sums.count, inner.count) = (sums.count + itself, inner.count + itself);
        }
        *all = [sums, inner];
    }

    /// Counts those of this tier's candidates that are selected, and adds them to each listing that is wanted.
    #[inline(always)]
    pub fn list(&self, tier: usize, listings: &mut [Option<Listing<S>>; 2], sums: &mut [Sums<S, D>; 2]) {
        let is_plain =
            self.filter.edge.is_none() && self.filter.beyond.is_none() && self.candidates.layer.surface.is_none();
        match (self.filter.cone.is_some(), self.inner.is_some()) {
            _ if !is_plain || self.candidates.folds => self.run_list::<{ ANYTHING | INNER }>(tier, listings, sums),
            (false, false) => self.run_list::<0>(tier, listings, sums),
            (false, true) => self.run_list::<INNER>(tier, listings, sums),
            (true, false) => self.run_list::<CONE>(tier, listings, sums),
            (true, true) => self.run_list::<{ CONE | INNER }>(tier, listings, sums),
        }
    }

    #[inline(never)]
    fn run_list<const PARTS: u8>(
        &self,
        tier: usize,
        listings: &mut [Option<Listing<S>>; 2],
        sums: &mut [Sums<S, D>; 2],
    ) {
        self.me.simd.vectorize(
            #[inline(always)]
            || self.list_parts::<PARTS>(tier, listings, sums),
        );
    }

    #[inline(always)]
    fn list_parts<const PARTS: u8>(
        &self,
        tier: usize,
        listings: &mut [Option<Listing<S>>; 2],
        sums: &mut [Sums<S, D>; 2],
    ) {
        let (me, filter, &Candidates { layer, strips, folds, is_own }) =
            (self.me, self.filter::<PARTS>(), &self.candidates);
        let (simd, heading, has) = (me.simd, me.heading, |part: u8| PARTS & part != 0);
        let (inner_range, none) = (splat(simd, self.inner.unwrap_or(-1.0)), S::i32s::splat(simd, 0));
        let own_slots = own_slots(me, true);
        for strip in strips {
            let origin = if folds { me.position } else { me.position - Vectors::splat(simd, strip.shift) };
            let (mut end, wraps) = (strip.first, folds || strip.shift != Vector32::ZERO);
            for bodies in layer.bodies[strip.slots()].chunks(WINDOW) {
                let mut bits = [none; 2];
                for body in bodies {
                    let offset = Vectors::splat(simd, body.position()) - origin;
                    let mut other =
                        Other::at(if has(ANYTHING) && folds { fold(offset, layer.grid.period) } else { offset });
                    if has(ANYTHING) && layer.surface.is_some() {
                        other = other.with_radius(splat(simd, body.disc_radius()));
                    }
                    let selected = filter.passes(heading, &other);
                    bits[0] = bits[0] + bits[0] - selected.to_vector();
                    if has(INNER) {
                        bits[1] = bits[1] + bits[1] - (selected & other.r_squared.simd_le(inner_range)).to_vector();
                    }
                }
                end += bodies.len() as u32;
                let (last, mut others) = (Words::<S>::splat(simd, end - 1), Words::<S>::splat(simd, u32::MAX));
                if is_own {
                    let own_bit = last - own_slots;
                    others = own_bit.simd_lt(u32::BITS).select(!(Words::<S>::splat(simd, 1) << (own_bit & 31)), others);
                }
                let window =
                    (has_windows::<S>() && layer.bodies.len() >= WINDOW).then_some(end.saturating_sub(WINDOW as u32));
                for which in 0..1 + usize::from(has(INNER)) {
                    let bits = bits[which].cast_unsigned() & others;
                    sums[which].count += bits.count_ones().cast_signed();
                    if let Some(listing) = &mut listings[which] {
                        listing.add(Run { tier: tier as u32, wraps, window, last, bits });
                    }
                }
            }
        }
    }
}
