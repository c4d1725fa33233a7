//! Finds the bodies of one tier that could show in a window, and draws them a vector at a time.

use bytemuck::Zeroable;
use fearless_simd::prelude::*;
use fearless_simd::{f32x4, i32x4};
use glam::Vec2;
use std::ops::Range;

use super::arcs::Arcs;
use super::field::{Drawn, Field};
use crate::engine::bearing::{AXES, FACE, slope};
use crate::engine::body::Body;
use crate::engine::cpu::layer::Layer;
use crate::engine::cpu::frozen::FrozenState;
use crate::engine::cpu::rows;
use crate::engine::cpu::storage::Bodies;
use crate::engine::grid::{Edge, FARTHEST_CELL, Sorted, whole};
use crate::program::Tier;
use crate::simd::{Floats, Mask, WIDEST, Words, picked, splat};
use crate::space::lanes::{Vectors, fold};

/// Bodies are drawn once this many wait. More would fill the vectors better, but narrow the window later.
const BATCH: usize = 8;
/// Slots are listed this many at once, whether or not a cell has as many, which spares a branch for each.
const STRIDE: usize = 8;

/// One tier, as one agent sees it.
pub struct View<'a> {
    layer: &'a Layer<'a, 2>,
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
    /// The slopes between which the field was open when the last were drawn.
    openings: Vec<[f32; 2]>,
}

/// One of the grid's axes, reversed if need be so that it leads ahead of a face, or to its left.
#[derive(Clone, Copy)]
struct Axis {
    is_reversed: bool,
    /// The eye's place, in cells.
    at: f32,
    scale: f32,
    /// The first and the last cell. On a torus there are none.
    ends: [i32; 2],
    /// How far the eye sees.
    limit: f32,
}

impl Axis {
    #[inline(always)]
    fn cell_at(&self, distance: f32) -> i32 {
        whole(self.at + distance * self.scale).max(self.ends[0]).min(self.ends[1])
    }

    /// Those cells, as the grid numbers them.
    #[inline(always)]
    fn in_grid(&self, first: i32, last: i32) -> Range<i32> {
        if self.is_reversed { -1 - last..-first } else { first..last + 1 }
    }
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
    pub fn new(frozen: &'a FrozenState<2>, tier: usize, at: Vec2, range: f32) -> Self {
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

    #[inline(always)]
    fn axis(&self, axis: usize, direction: Vec2, slack: f32) -> Axis {
        let (grid, is_reversed) = (self.layer.grid, direction[axis] < 0.0);
        let (cells, wraps) = (grid.geometry.dims[axis] as i32, grid.edge == Edge::Periodic);
        let ends = if is_reversed { [-cells, -1] } else { [0, cells - 1] };
        Axis {
            is_reversed,
            at: direction[axis] * grid.in_cells(self.at.extend(0.0))[axis],
            scale: grid.geometry.scale[axis],
            ends: if wraps { [-FARTHEST_CELL as i32, FARTHEST_CELL as i32] } else { ends },
            limit: if wraps { self.range.min(grid.period[axis] / 2.0) } else { self.range } + slack,
        }
    }

    /// Reads bands of cells outward, and of each only the cells that lie in a part of the window that could still
    /// change. The window begins at the bearing `first`.
    #[inline(always)]
    pub fn walk<S: Simd>(&self, simd: S, queue: &mut Queue, first: u32, field: &mut impl Field) {
        let (grid, face, mut openings) = (self.layer.grid, (first / FACE) as usize, std::mem::take(&mut queue.openings));
        let slack = grid.slack_at(self.at.abs().extend(0.0));
        let (ahead, left) = (self.axis(face % 2, AXES[face], slack), self.axis(1 - face % 2, AXES[face].perp(), slack));
        // A band of narrow columns is as thick as a row, so that each row of it is one run of slots.
        let thickness = ((ahead.scale / left.scale).round() as i32).clamp(1, grid.geometry.dims[face % 2] as i32);
        let (mut near, cell_length) = (-(self.largest + slack).min(ahead.limit), ahead.scale.recip());
        let (mut band, mut goes_on) = (ahead.cell_at(near), true);
        while goes_on {
            let mut open = (u32::MAX, 0);
            openings.clear();
            field.each_opening(
                0.9999 * (near - slack).max(0.0).powi(2),
                #[inline(always)]
                |begin, end| {
                    openings.push([slope(first % FACE + begin), slope(first % FACE + end)]);
                    open = (open.0.min(begin), end);
                },
            );
            if openings.is_empty() {
                break;
            } else if grid.is_single() {
                queue.push(0..self.layer.bodies.len() as u32);
                goes_on = false;
            } else if near < 0.0 {
                // Behind the eye the openings cross, so they count as one.
                openings[0][1] = openings[openings.len() - 1][1];
                openings.truncate(1);
            }
            while goes_on && queue.count < BATCH {
                let last = (band + thickness - 1).min(ahead.ends[1]);
                let far = if last == ahead.ends[1] { ahead.limit } else { ((last + 1) as f32 - ahead.at) * cell_length };
                let (lines, mut done) = (ahead.in_grid(band, last), i32::MIN);
                for piece in openings.chunks(2) {
                    let sides = self.sides(simd, &left, [piece[0], piece[piece.len() - 1]], [near, far], slack);
                    for index in 0..piece.len() {
                        let cells = left.in_grid(sides[2 * index].max(done + 1), sides[2 * index + 1]);
                        let (columns, rows) = if face % 2 == 0 { (lines.clone(), cells) } else { (cells, lines.clone()) };
                        self.list(queue, columns, rows);
                        done = sides[2 * index + 1];
                    }
                }
                (near, band, goes_on) = (far, last + 1, last < ahead.ends[1] && far <= ahead.limit);
            }
            self.draw(simd, queue, first, open, field);
        }
        queue.openings = openings;
    }

    /// For each of two openings, the first and the last cell across a band in which a body could reach into it.
    #[inline(always)]
    fn sides<S: Simd>(&self, simd: S, left: &Axis, openings: [[f32; 2]; 2], [near, far]: [f32; 2], slack: f32) -> [i32; 4] {
        let (slopes, outward) = (f32x4::from_slice(simd, openings.as_flattened()), [-1.0, 1.0, -1.0, 1.0]);
        let outward = f32x4::load_array(simd, outward);
        let outermost = (slopes * outward * near).max(slopes * outward * far);
        // Behind the eye, an opening's two sides change places.
        let outermost = if near < 0.0 { outermost.max(-near) } else { outermost };
        // A body reaches the line of a slope from √(1 + slope²) radii away, which this never falls short of.
        let margin = (slopes * slopes * 0.5 + 1.001) * self.largest + (1e-6 * far.abs() + 2.0 * slack);
        let cells = (outermost + margin).min(left.limit).max(-left.limit) * outward * left.scale + left.at;
        i32x4::truncate_from(cells.max(left.ends[0] as f32).min(left.ends[1] as f32).floor()).to_array()
    }

    /// Queues a rectangle of cells, which may go round the torus.
    #[inline(always)]
    fn list(&self, queue: &mut Queue, mut columns: Range<i32>, rows: Range<i32>) {
        let Sorted { grid, starts, .. } = self.layer.sorted;
        let dims = grid.geometry.dims.as_ivec3();
        while !columns.is_empty() {
            let first = grid.wrapped(columns.start, dims.x);
            let cells = (columns.end - columns.start).min(dims.x - first);
            for row in rows.clone() {
                let entry = (grid.wrapped(row, dims.y) * dims.x + first) as usize;
                queue.push(starts[entry]..starts[entry + cells as usize]);
            }
            columns.start += cells;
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
