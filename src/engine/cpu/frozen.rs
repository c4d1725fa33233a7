//! The state that every agent reads during a step.

use std::any::Any;
use std::sync::OnceLock;

use super::layer::Layer;
use super::prepared::PreparedSpecies;
use super::storage::Flock;
use super::vision::bands::Bands;
use crate::engine::arena::Arena;
use crate::program::Tier;
use crate::space::Vector32;

pub struct FrozenState<'a, const D: usize> {
    pub arena: &'a Arena,
    pub flocks: &'a Vec<Flock<D>>,
    pub step: u32,
    /// The size of the torus, or zero.
    pub period: Vector32,
    tiers: Vec<Layer<'a, D>>,
    /// For each tier, if anyone sees. See [`Self::lay_out_bands`].
    pub bands: &'a [OnceLock<Bands>],
}

impl<'a, const D: usize> FrozenState<'a, D> {
    pub fn new(arena: &'a Arena, flocks: &'a Vec<Flock<D>>, bands: &'a [OnceLock<Bands>], step: u32) -> Self {
        let tier = |(index, tier): (usize, &Tier)| match flocks.get(index) {
            Some(flock) => Layer::of_flock(flock),
            None => {
                let discs = arena.disc_tier(index);
                Layer::of_bins(&discs.bins, arena.is_solid(tier.layer).then_some(discs.largest))
            }
        };
        let tiers = arena.program.tiers.0.iter().enumerate().map(tier).collect();
        Self { arena, flocks, step, period: flocks[0].grid.period, tiers, bands }
    }

    /// For vision, which only a plane has.
    #[inline(always)]
    pub fn planar(&self) -> Option<FrozenState<'a, 2>> {
        (self.flocks as &dyn Any)
            .downcast_ref()
            .map(|flocks| FrozenState::new(self.arena, flocks, self.bands, self.step))
    }

    /// Builds the bands that are not yet there. That takes every thread, so it comes before the species' tasks. All
    /// that see have the same tiers in view.
    pub fn lay_out_bands(&self, species: &[PreparedSpecies]) {
        let Some(tiers) = species.iter().map(|it| &it.visible[..]).find(|tiers| !tiers.is_empty()) else { return };
        if self.is_seen_without_bands(tiers) {
            return;
        }
        let Some(planar) = self.planar() else { return };
        for &tier in tiers {
            let radius = self.arena.program.tiers.0[tier].largest as f32;
            self.bands[tier].get_or_init(|| Bands::new(self.arena.model(), planar.tier(tier), radius));
        }
    }

    /// Whether all that is in view is a few bodies of one colour.
    #[inline(always)]
    pub fn is_seen_without_bands(&self, tiers: &[usize]) -> bool {
        matches!(tiers, &[only] if self.tier(only).is_single)
    }

    #[inline(always)]
    pub fn tier(&self, tier: usize) -> &Layer<'a, D> {
        &self.tiers[tier]
    }
}
