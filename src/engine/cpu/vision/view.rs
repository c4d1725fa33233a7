//! One tier, as one agent sees it.

use fearless_simd::prelude::*;
use glam::Vec2;
use std::sync::OnceLock;

use super::arcs::Arcs;
use super::bands::Bands;
use super::march::March;
use crate::engine::body::Body;
use crate::engine::cpu::frozen::FrozenState;
use crate::engine::cpu::layer::Layer;
use crate::engine::cpu::rows;
use crate::engine::cpu::storage::Bodies;
use crate::program::Tier;
use crate::simd::splat;
use crate::space::Vector32;
use crate::space::lanes::{Vectors, fold};

pub struct View<'a> {
    pub tier: &'a Layer<'a, 2>,
    pub layer: u32,
    /// Of the radii.
    pub largest: f32,
    /// They each have their own radius.
    is_of_discs: bool,
    bands: &'a OnceLock<Bands>,
    period: Vector32,
    at: Vec2,
    range: f32,
}

impl<'a> View<'a> {
    #[inline(always)]
    pub fn new(frozen: &'a FrozenState<2>, index: usize, at: Vec2, range: f32) -> Self {
        let (Tier { layer, largest, .. }, period) = (frozen.arena.program.tiers.0[index], frozen.period);
        let (tier, bands, is_of_discs) = (frozen.tier(index), &frozen.bands[index], layer >= frozen.flocks.len());
        Self { tier, layer: layer as u32, largest: largest as f32, is_of_discs, bands, period, at, range }
    }

    /// One for each face.
    #[inline(always)]
    pub fn marches(&self) -> [March<'a>; 4] {
        let bands = self.bands.get().expect("a step begins by laying them out");
        std::array::from_fn(|face| March::new(bands, face, self.at, self.range, self.largest))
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

    /// The arcs of the bodies in a vector's worth of slots. There is none past the last.
    #[inline(always)]
    pub fn arcs<S: Simd>(&self, simd: S, slot_in: impl Fn(usize) -> usize) -> Arcs<S> {
        let (eye, bodies) = (Body::new(self.at.extend(0.0), Vector32::ZERO), self.tier.bodies);
        let body = Bodies::from(rows::from_fn(simd, |lane| bodies.get(slot_in(lane)).or(Some(&eye))));
        let radius = if self.is_of_discs { body.disc_radius() } else { splat(simd, self.largest) };
        Arcs::new(fold(body.position - Vectors::splat(simd, eye.position()), self.period), radius, self.range)
    }
}
