//! The k nearest, exactly.
//!
//! A *key* is a squared distance whose lowest bits have given way to the candidate's number. Sorting keys takes only
//! `min` and `max`, and leaves each lane knowing who its nearest are, so the rules run k times and not once for every
//! candidate. Where the lost bits could decide who is k-th, that lane is settled from the true distances.

use fearless_simd::prelude::*;

use super::block::{Block, Cluster, Layer, bounds};
use super::formula::Sighting;
use super::prepared::PreparedSearch;
use super::rows;
use super::search::Searcher;
use super::select::{Filter, Other};
use super::storage::{Bodies, Details};
use crate::engine::body::Body;
use crate::engine::grid::Area;
use crate::limits::NEAREST;
use crate::program::numbers::FAR;
use crate::simd::{Floats, Mask, Words, picked, splat};
use crate::space::Vector32;
use crate::space::lanes::{Vectors, each_axis, fold};

/// The key of no one.
const NONE: f32 = f32::MAX;
/// Up to this many candidates, copying them all is faster than looking up the chosen.
const MOST_COPIED: u32 = 2048;
/// More candidates than this in cells that are fitted to the crowding are a pile.
const MOST_BY_ROWS: u32 = 1024;
const MOST_BY_ROWS_3D: u32 = 3 * MOST_BY_ROWS;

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

