//! A search by range for lanes that are too far apart to share candidates, as in a sparse species. Each lane reads
//! its own few cells, in step with the others.

use fearless_simd::prelude::*;

use super::cells::Cells;
use super::formula::SIGHTINGS;
use super::layer::Layer;
use super::nearby::own_slots;
use super::plain::Inner;
use super::prepared::PreparedSearch;
use super::rows;
use super::search::Searcher;
use super::select::{Filter, Other};
use super::storage::Bodies;
use crate::engine::grid::Edge;
use crate::simd::{Mask, Words, picked, splat};
use crate::space::Vector32;
use crate::space::lanes::{Vectors, fold};

/// The most cells along an axis that a lane may have to read.
const MOST_CELLS: u32 = 3;

/// The sightings that are yet to be added, and whether to a search's own sums and to those of its inner one.
struct Waiting {
    count: usize,
    for_outer: bool,
    for_inner: bool,
}

impl<S: Simd, const D: usize> Searcher<'_, S, D> {
    /// A little more than how far a centre can be from a lane that selects it.
    #[inline(always)]
    fn reach_in(&self, range: f32, layer: &Layer<D>) -> f32 {
        let slack = layer.grid.slack_at(self.me.whole.low.abs().max(self.me.whole.high.abs()));
        (range + layer.surface.unwrap_or(0.0)) * 1.00001 + slack
    }

    #[inline(always)]
    pub fn reads_few_cells(&self, search: &PreparedSearch, range: f32) -> bool {
        search.tiers.iter().map(|&tier| self.frozen.tier(tier)).all(|layer| {
            let (geometry, width) = (&layer.grid.geometry, 2.0 * self.reach_in(range, layer));
            (0..D).all(|axis| {
                width * geometry.scale[axis] < (MOST_CELLS - 1) as f32
                    && (layer.grid.edge != Edge::Periodic || geometry.dims[axis] > MOST_CELLS)
            })
        })
    }

    pub fn sum_apart(&mut self, search: &PreparedSearch, range: f32, filter: &Filter<S>) {
        self.me.simd.vectorize(
            #[inline(always)]
            || {
                // An inner search that sees behind a cone needs sightings of its own.
                let alone = search.wanted.inner.filter(|inner| inner.is_round && filter.cone.is_some());
                let round = alone.map(|Inner { range, .. }| {
                    (range, Filter { range: splat(self.me.simd, range * range), cone: None, ..*filter }, [false, true])
                });
                for (range, filter, [for_outer, for_inner]) in
                    [(range, *filter, [true, alone.is_none()])].into_iter().chain(round)
                {
                    let mut waiting = Waiting { count: 0, for_outer, for_inner };
                    for &tier in &search.tiers {
                        self.sight_tier_apart(search, range, tier, &filter, &mut waiting);
                    }
                    self.add_waiting(search, &mut waiting);
                }
            },
        );
    }

    #[inline(always)]
    fn add_waiting(&mut self, search: &PreparedSearch, waiting: &mut Waiting) {
        let count = std::mem::take(&mut waiting.count);
        if waiting.for_outer {
            self.add_sightings(count, &search.sums);
        }
        let Some(Inner { range, .. }) = search.wanted.inner.filter(|_| waiting.for_inner) else { return };
        for seen in &mut self.buffers.sightings[..count] {
            seen.selected &= seen.other.r_squared.simd_le(range * range);
        }
        for &(sum, _) in &search.inner {
            self.add_sightings(count, &[sum]);
        }
    }

    #[inline(always)]
    fn sight_tier_apart(
        &mut self,
        search: &PreparedSearch,
        range: f32,
        tier: usize,
        filter: &Filter<S>,
        waiting: &mut Waiting,
    ) {
        let (me, layer) = (self.me, self.frozen.tier(tier));
        let (grid, reach) = (layer.sorted.grid, Vectors::splat(me.simd, Vector32::splat(self.reach_in(range, layer))));
        let (mut low, mut high) = (Cells::at(grid, me.position - reach), Cells::at(grid, me.position + reach));
        if grid.edge == Edge::Clamped {
            (low, high) = (low.inside(grid), high.inside(grid));
        }
        let mut cell = low;
        loop {
            let reads = me.whole.mask & cell.within(high);
            if !reads.any_true() {
                return;
            }
            self.sight_cells(search, tier, filter, (cell.wrapped(grid).inside(grid), reads), waiting);
            cell = cell.next(low, high);
        }
    }

    #[inline(always)]
    fn sight_cells(
        &mut self,
        search: &PreparedSearch,
        tier: usize,
        filter: &Filter<S>,
        (cells, reads): (Cells<S, D>, Mask<S>),
        waiting: &mut Waiting,
    ) {
        let (me, simd, layer) = (self.me, self.me.simd, self.frozen.tier(tier));
        let grid = layer.grid;
        let (entries, none) = (cells.entries(grid), Words::<S>::splat(simd, 0));
        let mut slots = Words::<S>::from_fn(simd, |lane| layer.starts[entries[lane] as usize]);
        let ends = reads.select(Words::<S>::from_fn(simd, |lane| layer.starts[entries[lane] as usize + 1]), none);
        let own_slots = own_slots(me, tier == self.prepared.species);
        loop {
            let has_more = slots.simd_lt(ends);
            if !has_more.any_true() {
                return;
            }
            let rows = has_more.select(slots, none);
            slots += 1;
            if self.inspects {
                picked::<S>(has_more).for_each(|lane| self.workspace.examined[lane] += 1);
            }
            let body = Bodies::from(rows::gather(simd, layer.bodies, |lane| rows[lane] as usize));
            let other = Other::at(fold(body.position - me.position, grid.period));
            let other = if layer.surface.is_some() { other.with_radius(body.disc_radius()) } else { other };
            let mut selected = has_more & filter.passes(me.heading, &other) & rows.simd_ne(own_slots);
            if !selected.any_true() {
                continue;
            }
            // Two of a lane's cells may share an entry.
            selected &= Cells::at(grid, body.position).inside(grid).equals(cells);
            let seen = &mut self.buffers.sightings[waiting.count];
            seen.set(&other, body, selected);
            if search.reads_details {
                seen.details = rows::gather(simd, layer.details, |lane| rows[lane] as usize).into();
            }
            waiting.count += 1;
            if waiting.count == SIGHTINGS {
                self.add_waiting(search, waiting);
            }
        }
    }
}
