//! What one selected other adds to a sum, with its numbers already in the form that the lanes use.

use fearless_simd::prelude::*;

use super::block::Block;
use super::select::Other;
use super::storage::{Bodies, LaneDetails};
use crate::scenario::{Quantity, Term};
use crate::simd::{Floats, splat};
use crate::space::lanes::Vectors;

pub struct Formula {
    quantity: Quantity,
    power: f32,
    /// One over the unit of length of a power above 2.
    per_unit: f32,
    /// The profile before its first point, and from each point to the next.
    first: Option<f32>,
    slopes: Vec<Slope>,
}

struct Slope {
    from: f32,
    per_length: f32,
    value: f32,
    rise: f32,
}

/// A selected other, as each lane sees it.
#[derive(Clone, Copy)]
pub struct Sighting<S: Simd, const D: usize> {
    pub other: Other<S, D>,
    r: Floats<S>,
    toward: Vectors<S, D>,
    body: Bodies<S, D>,
    details: LaneDetails<S, D>,
}

impl<S: Simd, const D: usize> Sighting<S, D> {
    #[inline(always)]
    pub fn new(other: Other<S, D>, body: Bodies<S, D>, details: LaneDetails<S, D>) -> Self {
        Self { other, r: other.r_squared.sqrt(), toward: other.toward(), body, details }
    }
}

impl Formula {
    pub fn new(term: &Term, unit_of_length: f64) -> Self {
        let slopes = term.profile.array_windows().map(|[a, b]| Slope {
            from: a.distance as f32,
            per_length: (b.distance - a.distance).recip() as f32,
            value: a.value as f32,
            rise: (b.value - a.value) as f32,
        });
        Self {
            quantity: term.quantity,
            power: term.power as f32,
            per_unit: unit_of_length.recip() as f32,
            first: term.profile.first().map(|first| first.value as f32),
            slopes: slopes.collect(),
        }
    }

    /// The part of the sum, and of the weights.
    #[inline(always)]
    pub fn apply<S: Simd, const D: usize>(
        &self,
        me: &Block<S, D>,
        seen: &Sighting<S, D>,
    ) -> (Vectors<S, D>, Floats<S>) {
        let simd = me.simd;
        let quantity = match self.quantity {
            Quantity::Toward => seen.toward,
            Quantity::Away => seen.toward * -1.0,
            Quantity::Swerve { strength } => {
                let (away, offset) = (seen.toward * -1.0, seen.other.offset);
                let strength = me.swerve.unwrap_or(splat(simd, strength as f32));
                let (_, round) = (away + me.heading.side_away_from(offset, strength)).polar();
                round.or(me.heading.dot(offset).simd_gt(0.0), away)
            }
            Quantity::RelativeVelocity => seen.body.velocity - me.velocity,
            Quantity::Velocity => seen.body.velocity,
            Quantity::SpeedGap => Vectors::ahead(seen.details.speed - me.speed),
            Quantity::CourseGap => me.heading.in_frame(seen.details.heading).toward(),
            Quantity::Outline => return (seen.other.offset, seen.body.disc_radius()),
        };
        let weight = self.weight(simd, seen);
        (quantity.times(weight), weight.abs())
    }

    #[inline(always)]
    fn weight<S: Simd, const D: usize>(&self, simd: S, seen: &Sighting<S, D>) -> Floats<S> {
        let mut weight = splat(simd, 1.0);
        if self.power != 0.0 {
            let base = if self.power < 0.0 { seen.r.max(1e-6) } else { seen.r };
            weight = match self.power {
                1.0 => seen.r,
                2.0 => seen.other.r_squared,
                -1.0 => base.recip(),
                -2.0 => (base * base).recip(),
                power => Floats::<S>::from_fn(simd, |lane| (base[lane] * self.per_unit).powf(power)),
            };
        }
        let Some(first) = self.first else { return weight };
        let mut profile = splat(simd, first);
        for slope in &self.slopes {
            let share = ((seen.r - slope.from) * slope.per_length).min(1.0);
            profile = share.simd_gt(0.0).select(share * slope.rise + slope.value, profile);
        }
        weight * profile
    }
}
