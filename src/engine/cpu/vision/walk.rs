//! Finds the bodies of one tier that could show in a window, and draws them a vector at a time.

use bytemuck::Zeroable;
use fearless_simd::prelude::*;
use glam::Vec2;
use std::ops::Range;

use super::arcs::Arcs;
use super::field::{Drawn, Field};
use crate::engine::bearing::{AXES, FACE, slope};
use crate::engine::body::Body;
use crate::engine::cpu::block::Layer;
use crate::engine::cpu::frozen::FrozenState;
use crate::engine::cpu::rows;
use crate::engine::cpu::storage::Bodies;
use crate::engine::grid::{Edge, FARTHEST_CELL, Sorted, whole};
use crate::program::Tier;
use crate::simd::{Floats, Mask, WIDEST, Words, picked, splat};
use crate::space::lanes::{Vectors, fold};

/// Bodies are drawn once this many wait. More would fill the vectors better, but narrow the window later.
const BATCH: usize = 16;
/// Slots are listed this many at once, whether or not a cell has as many, which spares a branch for each.
const STRIDE: usize = 8;

/// One tier, as one agent sees it.
pub struct View<'a> {
    layer: Layer<'a, 2>,
    /// The layer's.
    pub index: u32,
    /// `None` for discs, which each have their own.
    radius: Option<f32>,
    largest: f32,
    at: Vec2,
    range: f32,
}

/// Slots that wait to be drawn.
#[derive(Default)]
pub struct Queue {
    slots: Vec<u32>,
    count: usize,
    /// All that have passed through.
    pub examined: u32,
}

impl Queue {
    #[inline(always)]
    fn push(&mut self, slots: Range<u32>) {
        let room = self.count + slots.len() + WIDEST;
        if self.slots.len() < room {
            self.slots.resize(2 * room, 0);
        }
        let mut done = 0;
        loop {
            let next: [u32; STRIDE] = std::array::from_fn(|index| slots.start + (done + index) as u32);
            self.slots[self.count + done..][..STRIDE].copy_from_slice(&next);
            done += STRIDE;
            if done >= slots.len() {
                break;
            }
        }
        self.count += slots.len();
    }
}

impl<'a> View<'a> {
    #[inline(always)]
    pub fn new(frozen: &FrozenState<'a, 2>, tier: usize, at: Vec2, range: f32) -> Self {
        let Tier { layer, largest, .. } = frozen.arena.program.tiers.0[tier];
        let radius = (layer < frozen.flocks.len()).then_some(largest as f32);
        Self { layer: frozen.tier(tier), index: layer as u32, radius, largest: largest as f32, at, range }
    }

    /// The arcs of the bodies in a vector's worth of slots. A slot past the last stands for the last.
    #[inline(always)]
    pub fn arcs<S: Simd>(&self, simd: S, slot_of: impl Fn(usize) -> usize) -> Arcs<S> {
        let (bodies, mut rows) = (self.layer.bodies, [Body::zeroed(); WIDEST]);
        for (lane, row) in rows.iter_mut().enumerate().take(Floats::<S>::LEN) {
            *row = bodies[slot_of(lane).min(bodies.len() - 1)];
        }
        let bodies = Bodies::from(rows::load(simd, &rows));
        let offset = fold(bodies.position - Vectors::splat(simd, self.at.extend(0.0)), self.layer.grid.period);
        Arcs::new(
            offset,
            if let Some(radius) = self.radius { splat(simd, radius) } else { bodies.disc_radius() },
            self.range,
        )
    }

