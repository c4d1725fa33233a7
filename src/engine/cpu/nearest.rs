//! The k nearest, exactly.
//!
//! A *key* is a squared distance whose lowest bits have given way to the candidate's number. Sorting keys takes only
//! `min` and `max`, and leaves each lane knowing who its nearest are, so the rules run k times and not once for every
//! candidate. Where the lost bits could decide who is k-th, that lane is settled from the true distances.

use fearless_simd::prelude::*;
use glam::Vec2;
use std::ops::Range;

use super::block::{Block, Cluster, Layer, bounds, fold};
use super::formula::Sighting;
use super::lanes::{Floats, Mask, Vectors, WIDEST, Words, gather_rows, picked, splat};
use super::program::Routine;
use super::search::Searcher;
use super::tally::{Filter, Other};
use crate::engine::grid::{Area, FAR};
use crate::limits::NEAREST;

/// The key of no one.
const NONE: f32 = f32::MAX;
/// Up to this many candidates, copying them all is faster than looking up the chosen.
const MOST_COPIED: u32 = 2048;

/// What a search for the nearest keeps from block to block.
#[derive(Default)]
pub struct Memory {
    /// For each search: how far the last block had to look. It never decides who is found.
    pub guesses: Vec<f32>,
    /// The rows of no one, and then those that hold the chosen.
    bodies: Vec<[f32; 4]>,
    owns: Vec<[f32; 4]>,
    /// For each lane that is being settled: the bits of a squared distance, a rank and a number.
    rivals: [Vec<[u32; 3]>; WIDEST],
}

impl Memory {
    #[inline(always)]
    fn copy(&mut self, routine: &Routine, layer: &Layer, slots: Range<usize>) {
        self.bodies.extend_from_slice(&layer.bodies[slots.clone()]);
        if routine.reads_own {
            self.owns.extend_from_slice(&layer.owns[slots]);
        }
    }
}

/// Each lane's lowest keys, rising: k, and the runner-up.
struct Shortlist<'a, S: Simd> {
    keys: &'a mut [Floats<S>],
    /// The bits of a key that hold the number.
    numbers: u32,
}

impl<S: Simd> Shortlist<'_, S> {
    /// The most that the squared distance behind a key can be.
    #[inline(always)]
    fn at_most(&self, key: Floats<S>) -> Floats<S> {
        Floats::<S>::from_bits(key.to_bits() | self.numbers)
    }
}

