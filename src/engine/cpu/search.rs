//! Finds the candidates of one search and sums its probes over them.

use fearless_simd::prelude::*;
use glam::Vec2;
use std::ops::Range;

use super::Scene;
use super::block::{Block, Cluster, Layer, bounds, fold};
use super::lanes::{Floats, Mask, Vectors, Words, picked, splat};
use super::plain::PlainSums;
use super::program::{Program, Routine};
use super::tally::{Candidates, Filter, Other, Tally};
use crate::engine::grid::{Area, FAR, Strip};
use crate::scenario::model::Target;

/// Buffers that a task reuses from block to block.
#[derive(Default)]
pub struct Workspace {
    strips: Vec<Strip>,
    /// For each layer of the search: which, its strips, and whether they fold.
    parts: Vec<(usize, Range<usize>, bool)>,
    /// For each search: how far the last block had to look for its nearest. Only speed depends on it.
    pub guesses: Vec<f32>,
    /// Candidates that each lane has read since this was last cleared.
    pub examined: [u32; super::lanes::WIDEST],
}

pub struct Searcher<'a, S: Simd> {
    pub scene: &'a Scene<'a>,
    pub program: &'a Program,
    pub me: &'a Block<S>,
    pub workspace: &'a mut Workspace,
    pub tallies: &'a mut [Tally<S>],
    /// Whether to count the candidates and note each tally's reach.
    pub inspects: bool,
}