impl<S: Simd, const D: usize> Searcher<'_, S, D> {
    #[inline(always)]
    pub fn guess(&self, index: usize, layer: &Layer<D>) -> f32 {
        let remembered = self.workspace.nearest.guesses[index];
        let row = layer.grid.row_scale().recip();
        // A radius far below a cell's size reads no fewer candidates, and takes long to widen.
        (if remembered > 0.0 { remembered.max(row / 32.0) } else { row }).min(self.prepared.searches[index].range)
    }

    /// Adds them to a rule's sums, or for code leaves them in the workspace.
    #[inline(never)]
    pub fn find_nearest(&mut self, index: usize, k: usize, cluster: Cluster<S>, filter: Filter<S>) {
        self.me.simd.vectorize(
            #[inline(always)]
            || self.nearest_for_all(index, k, cluster, filter),
        );
    }

    /// The cluster searches together, and then each of the few lanes that it left open searches alone.
    #[inline(always)]
    fn nearest_for_all(&mut self, index: usize, k: usize, mut cluster: Cluster<S>, filter: Filter<S>) {
        let (me, search, mut left) = (self.me, &self.prepared.searches[index], 0u64);
        let mut keys = [splat(me.simd, NONE); NEAREST as usize + 1];
        let mut list = Shortlist { keys: &mut keys[..=k], numbers: 0 };
        let chosen = &mut [Words::<S>::splat(me.simd, 0); NEAREST as usize][..k];
        self.workspace.nearest.forget::<D>();
        loop {
            let filter = filter.only_in(cluster.mask);
            let open = self.widen(index, &cluster, &filter, &mut list);
            self.settle_ties(&filter, cluster.mask & !open, &mut list);
            if search.is_for_code {
                self.keep_places(cluster.mask & !open, &list, chosen);
            } else {
                self.keep(search, cluster.mask & !open, &list, chosen);
            }
            left |= open.to_bitmask();
            if left == 0 && search.is_for_code {
                self.workspace.nearest.chosen.clear();
                return chosen.iter().for_each(|rows| self.workspace.nearest.chosen.extend_from_slice(rows.as_slice()));
            }
            if left == 0 {
                return self.add_chosen(search, chosen);
            }
            (cluster, left) = (Cluster::new(me.position, left & left.wrapping_neg()), left & (left - 1));
        }
    }

    /// Widens the search until the list holds nearly every lane's nearest. Returns the lanes that it gave up on.
    #[inline(always)]
    fn widen(&mut self, index: usize, cluster: &Cluster<S>, filter: &Filter<S>, list: &mut Shortlist<S>) -> Mask<S> {
        let (me, search, k) = (self.me, &self.prepared.searches[index], list.keys.len() - 1);
        let fullest = self.frozen.tier(search.tiers[0]);
        let centre = cluster.low.midpoint(cluster.high);
        let gap = (fullest.grid.gap_from(centre) - centre.distance(cluster.low)).max(0.0);
        let mut radius = if fullest.grid.is_single() { FAR } else { gap + self.guess(index, &fullest) };
        // A lane inside the cluster's box is searched that much farther than the radius.
        let (from_low, from_high) =
            (me.position - Vectors::splat(me.simd, cluster.low), Vectors::splat(me.simd, cluster.high) - me.position);
        let inset = from_low.min_element().min(from_high.min_element());
        let (mut open, mut kth) = (cluster.mask, filter.range);
        loop {
            radius = if radius > fullest.grid.span_from(centre) { search.range } else { radius.min(search.range) };
            let mut area = cluster.area(radius);
            let is_one_sided = search.has_cone && (cluster.len() == 1 || search.cone > 0.0);
            if fullest.surface.is_none() && (is_one_sided || (cluster.mask & !open).any_true()) {
                // Lanes that are settled need only what they already found.
                let reach = open.select(inset + radius, kth);
                area = Area { clip: Some(cone_bounds(me, filter, cluster.mask, reach)), ..area };
            }
            let is_far = self.is_far(search, radius) || {
                self.gather(search, area);
                fullest.grid.is_hashed()
                    && self.workspace.found.count() > if D == 3 { MOST_BY_ROWS_3D } else { MOST_BY_ROWS }
            };
            if is_far {
                self.gather_by_tree(search, k, filter);
                radius = search.range;
            }
            self.note_examined(cluster);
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
            open &= needed.simd_gt(radius) & Mask::<S>::splat(me.simd, radius < search.range);
            let farthest = needed.reduce_max();
            if 4 * open.to_bitmask().count_ones() as usize <= cluster.len() {
                if is_far && cluster.len() > 1 {
                    self.workspace.nearest.guesses[index] = farthest;
                } else if cluster.len() > 1 && gap == 0.0 && !fullest.grid.is_single() {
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
        for candidates in self.workspace.found.parts(self.frozen, self.prepared) {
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
        for candidates in self.workspace.found.parts(self.frozen, self.prepared) {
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
    fn keep(&mut self, search: &PreparedSearch, lanes: Mask<S>, list: &Shortlist<S>, chosen: &mut [Words<S>]) {
        let (found, memory) = (&self.workspace.found, &mut self.workspace.nearest);
        let copies_all = found.count() <= MOST_COPIED;
        for (key, rows) in list.keys.iter().zip(chosen) {
            let (selected, numbers) = (lanes & key.simd_lt(NONE), key.to_bits() & list.numbers);
            *rows = selected.select(numbers + memory.rows::<D>(), *rows);
            for lane in picked::<S>(selected).take_while(|_| !copies_all) {
                rows[lane] = memory.rows::<D>();
                let (layer, slot) = found.locate(numbers[lane]);
                memory.copy(search, &self.frozen.tier(layer), slot..slot + 1);
            }
        }
        if copies_all {
            for candidates in found.parts(self.frozen, self.prepared) {
                candidates.strips.iter().for_each(|strip| memory.copy(search, &candidates.layer, strip.slots()));
            }
        }
    }

    /// Likewise, among the memory's places.
    #[inline(always)]
    fn keep_places(&mut self, lanes: Mask<S>, list: &Shortlist<S>, chosen: &mut [Words<S>]) {
        let (found, places) = (&self.workspace.found, &mut self.workspace.nearest.places);
        let copies_all = found.count() <= MOST_COPIED;
        for (key, rows) in list.keys.iter().zip(chosen) {
            let (selected, numbers) = (lanes & key.simd_lt(NONE), key.to_bits() & list.numbers);
            *rows = selected.select(numbers + places.len() as u32, *rows);
            for lane in picked::<S>(selected).take_while(|_| !copies_all) {
                rows[lane] = places.len() as u32;
                let (tier, slot) = found.locate(numbers[lane]);
                places.push([tier as u32, slot as u32]);
            }
        }
        for (tier, strips, _) in found.parts.iter().take_while(|_| copies_all) {
            for strip in &found.strips[strips.clone()] {
                places.extend((strip.first..strip.end).map(|slot| [*tier as u32, slot]));
            }
        }
    }

    /// Adds each lane's own nearest to every sum, the nearest first.
    #[inline(always)]
    fn add_chosen(&mut self, search: &PreparedSearch, chosen: &[Words<S>]) {
        let (me, simd, formulas) = (self.me, self.me.simd, &self.prepared.formulas);
        let bodies: &[Body<D>] = bytemuck::cast_slice(&self.workspace.nearest.bodies);
        let details: &[Details<D>] = bytemuck::cast_slice(&self.workspace.nearest.details);
        let is_solid = self.frozen.tier(search.tiers[0]).surface.is_some();
        for &rows in chosen {
            let selected = rows.simd_ne(0);
            if !selected.any_true() {
                return;
            }
            let body = Bodies::from(rows::gather(simd, bodies, rows));
            // Any row will do where no formula reads it.
            let details = if search.reads_details { rows::gather(simd, details, rows) } else { body.row() };
            let other = Other::at(fold(body.position - me.position, self.frozen.period));
            let other = if is_solid { other.with_radius(body.disc_radius()) } else { other };
            let seen = Sighting::new(other, body, details.into());
            for &sum in &search.sums {
                let tally = &mut self.tallies[sum];
                tally.add(me, &formulas[sum], &seen, selected);
                if self.inspects {
                    tally.reach = selected.select(tally.reach.max(seen.other.r_squared), tally.reach);
                }
            }
        }
    }
}

/// The box round each lane's view cone out to `reach`. It spares a bird that looks out of the flock from reading it.
#[inline(always)]
fn cone_bounds<S: Simd, const D: usize>(
    me: &Block<S, D>,
    filter: &Filter<S>,
    mask: Mask<S>,
    reach: Floats<S>,
) -> (Vector32, Vector32) {
    let (zero, one) = (splat(me.simd, 0.0), splat(me.simd, 1.0));
    let cone = filter.cone.unwrap_or(-one);
    let cosine = (cone.abs().sqrt().copysign(cone) - 1e-3).max(-1.0);
    let sine = (one - cosine * cosine).max(0.0).sqrt();
    let (heading, spread) = (me.heading, me.heading.off_axes().times(sine));
    // The rim of the cone reaches farthest along an axis, unless that axis is inside it.
    let (least, most) = (heading.times(cosine) - spread, heading.times(cosine) + spread);
    let low = Vectors(each_axis!(|axis| (-heading[axis]).simd_ge(cosine).select(-one, least[axis].min(zero))));
    let high = Vectors(each_axis!(|axis| heading[axis].simd_ge(cosine).select(one, most[axis].max(zero))));
    bounds(mask, me.position + low.times(reach * 1.0001), me.position + high.times(reach * 1.0001))
}
