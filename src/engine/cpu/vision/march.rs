//! One face's way outward through a tier's bands.

use fearless_simd::f32x8;
use fearless_simd::i32x8;
use fearless_simd::prelude::*;
use glam::Vec2;
use std::ops::Range;

use super::bands::{Bands, Stack};
use crate::engine::bearing::AXES;
use crate::engine::grid::{Edge, FARTHEST_CELL, whole};

/// The grid's axis that the face looks along, reversed if need be so that it leads ahead. Row r is then −1 − r.
struct Ahead {
    sign: f32,
    /// The eye's place, as a length and in rows.
    eye: f32,
    at: f32,
    thickness: f32,
    rows: i32,
    /// Of the torus, with the sign.
    lap: f32,
    /// How far the eye sees, and the last band within that.
    limit: f32,
    last: i32,
    /// The band that reaches to infinity, if any does.
    border: i32,
}

/// The grid's other axis.
struct Across {
    /// Of the face's left.
    sign: f32,
    /// The eye's place as a length to the left, its cell, and its place within that. Lengths are counted from that cell,
    /// which keeps them precise in a wide world.
    eye: f32,
    own: i32,
    within: f32,
    /// Cells for each length to the left.
    scale: f32,
    cells: i32,
    lap: f32,
    /// The first and the last cell that can hold a body in sight.
    ends: [i32; 2],
}

pub struct March<'a> {
    pub stack: &'a Stack,
    ahead: Ahead,
    across: Across,
    largest: f32,
    slack: f32,
    /// The next band, and its least distance ahead.
    band: i32,
    near: f32,
}

pub struct Band<'m> {
    march: &'m March<'m>,
    copies: usize,
    starts: &'m [u32],
    /// The eye's place ahead, as seen from the band's image of the world.
    eye: f32,
    /// How far ahead it begins and ends, and where its cells lean about.
    near: f32,
    far: f32,
    middle: f32,
    /// Beside a body's own reach.
    margin: f32,
}

/// For each of some openings: its copy's place among the band's starts, its first cell, and the cell past its last.
pub type Spans<S> = [i32x8<S>; 3];

impl<'a> March<'a> {
    /// `largest` is the largest radius.
    #[inline(always)]
    pub fn new(bands: &'a Bands, face: usize, eye: Vec2, range: f32, largest: f32) -> Self {
        let stack = &bands.0[face % 2];
        let (grid, scale, dims) = (&stack.grid, stack.grid.geometry.scale, stack.grid.geometry.dims.as_ivec3());
        let turned = |vector: Vec2| if face.is_multiple_of(2) { Vec2::new(vector.y, vector.x) } else { vector };
        let (eye, wraps, thickness) = (turned(eye), grid.edge == Edge::Periodic, scale.y.recip());
        let (at, slack) = (grid.in_cells(eye.extend(0.0)), grid.slack_at(eye.abs().extend(0.0)));
        let limit_along = |axis: usize| if wraps { range.min(grid.period[axis] / 2.0) } else { range } + slack;

        let sign = turned(AXES[face].perp()).x;
        let reach = (limit_along(0) + stack.most_lean()) * scale.x;
        let ends = [at.x - reach, at.x + reach].map(whole);
        let ends = if wraps { ends } else { ends.map(|end| end.clamp(0, dims.x - 1)) };
        let (own, lap) = (whole(at.x), sign * grid.period.x);
        let (within, cells) = (at.x - own as f32, dims.x);
        let across = Across { sign, eye: sign * eye.x, own, within, scale: sign * scale.x, cells, lap, ends };

        let (sign, limit) = (turned(AXES[face]).y, limit_along(1));
        let [lowest, highest] = if sign < 0.0 { [-dims.y, -1] } else { [0, dims.y - 1] };
        let (at, near) = (sign * at.y, -(largest + slack).min(limit));
        let ends = [at + near * scale.y, at + limit * scale.y].map(whole);
        let [band, last] = if wraps { ends } else { ends.map(|end| end.clamp(lowest, highest)) };
        let (lap, border) = (sign * grid.period.y, if wraps { i32::MAX } else { highest });
        let ahead = Ahead { sign, eye: sign * eye.y, at, thickness, rows: dims.y, lap, limit, last, border };
        Self { stack, ahead, across, largest, slack, band, near }
    }

