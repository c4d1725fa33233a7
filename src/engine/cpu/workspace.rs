//! Buffers that a task reuses from block to block.

use std::ops::Range;

use super::block::Layer;
use super::frozen::FrozenState;
use super::prepared::{PreparedSearch, PreparedSpecies};
use super::select::Candidates;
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
    pub fn parts<'a, const D: usize>(
        &'a self,
        frozen: &'a FrozenState<D>,
        prepared: &PreparedSpecies,
    ) -> impl Iterator<Item = Candidates<'a, D>> {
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
    /// The numbers of a row of no one, and then of those that hold the chosen.
    pub bodies: Vec<f32>,
    pub details: Vec<f32>,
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
    /// Leaves only the row of no one.
    #[inline(always)]
    pub fn forget<const D: usize>(&mut self) {
        self.bodies.resize(2 * D, 0.0);
        self.details.resize(2 * D, 0.0);
        self.places.resize(1, [0; 2]);
    }

    #[inline(always)]
    pub fn rows<const D: usize>(&self) -> u32 {
        (size_of_val(&self.bodies[..]) / size_of::<Body<D>>()) as u32
    }

    #[inline(always)]
    pub fn copy<const D: usize>(&mut self, search: &PreparedSearch, layer: &Layer<D>, slots: Range<usize>) {
        self.bodies.extend_from_slice(bytemuck::cast_slice(&layer.bodies[slots.clone()]));
        if search.reads_details {
            self.details.extend_from_slice(bytemuck::cast_slice(&layer.details[slots]));
        }
    }
}
