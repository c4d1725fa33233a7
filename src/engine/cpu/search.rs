//! Finds the candidates of one search and adds them to its sums.

use fearless_simd::prelude::*;

use super::block::{Block, Cluster};
use super::formula::Sighting;
use super::frozen::FrozenState;
use super::plain::PlainSums;
use super::prepared::{PreparedSearch, PreparedSpecies};
use super::select::{Filter, Other};
use super::tally::Tally;
use super::workspace::{Found, Workspace};
use crate::engine::grid::Area;
use crate::scenario::Target;
use crate::simd::{Mask, splat};
use crate::space::WALLS;
use crate::space::lanes::{Vectors, fold, walls_from};

pub struct Searcher<'a, S: Simd> {
    pub frozen: &'a FrozenState<'a>,
    pub prepared: &'a PreparedSpecies,
    pub me: &'a Block<S>,
    pub workspace: &'a mut Workspace,
    pub tallies: &'a mut [Tally<S>],
    /// Whether to count the candidates and note each tally's reach.
    pub inspects: bool,
}

impl<'a, S: Simd> Searcher<'a, S> {
    #[inline(always)]
    pub fn run(&mut self, index: usize, filter: Filter<S>) {
        let search = &self.prepared.searches[index];
        let me = self.me;
        match search.selection.of {
            Target::Point(home) => {
                let offset = fold(Vectors::splat(me.simd, home.as_vec2()) - me.position, self.frozen.period);
                self.add_one(search, &filter, &Other::at(offset), me.whole.mask);
            }
            Target::Walls => self.walls(search, &filter),
            Target::Layers(_) if search.layers.is_empty() => {}
            Target::Layers(_) => {
                let fullest = self.frozen.layer(search.layers[0]);
                let mut first = 0;
                while first < me.whole.lanes.end {
                    let radius =
                        if search.selection.nearest.is_some() { self.guess(index, &fullest) } else { search.range };
                    let cluster = me.whole.next_part(me.position, first, &fullest, radius);
                    first = cluster.lanes.end;
                    let filter = filter.only_in(cluster.mask);
                    if let Some(k) = search.selection.nearest {
                        me.simd.vectorize(
                            #[inline(always)]
                            || self.nearest_for_all(index, k, cluster, filter),
                        );
                    } else {
                        self.gather(search, &cluster, cluster.area(radius));
                        self.sum(search, &filter);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn add_one(&mut self, search: &PreparedSearch, filter: &Filter<S>, other: &Other<S>, allowed: Mask<S>) {
        self.me.simd.vectorize(
            #[inline(always)]
            || {
                let selected = filter.passes(self.me.heading, other) & allowed;
                let nothing = [splat(self.me.simd, 0.0); 4];
                let seen = Sighting::new(*other, nothing.into(), nothing.into());
                for &sum in &search.sums {
                    self.tallies[sum].add(self.me, &self.prepared.formulas[sum], &seen, selected);
                }
            },
        );
    }

    #[inline(always)]
    fn walls(&mut self, search: &PreparedSearch, filter: &Filter<S>) {
        let (me, simd) = (self.me, self.me.simd);
        let mut walls = [Other::at(me.position); WALLS];
        let size = self.frozen.arena.model().world.size.as_vec2();
        for (wall, (r, normal)) in walls.iter_mut().zip(walls_from(me.position, size)) {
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
            self.add_one(search, filter, wall, nearer.simd_lt(search.selection.nearest.unwrap_or(WALLS) as f32));
        }
    }

    /// Lists the strips of every layer that the area touches.
    #[inline(always)]
    pub fn gather(&mut self, search: &PreparedSearch, cluster: &Cluster<S>, area: Area) {
        let Found { strips, parts } = &mut self.workspace.found;
        strips.clear();
        parts.clear();
        for &index in &search.layers {
            let layer = self.frozen.layer(index);
            let (first, area) = (strips.len(), Area { radius: area.radius + layer.surface.unwrap_or(0.0), ..area });
            layer.grid.strips(
                layer.starts,
                &area,
                #[inline(always)]
                |strip| strips.push(strip),
            );
            if first < strips.len() {
                parts.push((
                    index,
                    first..strips.len(),
                    layer.grid.must_fold(area.high - area.low + 2.0 * area.radius),
                ));
            }
        }
        if self.inspects {
            let examined = self.workspace.found.count();
            cluster.lanes.clone().for_each(|lane| self.workspace.examined[lane] += examined);
        }
    }

    /// Adds the gathered candidates to each sum's tally.
    #[inline(always)]
    fn sum(&mut self, search: &PreparedSearch, filter: &Filter<S>) {
        for candidates in self.workspace.found.parts(self.frozen, self.prepared) {
            if !search.plain.is_empty() {
                let [sums, inner] = self.me.simd.vectorize(
                    #[inline(always)]
                    || PlainSums::over(self.me, filter, &candidates, search.wanted),
                );
                for &(sum, plain) in &search.plain {
                    sums.add_to(&mut self.tallies[sum], plain);
                }
                for &(sum, plain) in &search.inner {
                    inner.add_to(&mut self.tallies[sum], plain);
                    self.tallies[sum].reach = splat(self.me.simd, search.wanted.inner.unwrap_or(0.0));
                }
            }
            for &sum in &search.general {
                self.tallies[sum].add_all(self.me, &self.prepared.formulas[sum], filter, &candidates);
            }
        }
        for &sum in search.sums.iter().filter(|_| self.inspects) {
            self.tallies[sum].reach = self.tallies[sum].reach.max(filter.range);
        }
    }
}
