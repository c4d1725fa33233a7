//! The state that every agent reads during a step.

use super::block::Layer;
use super::storage::Flock;
use crate::engine::arena::Arena;
use crate::space::Vector32;

pub struct FrozenState<'a> {
    pub arena: &'a Arena,
    pub flocks: &'a [Flock],
    pub step: u32,
    /// The size of the torus, or zero.
    pub period: Vector32,
}

impl<'a> FrozenState<'a> {
    pub fn new(arena: &'a Arena, flocks: &'a [Flock], step: u32) -> Self {
        Self { arena, flocks, step, period: flocks[0].grid.period }
    }

    #[inline(always)]
    pub fn tier(&self, tier: usize) -> Layer<'a> {
        match self.flocks.get(tier) {
            Some(flock) => Layer {
                sorted: flock.sorted(),
                tree: &flock.tree,
                piles: Some(&flock.piles),
                details: &flock.storage.details[..flock.count],
                surface: None,
            },
            None => {
                let (discs, layer) = (self.arena.disc_tier(tier), self.arena.program.tiers.0[tier].layer);
                Layer::of_bins(&discs.bins, self.arena.is_solid(layer).then_some(discs.largest))
            }
        }
    }
}
