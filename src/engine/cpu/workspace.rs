//! Buffers that a task reuses from block to block.

use fearless_simd::prelude::*;
use std::any::Any;
use std::ops::Range;

use super::formula::{SIGHTINGS, Sighting};
use super::frozen::FrozenState;
use super::nearby::{Nearby, Sieve, SlotList};
use super::prepared::PreparedSpecies;
use super::ranking::{GROUP, Group};
use crate::engine::grid::Strip;
use crate::engine::grid::tree::Node;
use crate::limits::NEAREST;
use crate::simd::{WIDEST, Words};

#[derive(Default)]
pub struct Workspace {
    pub found: Found,
    pub sieve: Sieve,
    pub lists: Lists,
    pub nearest: Memory,
    /// For each lane whose tie is being settled: the bits of a squared distance, a rank and a number.
    pub rivals: [Vec<[u32; 3]>; WIDEST],
    /// Candidates that each lane has read since this was last cleared.
    pub examined: [u32; WIDEST],
}

/// Of a search by range.
#[derive(Default)]
pub struct Lists {
    /// What the sieve leaves for it alone, and for its inner search too.
    pub outer: SlotList,
    pub inner: SlotList,
    /// In place of those, where there is no grid.
    pub every: SlotList,
    /// Those that some lane selects.
    pub selected: SlotList,
}

/// Those whose type depends on the instruction set.
pub struct Buffers<S: Simd, const D: usize> {
    pub sightings: [Sighting<S, D>; SIGHTINGS],
    /// Of a search for the nearest: each lane's lowest keys, and some that are still to be merged with them.
    pub keys: [Group<S>; NEAREST as usize / GROUP + 1],
    pub unranked: [Group<S>; 12],
    /// For each of the nearest, every lane's row of [`Memory::listed`].
    pub chosen: [Words<S>; NEAREST as usize],
}

impl<S: Simd, const D: usize> Buffers<S, D> {
    pub fn new(simd: S) -> Self {
        let (zero, sightings) = (Words::<S>::splat(simd, 0), [Sighting::of_no_one(simd); _]);
        Self { sightings, keys: [[zero; _]; _], unranked: [[zero; _]; _], chosen: [zero; _] }
    }
}

/// What a thread keeps there, made anew if it last worked with another instruction set or number of dimensions.
pub fn kept_in<T: Any>(kept: &mut Option<Box<dyn Any>>, new: impl FnOnce() -> T) -> &mut T {
    kept.take_if(|kept| !kept.is::<T>());
    kept.get_or_insert_with(|| Box::new(new())).downcast_mut().expect("one of another type was dropped")
}

/// A tier, its stretch of some list, and whether each pair must find its own nearest image.
pub type Part = (usize, Range<usize>, bool);

/// The candidates of the latest search.
#[derive(Default)]
pub struct Found {
    pub strips: Vec<Strip>,
    /// For each tier that has any.
    pub parts: Vec<Part>,
}

impl Found {
    #[inline(always)]
    pub fn count(&self) -> u32 {
        self.strips.iter().map(|strip| strip.end - strip.first).sum()
    }
}

/// What a search for the nearest keeps.
#[derive(Default)]
pub struct Memory {
    /// For each search: how far the last block had to look. It never decides who is found.
    pub guesses: Vec<f32>,
    /// The slots that the block's searches have listed, after a row for no one.
    pub listed: SlotList,
    pub parts: Vec<Part>,
    /// Those that some lane has chosen from. The rest are the latest search's.
    pub kept_parts: usize,
    /// The nodes of a tree that are still to be entered, the nearest last, with their least squared distances.
    pub nodes: Vec<(f32, Node)>,
    /// The strips of one leaf.
    pub runs: Vec<Strip>,
}

impl Memory {
    /// Leaves only the row of no one, which counts as the first slot of this tier.
    #[inline(always)]
    pub fn forget(&mut self, tier: usize) {
        self.listed.len = 0;
        self.listed.spare(1)[0] = 0;
        self.parts.clear();
        self.parts.push((tier, 0..1, false));
        (self.listed.len, self.kept_parts) = (1, 1);
    }

    /// Of the latest search, whose candidates are numbered from there.
    #[inline(always)]
    pub fn first_row(&self) -> usize {
        self.parts[self.kept_parts - 1].1.end
    }

    /// The bits of a key that hold such a number.
    #[inline(always)]
    pub fn number_bits(&self) -> u32 {
        (self.listed.len - self.first_row()).next_power_of_two() as u32 - 1
    }

    #[inline(always)]
    pub fn tier_of(&self, row: u32) -> usize {
        self.parts[self.parts.partition_point(|(_, rows, _)| rows.end <= row as usize)].0
    }

    #[inline(always)]
    pub fn latest<'a, const D: usize>(
        &'a self,
        frozen: &'a FrozenState<D>,
        prepared: &PreparedSpecies,
    ) -> impl Iterator<Item = Nearby<'a, D>> {
        let own = prepared.species;
        self.parts[self.kept_parts..].iter().map(
            #[inline(always)]
            move |&(tier, ref rows, folds)| Nearby {
                layer: frozen.tier(tier),
                slots: &self.listed.slots()[rows.clone()],
                folds,
                is_own: tier == own,
            },
        )
    }
}
