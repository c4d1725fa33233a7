//! The state that every agent reads during a step.

use std::any::Any;

use super::block::Layer;
use super::storage::Flock;
use crate::engine::arena::Arena;
use crate::space::Vector32;

pub struct FrozenState<'a, const D: usize> {
    pub arena: &'a Arena,
    pub flocks: &'a Vec<Flock<D>>,
    pub step: u32,
    /// The size of the torus, or zero.
    pub period: Vector32,
}

impl<'a, const D: usize> FrozenState<'a, D> {
    pub fn new(arena: &'a Arena, flocks: &'a Vec<Flock<D>>, step: u32) -> Self {
        Self { arena, flocks, step, period: flocks[0].grid.period }
    }

    /// For vision, which only a plane has.
    #[inline(always)]
    pub fn planar(&self) -> Option<FrozenState<'a, 2>> {
        let Self { arena, flocks, step, period } = *self;
        (flocks as &dyn Any).downcast_ref().map(|flocks| FrozenState { arena, flocks, step, period })
    }

    #[inline(always)]
    pub fn tier(&self, tier: usize) -> Layer<'a, D> {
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
