//! One tight loop for the terms that Reynolds' three rules use, summed together.

use fearless_simd::prelude::*;

use super::block::Block;
use super::select::{Candidates, Filter, Other};
use super::tally::Tally;
use crate::scenario::{PairRule, Quantity, Reduce, Term};
use crate::simd::{Floats, splat};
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
    pub velocities: bool,
    /// The squared range of a second search in the same cone, which sums offsets alone.
    pub inner: Option<f32>,
}

/// The optional parts of the loop. It is compiled for a few sets of them, and the least that will do is run.
const FOLDS: u8 = 1;
const UNITS: u8 = 2;
const VELOCITIES: u8 = 4;
const INNER: u8 = 8;

#[derive(Clone, Copy)]
pub struct PlainSums<S: Simd, const D: usize> {
    offsets: Vectors<S, D>,
    units: Vectors<S, D>,
    velocities: Vectors<S, D>,
    count: Floats<S>,
}

impl<S: Simd, const D: usize> PlainSums<S, D> {
    /// The sums of the search and of its inner one, over points with no inner limit.
    #[inline(always)]
    pub fn over(me: &Block<S, D>, filter: &Filter<S>, candidates: &Candidates<D>, wanted: Wanted) -> [Self; 2] {
        let inner = wanted.inner.unwrap_or(-1.0);
        match (candidates.folds, wanted.units, wanted.velocities, wanted.inner.is_some()) {
            (false, false, _, true) => Self::sum::<{ VELOCITIES | INNER }>(me, filter, candidates, inner),
            (false, false, _, false) => Self::sum::<VELOCITIES>(me, filter, candidates, inner),
            (false, true, ..) => Self::sum::<{ UNITS | VELOCITIES | INNER }>(me, filter, candidates, inner),
            (true, false, _, false) => Self::sum::<{ FOLDS | VELOCITIES }>(me, filter, candidates, inner),
            (true, false, _, true) => Self::sum::<{ FOLDS | VELOCITIES | INNER }>(me, filter, candidates, inner),
            (true, true, false, false) => Self::sum::<{ FOLDS | UNITS }>(me, filter, candidates, inner),
            (true, true, ..) => Self::sum::<{ FOLDS | UNITS | VELOCITIES | INNER }>(me, filter, candidates, inner),
        }
    }

    #[inline(always)]
    fn sum<const PARTS: u8>(
        me: &Block<S, D>,
        filter: &Filter<S>,
        candidates: &Candidates<D>,
        inner_range: f32,
    ) -> [Self; 2] {
        let (simd, period, heading, filter) = (me.simd, candidates.layer.grid.period, me.heading, *filter);
        let (zero, has) = (Vectors::zero(simd), |part: u8| PARTS & part != 0);
        let [mut sums, mut inner] = [Self { offsets: zero, units: zero, velocities: zero, count: zero.x() }; 2];
        for strip in candidates.strips {
            let origin = if has(FOLDS) { me.position } else { me.position - Vectors::splat(simd, strip.shift) };
            for body in &candidates.layer.bodies[strip.slots()] {
                let offset = Vectors::splat(simd, body.position()) - origin;
                let other = Other::at(if has(FOLDS) { fold(offset, period) } else { offset });
                let selected = filter.in_sector(heading, &other);
                // The root and the division are the dear part, and a short range seldom selects anyone.
                if has(UNITS) && !has(VELOCITIES) && !selected.any_true() {
                    continue;
                }
                sums.count = selected.select(sums.count + 1.0, sums.count);
                sums.offsets = (sums.offsets + other.offset).or(selected, sums.offsets);
                if has(UNITS) {
                    sums.units = (sums.units + other.toward()).or(selected, sums.units);
                }
                if has(VELOCITIES) {
                    sums.velocities =
                        (sums.velocities + Vectors::splat(simd, body.velocity())).or(selected, sums.velocities);
                }
                if has(INNER) {
                    let is_near = selected & other.r_squared.simd_le(inner_range);
                    inner.count = is_near.select(inner.count + 1.0, inner.count);
                    inner.offsets = (inner.offsets + other.offset).or(is_near, inner.offsets);
                }
            }
        }
        sums.velocities = sums.velocities - me.velocity.times(sums.count);
        // Each agent met itself, which added nothing to the other sums. That is cheaper than a test in the loop.
        let itself = filter.range.simd_ge(0.0).select(splat(simd, f32::from(candidates.is_own)), zero.x());
        [Self { count: sums.count - itself, ..sums }, Self { count: inner.count - itself, ..inner }]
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
