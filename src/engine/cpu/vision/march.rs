//! One face's way outward through a tier's bands.

use fearless_simd::f32x8;
use fearless_simd::i32x8;
use fearless_simd::prelude::*;
use glam::Vec2;
use std::ops::Range;

use super::bands::Bands;
use crate::engine::bearing::AXES;
use crate::engine::grid::{Edge, FARTHEST_CELL, whole};

/// One of a grid's axes, reversed if need be so that it leads ahead of the face, or to its left. Cell c is then −1 − c.
struct Axis {
    sign: f32,
    /// The eye's place, as a length and in cells, and its cell.
    eye: f32,
    at: f32,
    own: i32,
    scale: f32,
    cells: i32,
    /// Of the torus, with the sign.
    lap: f32,
    /// How far the eye sees.
    limit: f32,
    /// The first and the last cell within that.
    ends: [i32; 2],
}

pub struct March<'a> {
    ahead: Axis,
    left: Axis,
    starts: &'a [u32],
    thickness: f32,
    largest: f32,
    slack: f32,
    /// The one that reaches to infinity, if any does.
    border: i32,
    /// The next band, and its least distance ahead.
    band: i32,
    near: f32,
}

pub struct Band<'m> {
    march: &'m March<'m>,
    near: f32,
    starts: &'m [u32],
    /// Of the face's two axes.
    pub signs: [f32; 2],
    /// The eye's place along the first, as seen from the band's image of the world.
    eye: f32,
    /// Where an opening's two sides are at a slope of 0, and what a slope of 1 adds at the least and most. All are in
    /// cells from the eye's own, which keeps them precise in a wide world.
    sides: [f32; 2],
    depths: [f32; 2],
}

impl<'a> March<'a> {
    /// `largest` is the largest radius.
    #[inline(always)]
    pub fn new(bands: &'a Bands, face: usize, eye: Vec2, range: f32, largest: f32) -> Self {
        let (grid, starts) = &bands.grids[face % 2];
        let turned = |vector: Vec2| if face.is_multiple_of(2) { Vec2::new(vector.y, vector.x) } else { vector };
        let (eye, wraps) = (turned(eye), grid.edge == Edge::Periodic);
        let (at, slack) = (grid.in_cells(eye.extend(0.0)), grid.slack_at(eye.abs().extend(0.0)));
        let axis = |axis: usize, direction: Vec2| {
            let (sign, scale, cells) =
                (turned(direction)[axis], grid.geometry.scale[axis], grid.geometry.dims[axis] as i32);
            let limit = if wraps { range.min(grid.period[axis] / 2.0) } else { range } + slack;
            let (at, [lowest, highest]) = (sign * at[axis], if sign < 0.0 { [-cells, -1] } else { [0, cells - 1] });
            let ends = [at - limit * scale, at + limit * scale].map(whole);
            let ends = if wraps { ends } else { ends.map(|end| end.clamp(lowest, highest)) };
            let lap = sign * grid.period[axis];
            Axis { sign, eye: sign * eye[axis], at, own: whole(at), scale, cells, lap, limit, ends }
        };
        let (ahead, left) = (axis(1, AXES[face]), axis(0, AXES[face].perp()));
        let near = -(largest + slack).min(ahead.limit);
        let band = whole(ahead.at + near * ahead.scale).clamp(ahead.ends[0], ahead.ends[1]);
        let border = match (wraps, ahead.sign < 0.0) {
            (true, _) => i32::MAX,
            (false, true) => -1,
            (false, false) => ahead.cells - 1,
        };
        Self { thickness: ahead.scale.recip(), ahead, left, starts, largest, slack, border, band, near }
    }

