//! Gathers the candidates of a far search for the nearest, by going down a grid's tree. The lanes go together, nearest
//! child first, and enter a node if any of them could find a nearer one there.

use fearless_simd::prelude::*;

use super::layer::Layer;
use super::nearby::own_slots;
use super::piles::Piles;
use super::prepared::PreparedSearch;
use super::search::Searcher;
use super::select::Filter;
use super::workspace::Found;
use crate::engine::grid::tree::{Node, Tree};
use crate::engine::grid::{COLUMNS_PER_LEAF, Edge, FARTHEST_CELL, Grid, Strip};
use crate::limits::NEAREST;
use crate::program::numbers::FAR;
use crate::simd::{Floats, Mask, splat};
use crate::space::Vector32;
use crate::space::lanes::{Vectors, each_axis, flattened, fold};

/// A tier with no more than this is read whole.
const FEW: usize = 32;

/// The lanes, as a grid's leaves measure them.
struct Viewers<'a, S: Simd, const D: usize> {
    grid: &'a Grid,
    at: Vectors<S, D>,
    leaf_size: Vector32,
    /// Half the torus, in leaves.
    half_way: Vector32,
    /// Rounding, and how far a disc's surface can be from its centre.
    margin: f32,
    heading: Vectors<S, D>,
    /// The direction of the edge of a cone that is a little wider than the true one, in each lane's frame.
    edge: Option<Vectors<S, 2>>,
    beyond: Option<Floats<S>>,
}

impl<S: Simd, const D: usize> Viewers<'_, S, D> {
    /// The least squared distance to anything in a node that a lane could select; huge if there is nothing.
    #[inline(always)]
    fn gaps(&self, node: Node) -> Floats<S> {
        let simd = self.at.simd();
        let (mut low, width) = (flattened::<D>(node.corner::<D>().as_vec3()), (1u32 << node.level) as f32);
        let mut high = flattened::<D>(low + width);
        if self.grid.edge == Edge::Periodic {
            (low, high) = (low.max(Vector32::ZERO), high.min(2.0 * self.half_way));
        }
        let half = (high - low) / 2.0 + 1e-6 * low.abs().max(high.abs());
        let centre = fold(Vectors::splat(simd, low.midpoint(high)) - self.at, 2.0 * self.half_way);
        let centre = Vectors::<S, D>(each_axis!(|axis| centre[axis] * self.leaf_size[axis]));
        let size = flattened::<D>(half * self.leaf_size);
        let outside = Vectors::<S, D>(each_axis!(|axis| (centre[axis].abs() - size[axis]).max(0.0)));
        let gap = (outside.dot(outside).sqrt() * 0.99999 - self.margin).max(0.0);
        if self.edge.is_none() && self.beyond.is_none() {
            return gap * gap;
        }
        let radius = size.length() * 1.00001 + self.margin;
        let mut is_hidden =
            (centre.dot(centre).sqrt() * 1.00001 + radius).simd_lt(self.beyond.unwrap_or(splat(simd, 0.0)));
        if let Some(Vectors([cosine, sine])) = self.edge {
            let (along, aside) = (centre.dot(self.heading), self.heading.aside(centre));
            is_hidden |=
                (aside * cosine - along * sine).simd_gt(radius) | (cosine.simd_gt(0.0) & along.simd_lt(-radius));
        }
        // Neither test holds where a body's nearest image may be another, or where coordinates are held within bounds.
        let limit = FARTHEST_CELL / COLUMNS_PER_LEAF as f32 / 2.0;
        let is_true = if self.grid.edge == Edge::Periodic {
            let room = self.half_way * self.leaf_size - size - self.margin;
            (centre.abs() - Vectors::splat(simd, room)).max_element().simd_lt(0.0)
        } else {
            self.at.abs().max_element().max(low.abs().max(high.abs()).max_element()).simd_lt(limit)
        };
        (is_hidden & is_true).select(splat(simd, f32::MAX), gap * gap)
    }
}

