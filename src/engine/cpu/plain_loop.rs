//! One tight loop for a search's plain sums.

use fearless_simd::prelude::*;

use super::block::Block;
use super::nearby::{Nearby, own_slots};
use super::plain::{Inner, Plain, Wanted};
use super::prepared::PreparedSearch;
use super::select::{Filter, Other};
use super::tally::Tally;
use crate::engine::body::Body;
use crate::simd::{Floats, Mask, WIDEST, align_spills, ones, splat};
use crate::space::lanes::{Folding, Vectors};

/// The optional parts of the loop. It is compiled for a few sets of them, and the least that will do is run.
const FOLDS: u8 = 1;
const UNITS: u8 = 2;
const CONE: u8 = 4;
const INNER: u8 = 8;
/// Offsets and velocities.
const LINEAR: u8 = 16;
const INNER_UNITS: u8 = 32;

#[derive(Clone, Copy)]
struct PlainSums<S: Simd, const D: usize> {
    offsets: Vectors<S, D>,
    units: Vectors<S, D>,
    velocities: Vectors<S, D>,
    count: Floats<S>,
}

/// AVX-512 adds under a mask. Elsewhere that takes two operations, where adding a product with 0 or 1 takes one.
#[inline(always)]
fn plus_where<S: Simd, const D: usize>(sum: Vectors<S, D>, lanes: Mask<S>, part: Vectors<S, D>) -> Vectors<S, D> {
    if const { Floats::<S>::LEN == WIDEST } {
        (sum + part).or(lanes, sum)
    } else {
        part.times_plus(ones::<S>(lanes), sum)
    }
}

/// The lists of one tier. Only the second can hold any that the inner search selects.
pub struct Loop<'a, S: Simd, const D: usize> {
    pub me: &'a Block<S, D>,
    pub filter: &'a Filter<'a, S>,
    pub nearby: Nearby<'a, D>,
    pub inner_slots: &'a [u32],
}

impl<S: Simd, const D: usize> Loop<'_, S, D> {
    /// Adds to the plain sums of a search over points with no inner limit, and to those of its inner search.
    #[inline(always)]
    pub fn add_to(&self, search: &PreparedSearch, tallies: &mut [Tally<S, D>]) {
        let Wanted { units, inner, .. } = search.wanted;
        match (self.nearby.folds, units, self.filter.cone.is_some(), inner.is_some()) {
            (false, ..) if inner.is_some_and(|inner| inner.units) => {
                self.sum::<{ LINEAR | CONE | INNER | INNER_UNITS }>(search, tallies)
            }
            _ if inner.is_some_and(|inner| inner.units) => {
                self.sum::<{ FOLDS | LINEAR | CONE | INNER | INNER_UNITS }>(search, tallies)
            }
            (false, false, false, false) => self.sum::<LINEAR>(search, tallies),
            (false, false, false, true) => self.sum::<{ LINEAR | INNER }>(search, tallies),
            (false, false, true, false) => self.sum::<{ LINEAR | CONE }>(search, tallies),
            (false, false, true, true) => self.sum::<{ LINEAR | CONE | INNER }>(search, tallies),
            (false, true, _, false) => self.sum::<{ LINEAR | UNITS | CONE }>(search, tallies),
            (true, false, _, false) => self.sum::<{ FOLDS | LINEAR | CONE }>(search, tallies),
            (true, false, _, true) => self.sum::<{ FOLDS | LINEAR | CONE | INNER }>(search, tallies),
            (_, true, ..) => self.sum::<{ FOLDS | LINEAR | UNITS | CONE | INNER }>(search, tallies),
        }
    }

    /// For a search whose plain sums are all of unit vectors. The list need not hold the lanes' own slots.
    #[inline(always)]
    pub fn add_units_to(&self, search: &PreparedSearch, tallies: &mut [Tally<S, D>]) {
        match self.nearby.folds || self.filter.cone.is_some() {
            false => self.sum::<UNITS>(search, tallies),
            true => self.sum::<{ FOLDS | UNITS | CONE }>(search, tallies),
        }
    }

    /// In a function of its own, a loop has every register to itself.
    #[inline(never)]
    fn sum<const PARTS: u8>(&self, search: &PreparedSearch, tallies: &mut [Tally<S, D>]) {
        let (me, simd, has) = (self.me, self.me.simd, |part: u8| PARTS & part != 0);
        simd.vectorize(
            #[inline(always)]
            || {
                align_spills::<S>();
                let (bodies, zero) = (self.nearby.layer.bodies, Vectors::zero(simd));
                // The compiler would read these again for each body, since a check of bounds comes first.
                let pose = (me.position, me.heading);
                let folding = Folding::new(simd, self.nearby.layer.grid.period);
                let cone = has(CONE).then_some(self.filter.cone.unwrap_or(splat(simd, -2.0)));
                let filter = Filter { cone, ..*self.filter };
                // Each agent meets itself, which adds nothing to the other sums. That is cheaper than a test in the loop.
                let own_slots = own_slots(me, self.nearby.is_own);
                let meets_itself = self.nearby.is_own && has(LINEAR);
                let itself = ones::<S>(filter.range.simd_ge(0.0) & Mask::<S>::splat(simd, meets_itself));
                let mut sums = PlainSums { offsets: zero, units: zero, velocities: zero, count: -itself };
                if let Some(Inner { range, is_round, .. }) = search.wanted.inner.filter(|_| has(INNER)) {
                    let mut inner = sums;
                    let near = filter.range.simd_ge(0.0).select(splat(simd, range * range), filter.range);
                    macro_rules! each {
                        (|$other:ident, $is_near:ident, $selected:pat_param| $add:expr) => {
                            for &slot in self.inner_slots {
                                let ($other, $selected) =
                                    sums.take::<PARTS>(pose, &filter, &folding, &bodies[slot as usize]);
                                let $is_near = $other.r_squared.simd_le(near);
                                $add;
                            }
                        };
                    }
                    match (has(INNER_UNITS), is_round) {
                        (true, true) => each!(|other, is_near, _| inner.count_unit(is_near, &other)),
                        (true, false) => each!(|other, is_near, selected| inner.count_unit(is_near & selected, &other)),
                        (false, _) => each!(|other, is_near, selected| inner.add(is_near & selected, other.offset)),
                    }
                    for &(sum, plain) in &search.inner {
                        inner.add_to(&mut tallies[sum], plain);
                    }
                }
                for &slot in self.nearby.slots {
                    let (_, selected) = sums.take::<PARTS>(pose, &filter, &folding, &bodies[slot as usize]);
                    if !has(LINEAR) {
                        sums.count += ones::<S>(selected & own_slots.simd_ne(slot));
                    }
                }
                sums.velocities = sums.velocities - me.velocity.times(sums.count + itself);
                for &(sum, plain) in &search.plain {
                    sums.add_to(&mut tallies[sum], plain);
                }
            },
        );
    }
}

