//! The one nearest of a few bodies, as a hunter in a small world seeks it. Hunters seldom fill a block, so each in turn
//! reads a vector of bodies at a time.

use fearless_simd::prelude::*;

use super::block::Cluster;
use super::nearby::own_slots;
use super::prepared::PreparedSearch;
use super::ranking::NONE;
use super::rows;
use super::search::Searcher;
use super::select::{Filter, Other};
use super::storage::Bodies;
use crate::simd::{Floats, Words, full_words, picked, splat};
use crate::space::lanes::{Folding, Vectors};

impl<S: Simd, const D: usize> Searcher<'_, S, D> {
    /// Returns whether it chose each lane's nearest. It does not if the search is of another kind, or a lane has a tie.
    #[inline(always)]
    pub fn choose_closest(&mut self, search: &PreparedSearch, cluster: &Cluster<S>, filter: &Filter<S>) -> bool {
        let (me, simd, width) = (self.me, self.me.simd, Floats::<S>::LEN);
        let (&[tier], None) = (&search.tiers[..], filter.edge) else { return false };
        let (layer, memory) = (self.frozen.tier(tier), &mut self.workspace.nearest);
        let count = layer.bodies.len();
        if !layer.is_single || layer.surface.is_some() || count < width {
            return false;
        }
        let (folding, numbers) = (Folding::new(simd, layer.grid.period), Words::<S>::from_fn(simd, |lane| lane as u32));
        let (room, mut has_one) = (memory.listed.spare(width), 0);
        room[..width].fill(0);
        let own_slots = own_slots(me, tier == self.prepared.species);
        for lane in picked::<S>(cluster.mask) {
            let (position, heading) =
                (Vectors::splat(simd, me.position.lane(lane)), Vectors::<S, D>::splat(simd, me.heading.lane(lane)));
            let (range, beyond) =
                (splat(simd, filter.range[lane]), splat(simd, filter.beyond.map_or(-1.0, |it| it[lane])));
            let cone = splat(simd, filter.cone.map_or(-2.0, |it| it[lane]));
            let filter = Filter { range, beyond: Some(beyond), cone: Some(cone), edge: None };
            let [mut lowest, mut runner_up, mut slot] = [Words::<S>::splat(simd, NONE); 3];
            for fresh in (0..count).step_by(width) {
                // The last vector reaches back over some that have been read.
                let first = fresh.min(count - width);
                let (body, slots) = (Bodies::from(rows::load(simd, &layer.bodies[first..])), numbers + first as u32);
                let other = Other::at(folding.fold(body.position - position));
                let selected =
                    filter.passes(heading, &other) & slots.simd_ne(own_slots[lane]) & slots.simd_ge(fresh as u32);
                let key = other.r_squared.to_bits() | full_words::<S>(!selected);
                slot = key.simd_lt(lowest).select(slots, slot);
                (lowest, runner_up) = (lowest.min(key), runner_up.min(lowest.max(key)));
            }
            let least = lowest.reduce_min();
            let winners = lowest.simd_eq(least).to_bitmask();
            if least != NONE && (winners.count_ones() > 1 || runner_up.simd_eq(least).any_true()) {
                return false;
            }
            room[lane] = if least == NONE { 0 } else { slot[winners.trailing_zeros() as usize] };
            has_one |= u64::from(least != NONE) << lane;
        }
        self.buffers.chosen[0] = full_words::<S>(S::mask32s::from_bitmask(simd, has_one)) & (numbers + 1);
        memory.listed.len = 1 + width;
        memory.parts.push((tier, 1..1 + width, true));
        memory.kept_parts = memory.parts.len();
        if self.inspects {
            picked::<S>(cluster.mask).for_each(|lane| self.workspace.examined[lane] += count as u32);
        }
        true
    }
}