impl<S: Simd, const D: usize> Searcher<'_, S, D> {
    /// Whether reading every row within this radius would be wasteful.
    #[inline(always)]
    pub fn is_far(&self, search: &PreparedSearch, radius: f32) -> bool {
        search
            .tiers
            .iter()
            .map(|&tier| self.frozen.tier(tier))
            .any(|layer| layer.bodies.len() > FEW && !layer.is_single && layer.grid.is_far(radius))
    }

    /// Lists strips that hold each lane's `k` nearest, and all that tie with the last of them.
    pub fn gather_by_tree(&mut self, search: &PreparedSearch, k: usize, filter: &Filter<S>) {
        self.me.simd.vectorize(
            #[inline(always)]
            || {
                let mut nearest = [filter.range; NEAREST as usize];
                self.workspace.found.strips.clear();
                self.workspace.found.parts.clear();
                for &tier in &search.tiers {
                    let (layer, first) = (self.frozen.tier(tier), self.workspace.found.strips.len());
                    if layer.bodies.len() <= FEW || layer.is_single {
                        self.take(tier, Strip::of(0..layer.bodies.len() as u32), filter, &mut nearest[..k]);
                    } else {
                        self.descend(tier, layer, filter, &mut nearest[..k]);
                    }
                    let Found { strips, parts } = &mut self.workspace.found;
                    parts.push((tier, first..strips.len(), layer.grid.period.x > 0.0));
                }
            },
        );
    }

    #[inline(always)]
    fn descend(&mut self, tier: usize, layer: &Layer<D>, filter: &Filter<S>, nearest: &mut [Floats<S>]) {
        let (viewers, tree) = (self.viewers(layer, filter), layer.tree.get_or_init(|| Tree::new(layer.sorted)));
        let piles = layer.piles.map(|piles| piles.get_or_init(|| Piles::new(layer.sorted, |slot| layer.rank(slot))));
        let mut pending = std::mem::take(&mut self.workspace.nearest.nodes);
        pending.push((0.0, tree.root()));
        while let Some((least, node)) = pending.pop() {
            let bound = nearest[nearest.len() - 1];
            if least > bound.reduce_max() {
                continue;
            }
            if node.level == 0 {
                let (cell, entries) = layer.grid.entries_of::<D>(node);
                let slots = layer.starts[entries.start]..layer.starts[entries.end];
                let mut runs = std::mem::take(&mut self.workspace.nearest.runs);
                let mut sift = |slots| layer.sift(slots, cell, COLUMNS_PER_LEAF as i32, |strip| runs.push(strip));
                match piles {
                    Some(piles) => piles.each_needed(slots, sift),
                    None => sift(slots),
                }
                for strip in runs.drain(..) {
                    self.take(tier, strip, filter, nearest);
                }
                self.workspace.nearest.runs = runs;
                continue;
            }
            let (first, mut children) = (pending.len(), tree.children::<D>(node));
            while children != 0 {
                let child = node.child(children.trailing_zeros());
                let gaps = viewers.gaps(child);
                let is_wanted: Mask<S> = gaps.simd_le(bound);
                if is_wanted.any_true() {
                    let least = is_wanted.select(gaps, splat(self.me.simd, f32::MAX)).reduce_min();
                    let place = first + pending[first..].iter().take_while(|(other, _)| *other > least).count();
                    pending.insert(place, (least, child));
                }
                children &= children - 1;
            }
        }
        self.workspace.nearest.nodes = pending;
    }

    #[inline(always)]
    fn viewers<'a>(&self, layer: &Layer<'a, D>, filter: &Filter<S>) -> Viewers<'a, S, D> {
        let (me, grid) = (self.me, layer.sorted.grid);
        let (origin, scale) = (grid.geometry.origin, grid.geometry.scale);
        let in_cells = Vectors::<S, D>(each_axis!(|axis| (me.position[axis] - origin[axis]) * scale[axis]));
        let mut at = in_cells.held_within(splat(me.simd, FARTHEST_CELL));
        let cells_per_leaf = Vector32::new(COLUMNS_PER_LEAF as f32, 1.0, 1.0);
        at[0] *= cells_per_leaf.x.recip();
        let edge = filter.cone.map(|cone| {
            let cosine = (cone.abs().sqrt().copysign(cone) - 1e-3).max(-1.0);
            Vectors([cosine, (splat(me.simd, 1.0) - cosine * cosine).max(0.0).sqrt()])
        });
        let is_periodic = grid.edge == Edge::Periodic;
        Viewers {
            grid,
            at,
            leaf_size: cells_per_leaf / scale,
            half_way: if is_periodic {
                grid.geometry.dims.as_vec3() / cells_per_leaf / 2.0
            } else {
                Vector32::splat(FAR)
            },
            margin: grid.slack_at(me.whole.low.abs().max(me.whole.high.abs())) + layer.surface.unwrap_or(0.0),
            heading: me.heading,
            edge,
            beyond: filter.beyond.map(
                #[inline(always)]
                |beyond| beyond.max(0.0).sqrt(),
            ),
        }
    }

    /// Lets a strip into each lane's least squared distances, and lists it if it got in anywhere.
    #[inline(always)]
    fn take(&mut self, tier: usize, strip: Strip, filter: &Filter<S>, nearest: &mut [Floats<S>]) {
        let (layer, mut is_needed) = (self.frozen.tier(tier), false);
        let (me, own_slots) = (self.me, own_slots(self.me, tier == self.prepared.species));
        for slot in strip.slots() {
            let other = layer.seen_from(me.position, slot, layer.grid.period.x > 0.0);
            let selected = filter.passes(me.heading, &other) & own_slots.simd_ne(slot as u32);
            if (selected & other.r_squared.simd_le(nearest[nearest.len() - 1])).any_true() {
                let mut carried = selected.select(other.r_squared, splat(me.simd, f32::MAX));
                for held in nearest.iter_mut() {
                    (*held, carried) = (held.min(carried), held.max(carried));
                }
                is_needed = true;
            }
        }
        self.workspace.found.strips.extend(is_needed.then_some(strip));
    }
}
