//! One tier, as one agent sees it.

use fearless_simd::prelude::*;
use glam::Vec2;

use super::arcs::Arcs;
use super::bands::{Bands, Outline};
use super::march::March;
use crate::engine::cpu::frozen::FrozenState;
use crate::engine::cpu::rows;
use crate::program::Tier;
use crate::space::Vector32;
use crate::space::lanes::{Vectors, fold};

pub struct View<'a> {
    pub bands: &'a Bands,
    pub layer: u32,
    /// Of the radii.
    pub largest: f32,
    period: Vector32,
    at: Vec2,
    range: f32,
}

impl<'a> View<'a> {
    #[inline(always)]
    pub fn new(frozen: &'a FrozenState<2>, tier: usize, at: Vec2, range: f32) -> Self {
        let Tier { layer, largest, .. } = frozen.arena.program.tiers.0[tier];
        let radius = (layer < frozen.flocks.len()).then_some(largest as f32);
        let bands = frozen.bands[tier].get_or_init(|| Bands::new(frozen.tier(tier), radius));
        Self { bands, layer: layer as u32, largest: largest as f32, period: frozen.period, at, range }
    }

    /// One for each face.
    #[inline(always)]
    pub fn marches(&self) -> [March<'a>; 4] {
        std::array::from_fn(|face| March::new(self.bands, face, self.at, self.range, self.largest))
    }

    /// More than rounding can move a body nearby.
    #[inline(always)]
    pub fn slack(&self) -> f32 {
        1e-6 * (self.at.abs() + self.period.truncate()).max_element()
    }

    /// Any image of a body that is nearer than this is seen.
    #[inline(always)]
    pub fn sure_range(&self) -> f32 {
        let half_way = if self.period.x > 0.0 { self.period.truncate().min_element() / 2.0 } else { f32::MAX };
        (self.range.min(half_way) - 2.0 * self.slack()).max(0.0)
    }

    /// The arcs of a vector's worth of outlines. There is none past the last.
    #[inline(always)]
    pub fn arcs<S: Simd>(&self, simd: S, index_in: impl Fn(usize) -> usize) -> Arcs<S> {
        let [centre, rest] = rows::from_fn::<S, Outline, 2>(simd, |lane| self.bands.outlines.get(index_in(lane)));
        Arcs::new(fold(centre - Vectors::splat(simd, self.at.extend(0.0)), self.period), rest.x(), self.range)
    }
}
