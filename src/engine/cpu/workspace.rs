//! Buffers that a task reuses from block to block.

use std::ops::Range;

use super::block::Layer;
use super::frozen::FrozenState;
use super::prepared::{PreparedSearch, PreparedSpecies};
use super::select::Candidates;
use super::storage::Details;
use crate::engine::body::Body;
use crate::engine::grid::Strip;
use crate::engine::grid::tree::Node;
use crate::simd::WIDEST;

#[derive(Default)]
pub struct Workspace {
    pub found: Found,
    pub nearest: Memory,
    /// Candidates that each lane has read since this was last cleared.
    pub examined: [u32; WIDEST],
}

/// The candidates of the latest search.
#[derive(Default)]
pub struct Found {
    pub strips: Vec<Strip>,
    /// For each tier that has any: which, its strips, and whether they fold.
    pub parts: Vec<(usize, Range<usize>, bool)>,
}

impl Found {
    #[inline(always)]
    pub fn parts<'a>(
        &'a self,
        frozen: &'a FrozenState,
        prepared: &PreparedSpecies,
    ) -> impl Iterator<Item = Candidates<'a>> {
        let own = prepared.species;
        self.parts.iter().map(
            #[inline(always)]
            move |(layer, strips, folds)| Candidates {
                layer: frozen.tier(*layer),
                strips: &self.strips[strips.clone()],
                folds: *folds,
                is_own: *layer == own,
            },
        )
    }

    /// The tier and the slot of a candidate, counting from 0 in the order of the strips.
    pub fn locate(&self, mut number: u32) -> (usize, usize) {
        for (layer, strips, _) in &self.parts {
            for strip in &self.strips[strips.clone()] {
                match number.checked_sub(strip.end - strip.first) {
                    Some(left) => number = left,
                    None => return (*layer, (strip.first + number) as usize),
                }
            }
        }
        unreachable!("a key holds the number of a candidate")
    }

    #[inline(always)]
    pub fn count(&self) -> u32 {
        self.strips.iter().map(|strip| strip.end - strip.first).sum()
    }
}

/// What a search for the nearest keeps from block to block.
#[derive(Default)]
pub struct Memory {
    /// For each search: how far the last block had to look. It never decides who is found.
    pub guesses: Vec<f32>,
    /// The rows of no one, and then those that hold the chosen.
    pub bodies: Vec<Body>,
    pub details: Vec<Details>,
    /// For code, in place of those: tiers and slots, and for each of the k nearest every lane's row.
    pub places: Vec<[u32; 2]>,
    pub chosen: Vec<u32>,
    /// For each lane that is being settled: the bits of a squared distance, a rank and a number.
    pub rivals: [Vec<[u32; 3]>; WIDEST],
    /// The nodes of a tree that are still to be entered, the nearest last, with their least squared distances.
    pub nodes: Vec<(f32, Node)>,
    /// The strips of one leaf.
    pub runs: Vec<Strip>,
}

impl Memory {
    #[inline(always)]
    pub fn copy(&mut self, search: &PreparedSearch, layer: &Layer, slots: Range<usize>) {
        self.bodies.extend_from_slice(&layer.bodies[slots.clone()]);
        if search.reads_details {
            self.details.extend_from_slice(&layer.details[slots]);
        }
    }
}