impl<S: Simd> Searcher<'_, S> {
    #[inline(always)]
    pub fn guess(&self, index: usize, layer: &Layer) -> f32 {
        let remembered = self.workspace.nearest.guesses[index];
        let row = layer.grid.fit.scale.y.recip();
        // A radius far below a cell's size reads no fewer candidates, and takes long to widen.
        (if remembered > 0.0 { remembered.max(row / 32.0) } else { row }).min(self.program.routines[index].range)
    }

    /// The cluster searches together, and then each of the few lanes that it left open searches alone.
    #[inline(always)]
    pub fn nearest_for_all(&mut self, index: usize, k: usize, mut cluster: Cluster<S>, filter: Filter<S>) {
        let (me, routine, mut left) = (self.me, &self.program.routines[index], 0u64);
        let mut keys = [splat(me.simd, NONE); NEAREST as usize + 1];
        let mut list = Shortlist { keys: &mut keys[..=k], numbers: 0 };
        let chosen = &mut [Words::<S>::splat(me.simd, 0); NEAREST as usize][..k];
        self.workspace.nearest.bodies.resize(1, [0.0; 4]);
        self.workspace.nearest.owns.resize(1, [0.0; 4]);
        loop {
            let filter = Filter { range: cluster.mask.select(filter.range, splat(me.simd, -1.0)), ..filter };
            let open = self.widen(index, &cluster, &filter, &mut list);
            self.settle_ties(&filter, cluster.mask & !open, &mut list);
            self.keep(routine, cluster.mask & !open, &list, chosen);
            left |= open.to_bitmask();
            if left == 0 {
                return self.add_chosen(routine, chosen);
            }
            let lane = left.trailing_zeros() as usize;
            (cluster, left) = (Cluster::new(me.position, lane..lane + 1), left & (left - 1));
        }
    }

    /// Widens the search until the list holds nearly every lane's nearest. Returns the lanes that it gave up on.
    #[inline(always)]
    fn widen(&mut self, index: usize, cluster: &Cluster<S>, filter: &Filter<S>, list: &mut Shortlist<S>) -> Mask<S> {
        let (me, routine, k) = (self.me, &self.program.routines[index], list.keys.len() - 1);
        let fullest = self.scene.layer(routine.layers[0]);
        let centre = cluster.low.midpoint(cluster.high);
        let gap = (fullest.grid.gap_from(centre) - centre.distance(cluster.low)).max(0.0);
        let mut radius = if fullest.grid.is_single() { FAR } else { gap + self.guess(index, &fullest) };
        // A lane inside the cluster's box is searched that much farther than the radius.
        let (from_low, from_high) =
            (me.position - Vectors::splat(me.simd, cluster.low), Vectors::splat(me.simd, cluster.high) - me.position);
        let inset = from_low.x.min(from_low.y).min(from_high.x.min(from_high.y));
        let (mut open, mut kth) = (cluster.mask, filter.range);
        loop {
            radius = if radius > fullest.grid.span_from(centre) { routine.range } else { radius.min(routine.range) };
            let mut area = cluster.area(radius);
            let is_one_sided = routine.has_cone && (cluster.lanes.len() == 1 || routine.cone > 0.0);
            if fullest.surface.is_none() && (is_one_sided || (cluster.mask & !open).any_true()) {
                // Lanes that are settled need only what they already found.
                let reach = open.select(inset + radius, kth);
                area = Area { clip: Some(cone_bounds(me, filter, cluster.mask, reach)), ..area };
            }
            self.gather(routine, cluster, area);
            match k {
                1 => self.shortlist::<2>(filter, list),
                2..=4 => self.shortlist::<5>(filter, list),
                5..=7 => self.shortlist::<8>(filter, list),
                8..=16 => self.shortlist::<17>(filter, list),
                _ => self.shortlist::<{ NEAREST as usize + 1 }>(filter, list),
            }
            let range = filter.range.max(0.0);
            kth = list.at_most(list.keys[k - 1].min(range)).min(range).sqrt();
            let needed = cluster.mask.select(kth - inset, splat(me.simd, 0.0));
            open &= needed.simd_gt(radius) & Mask::<S>::splat(me.simd, radius < routine.range);
            let farthest = needed.reduce_max();
            if 4 * open.to_bitmask().count_ones() as usize <= cluster.lanes.len() {
                if cluster.lanes.len() > 1 && gap == 0.0 && !fullest.grid.is_single() {
                    self.workspace.nearest.guesses[index] =
                        (1.2 * farthest.min(radius)).min(4.0 * self.guess(index, &fullest));
                }
                return open;
            }
            radius = (farthest * 1.0001).min(gap + 2.0 * (radius - gap)).max(radius * 1.0001);
        }
    }

    /// Fills the list from the gathered candidates, through a branchless sorted list of `LEVELS` > k.
    #[inline(always)]
    fn shortlist<const LEVELS: usize>(&self, filter: &Filter<S>, list: &mut Shortlist<S>) {
        let (simd, spare) = (self.me.simd, LEVELS - list.keys.len());
        list.numbers = self.workspace.found.count().next_power_of_two() - 1;
        let (distance_bits, mut number) = (!list.numbers, Words::<S>::splat(simd, 0));
        let mut keys = [splat(simd, NONE); LEVELS];
        for (level, key) in keys.iter_mut().enumerate() {
            *key = splat(simd, if level < spare { -1.0 } else { NONE });
        }
        for candidates in self.workspace.found.parts(self.scene, self.program) {
            candidates.each(
                self.me,
                filter,
                #[inline(always)]
                |_, other, selected| {
                    let key = Floats::<S>::from_bits((other.r_squared.to_bits() & distance_bits) | number);
                    let key = selected.select(key, splat(simd, NONE));
                    for level in (1..LEVELS).rev() {
                        keys[level] = keys[level].min(keys[level - 1].max(key));
                    }
                    keys[0] = keys[0].min(key);
                    number += 1;
                },
            );
        }
        for (level, key) in keys.into_iter().enumerate() {
            if let Some(kept) = list.keys.get_mut(level.wrapping_sub(spare)) {
                *kept = key;
            }
        }
    }

    /// Chooses by true distance, then rank, for the lanes whose keys cannot tell the k-th from the runner-up.
    #[inline(always)]
    fn settle_ties(&mut self, filter: &Filter<S>, lanes: Mask<S>, list: &mut Shortlist<S>) {
        let k = list.keys.len() - 1;
        let kth = list.at_most(list.keys[k - 1]);
        let tied = lanes & list.keys[k].simd_lt(NONE) & list.keys[k].simd_le(kth);
        if !tied.any_true() {
            return;
        }
        let filter = Filter { range: tied.select(kth.min(filter.range), splat(self.me.simd, -1.0)), ..*filter };
        let (rivals, mut number) = (&mut self.workspace.nearest.rivals, 0);
        rivals.iter_mut().for_each(Vec::clear);
        for candidates in self.workspace.found.parts(self.scene, self.program) {
            candidates.each(
                self.me,
                &filter,
                #[inline(always)]
                |slot, other, selected| {
                    for lane in picked::<S>(selected) {
                        rivals[lane].push([other.r_squared[lane].to_bits(), candidates.layer.rank(slot), number]);
                    }
                    number += 1;
                },
            );
        }
        for lane in picked::<S>(tied) {
            let (chosen, ..) = rivals[lane].select_nth_unstable(k);
            chosen.sort_unstable();
            for (key, [.., number]) in list.keys.iter_mut().zip(chosen) {
                key[lane] = f32::from_bits(*number);
            }
        }
    }

    /// Notes, for the settled lanes, where in the memory's rows their nearest are.
    #[inline(always)]
    fn keep(&mut self, routine: &Routine, lanes: Mask<S>, list: &Shortlist<S>, chosen: &mut [Words<S>]) {
        let (found, memory) = (&self.workspace.found, &mut self.workspace.nearest);
        let copies_all = found.count() <= MOST_COPIED;
        for (key, rows) in list.keys.iter().zip(chosen) {
            let (selected, numbers) = (lanes & key.simd_lt(NONE), key.to_bits() & list.numbers);
            *rows = selected.select(numbers + memory.bodies.len() as u32, *rows);
            for lane in picked::<S>(selected).take_while(|_| !copies_all) {
                rows[lane] = memory.bodies.len() as u32;
                let (layer, slot) = found.locate(numbers[lane]);
                memory.copy(routine, &self.scene.layer(layer), slot..slot + 1);
            }
        }
        if copies_all {
            for candidates in found.parts(self.scene, self.program) {
                candidates.strips.iter().for_each(|strip| memory.copy(routine, &candidates.layer, strip.slots()));
            }
        }
    }

    /// Adds each lane's own nearest to every probe, the nearest first.
    #[inline(always)]
    fn add_chosen(&mut self, routine: &Routine, chosen: &[Words<S>]) {
        let (me, simd, formulas) = (self.me, self.me.simd, &self.program.formulas);
        let Memory { bodies, owns, .. } = &self.workspace.nearest;
        let is_solid = self.scene.layer(routine.layers[0]).surface.is_some();
        for &rows in chosen {
            let selected = rows.simd_ne(0);
            if !selected.any_true() {
                return;
            }
            let body @ [x, y, radius, _] = gather_rows(simd, bodies, rows);
            let own = if routine.reads_own { gather_rows(simd, owns, rows) } else { body };
            let other = Other::at(fold(Vectors { x, y } - me.position, self.scene.period));
            let seen = Sighting::new(if is_solid { other.with_radius(radius) } else { other }, body, own);
            for &probe in &routine.probes {
                let tally = &mut self.tallies[probe];
                tally.add(me, &formulas[probe], &seen, selected);
                if self.inspects {
                    tally.reach = selected.select(tally.reach.max(seen.other.r_squared), tally.reach);
                }
            }
        }
    }
}