    /// Reads bands of cells outward, each only as wide as the part of the window that could still change.
    /// The window begins at the bearing `first`.
    #[inline(always)]
    pub fn walk<S: Simd>(&self, simd: S, queue: &mut Queue, first: u32, field: &mut impl Field) {
        let (grid, largest) = (self.layer.grid, self.largest);
        let Some(mut open) = field.open_bearings(0.0) else { return };
        if grid.is_single() {
            queue.push(0..self.layer.bodies.len() as u32);
            return self.draw(simd, queue, first, open, field);
        }
        let face = (first / FACE) as usize;
        let (along, across) = (face % 2, 1 - face % 2);
        let (forward, left) = (AXES[face][along], AXES[face].perp()[across]);
        let (cell, scale) = (grid.in_cells(self.at.extend(0.0)).truncate(), grid.geometry.scale.truncate());
        let dims = grid.geometry.dims.truncate().as_ivec2();
        let wraps = grid.edge == Edge::Periodic;
        let slack = grid.slack_at(self.at.abs().extend(0.0));
        let limit =
            if wraps { (grid.period.truncate() / 2.0).min(Vec2::splat(self.range)) } else { Vec2::splat(self.range) }
                + slack;
        let mut near = -(largest + slack).min(limit[along]);
        let first_band = whole(cell[along] + forward * near * scale[along]);
        let mut band = if wraps { first_band } else { first_band.clamp(0, dims[along] - 1) };
        let last_band = if wraps {
            i32::MAX
        } else if forward > 0.0 {
            dims[along] - 1
        } else {
            0
        };
        let (lanes, thickness) = (S::i32s::from_fn(simd, |lane| lane as i32), forward / scale[along]);
        loop {
            // The next bands, one in each lane.
            let bands = lanes * forward as i32 + band;
            let middles = Floats::<S>::float_from(bands) - cell[along] + 0.5;
            let nears = lanes.simd_eq(0).select(splat(simd, near), (middles - 0.5 * forward) * thickness);
            let fars =
                bands.simd_eq(last_band).select(splat(simd, limit[along]), (middles + 0.5 * forward) * thickness);
            let margin = fars.abs() * 1e-6 + (1.5 * largest + 2.0 * slack);
            let (low, high) = (slope(first % FACE + open.0), slope(first % FACE + open.1));
            let (a, b, c, d) = (nears * low, fars * low, nears * high, fars * high);
            let least = (a.min(b).min(c.min(d)) - margin).max(-limit[across]) * (left * scale[across]) + cell[across];
            let most = (a.max(b).max(c.max(d)) + margin).min(limit[across]) * (left * scale[across]) + cell[across];
            let (lowest, highest) =
                if wraps { (-FARTHEST_CELL, FARTHEST_CELL) } else { (0.0, (dims[across] - 1) as f32) };
            let first_sides = S::i32s::truncate_from(least.min(most).max(lowest).min(highest).floor());
            let last_sides = S::i32s::truncate_from(least.max(most).max(lowest).min(highest).floor());

            let mut goes_on = true;
            for lane in 0..Floats::<S>::LEN {
                self.list_band(queue, along, band, first_sides[lane], last_sides[lane]);
                goes_on = band != last_band && fars[lane] <= limit[along];
                (near, band) = (fars[lane], band + forward as i32);
                if queue.count >= BATCH || !goes_on {
                    break;
                }
            }
            self.draw(simd, queue, first, open, field);
            match field.open_bearings(0.9999 * (near - slack).max(0.0).powi(2)) {
                Some(part) if goes_on => open = part,
                _ => return,
            }
        }
    }

    /// Queues the cells of one band across the axis `along`, from one side to the other.
    #[inline(always)]
    fn list_band(&self, queue: &mut Queue, along: usize, band: i32, mut side: i32, last_side: i32) {
        let Sorted { grid, starts, .. } = self.layer.sorted;
        let (columns, rows) = (grid.geometry.dims.x as i32, grid.geometry.dims.y as i32);
        if along == 0 {
            let column = grid.wrapped(band, columns);
            for row in side..last_side + 1 {
                let index = (grid.wrapped(row, rows) * columns + column) as usize;
                queue.push(starts[index]..starts[index + 1]);
            }
            return;
        }
        // Along a row the slots are consecutive, unless the table's edge cuts it.
        while side <= last_side {
            let column = grid.wrapped(side, columns);
            let (index, cells) =
                (grid.wrapped(band, rows) * columns + column, (last_side - side + 1).min(columns - column));
            queue.push(starts[index as usize]..starts[(index + cells) as usize]);
            side += cells;
        }
    }

    /// Empties the queue into the field, of which only the `open` bearings can change.
    #[inline(always)]
    fn draw<S: Simd>(&self, simd: S, queue: &mut Queue, first: u32, open: (u32, u32), field: &mut impl Field) {
        let (count, lanes) = (std::mem::take(&mut queue.count), Floats::<S>::LEN);
        queue.examined += count as u32;
        for done in (0..count).step_by(lanes) {
            let slots = &queue.slots[done..][..lanes];
            let arcs = self.arcs(simd, |lane| slots[lane] as usize);
            let (zero, width) = (Words::<S>::splat(simd, 0), field.width());
            let begin = arcs.start - first;
            let end = begin + arcs.width;
            // An arc that wraps round into the window from before begins at its start.
            let (begin, end) = (end.simd_lt(begin).select(zero, begin), end.min(width));
            let is_listed = Mask::<S>::from_bitmask(simd, (1 << lanes.min(count - done)) - 1);
            let shows = is_listed & begin.simd_lt(end) & begin.simd_lt(open.1) & end.simd_gt(open.0);
            for lane in picked::<S>(shows) {
                field.cover(
                    begin[lane],
                    end[lane],
                    #[inline(always)]
                    || Drawn {
                        r_squared: arcs.r_squared[lane],
                        rank: self.layer.rank(slots[lane] as usize),
                        layer: self.index,
                    },
                );
            }
        }
    }
}
