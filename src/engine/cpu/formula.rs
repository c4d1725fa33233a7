//! What one selected other adds to a sum, with its numbers already in the form that the lanes use.

use fearless_simd::prelude::*;

use super::block::Block;
use super::select::Other;
use super::storage::{Bodies, LaneDetails};
use super::tally::Tally;
use crate::scenario::{Quantity, Term};
use crate::simd::{Floats, Mask, ones, only, splat};
use crate::space::lanes::Vectors;

/// Others are added to a sum this many at a time, so that its formula's choices are made once for them all.
pub const SIGHTINGS: usize = 8;

pub struct Formula {
    quantity: Quantity,
    power: f32,
    /// One over the unit of length of a power above 2.
    per_unit: f32,
    /// The profile before its first point, and from each point to the next.
    first: Option<f32>,
    slopes: Vec<Slope>,
    /// Whether it needs the sightings [measured](Sighting::measure).
    reads_lengths: bool,
}

struct Slope {
    from: f32,
    per_length: f32,
    value: f32,
    rise: f32,
}

/// An other, as each lane sees it.
#[derive(Clone, Copy)]
pub struct Sighting<S: Simd, const D: usize> {
    pub other: Other<S, D>,
    pub selected: Mask<S>,
    body: Bodies<S, D>,
    /// Set only for a search that reads them.
    pub details: LaneDetails<S, D>,
    r: Floats<S>,
    toward: Vectors<S, D>,
    /// In the sum that is being made; 0 where it is not selected.
    weight: Floats<S>,
}

impl<S: Simd, const D: usize> Sighting<S, D> {
    #[inline(always)]
    pub fn of_no_one(simd: S) -> Self {
        let (zero, selected) = (Vectors::zero(simd), Mask::<S>::splat(simd, false));
        let (body, details) = ([zero; 2].into(), [zero; 2].into());
        Self { other: Other::at(zero), selected, body, details, r: zero.x(), toward: zero, weight: zero.x() }
    }

    #[inline(always)]
    pub fn set(&mut self, other: &Other<S, D>, body: Bodies<S, D>, selected: Mask<S>) {
        (self.other, self.body.velocity, self.selected) = (*other, body.velocity, selected);
    }

    #[inline(always)]
    fn measure(&mut self) {
        let Other { offset, offset_squared, r_squared } = self.other;
        let length = offset_squared.sqrt();
        self.toward = offset.times(length.max(f32::MIN_POSITIVE.sqrt()).recip());
        self.r = if r_squared.simd_eq(offset_squared).all_true() { length } else { r_squared.sqrt() };
    }
}

/// `formulas` and `tallies` are those of every sum.
#[inline(never)]
pub fn add_sightings<S: Simd, const D: usize>(
    me: &Block<S, D>,
    formulas: &[Formula],
    sightings: &mut [Sighting<S, D>],
    sums: &[usize],
    tallies: &mut [Tally<S, D>],
) {
    me.simd.vectorize(
        #[inline(always)]
        || {
            if sums.iter().any(|&sum| formulas[sum].reads_lengths) {
                for seen in sightings.iter_mut() {
                    seen.measure();
                }
            }
            for &sum in sums {
                formulas[sum].add_to(&mut tallies[sum], me, sightings);
            }
        },
    );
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
            power: if term.quantity == Quantity::Outline { 0.0 } else { term.power as f32 },
            per_unit: unit_of_length.recip() as f32,
            first: term.profile.first().map(|first| first.value as f32),
            slopes: slopes.collect(),
            reads_lengths: term.power != 0.0
                || !term.profile.is_empty()
                || matches!(term.quantity, Quantity::Toward | Quantity::Away | Quantity::Swerve { .. }),
        }
    }

    #[inline(always)]
    fn add_to<S: Simd, const D: usize>(
        &self,
        tally: &mut Tally<S, D>,
        me: &Block<S, D>,
        sightings: &mut [Sighting<S, D>],
    ) {
        let Tally { mut sum, mut weights, mut count, reach } = *tally;
        self.weigh(sightings);
        let is_outline = self.quantity == Quantity::Outline;
        for seen in sightings.iter() {
            count += ones::<S>(seen.selected);
            weights += if is_outline { only::<S>(seen.selected, seen.body.disc_radius()) } else { seen.weight.abs() };
        }
        /// Every quantity is finite, so a weight of 0 leaves the sum alone.
        macro_rules! add {
            (|$seen:ident| $quantity:expr) => {
                for $seen in sightings.iter() {
                    sum = $quantity.times_plus($seen.weight, sum);
                }
            };
        }
        match self.quantity {
            Quantity::Toward => add!(|seen| seen.toward),
            Quantity::Away => add!(|seen| seen.toward * -1.0),
            Quantity::Swerve { strength } => {
                let strength = me.swerve.unwrap_or(splat(me.simd, strength as f32));
                add!(|seen| {
                    let (away, offset) = (seen.toward * -1.0, seen.other.offset);
                    let (_, round) = (away + me.heading.side_away_from(offset, strength)).polar();
                    round.or(seen.selected & me.heading.dot(offset).simd_gt(0.0), away)
                });
            }
            Quantity::RelativeVelocity => add!(|seen| seen.body.velocity - me.velocity),
            Quantity::Velocity => add!(|seen| seen.body.velocity),
            Quantity::SpeedGap => add!(|seen| Vectors::ahead(seen.details.speed - me.speed)),
            Quantity::CourseGap => add!(|seen| me.heading.in_frame(seen.details.heading).toward()),
            Quantity::Outline => add!(|seen| seen.other.offset),
        }
        *tally = Tally { sum, weights, count, reach };
    }

    /// Each choice is made once, and has a loop of its own.
    #[inline(always)]
    fn weigh<S: Simd, const D: usize>(&self, sightings: &mut [Sighting<S, D>]) {
        macro_rules! set {
            (|$seen:ident| $weight:expr) => {
                for $seen in sightings.iter_mut() {
                    $seen.weight = only::<S>($seen.selected, $weight);
                }
            };
        }
        match self.power {
            0.0 => set!(|seen| splat(seen.r.token(), 1.0)),
            1.0 => set!(|seen| seen.r),
            2.0 => set!(|seen| seen.other.r_squared),
            -1.0 => set!(|seen| seen.r.max(1e-6).recip()),
            -2.0 => set!(|seen| (seen.r.max(1e-6) * seen.r.max(1e-6)).recip()),
            power => set!(|seen| {
                let base = if power < 0.0 { seen.r.max(1e-6) } else { seen.r };
                Floats::<S>::from_fn(base.token(), |lane| (base[lane] * self.per_unit).powf(power))
            }),
        }
        match (self.first, &self.slopes[..]) {
            (None, _) => {}
            (_, [slope]) => set!(|seen| seen.weight * slope.at::<S>(slope.share::<S>(seen.r).max(0.0))),
            (Some(first), slopes) => set!(|seen| {
                let mut profile = splat(seen.r.token(), first);
                for slope in slopes {
                    let share = slope.share::<S>(seen.r);
                    profile = share.simd_gt(0.0).select(slope.at::<S>(share), profile);
                }
                seen.weight * profile
            }),
        }
    }
}

impl Slope {
    /// How much of it lies nearer than `r`; negative if it begins farther.
    #[inline(always)]
    fn share<S: Simd>(&self, r: Floats<S>) -> Floats<S> {
        ((r - self.from) * self.per_length).min(1.0)
    }

    #[inline(always)]
    fn at<S: Simd>(&self, share: Floats<S>) -> Floats<S> {
        share.mul_add(self.rise, self.value)
    }
}
