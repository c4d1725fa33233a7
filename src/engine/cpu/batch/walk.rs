//! Finds the members of one source, for each block of a batch.

use fearless_simd::prelude::*;
use std::f64::consts::{PI, TAU};

use super::bank::{Column, is_true};
use super::listing::{Listing, MARKS, Mark};
use super::tight::{Candidates, Scan, Sums};
use crate::behaviour::walk::Member;
use crate::engine::cpu::block::{Block, Cluster};
use crate::engine::cpu::script::{Register, Seeking, Tight, Walk};
use crate::engine::cpu::search::{Searcher, walls_seen};
use crate::engine::cpu::select::{Filter, cone_of, edge_of, signed_square};
use crate::engine::inspection::FieldArc;
use crate::program::numbers::FAR;
use crate::simd::{Mask, Words, picked, splat};
use crate::space::Vector;
use crate::space::turning::turned;

/// What one block's walk adds to.
pub struct Finds<'a, S: Simd, const D: usize> {
    /// For the walk's range, and its inner one.
    pub listings: &'a mut [Option<Listing<S>>; 2],
    pub sums: [Sums<S, D>; 2],
    pub marks: &'a mut Vec<Mark>,
}

impl<S: Simd, const D: usize> Finds<'_, S, D> {
    #[inline(always)]
    fn add_each(&mut self, lanes: Mask<S>, tiers: Words<S>, slots: Words<S>) {
        self.sums[0].count -= lanes.to_vector();
        if let Some(listing) = &mut self.listings[0] {
            listing.add_each(lanes, tiers, slots);
        }
    }

    /// `index` is that of the prepared search. Without one it is of the walls.
    #[inline(always)]
    pub fn seek(
        &mut self,
        searcher: &mut Searcher<S, D>,
        (walk, index): (&Walk, Option<usize>),
        seeking: &Seeking<Register>,
        (bank, row): (&[Column<S>], usize),
    ) {
        let (me, range) = (searcher.me, bank[seeking.range][row].get());
        let lanes = me.whole.mask & is_true::<S>(bank[seeking.guard][row].get()) & range.simd_ge(0.0);
        if !lanes.any_true() {
            return;
        }
        let range = lanes.select(range.min(FAR), splat(me.simd, -1.0));
        let (mut filter, edge) =
            (Filter { range: signed_square::<S>(range), beyond: None, cone: None, edge: None }, &mut None);
        if let Some(beyond) = seeking.beyond {
            filter.beyond = Some(signed_square::<S>(bank[beyond][row].get()));
        }
        let search = index.map(|index| &searcher.prepared.searches[index]);
        match (seeking.angle, search) {
            (None, _) => {}
            (Some(_), Some(search)) if !search.has_thin_cone => filter.cone = Some(splat(me.simd, search.cone)),
            (Some(angle), _) => {
                let angle = bank[angle][row].get();
                (filter.cone, filter.edge) = (Some(cone_of::<S>(angle)), Some(&*edge.insert(edge_of::<S>(angle))));
            }
        }
        let Some((index, search)) = index.zip(search) else { return self.walls(searcher, &filter, seeking.nearest) };
        let Some(&fullest) = search.tiers.first() else { return };
        let (fullest, mut left) = (searcher.frozen.tier(fullest), lanes.to_bitmask());
        let farthest = range.reduce_max();
        while left != 0 {
            let radius = if seeking.nearest.is_some() { searcher.guess(index, fullest) } else { farthest };
            let cluster = me.whole.next_part(me.position, &mut left, fullest, radius);
            let filter = filter.only_in(cluster.mask);
            if let Some(k) = seeking.nearest {
                self.nearest(searcher, (index, k), cluster, filter);
                continue;
            }
            searcher.gather(search, cluster.area(radius));
            searcher.note_examined(&cluster);
            let found = &searcher.workspace.found;
            for &(tier, ref strips, folds) in &found.parts {
                let (layer, is_own) = (searcher.frozen.tier(tier), tier == searcher.prepared.species);
                let candidates = Candidates { layer, strips: &found.strips[strips.clone()], folds, is_own };
                self.scan(walk, tier, Scan { me, filter, candidates, inner: walk.inner });
            }
        }
    }

    #[inline(always)]
    fn scan(&mut self, walk: &Walk, tier: usize, scan: Scan<S, D>) {
        if walk.lists() {
            return scan.list(tier, self.listings, &mut self.sums);
        }
        let offsets = walk.sums.iter().any(|(sum, ..)| matches!(sum, Tight::Offset(_)));
        let velocities = walk.sums.iter().any(|(sum, ..)| matches!(sum, Tight::Velocity(_)));
        scan.sum([offsets, velocities], &mut self.sums);
    }

    #[inline(always)]
    fn nearest(
        &mut self,
        searcher: &mut Searcher<S, D>,
        (index, k): (usize, usize),
        cluster: Cluster<S>,
        filter: Filter<S>,
    ) {
        let simd = searcher.me.simd;
        searcher.find_nearest(index, k, cluster, &filter);
        let memory = &searcher.workspace.nearest;
        for &rows in &searcher.buffers.chosen[..k] {
            let tiers = Words::<S>::from_fn(simd, |lane| memory.tier_of(rows[lane]) as u32);
            let slots = Words::<S>::from_fn(simd, |lane| memory.listed.slots()[rows[lane] as usize]);
            self.add_each(rows.simd_ne(0), tiers, slots);
        }
    }

    #[inline(always)]
    fn walls(&mut self, searcher: &Searcher<S, D>, filter: &Filter<S>, nearest: Option<usize>) {
        let (me, size) = (searcher.me, searcher.frozen.arena.model().world.size.as_vec3());
        for (key, &(wall, is_near)) in (Member::NO_AGENT..).zip(walls_seen(me, size, filter, nearest).as_flattened()) {
            let (selected, mut slots) = (is_near & filter.passes(me.heading, &wall), Words::<S>::splat(me.simd, 0));
            for lane in picked::<S>(selected) {
                slots[lane] = self.marks.len() as u32;
                let (distance, direction) = (wall.r_squared[lane].sqrt(), wall.offset.lane(lane));
                self.marks.push(Mark { key, distance, direction, ..Mark::default() });
            }
            self.add_each(selected, Words::<S>::splat(me.simd, MARKS), slots);
        }
    }

    /// Lists both ends of each run of these layers in each lane's field, or else one member with their whole angle.
    #[inline(always)]
    pub fn read_fields(&mut self, me: &Block<S, D>, fields: &[Vec<FieldArc>], layers: &[usize], wants_edges: bool) {
        let (mut next, mut ends) = (Words::<S>::splat(me.simd, 0), Words::<S>::splat(me.simd, 0));
        for lane in picked::<S>(me.whole.mask) {
            next[lane] = self.marks.len() as u32;
            mark_field(self.marks, &fields[lane], layers, wants_edges.then(|| me.heading.lane(lane).as_dvec3()));
            ends[lane] = self.marks.len() as u32;
        }
        while next.simd_lt(ends).any_true() {
            self.add_each(next.simd_lt(ends), Words::<S>::splat(me.simd, MARKS), next);
            next += 1;
        }
    }
}

/// Edges need the agent's heading.
fn mark_field(marks: &mut Vec<Mark>, field: &[FieldArc], layers: &[usize], heading: Option<Vector>) {
    let runs = field.iter().filter(|arc| layers.contains(&arc.layer));
    let Some(heading) = heading else {
        return marks.push(Mark { angle: runs.map(|arc| arc.to - arc.from).sum::<f64>() as f32, ..Mark::default() });
    };
    for (angle, side) in runs.filter(|arc| !arc.is_closed()).flat_map(|arc| [(arc.from, -1.0), (arc.to, 1.0)]) {
        let (angle, direction) =
            (if angle > PI { angle - TAU } else { angle } as f32, turned(heading, angle).as_vec3());
        marks.push(Mark { angle, side, direction, ..Mark::default() });
    }
}