impl<S: Simd, const D: usize> PlainSums<S, D> {
    /// Adds one body. Returns how it lies, and the lanes that select it.
    #[inline(always)]
    fn take<const PARTS: u8>(
        &mut self,
        (position, heading): (Vectors<S, D>, Vectors<S, D>),
        filter: &Filter<S>,
        folding: &Folding<S, D>,
        body: &Body<D>,
    ) -> (Other<S, D>, Mask<S>) {
        let (simd, has) = (position.simd(), |part: u8| PARTS & part != 0);
        let offset = Vectors::splat(simd, body.position()) - position;
        let other = Other::at(if has(FOLDS) { folding.fold(offset) } else { offset });
        let selected = filter.in_sector(heading, &other);
        if has(LINEAR) {
            self.add(selected, other.offset);
            self.velocities = plus_where(self.velocities, selected, Vectors::splat(simd, body.velocity()));
        }
        if has(UNITS) {
            self.add_unit(selected, &other);
        }
        (other, selected)
    }

    #[inline(always)]
    fn count_in(&mut self, selected: Mask<S>) {
        self.count = match const { Floats::<S>::LEN == WIDEST } {
            true => selected.select(self.count + 1.0, self.count),
            false => self.count + ones::<S>(selected),
        };
    }

    #[inline(always)]
    fn add_unit(&mut self, selected: Mask<S>, other: &Other<S, D>) {
        self.units = other.offset.times_plus(ones::<S>(selected) / other.length(), self.units);
    }

    #[inline(always)]
    fn count_unit(&mut self, selected: Mask<S>, other: &Other<S, D>) {
        self.count_in(selected);
        self.add_unit(selected, other);
    }

    #[inline(always)]
    fn add(&mut self, selected: Mask<S>, offset: Vectors<S, D>) {
        self.count_in(selected);
        self.offsets = plus_where(self.offsets, selected, offset);
    }

    #[inline(always)]
    fn add_to(&self, tally: &mut Tally<S, D>, plain: Plain) {
        tally.sum = tally.sum
            + match plain {
                Plain::Offset { sign } => self.offsets * sign,
                Plain::Unit { sign } => self.units * sign,
                Plain::RelativeVelocity => self.velocities,
            };
        tally.count += self.count;
    }
}
