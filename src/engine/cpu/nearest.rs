//! The k nearest, exactly.
//!
//! A *key* is a squared distance whose lowest bits have given way to the candidate's number. Sorting keys takes only
//! `min` and `max`, and leaves each lane knowing who its nearest are, so the rules run k times and not once for every
//! candidate. Where the lost bits could decide who is k-th, that lane is settled from the true distances.

use fearless_simd::prelude::*;

use super::block::{Block, Cluster, bounds};
use super::formula::SIGHTINGS;
use super::layer::Layer;
use super::nearby::Nearby;
use super::prepared::PreparedSearch;
use super::ranking::{GROUP, NONE, merge};
use super::rows;
use super::search::Searcher;
use super::select::{Filter, Other};
use super::storage::Bodies;
use super::workspace::{Buffers, Workspace};
use crate::engine::grid::Area;
use crate::program::numbers::FAR;
use crate::simd::{Floats, Mask, Words, full_words, picked, splat};
use crate::space::Vector32;
use crate::space::lanes::{Vectors, each_axis, fold};

/// More candidates than this in cells that are fitted to the crowding are a pile.
const MOST_BY_ROWS: u32 = 1024;
const MOST_BY_ROWS_3D: u32 = 3 * MOST_BY_ROWS;

impl<S: Simd, const D: usize> Searcher<'_, S, D> {
    #[inline(always)]
    pub fn guess(&self, index: usize, layer: &Layer<D>) -> f32 {
        let remembered = self.workspace.nearest.guesses[index];
        let row = layer.grid.row_scale().recip();
        // A radius far below a cell's size reads no fewer candidates, and takes long to widen.
        (if remembered > 0.0 { remembered.max(row / 32.0) } else { row }).min(self.prepared.searches[index].range)
    }

    /// Adds them to a rule's sums, or for code leaves them as the buffers' `chosen`.
    #[inline(never)]
    pub fn find_nearest(&mut self, index: usize, k: usize, cluster: Cluster<S>, filter: &Filter<S>) {
        self.me.simd.vectorize(
            #[inline(always)]
            || self.nearest_for_all(index, k, cluster, filter),
        );
    }

    /// The cluster searches together, and then each of the few lanes that it left open searches alone.
    #[inline(always)]
    fn nearest_for_all(&mut self, index: usize, k: usize, mut cluster: Cluster<S>, filter: &Filter<S>) {
        let (me, search, mut left) = (self.me, &self.prepared.searches[index], 0u64);
        self.buffers.chosen[..k].fill(Words::<S>::splat(me.simd, 0));
        self.workspace.nearest.forget(search.tiers[0]);
        let mut is_settled = k == 1 && self.choose_closest(search, &cluster, filter);
        while !is_settled {
            let filter = filter.only_in(cluster.mask);
            let open = self.widen(index, k, &cluster, &filter);
            self.settle_ties(k, &filter, cluster.mask & !open);
            self.choose(k, cluster.mask & !open);
            left |= open.to_bitmask();
            is_settled = left == 0;
            if !is_settled {
                (cluster, left) = (Cluster::new(me.position, left & left.wrapping_neg()), left & (left - 1));
            }
        }
        if !search.is_for_code {
            self.add_chosen(search, k);
        }
    }

    /// Widens the search until the keys are of nearly every lane's nearest. Returns the lanes that it gave up on.
    #[inline(always)]
    fn widen(&mut self, index: usize, k: usize, cluster: &Cluster<S>, filter: &Filter<S>) -> Mask<S> {
        let (me, search) = (self.me, &self.prepared.searches[index]);
        let fullest = self.frozen.tier(search.tiers[0]);
        let centre = cluster.low.midpoint(cluster.high);
        let gap = fullest.grid.gap_from(centre);
        let gap = if gap > 0.0 { (gap - centre.distance(cluster.low)).max(0.0) } else { 0.0 };
        let mut radius = if fullest.is_single { FAR } else { gap + self.guess(index, fullest) };
        // A lane inside the cluster's box is searched that much farther than the radius.
        let (from_low, from_high) =
            (me.position - Vectors::splat(me.simd, cluster.low), Vectors::splat(me.simd, cluster.high) - me.position);
        let inset = from_low.min_element().min(from_high.min_element());
        let (mut open, mut kth) = (cluster.mask, filter.range);
        loop {
            radius = if fullest.is_spanned_from(centre, radius) { search.range } else { radius.min(search.range) };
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
            self.list(&cluster.area(radius));
            self.rank(k, filter);
            let range = filter.range.max(0.0);
            kth = self.at_most(self.buffers.keys.as_flattened()[k - 1].min(range.to_bits())).min(range).sqrt();
            let needed = cluster.mask.select(kth - inset, splat(me.simd, 0.0));
            open &= needed.simd_gt(radius) & Mask::<S>::splat(me.simd, radius < search.range);
            let farthest = needed.reduce_max();
            if 4 * open.to_bitmask().count_ones() as usize <= cluster.len() {
                if is_far && cluster.len() > 1 {
                    self.workspace.nearest.guesses[index] = farthest;
                } else if cluster.len() > 1 && gap == 0.0 && !fullest.is_single {
                    self.workspace.nearest.guesses[index] =
                        (1.2 * farthest.min(radius)).min(4.0 * self.guess(index, fullest));
                }
                return open;
            }
            radius = (farthest * 1.0001).min(gap + 2.0 * (radius - gap)).max(radius * 1.0001);
        }
    }

    /// Lists and numbers the gathered candidates that touch the area, in place of any that were not chosen from.
    #[inline(always)]
    fn list(&mut self, area: &Area) {
        let Workspace { found, sieve, nearest: memory, .. } = &mut *self.workspace;
        memory.parts.truncate(memory.kept_parts);
        memory.listed.len = memory.first_row();
        for &(tier, ref strips, folds) in &found.parts {
            let (layer, first) = (self.frozen.tier(tier), memory.listed.len);
            let folds = if layer.is_single {
                memory.listed.extend(0..layer.bodies.len() as u32);
                folds
            } else {
                for &strip in &found.strips[strips.clone()] {
                    sieve.add::<S>(strip);
                }
                sieve.sift(self.me.simd, (layer, area, folds), &mut memory.listed, None)
            };
            memory.parts.push((tier, first..memory.listed.len, folds));
        }
    }

    /// The most that the squared distance behind a key can be.
    #[inline(always)]
    fn at_most(&self, key: Words<S>) -> Floats<S> {
        Floats::<S>::from_bits(key | self.workspace.nearest.number_bits())
    }

    /// Finds each lane's lowest keys among the listed: k, and the runner-up.
    #[inline(always)]
    fn rank(&mut self, k: usize, filter: &Filter<S>) {
        let (me, memory, Buffers { keys, unranked, .. }) = (self.me, &self.workspace.nearest, &mut *self.buffers);
        let (none, mut number) = (Words::<S>::splat(me.simd, NONE), Words::<S>::splat(me.simd, 0));
        let (lowest, distance_bits) = (&mut keys[..=k / GROUP], !memory.number_bits());
        lowest.fill([none; GROUP]);
        for nearby in memory.latest(self.frozen, self.prepared) {
            for slots in nearby.slots.chunks(unranked.len() * GROUP) {
                let new = &mut unranked[..slots.len().div_ceil(GROUP)];
                new[new.len() - 1] = [none; GROUP];
                let places = new.as_flattened_mut();
                Nearby { slots, ..nearby }.each(
                    me,
                    filter,
                    #[inline(always)]
                    |index, other, selected| {
                        places[index] =
                            (other.r_squared.to_bits() & distance_bits) | number | full_words::<S>(!selected);
                        number += 1;
                    },
                );
                merge::<S>(lowest, new, k + 1);
            }
        }
    }

    /// Chooses by true distance, then rank, for the lanes whose keys cannot tell the k-th from the runner-up.
    #[inline(always)]
    fn settle_ties(&mut self, k: usize, filter: &Filter<S>, lanes: Mask<S>) {
        let [kth, runner_up] = [k - 1, k].map(|place| self.buffers.keys.as_flattened()[place]);
        let kth = self.at_most(kth);
        let tied = lanes & runner_up.simd_ne(NONE) & runner_up.simd_le(kth.to_bits());
        if !tied.any_true() {
            return;
        }
        let filter = Filter { range: tied.select(kth.min(filter.range), splat(self.me.simd, -1.0)), ..*filter };
        let (memory, rivals, mut number) = (&self.workspace.nearest, &mut self.workspace.rivals, 0);
        rivals.iter_mut().for_each(Vec::clear);
        for nearby in memory.latest(self.frozen, self.prepared) {
            nearby.each(
                self.me,
                &filter,
                #[inline(always)]
                |index, other, selected| {
                    for lane in picked::<S>(selected) {
                        let rank = nearby.layer.rank(nearby.slots[index] as usize);
                        rivals[lane].push([other.r_squared[lane].to_bits(), rank, number]);
                    }
                    number += 1;
                },
            );
        }
        for lane in picked::<S>(tied) {
            let (chosen, ..) = rivals[lane].select_nth_unstable(k);
            chosen.sort_unstable();
            for (key, [.., number]) in self.buffers.keys.as_flattened_mut().iter_mut().zip(chosen) {
                key[lane] = *number;
            }
        }
    }

    /// Notes, for the settled lanes, the rows of the list that hold their nearest.
    #[inline(always)]
    fn choose(&mut self, k: usize, lanes: Mask<S>) {
        let (memory, Buffers { keys, chosen, .. }) = (&mut self.workspace.nearest, &mut *self.buffers);
        let (number_bits, first_row) = (memory.number_bits(), memory.first_row() as u32);
        for (&key, rows) in keys.as_flattened().iter().zip(&mut chosen[..k]) {
            *rows = (lanes & key.simd_ne(NONE)).select((key & number_bits) + first_row, *rows);
        }
        memory.kept_parts = memory.parts.len();
    }

    /// Adds each lane's own nearest to every sum, the nearest first.
    #[inline(always)]
    fn add_chosen(&mut self, search: &PreparedSearch, k: usize) {
        let (me, simd, fullest) = (self.me, self.me.simd, self.frozen.tier(search.tiers[0]));
        let found = self.buffers.chosen[..k].iter().take_while(|rows| rows.as_slice().iter().any(|&row| row != 0));
        let (found, folds) = (found.count(), self.workspace.nearest.parts.iter().any(|(.., folds)| *folds));
        for first in (0..found).step_by(SIGHTINGS) {
            let (memory, Buffers { chosen, sightings, .. }) = (&self.workspace.nearest, &mut *self.buffers);
            for (&rows, seen) in chosen[first..found].iter().zip(sightings.iter_mut()) {
                let (slots, selected) = (memory.listed.slots(), rows.simd_ne(0));
                let slot_in = |lane: usize| slots[rows[lane] as usize] as usize;
                let layer_in = |lane: usize| self.frozen.tier(memory.tier_of(rows[lane]));
                let body = Bodies::from(match search.tiers.len() {
                    1 => rows::gather(simd, fullest.bodies, slot_in),
                    _ => rows::from_fn(simd, |lane| layer_in(lane).bodies.get(slot_in(lane))),
                });
                if search.reads_details {
                    seen.details = rows::from_fn(simd, |lane| layer_in(lane).details.get(slot_in(lane))).into();
                }
                let offset = body.position - me.position;
                let other = Other::at(if folds { fold(offset, self.frozen.period) } else { offset });
                let other = if fullest.surface.is_some() { other.with_radius(body.disc_radius()) } else { other };
                seen.set(&other, body, selected);
                for &sum in search.sums.iter().take_while(|_| self.inspects) {
                    let reach = &mut self.tallies[sum].reach;
                    *reach = selected.select(reach.max(other.r_squared), *reach);
                }
            }
            self.add_sightings((found - first).min(SIGHTINGS), &search.sums);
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
