//! Carries out one search for a block, in the way that suits it.

use fearless_simd::prelude::*;

use super::block::{Block, Cluster};
use super::formula::add_sightings;
use super::frozen::FrozenState;
use super::prepared::{PreparedSearch, PreparedSpecies};
use super::select::{Filter, Other};
use super::tally::Tally;
use super::workspace::{Buffers, Found, Workspace};
use crate::engine::grid::Area;
use crate::scenario::Target;
use crate::simd::{Mask, picked, splat};
use crate::space::Vector32;
use crate::space::lanes::{Vectors, fold, walls_from};

pub struct Searcher<'a, S: Simd, const D: usize> {
    pub frozen: &'a FrozenState<'a, D>,
    pub prepared: &'a PreparedSpecies,
    pub me: &'a Block<S, D>,
    pub workspace: &'a mut Workspace,
    pub buffers: &'a mut Buffers<S, D>,
    pub tallies: &'a mut [Tally<S, D>],
    /// Whether to count the candidates and note each tally's reach.
    pub inspects: bool,
}

impl<'a, S: Simd, const D: usize> Searcher<'a, S, D> {
    /// No lane's range is above `range`, and the lanes with no agent select nobody.
    #[inline(always)]
    pub fn run(&mut self, index: usize, filter: &Filter<S>, range: f32) {
        let search = &self.prepared.searches[index];
        let me = self.me;
        match search.selection.of {
            Target::Point(home) => {
                let offset = fold(Vectors::splat(me.simd, home.as_vec3()) - me.position, self.frozen.period);
                self.add_one(search, filter, &Other::at(offset), me.whole.mask);
            }
            Target::Walls => self.walls(search, filter),
            Target::Layers(_) if search.tiers.is_empty() => {}
            Target::Layers(_) => {
                let fullest = self.frozen.tier(search.tiers[0]);
                let is_by_range = search.selection.nearest.is_none();
                if is_by_range && (fullest.is_single || me.whole.is_compact(fullest, range)) {
                    self.sum(search, &me.whole, range, filter);
                } else if is_by_range && self.reads_few_cells(search, range) {
                    self.sum_apart(search, range, filter);
                } else {
                    let mut left = me.whole.lanes;
                    while left != 0 {
                        let radius = if is_by_range { range } else { self.guess(index, fullest) };
                        let cluster = me.whole.next_part(me.position, &mut left, fullest, radius);
                        match search.selection.nearest {
                            Some(k) => self.find_nearest(index, k, cluster, filter),
                            None => self.sum(search, &cluster, range, &filter.only_in(cluster.mask)),
                        }
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn add_one(&mut self, search: &PreparedSearch, filter: &Filter<S>, other: &Other<S, D>, allowed: Mask<S>) {
        let selected = filter.passes(self.me.heading, other) & allowed;
        if selected.any_true() {
            let nothing = [Vectors::zero(self.me.simd); 2];
            self.buffers.sightings[0].set(other, nothing.into(), selected);
            self.add_sightings(1, &search.sums);
        }
    }

    /// Adds the first `count` of the buffers' sightings to these sums.
    #[inline(always)]
    pub fn add_sightings(&mut self, count: usize, sums: &[usize]) {
        add_sightings(self.me, &self.prepared.formulas, &mut self.buffers.sightings[..count], sums, self.tallies);
    }

    #[inline(always)]
    fn walls(&mut self, search: &PreparedSearch, filter: &Filter<S>) {
        let size = self.frozen.arena.model().world.size.as_vec3();
        for (wall, is_near) in walls_seen(self.me, size, filter, search.selection.nearest).as_flattened() {
            self.add_one(search, filter, wall, *is_near);
        }
    }

    /// Lists the strips of every tier that the area touches.
    #[inline(always)]
    pub fn gather(&mut self, search: &PreparedSearch, area: Area) {
        let Found { strips, parts } = &mut self.workspace.found;
        strips.clear();
        parts.clear();
        for &index in &search.tiers {
            let layer = self.frozen.tier(index);
            let (first, area) = (strips.len(), Area { radius: area.radius + layer.surface.unwrap_or(0.0), ..area });
            let folds = layer.each_strip(
                self.me.simd,
                &area,
                #[inline(always)]
                |strip| strips.push(strip),
            );
            if first < strips.len() {
                parts.push((index, first..strips.len(), folds));
            }
        }
    }

    /// Counts the gathered candidates, if that is wanted.
    #[inline(always)]
    pub fn note_examined(&mut self, cluster: &Cluster<S>) {
        if self.inspects {
            let examined = self.workspace.found.count();
            picked::<S>(cluster.mask).for_each(|lane| self.workspace.examined[lane] += examined);
        }
    }
}

/// Each axis' two walls, and the lanes in which fewer than `nearest` others that pass the filter are nearer.
#[inline(always)]
pub fn walls_seen<S: Simd, const D: usize>(
    me: &Block<S, D>,
    size: Vector32,
    filter: &Filter<S>,
    nearest: Option<usize>,
) -> [[(Other<S, D>, Mask<S>); 2]; D] {
    let mut by_axis = [[(Other::at(me.position), me.whole.mask); 2]; D];
    let walls = by_axis.as_flattened_mut();
    for ((wall, _), &(r, normal)) in walls.iter_mut().zip(walls_from(me.position, size).as_flattened()) {
        *wall = Other { r_squared: r * r, ..Other::at(Vectors::splat(me.simd, normal)) };
    }
    for index in 0..2 * D {
        let (mut nearer, r_squared) = (splat(me.simd, 0.0), walls[index].0.r_squared);
        for (rival_index, (rival, _)) in walls.iter().enumerate() {
            let wins = if rival_index < index {
                rival.r_squared.simd_le(r_squared)
            } else {
                rival.r_squared.simd_lt(r_squared)
            };
            nearer = (wins & filter.passes(me.heading, rival)).select(nearer + 1.0, nearer);
        }
        walls[index].1 = nearer.simd_lt(nearest.unwrap_or(2 * D) as f32);
    }
    by_axis
}