    #[inline(always)]
    pub fn next_band(&mut self) -> Option<Band<'_>> {
        let Self { largest, slack, band, near, .. } = *self;
        if band > self.ahead.ends[1] {
            return None;
        }
        let far =
            if band == self.border { self.ahead.limit } else { ((band + 1) as f32 - self.ahead.at) * self.thickness };
        (self.band, self.near) = (band + 1, far);
        let Self { ahead, left, .. } = &*self;
        // A body reaches the line of a slope s from √(1 + s²) radii to the side, which is less than 1 + 0.42·|s|.
        let (lean, margin) = (0.42 * largest, 1.001 * largest + 2.0 * slack + 2e-6 * far.abs());
        // Behind the eye, openings cross. Each is then taken as wide as the face.
        let (depths, margin) = match near < lean {
            true => ([0.0; 2], margin + far.max(-near) + lean),
            false => ([near - lean, far + lean], margin),
        };
        let [at, margin, least, most] = [left.at, margin * left.scale, depths[0] * left.scale, depths[1] * left.scale];
        let (within, margin) = (at - left.own as f32, margin + 1e-4);
        let (sides, depths) = match at.abs() + margin + most < FARTHEST_CELL {
            true => ([within - margin, within + margin], [least, most]),
            false => ([-2.0 * FARTHEST_CELL, 2.0 * FARTHEST_CELL], [0.0; 2]),
        };
        let (mut row, mut eye) = (if ahead.sign < 0.0 { -1 - band } else { band }, ahead.eye);
        if !(0..ahead.cells).contains(&row) {
            (row, eye) = (row.rem_euclid(ahead.cells), eye - row.div_euclid(ahead.cells) as f32 * ahead.lap);
        }
        let starts = &self.starts[(row * left.cells) as usize..][..=left.cells as usize];
        Some(Band { march: self, near, starts, signs: [ahead.sign, left.sign], eye, sides, depths })
    }
}

impl Band<'_> {
    /// No body in it or beyond is nearer than the root of this.
    #[inline(always)]
    pub fn least_r_squared(&self) -> f32 {
        0.9999 * (self.near - self.march.slack).max(0.0).powi(2)
    }

    #[inline(always)]
    pub fn is_within_thicknesses(&self, count: u8) -> bool {
        self.near < f32::from(count) * self.march.thickness
    }

    /// For each pair of slopes, the first cell whose bodies could reach between them, and the cell past the last.
    #[inline(always)]
    pub fn cells_between<S: Simd>(&self, low: f32x8<S>, high: f32x8<S>) -> [i32x8<S>; 2] {
        let ([least, most], left) = (self.depths, &self.march.left);
        let (first, last) = ((low * least).min(low * most), (high * least).max(high * most));
        let first = i32x8::truncate_from((first + self.sides[0]).floor()) + left.own;
        let last = i32x8::truncate_from((last + self.sides[1]).floor()) + left.own;
        [first.min(left.ends[1]).max(left.ends[0]), last.min(left.ends[1]).max(left.ends[0]) + 1]
    }

    /// The outlines of those cells, unless the cells go round the torus.
    #[inline(always)]
    pub fn run(&self, first: i32, past: i32) -> Option<Range<u32>> {
        let (first, past) = if self.signs[1] < 0.0 { (-past, -first) } else { (first, past) };
        Some(*self.starts.get(first as usize)?..*self.starts.get(past as usize)?)
    }

    /// The eye's place along the face's axes, as seen from a [`Self::run`].
    #[inline(always)]
    pub fn eye(&self) -> [f32; 2] {
        [self.eye, self.march.left.eye]
    }

    /// The outlines of any cells, each run with the eye's place as seen from its image of the world.
    pub fn runs(&self, first: i32, past: i32) -> impl Iterator<Item = (Range<u32>, [f32; 2])> {
        let left = &self.march.left;
        let (mut first, past) = if left.sign < 0.0 { (-past, -first) } else { (first, past) };
        std::iter::from_fn(move || {
            if first >= past {
                return None;
            }
            let is_within = (0..left.cells).contains(&first);
            let laps = if is_within { 0 } else { first.div_euclid(left.cells) };
            let column = first - laps * left.cells;
            let length = (past - first).min(left.cells - column);
            first += length;
            let run = self.starts[column as usize]..self.starts[(column + length) as usize];
            Some((run, [self.eye, left.eye - laps as f32 * left.lap]))
        })
    }
}
