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
    pub fn layer(&self, layer: usize) -> Layer<'a> {
        match self.flocks.get(layer) {
            Some(Flock { storage, count, grid, starts }) => Layer {
                grid,
                starts,
                bodies: &storage.bodies[..*count],
                details: &storage.details[..*count],
                surface: None,
            },
            None => {
                let discs = self.arena.discs(layer);
                Layer::of_bins(&discs.bins, self.arena.is_solid(layer).then_some(discs.largest))
            }
        }
    }

    /// `None` for discs, which each have their own.
    pub fn body_radius(&self, layer: usize) -> Option<f32> {
        self.arena.model().species.get(layer).map(|species| species.radius as f32)
    }
}
