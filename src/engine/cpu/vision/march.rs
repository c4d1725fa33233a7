//! One face's way outward through a tier's bands.

use glam::Vec2;
use std::ops::Range;

use super::bands::Bands;
use crate::engine::bearing::{AXES, FACE};
use crate::engine::grid::{Edge, FARTHEST_CELL, whole};

/// Places across a band are whole numbers of this share of a cell, and slopes of that of 1.
const PLACE_BITS: u32 = 16;
const SLOPE_BITS: u32 = 14;

/// One of a grid's axes, reversed if need be so that it leads ahead of the face, or to its left. Cell c is then −1 − c.
struct Axis {
    sign: f32,
    /// The eye's place, as a length and in cells.
    eye: f32,
    at: f32,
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
    /// The places that an opening's two sides have at a slope of 0, and what a slope of 1 adds at the least and most.
    sides: [i64; 2],
    depths: [i64; 2],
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
            Axis { sign, eye: sign * eye[axis], at, scale, cells, lap: sign * grid.period[axis], limit, ends }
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
        let fixed = |cells: f32| (cells * (1 << PLACE_BITS) as f32) as i64;
        let (sides, depths) = match at.abs() + margin + most < FARTHEST_CELL {
            true => ([fixed(at) - fixed(margin) - 4, fixed(at) + fixed(margin) + 4], [fixed(least), fixed(most)]),
            false => (left.ends.map(|end| i64::from(end) << PLACE_BITS), [0; 2]),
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

    /// Visits the outlines that could reach between two bearings of the face, from the cell `next` on, and moves `next`
    /// past them. Each run comes with the eye's place along the face's axes, as seen from the run's image of the world.
    #[inline(always)]
    pub fn each_run(&self, [begin, end]: [u32; 2], next: &mut i32, mut visit: impl FnMut(Range<u32>, [f32; 2])) {
        const BEARINGS: u32 = (FACE / 2) >> SLOPE_BITS;
        let [low, high] = [begin / BEARINGS, end.div_ceil(BEARINGS)].map(|steps| i64::from(steps) - (1 << SLOPE_BITS));
        let ([least, most], left) = (self.depths, &self.march.left);
        let cell = |side: i64, rise: i64| ((side + (rise >> SLOPE_BITS)) >> PLACE_BITS) as i32;
        let past = cell(self.sides[1], (high * least).max(high * most)).min(left.ends[1]).max(left.ends[0]) + 1;
        let first = cell(self.sides[0], (low * least).min(low * most)).min(left.ends[1]).max(left.ends[0]).max(*next);
        *next = past;
        let (mut first, past) = if left.sign < 0.0 { (-past, -first) } else { (first, past) };
        if let (Some(&first), Some(&past)) = (self.starts.get(first as usize), self.starts.get(past as usize)) {
            return visit(first..past, [self.eye, left.eye]);
        }
        // They go round the torus.
        while first < past {
            let (laps, column) = (first.div_euclid(left.cells), first.rem_euclid(left.cells));
            let length = (past - first).min(left.cells - column);
            let run = self.starts[column as usize]..self.starts[(column + length) as usize];
            visit(run, [self.eye, left.eye - laps as f32 * left.lap]);
            first += length;
        }
    }
}
