//! The members that a walk found for each agent of a batch.

use fearless_simd::prelude::*;

use crate::simd::{Mask, Words};
use crate::space::Vector32;

/// In place of a tier, for members that are among the batch's marks.
pub const MARKS: u32 = u32::MAX;

/// Up to 32 slots of one tier. A lane's bit `n` selects the slot `n` before its `last`.
#[derive(Clone, Copy)]
pub struct Run<S: Simd> {
    pub tier: u32,
    /// Whether a member's nearest image may lie across a seam.
    pub wraps: bool,
    /// The first slot of a window that holds them all, if they can be read from one.
    pub window: Option<u32>,
    pub last: Words<S>,
    pub bits: Words<S>,
}

pub struct Listing<S: Simd> {
    pub runs: Vec<Run<S>>,
    /// Where each block's runs end.
    pub ends: Vec<usize>,
}

/// A wall or an edge, as one agent sees it.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    pub key: u32,
    pub distance: f32,
    pub direction: Vector32,
    pub angle: f32,
    pub side: f32,
}

impl<S: Simd> Default for Listing<S> {
    fn default() -> Self {
        Self { runs: Vec::new(), ends: Vec::new() }
    }
}

impl<S: Simd> Listing<S> {
    pub fn clear(&mut self) {
        self.runs.clear();
        self.ends.clear();
    }

    #[inline(always)]
    pub fn add(&mut self, run: Run<S>) {
        if run.bits.simd_ne(0).any_true() {
            self.runs.push(run);
        }
    }

    /// One member for each of these lanes, each from its own tier.
    #[inline(always)]
    pub fn add_each(&mut self, mut lanes: Mask<S>, tiers: Words<S>, slots: Words<S>) {
        let simd = slots.token();
        while lanes.any_true() {
            let tier = tiers[lanes.to_bitmask().trailing_zeros() as usize];
            let in_tier = lanes & tiers.simd_eq(tier);
            let bits = in_tier.select(Words::<S>::splat(simd, 1), Words::<S>::splat(simd, 0));
            self.runs.push(Run { tier, wraps: true, window: None, last: slots, bits });
            lanes &= !in_tier;
        }
    }

    pub fn end_block(&mut self) {
        self.ends.push(self.runs.len());
    }
}
