//! A search by range for lanes that share their candidates.

use fearless_simd::prelude::*;

use super::block::Cluster;
use super::formula::{SIGHTINGS, add_sightings};
use super::layer::HANDFUL;
use super::nearby::Nearby;
use super::plain::Inner;
use super::plain_loop::Loop;
use super::prepared::PreparedSearch;
use super::rows;
use super::search::Searcher;
use super::select::Filter;
use super::workspace::{Lists, Workspace};
use crate::engine::grid::Area;
use crate::simd::picked;

impl<S: Simd, const D: usize> Searcher<'_, S, D> {
    /// Adds all that the cluster's lanes select to each sum's tally. No lane's range is above `range`.
    #[inline(never)]
    pub fn sum(&mut self, search: &PreparedSearch, cluster: &Cluster<S>, range: f32, filter: &Filter<S>) {
        self.me.simd.vectorize(
            #[inline(always)]
            || {
                for &tier in &search.tiers {
                    self.sum_tier(search, tier, cluster, range, filter);
                }
            },
        );
    }

    #[inline(always)]
    fn sum_tier(&mut self, search: &PreparedSearch, tier: usize, cluster: &Cluster<S>, range: f32, filter: &Filter<S>) {
        let (me, layer, is_own) = (self.me, self.frozen.tier(tier), tier == self.prepared.species);
        let Workspace { sieve, lists: Lists { outer, inner, every, selected }, examined, .. } = &mut *self.workspace;
        let mut note_examined = |count: u32| {
            if self.inspects {
                picked::<S>(cluster.mask).for_each(|lane| examined[lane] += count);
            }
        };
        let area = cluster.area(range);
        let (folds, [slots, inner_slots]) = if layer.is_single {
            // Lanes are then in no order, so their box would keep out little.
            let every = every.up_to(layer.bodies.len());
            note_examined(every.len() as u32);
            (layer.lies_across_seam(&area), if search.wanted.inner.is_some() { [&[], every] } else { [every, &[]] })
        } else {
            let mut count = 0;
            let folds = layer.each_strip(
                me.simd,
                &Area { radius: range + layer.surface.unwrap_or(0.0), ..area },
                #[inline(always)]
                |strip| {
                    sieve.add::<S>(strip);
                    count += strip.end - strip.first;
                },
            );
            if sieve.is_empty() {
                return;
            }
            note_examined(count);
            (outer.len, inner.len) = (0, 0);
            let within = search.wanted.inner.map(|Inner { range, .. }| (range, &mut *inner));
            (sieve.sift(me.simd, (layer, &area, folds), outer, within), [outer.slots(), inner.slots()])
        };
        let nearby = Nearby { layer, slots, folds, is_own };
        let is_light = search.wanted.offsets_or_velocities || search.wanted.inner.is_some();
        if is_light && slots.len() + inner_slots.len() > 0 {
            Loop { me, filter, nearby, inner_slots }.add_to(search, self.tallies);
        }
        if is_light && search.general.is_empty() {
            return;
        }
        if !is_light && search.general.is_empty() && slots.len() <= HANDFUL {
            return Loop { me, filter, nearby, inner_slots: &[] }.add_units_to(search, self.tallies);
        }
        // The other sums take roots, and a short range seldom selects anyone. So they get only those in some lane's range.
        selected.len = 0;
        let (room, mut count) = (selected.spare(slots.len() + inner_slots.len()), 0);
        for slots in [slots, inner_slots] {
            count += Nearby { slots, ..nearby }.in_range(me, filter.range, &mut room[count..]);
        }
        if count == 0 {
            return;
        }
        let nearby = Nearby { slots: &room[..count], ..nearby };
        if !is_light && search.wanted.units {
            Loop { me, filter, nearby, inner_slots: &[] }.add_units_to(search, self.tallies);
        }
        for slots in nearby.slots.chunks(SIGHTINGS).take_while(|_| !search.general.is_empty()) {
            let sightings = &mut self.buffers.sightings;
            Nearby { slots, ..nearby }.each(
                me,
                filter,
                #[inline(always)]
                |index, other, lanes| {
                    let (seen, slot) = (&mut sightings[index], slots[index] as usize);
                    seen.set(&other, rows::repeat(me.simd, &layer.bodies[slot]).into(), lanes);
                    if search.reads_details {
                        seen.details = rows::repeat(me.simd, &layer.details[slot]).into();
                    }
                },
            );
            add_sightings(me, &self.prepared.formulas, &mut sightings[..slots.len()], &search.general, self.tallies);
        }
    }
}
