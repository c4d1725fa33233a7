//! One tight loop for the terms that Reynolds' three rules use, summed together.

use fearless_simd::prelude::*;

use super::block::Block;
use super::nearby::Nearby;
use super::select::{Filter, Other};
use super::tally::Tally;
use crate::scenario::{PairRule, Quantity, Reduce, Term};
use crate::simd::{Floats, Mask, WIDEST, ones, splat};
use crate::space::lanes::{Vectors, fold};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Plain {
    Offset { sign: f32 },
    Unit { sign: f32 },
    RelativeVelocity,
}

impl Plain {
    pub fn of(term: &Term, rule: Option<&PairRule>) -> Option<Self> {
        let sign = if term.quantity == Quantity::Away { -1.0 } else { 1.0 };
        // The loop sums the others' velocities and subtracts afterwards. What is left of equal velocities is then
        // rounding error rather than 0, which must not be blown up into a direction.
        let takes_direction = rule.is_some_and(|rule| rule.turns || rule.reduce == Reduce::Direction);
        match (term.quantity, term.power) {
            _ if !term.profile.is_empty() || rule.is_some_and(|rule| rule.reduce == Reduce::WeightedMean) => None,
            (Quantity::Toward | Quantity::Away, 1.0) => Some(Self::Offset { sign }),
            (Quantity::Toward | Quantity::Away, 0.0) => Some(Self::Unit { sign }),
            (Quantity::RelativeVelocity, 0.0) if !takes_direction => Some(Self::RelativeVelocity),
            _ => None,
        }
    }
}

/// Which sums a loop must make.
#[derive(Debug, Clone, Copy, Default)]
pub struct Wanted {
    pub units: bool,
    /// The range of a second search in the same cone, which sums offsets alone.
    pub inner: Option<f32>,
}

/// The optional parts of the loop. It is compiled for a few sets of them, and the least that will do is run.
const FOLDS: u8 = 1;
const UNITS: u8 = 2;
const CONE: u8 = 4;
const INNER: u8 = 8;

#[derive(Clone, Copy)]
pub struct PlainSums<S: Simd, const D: usize> {
    offsets: Vectors<S, D>,
    units: Vectors<S, D>,
    velocities: Vectors<S, D>,
    count: Floats<S>,
}

/// AVX-512 adds under a mask. Elsewhere that takes two operations, where adding a product with 0 or 1 takes one.
#[inline(always)]
fn plus_where<S: Simd, const D: usize>(sum: Vectors<S, D>, lanes: Mask<S>, part: Vectors<S, D>) -> Vectors<S, D> {
    if const { Floats::<S>::LEN == WIDEST } { (sum + part).or(lanes, sum) } else { part.times_plus(ones::<S>(lanes), sum) }
}

impl<S: Simd, const D: usize> PlainSums<S, D> {
    /// The sums of the search and of its inner one, over points with no inner limit. Only the second list can hold any
    /// that the inner search selects.
    #[inline(always)]
    pub fn over(me: &Block<S, D>, filter: &Filter<S>, lists: [&Nearby<D>; 2], wanted: Wanted) -> [Self; 2] {
        let (simd, zero) = (me.simd, Vectors::zero(me.simd));
        let mut all = [Self { offsets: zero, units: zero, velocities: zero, count: zero.x() }; 2];
        let inner_squared = wanted.inner.map_or(-1.0, |range| range * range);
        for (nearby, is_inner) in lists.into_iter().zip([false, true]).filter(|(it, _)| !it.slots.is_empty()) {
            let sum = match (nearby.folds, wanted.units, filter.cone.is_some(), is_inner) {
                (false, false, false, false) => Self::sum::<0>,
                (false, false, false, true) => Self::sum::<INNER>,
                (false, false, true, false) => Self::sum::<CONE>,
                (false, false, true, true) => Self::sum::<{ CONE | INNER }>,
                (false, true, _, false) => Self::sum::<{ UNITS | CONE }>,
                (true, false, _, false) => Self::sum::<{ FOLDS | CONE }>,
                (true, false, _, true) => Self::sum::<{ FOLDS | CONE | INNER }>,
                (_, true, ..) => Self::sum::<{ FOLDS | UNITS | CONE | INNER }>,
            };
            sum(&mut all, me, filter, nearby, inner_squared);
        }
        let [sums, inner] = &mut all;
        sums.velocities = sums.velocities - me.velocity.times(sums.count);
        // Each agent met itself, which added nothing to the other sums. That is cheaper than a test in the loop.
        let itself = ones::<S>(filter.range.simd_ge(0.0) & Mask::<S>::splat(simd, lists[0].is_own));
        (sums.count, inner.count) = (sums.count - itself, inner.count - itself);
        all
    }

    #[inline(never)]
    fn sum<const PARTS: u8>(
        all: &mut [Self; 2],
        me: &Block<S, D>,
        filter: &Filter<S>,
        nearby: &Nearby<D>,
        inner_squared: f32,
    ) {
        let (simd, has) = (me.simd, |part: u8| PARTS & part != 0);
        simd.vectorize(
            #[inline(always)]
            || {
                let (bodies, period, [mut sums, mut inner]) = (nearby.layer.bodies, nearby.layer.grid.period, *all);
                let cone = filter.cone.unwrap_or(splat(simd, -2.0));
                let filter = Filter { cone: has(CONE).then_some(cone), ..*filter };
                let (position, heading) = (me.position, me.heading);
                for &slot in nearby.slots {
                    let body = &bodies[slot as usize];
                    let offset = Vectors::splat(simd, body.position()) - position;
                    let other = Other::at(if has(FOLDS) { fold(offset, period) } else { offset });
                    let selected = filter.in_sector(heading, &other);
                    sums.add(selected, other.offset);
                    sums.velocities = plus_where(sums.velocities, selected, Vectors::splat(simd, body.velocity()));
                    if has(UNITS) {
                        sums.units = plus_where(sums.units, selected, other.toward());
                    }
                    if has(INNER) {
                        inner.add(selected & other.r_squared.simd_le(inner_squared), other.offset);
                    }
                }
                *all = [sums, inner];
            },
        );
    }

    #[inline(always)]
    fn add(&mut self, selected: Mask<S>, offset: Vectors<S, D>) {
        self.count = match const { Floats::<S>::LEN == WIDEST } {
            true => selected.select(self.count + 1.0, self.count),
            false => self.count + ones::<S>(selected),
        };
        self.offsets = plus_where(self.offsets, selected, offset);
    }

    #[inline(always)]
    pub fn add_to(&self, tally: &mut Tally<S, D>, plain: Plain) {
        tally.sum = tally.sum
            + match plain {
                Plain::Offset { sign } => self.offsets * sign,
                Plain::Unit { sign } => self.units * sign,
                Plain::RelativeVelocity => self.velocities,
            };
        tally.count += self.count;
    }
}
