//! The sums over selected others. The twin of `shaders/lib/tally.wgsl`.

use bytemuck::Zeroable;
use fearless_simd::prelude::*;

use super::block::Block;
use super::formula::{Formula, Sighting};
use super::rows;
use super::select::{Candidates, Filter};
use crate::simd::{Floats, Mask, splat};
use crate::space::lanes::Vectors;

/// One sum, so far. Vectors are in the world's frame, and speeds and turns in the agent's.
#[derive(Clone, Copy)]
pub struct Tally<S: Simd, const D: usize> {
    pub sum: Vectors<S, D>,
    pub weights: Floats<S>,
    pub count: Floats<S>,
    /// The square of a distance that nothing selected exceeds.
    pub reach: Floats<S>,
}

impl<S: Simd, const D: usize> Tally<S, D> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        let zero = splat(simd, 0.0);
        Self { sum: Vectors::zero(simd), weights: zero, count: zero, reach: zero }
    }

    /// Any term, over any candidates.
    #[inline(always)]
    pub fn add_all(&mut self, me: &Block<S, D>, formula: &Formula, filter: &Filter<S>, candidates: &Candidates<D>) {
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
                            let details = layer.details.get(slot).copied().unwrap_or_else(Zeroable::zeroed);
                            let (body, details) =
                                (rows::repeat(me.simd, &layer.bodies[slot]), rows::repeat(me.simd, &details));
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
    pub fn add(&mut self, me: &Block<S, D>, formula: &Formula, seen: &Sighting<S, D>, selected: Mask<S>) {
        let (part, weight) = formula.apply(me, seen);
        self.sum = (self.sum + part).or(selected, self.sum);
        self.weights = selected.select(self.weights + weight, self.weights);
        self.count = selected.select(self.count + 1.0, self.count);
    }
}
