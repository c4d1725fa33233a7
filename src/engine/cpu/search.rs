//! Finds the candidates of one search and sums its probes over them.

use fearless_simd::prelude::*;
use glam::Vec2;
use std::ops::Range;

use super::Scene;
use super::block::{Block, Cluster, fold};
use super::formula::Sighting;
use super::lanes::{Mask, Vectors, splat};
use super::nearest::Memory;
use super::plain::PlainSums;
use super::program::{Program, Routine};
use super::tally::{Candidates, Filter, Other, Tally};
use crate::engine::grid::{Area, Strip};
use crate::scenario::model::Target;

/// The candidates of the latest search.
#[derive(Default)]
pub struct Found {
    strips: Vec<Strip>,
    /// For each layer that has any: which, its strips, and whether they fold.
    parts: Vec<(usize, Range<usize>, bool)>,
}

/// Buffers that a task reuses from block to block.
#[derive(Default)]
pub struct Workspace {
    pub found: Found,
    pub nearest: Memory,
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
                let nothing = [splat(self.me.simd, 0.0); 4];
                let seen = Sighting::new(*other, nothing, nothing);
                for &probe in &routine.probes {
                    self.tallies[probe].add(self.me, &self.program.formulas[probe], &seen, selected);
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
    pub fn gather(&mut self, routine: &Routine, cluster: &Cluster<S>, area: Area) {
        let Found { strips, parts } = &mut self.workspace.found;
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

    /// Adds the gathered candidates to each probe's tally.
    #[inline(always)]
    fn sum(&mut self, routine: &Routine, filter: &Filter<S>) {
        for candidates in self.workspace.found.parts(self.scene, self.program) {
            if !routine.plain.is_empty() {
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
            for &probe in &routine.general {
                self.tallies[probe].add_all(self.me, &self.program.formulas[probe], filter, &candidates);
            }
        }
        for &probe in routine.probes.iter().filter(|_| self.inspects) {
            self.tallies[probe].reach = self.tallies[probe].reach.max(filter.range);
        }
    }
}

impl Found {
    #[inline(always)]
    pub fn parts<'a>(&'a self, scene: &'a Scene, program: &Program) -> impl Iterator<Item = Candidates<'a>> {
        let own = program.species;
        self.parts.iter().map(
            #[inline(always)]
            move |(layer, strips, folds)| Candidates {
                layer: scene.layer(*layer),
                strips: &self.strips[strips.clone()],
                folds: *folds,
                is_own: *layer == own,
            },
        )
    }

    /// The layer and the slot of a candidate, counting from 0 in the order of the strips.
    pub fn locate(&self, mut number: u32) -> (usize, usize) {
        for (layer, strips, _) in &self.parts {
            for strip in &self.strips[strips.clone()] {
                match number.checked_sub(strip.end - strip.first) {
                    Some(left) => number = left,
                    None => return (*layer, (strip.first + number) as usize),
                }
            }
        }
        unreachable!("a key holds the number of a candidate")
    }

    #[inline(always)]
    pub fn count(&self) -> u32 {
        self.strips.iter().map(|strip| strip.end - strip.first).sum()
    }
}
