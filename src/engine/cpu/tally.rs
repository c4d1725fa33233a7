//! The inner loops: each candidate is broadcast to every lane. The twin of `shaders/shared/tally.wgsl`.

use fearless_simd::prelude::*;
use glam::Vec2;

use super::block::{Block, Layer, fold};
use super::lanes::{Floats, Mask, Vectors, Words, splat};
use crate::engine::grid::Strip;
use crate::scenario::model::{Quantity, Term};

/// One probe's sums. Vectors are in the world's frame; speeds and angles use `sum.x`.
#[derive(Clone, Copy)]
pub struct Tally<S: Simd> {
    pub sum: Vectors<S>,
    pub weights: Floats<S>,
    pub count: Floats<S>,
    /// The square of a distance that nothing selected exceeds.
    pub reach: Floats<S>,
}

/// Who each lane selects. Distances are squared.
#[derive(Clone, Copy)]
pub struct Filter<S: Simd> {
    /// Negative in a lane that selects nobody.
    pub range: Floats<S>,
    /// −1 for no inner limit.
    pub beyond: f32,
    /// `c·|c|` for the cosine `c` of half the cone, or −2 for no cone.
    pub cone: Floats<S>,
    /// Of those exactly at the range, ranks above this are left out.
    pub last_rank: Option<Words<S>>,
}

/// Strips of one layer.
#[derive(Clone, Copy)]
pub struct Candidates<'a> {
    pub layer: Layer<'a>,
    pub strips: &'a [Strip],
    /// Whether each pair finds its own nearest image.
    pub folds: bool,
    /// Whether the block's own agents are among them.
    pub is_own: bool,
}

/// A candidate, as each lane sees it.
#[derive(Clone, Copy)]
pub struct Other<S: Simd> {
    /// To its centre; for a wall, the outward normal.
    pub offset: Vectors<S>,
    pub offset_squared: Floats<S>,
    pub r_squared: Floats<S>,
}

impl<S: Simd> Other<S> {
    #[inline(always)]
    pub fn at(offset: Vectors<S>) -> Self {
        let offset_squared = offset.dot(offset);
        Self { offset, offset_squared, r_squared: offset_squared }
    }
}

impl<S: Simd> Filter<S> {
    #[inline(always)]
    pub fn in_sector(&self, heading: Vectors<S>, other: &Other<S>) -> Mask<S> {
        let facing = other.offset.dot(heading);
        other.r_squared.simd_le(self.range) & (facing * facing.abs()).simd_ge(self.cone * other.offset_squared)
    }

    #[inline(always)]
    pub fn passes(&self, heading: Vectors<S>, other: &Other<S>) -> Mask<S> {
        self.in_sector(heading, other) & other.r_squared.simd_gt(self.beyond)
    }
}

impl Candidates<'_> {
    /// Visits each candidate's slot, how it lies, and the lanes that select it.
    #[inline(always)]
    pub fn each<S: Simd>(&self, me: &Block<S>, filter: &Filter<S>, mut visit: impl FnMut(usize, Other<S>, Mask<S>)) {
        let (simd, period) = (me.simd, self.layer.grid.period);
        let own_slots =
            Words::<S>::from_fn(simd, |lane| if self.is_own { (me.first_slot + lane) as u32 } else { u32::MAX });
        for strip in self.strips {
            let origin = if self.folds { me.position } else { me.position - Vectors::splat(simd, strip.shift) };
            for (slot, body) in strip.slots().zip(&self.layer.bodies[strip.slots()]) {
                let offset = Vectors::splat(simd, Vec2::new(body[0], body[1])) - origin;
                let mut other = Other::at(if self.folds { fold(offset, period) } else { offset });
                if self.layer.surface.is_some() {
                    let r = (other.offset_squared.sqrt() - body[2]).max(0.0);
                    other.r_squared = r * r;
                }
                let mut selected = filter.passes(me.heading, &other) & own_slots.simd_ne(slot as u32);
                if let Some(last_rank) = filter.last_rank {
                    selected &= other.r_squared.simd_lt(filter.range) | last_rank.simd_ge(self.layer.rank(slot));
                }
                visit(slot, other, selected);
            }
        }
    }

    pub fn count(&self) -> u32 {
        self.strips.iter().map(|strip| strip.end - strip.first).sum()
    }
}

