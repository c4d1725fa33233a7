//! The inner loops: each candidate is broadcast to every lane. The twin of `shaders/shared/tally.wgsl`.

use fearless_simd::prelude::*;
use glam::Vec2;

use super::block::{Block, Layer, fold};
use super::formula::{Formula, Sighting};
use super::lanes::{Floats, Mask, Vectors, Words, splat, splat_row};
use crate::engine::grid::Strip;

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
    pub beyond: Option<f32>,
    /// `c·|c|` for the cosine `c` of half the cone, or −2 in a lane that sees all round.
    pub cone: Option<Floats<S>>,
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

    /// As a solid disc, whose distance is to its surface.
    #[inline(always)]
    pub fn with_radius(self, radius: Floats<S>) -> Self {
        let r = (self.offset_squared.sqrt() - radius).max(0.0);
        Self { r_squared: r * r, ..self }
    }

    #[inline(always)]
    pub fn toward(&self) -> Vectors<S> {
        self.offset.times(self.offset_squared.max(f32::MIN_POSITIVE).sqrt().recip())
    }
}

impl<S: Simd> Filter<S> {
    #[inline(always)]
    pub fn in_sector(&self, heading: Vectors<S>, other: &Other<S>) -> Mask<S> {
        let in_range = other.r_squared.simd_le(self.range);
        let Some(cone) = self.cone else { return in_range };
        let facing = other.offset.dot(heading);
        in_range & (facing * facing.abs()).simd_ge(cone * other.offset_squared)
    }

    #[inline(always)]
    pub fn passes(&self, heading: Vectors<S>, other: &Other<S>) -> Mask<S> {
        let in_sector = self.in_sector(heading, other);
        if let Some(beyond) = self.beyond { in_sector & other.r_squared.simd_gt(beyond) } else { in_sector }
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
                    other = other.with_radius(splat(simd, body[2]));
                }
                visit(slot, other, filter.passes(me.heading, &other) & own_slots.simd_ne(slot as u32));
            }
        }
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
    pub fn add_all(&mut self, me: &Block<S>, formula: &Formula, filter: &Filter<S>, candidates: &Candidates) {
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
                            let own = layer.owns.get(slot).unwrap_or(&[0.0; 4]);
                            let seen =
                                Sighting::new(other, splat_row(me.simd, &layer.bodies[slot]), splat_row(me.simd, own));
                            tally.add(me, formula, &seen, selected);
                        }
                    },
                );
                *self = tally;
            },
        );
    }

    #[inline(always)]
    pub fn add(&mut self, me: &Block<S>, formula: &Formula, seen: &Sighting<S>, selected: Mask<S>) {
        let (part, weight) = formula.apply(me, seen);
        self.sum = (self.sum + part).or(selected, self.sum);
        self.weights = selected.select(self.weights + weight, self.weights);
        self.count = selected.select(self.count + 1.0, self.count);
    }
}