/// The box round each lane's view cone out to `reach`. It spares a bird that looks out of the flock from reading it.
#[inline(always)]
fn cone_bounds<S: Simd>(me: &Block<S>, filter: &Filter<S>, mask: Mask<S>, reach: Floats<S>) -> (Vec2, Vec2) {
    let (zero, one) = (splat(me.simd, 0.0), splat(me.simd, 1.0));
    let cone = filter.cone.unwrap_or(-one);
    let cosine = (cone.abs().sqrt().copysign(cone) - 1e-3).max(-1.0);
    let sine = (one - cosine * cosine).max(0.0).sqrt();
    let (left, right) =
        (me.heading.rotate(Vectors { x: cosine, y: sine }), me.heading.rotate(Vectors { x: cosine, y: -sine }));
    let low = Vectors {
        x: (-me.heading.x).simd_ge(cosine).select(-one, left.x.min(right.x).min(zero)),
        y: (-me.heading.y).simd_ge(cosine).select(-one, left.y.min(right.y).min(zero)),
    };
    let high = Vectors {
        x: me.heading.x.simd_ge(cosine).select(one, left.x.max(right.x).max(zero)),
        y: me.heading.y.simd_ge(cosine).select(one, left.y.max(right.y).max(zero)),
    };
    bounds(mask, me.position + low.times(reach * 1.0001), me.position + high.times(reach * 1.0001))
}