    #[inline(always)]
    pub fn next_band(&mut self) -> Option<Band<'_>> {
        let (band, near, Ahead { at, thickness, rows, limit, .. }) = (self.band, self.near, &self.ahead);
        if band > self.ahead.last {
            return None;
        }
        let end = ((band + 1) as f32 - at) * thickness;
        let far = if band == self.ahead.border { *limit } else { end.min(*limit) };
        let (mut row, mut eye) = (if self.ahead.sign < 0.0 { -1 - band } else { band }, self.ahead.eye);
        if !(0..*rows).contains(&row) {
            (row, eye) = (row.rem_euclid(*rows), eye - row.div_euclid(*rows) as f32 * self.ahead.lap);
        }
        let (copies, starts) = self.stack.band(row as usize);
        // Behind the eye, openings cross.
        let margin = 2.0 * (-near).max(0.0) + 4.0 * self.slack + 2e-6 * (far.abs() + thickness);
        let middle = end - 0.5 * thickness;
        (self.band, self.near) = (band + 1, far);
        Some(Band { march: self, copies, starts, eye, near: near.max(0.0), far: far.max(0.0), middle, margin })
    }
}

impl Band<'_> {
    /// No body in it or beyond is nearer than the root of this.
    #[inline(always)]
    pub fn least_r_squared(&self) -> f32 {
        0.9999 * (self.near - self.march.slack).max(0.0).powi(2)
    }

    /// Two openings whose slopes are nearer than this would list much the same cells.
    #[inline(always)]
    pub fn blur(&self) -> f32 {
        let March { largest, across, .. } = self.march;
        (2.0 * (largest + self.margin) + across.scale.abs().recip()) / self.near
    }

    /// For each pair of slopes, the cells whose bodies could reach between them.
    #[inline(always)]
    pub fn cells_between<S: Simd>(&self, low: f32x8<S>, high: f32x8<S>) -> Spans<S> {
        let (March { largest, across, .. }, copies) = (self.march, self.copies as f32);
        let copy = (low + high).mul_add(copies / 4.0, copies / 2.0).floor().min(copies - 1.0);
        // The twin of `shear_of`.
        let shear = copy.mul_add(2.0 / copies, copies.recip() - 1.0);
        // A body reaches the line of a slope s from √(1 + s²) radii to the side, which is less than 1 + 0.42·|s|.
        let margin = high.max(-low).mul_add(0.42 * largest, 1.001 * largest + self.margin);
        let (low, high, middle) = (low - shear, high - shear, shear * self.middle);
        let right = ((low * self.near).min(low * self.far) + middle - margin).mul_add(across.scale, across.within);
        let left = ((high * self.near).max(high * self.far) + middle + margin).mul_add(across.scale, across.within);
        let first = (right.min(left) - 1e-4).max(-2.0 * FARTHEST_CELL).min(2.0 * FARTHEST_CELL).floor();
        let last = (right.max(left) + 1e-4).max(-2.0 * FARTHEST_CELL).min(2.0 * FARTHEST_CELL).floor();
        let (first, last) = (i32x8::truncate_from(first) + across.own, i32x8::truncate_from(last) + across.own);
        let ([lowest, highest], copy) = (across.ends, i32x8::truncate_from(copy) * (across.cells + 1));
        [copy, first.min(highest).max(lowest), last.min(highest).max(lowest) + 1]
    }

    /// Whether some of the spans reach the edge of the grid, where they may go round a torus or repeat one another.
    #[inline(always)]
    pub fn reaches_edge<S: Simd>(&self, [_, first, past]: Spans<S>) -> bool {
        (first.simd_le(0) | past.simd_ge(self.march.across.cells)).any_true()
    }

    /// The entries of a span that does not go round.
    #[inline(always)]
    pub fn run(&self, [copy, first, past]: [i32; 3]) -> Range<u32> {
        self.starts[(copy + first) as usize]..self.starts[(copy + past) as usize]
    }

    /// What turns a centre into how far ahead and to the left it is: these signs, less [`Self::eye`].
    #[inline(always)]
    pub fn signs(&self) -> [f32; 2] {
        [self.march.ahead.sign, self.march.across.sign]
    }

    /// The eye's place along the face's axes, as seen from a [`Self::run`].
    #[inline(always)]
    pub fn eye(&self) -> [f32; 2] {
        [self.eye, self.march.across.eye]
    }

    #[inline(always)]
    pub fn stack(&self) -> &Stack {
        self.march.stack
    }

    /// The entries of any span, each run with the eye's place as seen from its image of the world.
    #[inline(always)]
    pub fn runs(&self, [copy, mut first, past]: [i32; 3]) -> impl Iterator<Item = (Range<u32>, [f32; 2])> {
        let Across { cells, eye, lap, .. } = self.march.across;
        std::iter::from_fn(
            #[inline(always)]
            move || {
                if first >= past {
                    return None;
                }
                let laps = if (0..cells).contains(&first) { 0 } else { first.div_euclid(cells) };
                let column = first - laps * cells;
                let length = (past - first).min(cells - column);
                first += length;
                Some((self.run([copy, column, column + length]), [self.eye, eye - laps as f32 * lap]))
            },
        )
    }
}
