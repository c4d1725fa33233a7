//! The sums over selected others. The twin of `shaders/lib/tally.wgsl`.

use fearless_simd::prelude::*;

use super::block::Block;
use super::formula::{Formula, Sighting};
use super::select::{Candidates, Filter};
use crate::simd::{Floats, Mask, splat, splat_row};
use crate::space::lanes::Vectors;

/// One sum, so far. Vectors are in the world's frame; speeds and angles use `sum.x`.
#[derive(Clone, Copy)]
pub struct Tally<S: Simd> {
    pub sum: Vectors<S>,
    pub weights: Floats<S>,
    pub count: Floats<S>,
    /// The square of a distance that nothing selected exceeds.
    pub reach: Floats<S>,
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
                            let details = layer.details.get(slot).copied().unwrap_or_default();
                            let (body, details) =
                                (splat_row(me.simd, &layer.bodies[slot]), splat_row(me.simd, &details));
                            let seen = Sighting::new(other, body.into(), details.into());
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