impl<'a, S: Simd> Searcher<'a, S> {
    #[inline(always)]
    pub fn run(&mut self, index: usize, filter: Filter<S>) {
        let routine = &self.program.routines[index];
        let me = self.me;
        match routine.selection.of {
            Target::Point(home) => {
                let offset = fold(Vectors::splat(me.simd, home.as_vec2()) - me.position, self.scene.period);
                self.add_one(routine, &filter, &Other::at(offset), me.whole.mask);
            }
            Target::Walls => self.walls(routine, &filter),
            Target::Layers(_) if routine.layers.is_empty() => {}
            Target::Layers(_) => {
                let fullest = self.scene.layer(routine.layers[0]);
                let mut first = 0;
                while first < me.whole.lanes.end {
                    let radius =
                        if routine.selection.nearest.is_some() { self.guess(index, &fullest) } else { routine.range };
                    let cluster = me.whole.next_part(me.position, first, &fullest, radius);
                    first = cluster.lanes.end;
                    let filter = Filter { range: cluster.mask.select(filter.range, splat(me.simd, -1.0)), ..filter };
                    if let Some(k) = routine.selection.nearest {
                        me.simd.vectorize(
                            #[inline(always)]
                            || self.nearest_for_all(index, k, cluster, filter),
                        );
                    } else {
                        self.gather(routine, &cluster, cluster.area(radius));
                        self.sum(routine, &filter);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn add_one(&mut self, routine: &Routine, filter: &Filter<S>, other: &Other<S>, allowed: Mask<S>) {
        self.me.simd.vectorize(
            #[inline(always)]
            || {
                let selected = filter.passes(self.me.heading, other) & allowed;
                for &probe in &routine.probes {
                    self.tallies[probe].add(
                        self.me,
                        &self.program.plan.probes[probe].term,
                        other,
                        selected,
                        &[0.0; 4],
                        &[0.0; 4],
                    );
                }
            },
        );
    }

    #[inline(always)]
    fn walls(&mut self, routine: &Routine, filter: &Filter<S>) {
        let (me, simd) = (self.me, self.me.simd);
        let far = Vectors::splat(simd, self.scene.stage.model.world.size.as_vec2()) - me.position;
        let mut walls = [Other::at(far); 4];
        for (wall, (r, normal)) in walls.iter_mut().zip([
            (me.position.x, Vec2::NEG_X),
            (far.x, Vec2::X),
            (me.position.y, Vec2::NEG_Y),
            (far.y, Vec2::Y),
        ]) {
            *wall = Other { r_squared: r * r, ..Other::at(Vectors::splat(simd, normal)) };
        }
        for (index, wall) in walls.iter().enumerate() {
            let mut nearer = splat(simd, 0.0);
            for (rival_index, rival) in walls.iter().enumerate() {
                let wins = if rival_index < index {
                    rival.r_squared.simd_le(wall.r_squared)
                } else {
                    rival.r_squared.simd_lt(wall.r_squared)
                };
                nearer = (wins & filter.passes(me.heading, rival)).select(nearer + 1.0, nearer);
            }
            self.add_one(routine, filter, wall, nearer.simd_lt(routine.selection.nearest.unwrap_or(4) as f32));
        }
    }

    /// Lists the strips of every layer that the area touches.
    #[inline(always)]
    fn gather(&mut self, routine: &Routine, cluster: &Cluster<S>, area: Area) {
        let Workspace { strips, parts, .. } = self.workspace;
        strips.clear();
        parts.clear();
        for &index in &routine.layers {
            let layer = self.scene.layer(index);
            let (first, area) = (strips.len(), Area { radius: area.radius + layer.surface.unwrap_or(0.0), ..area });
            layer.grid.strips(
                layer.starts,
                &area,
                #[inline(always)]
                |strip| strips.push(strip),
            );
            parts.push((index, first..strips.len(), layer.grid.must_fold(area.high - area.low + 2.0 * area.radius)));
        }
        if self.inspects {
            let examined: u32 = (0..self.workspace.parts.len())
                .map(|part| self.workspace.candidates(self.scene, self.program, part).count())
                .sum();
            cluster.lanes.clone().for_each(|lane| self.workspace.examined[lane] += examined);
        }
    }

    /// Adds the gathered candidates to each probe's tally.
    #[inline(always)]
    fn sum(&mut self, routine: &Routine, filter: &Filter<S>) {
        for part in 0..self.workspace.parts.len() {
            let candidates = self.workspace.candidates(self.scene, self.program, part);
            if candidates.strips.is_empty() {
                continue;
            }
            let is_plain = !routine.plain.is_empty() && filter.last_rank.is_none();
            if is_plain {
                let [sums, inner] = self.me.simd.vectorize(
                    #[inline(always)]
                    || PlainSums::over(self.me, filter, &candidates, routine.wanted),
                );
                for &(probe, plain) in &routine.plain {
                    sums.add_to(&mut self.tallies[probe], plain);
                }
                for &(probe, plain) in &routine.inner {
                    inner.add_to(&mut self.tallies[probe], plain);
                    self.tallies[probe].reach = splat(self.me.simd, routine.wanted.inner.unwrap_or(0.0));
                }
            }
            for &probe in if is_plain { &routine.general } else { &routine.probes } {
                self.tallies[probe].add_all(self.me, &self.program.plan.probes[probe].term, filter, &candidates);
            }
        }
        for &probe in routine.probes.iter().filter(|_| self.inspects) {
            self.tallies[probe].reach = self.tallies[probe].reach.max(filter.range);
        }
    }

    #[inline(always)]
    fn guess(&self, index: usize, layer: &Layer) -> f32 {
        let remembered = self.workspace.guesses[index];
        (if remembered > 0.0 { remembered } else { layer.grid.fit.scale.y.recip() })
            .min(self.program.routines[index].range)
    }

    /// The cluster searches together, and then each of the few lanes that it left open searches alone.
    #[inline(always)]
    fn nearest_for_all(&mut self, index: usize, k: usize, mut cluster: Cluster<S>, filter: Filter<S>) {
        let (me, mut left) = (self.me, 0u64);
        loop {
            let range = cluster.mask.select(filter.range, splat(me.simd, -1.0));
            left |= self.nearest(index, k, &cluster, Filter { range, ..filter }).to_bitmask();
            if left == 0 {
                return;
            }
            let lane = left.trailing_zeros() as usize;
            (cluster, left) = (Cluster::new(me.position, lane..lane + 1), left & (left - 1));
        }
    }

    /// Widens the search until it holds each lane's k-th nearest, whose distance then serves as that lane's range.
    /// Returns the lanes that it gave up on.
    #[inline(always)]
    fn nearest(&mut self, index: usize, k: usize, cluster: &Cluster<S>, mut filter: Filter<S>) -> Mask<S> {
        let (me, routine) = (self.me, &self.program.routines[index]);
        let fullest = self.scene.layer(routine.layers[0]);
        let centre = cluster.low.midpoint(cluster.high);
        let gap = (fullest.grid.gap_from(centre) - centre.distance(cluster.low)).max(0.0);
        let mut radius = if fullest.grid.is_single() { FAR } else { gap + self.guess(index, &fullest) };
        let mut open = cluster.mask;
        let mut kth = filter.range;
        loop {
            radius = if radius > fullest.grid.span_from(centre) { routine.range } else { radius.min(routine.range) };
            // Lanes that are settled need only what they already found.
            let reach = open.select(splat(me.simd, radius), kth.sqrt());
            let clip = fullest.surface.is_none().then_some(cone_bounds(me, &filter, cluster.mask, reach));
            self.gather(routine, cluster, Area { clip, ..cluster.area(radius) });
            kth = match k {
                1 => self.kth_distance::<1>(k, &filter),
                2..=4 => self.kth_distance::<4>(k, &filter),
                5..=7 => self.kth_distance::<7>(k, &filter),
                8..=16 => self.kth_distance::<16>(k, &filter),
                _ => self.kth_distance::<32>(k, &filter),
            }
            .min(filter.range)
            .max(0.0);
            open = cluster.mask & kth.simd_gt(radius * radius) & Mask::<S>::splat(me.simd, radius < routine.range);
            let farthest = kth.reduce_max().sqrt();
            if 4 * open.to_bitmask().count_ones() as usize <= cluster.lanes.len() {
                if cluster.lanes.len() > 1 && gap == 0.0 && !fullest.grid.is_single() {
                    self.workspace.guesses[index] = (1.1 * farthest.min(radius)).min(4.0 * self.guess(index, &fullest));
                }
                break;
            }
            radius = (farthest * 1.0001).min(gap + 2.0 * (radius - gap)).max(radius * 1.0001);
        }
        filter.range = (cluster.mask & !open).select(kth, splat(me.simd, -1.0));
        self.sum(routine, &filter);
        let tied = cluster.mask & self.tallies[routine.probes[0]].count.simd_gt(k as f32);
        if tied.any_true() {
            for &probe in &routine.probes {
                let tally = &mut self.tallies[probe];
                let zero = Tally::zero(me.simd);
                *tally = Tally {
                    sum: zero.sum.or(tied, tally.sum),
                    weights: tied.select(zero.weights, tally.weights),
                    count: tied.select(zero.count, tally.count),
                    ..*tally
                };
            }
            let filter = Filter { range: tied.select(filter.range, splat(me.simd, -1.0)), ..filter };
            let last_rank = Some(self.break_ties(k, &filter, tied));
            self.sum(routine, &Filter { last_rank, ..filter });
        }
        open
    }

    /// The squared distance of each lane's k-th nearest candidate, by a branchless sorted list of `LEVELS` ≥ k.
    #[inline(always)]
    fn kth_distance<const LEVELS: usize>(&self, k: usize, filter: &Filter<S>) -> Floats<S> {
        let (me, simd) = (self.me, self.me.simd);
        let none = splat(simd, f32::MAX);
        let mut nearest = [none; LEVELS];
        for (level, distance) in nearest.iter_mut().enumerate() {
            *distance = splat(simd, if level + k < LEVELS { -1.0 } else { f32::MAX });
        }
        for part in 0..self.workspace.parts.len() {
            self.workspace.candidates(self.scene, self.program, part).each(
                me,
                &Filter { last_rank: None, ..*filter },
                #[inline(always)]
                |_, other, selected| {
                    let distance = selected.select(other.r_squared, none);
                    for level in (1..LEVELS).rev() {
                        nearest[level] = nearest[level].min(nearest[level - 1].max(distance));
                    }
                    nearest[0] = nearest[0].min(distance);
                },
            );
        }
        nearest[LEVELS - 1]
    }

    /// For each tied lane, the rank of the k-th in order of distance and then rank.
    #[inline(always)]
    fn break_ties(&self, k: usize, filter: &Filter<S>, tied: Mask<S>) -> Words<S> {
        let mut found = vec![Vec::<(u32, u32)>::new(); Floats::<S>::LEN];
        for part in 0..self.workspace.parts.len() {
            let candidates = self.workspace.candidates(self.scene, self.program, part);
            candidates.each(
                self.me,
                filter,
                #[inline(always)]
                |slot, other, selected| {
                    for lane in picked::<S>(selected) {
                        found[lane].push((other.r_squared[lane].to_bits(), candidates.layer.rank(slot)));
                    }
                },
            );
        }
        let mut last_rank = Words::<S>::splat(self.me.simd, u32::MAX);
        for lane in picked::<S>(tied) {
            last_rank[lane] = found[lane].select_nth_unstable(k - 1).1.1;
        }
        last_rank
    }
}

impl Workspace {
    #[inline(always)]
    fn candidates<'a>(&'a self, scene: &Scene<'a>, program: &Program, part: usize) -> Candidates<'a> {
        let (layer, strips, folds) = self.parts[part].clone();
        Candidates { layer: scene.layer(layer), strips: &self.strips[strips], folds, is_own: layer == program.species }
    }
}

/// The box round each lane's view cone out to `reach`. It spares a bird that looks out of the flock from reading it.
#[inline(always)]
fn cone_bounds<S: Simd>(me: &Block<S>, filter: &Filter<S>, mask: Mask<S>, reach: Floats<S>) -> (Vec2, Vec2) {
    let (zero, one) = (splat(me.simd, 0.0), splat(me.simd, 1.0));
    let cosine = (filter.cone.abs().sqrt().copysign(filter.cone) - 1e-3).max(-1.0);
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