impl<S: Simd> Tally<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        let zero = splat(simd, 0.0);
        Self { sum: Vectors::zero(simd), weights: zero, count: zero, reach: zero }
    }

    /// Any term, over any candidates.
    #[inline(always)]
    pub fn add_all(&mut self, me: &Block<S>, term: &Term, filter: &Filter<S>, candidates: &Candidates) {
        let layer = &candidates.layer;
        me.simd.vectorize(
            #[inline(always)]
            || {
                let mut tally = *self;
                candidates.each(
                    me,
                    filter,
                    #[inline(always)]
                    |slot, other, selected| {
                        if selected.any_true() {
                            tally.add(
                                me,
                                term,
                                &other,
                                selected,
                                &layer.bodies[slot],
                                layer.owns.get(slot).unwrap_or(&[0.0; 4]),
                            );
                        }
                    },
                );
                *self = tally;
            },
        );
    }

    #[inline(always)]
    pub fn add(
        &mut self,
        me: &Block<S>,
        term: &Term,
        other: &Other<S>,
        selected: Mask<S>,
        body: &[f32; 4],
        own: &[f32; 4],
    ) {
        let simd = me.simd;
        let mut weight = weight(simd, term, other.r_squared);
        let quantity = match term.quantity {
            Quantity::Toward => toward(other),
            Quantity::Away => toward(other) * -1.0,
            Quantity::Swerve(strength) => {
                let (away, local) = (toward(other) * -1.0, me.heading.local(other.offset));
                let side = local.y.simd_le(0.0).select(splat(simd, strength as f32), splat(simd, -strength as f32));
                let (_, round) = (away + Vectors { x: -me.heading.y, y: me.heading.x }.times(side)).polar();
                round.or(local.x.simd_gt(0.0), away)
            }
            Quantity::Velocity { relative: true } => Vectors::splat(simd, Vec2::new(body[2], body[3])) - me.velocity,
            Quantity::Velocity { relative: false } => Vectors::splat(simd, Vec2::new(body[2], body[3])),
            Quantity::SpeedGap => Vectors::ahead(splat(simd, own[2]) - me.speed),
            Quantity::CourseGap => {
                Vectors::ahead(me.heading.local(Vectors::splat(simd, Vec2::new(own[0], own[1]))).angle())
            }
            Quantity::Outline => other.offset,
        };
        let mut part = quantity.times(weight);
        if term.quantity == Quantity::Outline {
            (part, weight) = (quantity, splat(simd, body[2]));
        }
        self.sum = (self.sum + part).or(selected, self.sum);
        self.weights = selected.select(self.weights + weight.abs(), self.weights);
        self.count = selected.select(self.count + 1.0, self.count);
    }
}

#[inline(always)]
pub fn toward<S: Simd>(other: &Other<S>) -> Vectors<S> {
    other.offset.times(other.offset_squared.max(f32::MIN_POSITIVE).sqrt().recip())
}

#[inline(always)]
fn weight<S: Simd>(simd: S, term: &Term, r_squared: Floats<S>) -> Floats<S> {
    if term.power == 0.0 && term.profile.is_empty() {
        return splat(simd, 1.0);
    }
    let (r, power) = (r_squared.sqrt(), term.power as f32);
    let base = if power < 0.0 { r.max(1e-6) } else { r };
    let raised = match power {
        0.0 => splat(simd, 1.0),
        1.0 => r,
        2.0 => r_squared,
        -1.0 => base.recip(),
        -2.0 => (base * base).recip(),
        _ => Floats::<S>::from_fn(simd, |lane| base[lane].powf(power)),
    };
    let Some(first) = term.profile.first() else { return raised };
    let mut profile = splat(simd, first.y as f32);
    for [a, b] in term.profile.array_windows() {
        let share = ((r - a.x as f32) * (b.x - a.x).recip() as f32).min(1.0);
        profile = share.simd_gt(0.0).select(share * (b.y - a.y) as f32 + a.y as f32, profile);
    }
    raised * profile
}
