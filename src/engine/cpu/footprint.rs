//! Where a few scattered bodies are, so that a search far from them all ends at once.

use glam::{Vec2, Vec3Swizzles, Vec4};

use crate::engine::grid::{Area, Sorted};

const SIDE: usize = 32;
/// More would leave too few squares empty.
pub const MOST_BODIES: usize = SIDE * SIDE / 4;

/// The way out from a box at its left, bottom, right and top.
const OUTWARD: Vec4 = Vec4::new(-1.0, -1.0, 1.0, 1.0);

/// A bit for each square of the box round the bodies, set if one is in it.
#[derive(Clone, Copy)]
pub struct Footprint {
    rows: [u32; SIDE],
    low: Vec4,
    scale: Vec4,
    /// Times [`OUTWARD`]: how far each side of an area must reach to meet the box, and to come round a torus.
    sides: Vec4,
    seams: Vec4,
    /// More than a body's coordinates are rounded by.
    slack: f32,
}

impl Footprint {
    /// `None` where it would not pay.
    #[inline(always)]
    pub fn of<const D: usize>(sorted: &Sorted<D>) -> Option<Self> {
        if sorted.grid.is_single() || sorted.bodies.len() > MOST_BODIES { None } else { Self::round(sorted) }
    }

    fn round<const D: usize>(sorted: &Sorted<D>) -> Option<Self> {
        let places = || sorted.bodies.iter().map(|body| body.position().xy());
        let (low, high) = (places().reduce(Vec2::min)?, places().reduce(Vec2::max)?);
        let period = sorted.grid.period.xy();
        let seams = if period.x > 0.0 {
            [Vec2::ZERO.max(high - period), period + low.min(Vec2::ZERO)]
        } else {
            [Vec2::MIN, Vec2::MAX]
        };
        let (both, scale) = (
            |a: Vec2, b: Vec2| Vec4::new(a.x, a.y, b.x, b.y),
            (SIDE - 1) as f32 / (high - low).max(Vec2::splat(1e-30)),
        );
        let mut footprint = Self {
            rows: [0; SIDE],
            low: both(low, low),
            scale: both(scale, scale),
            sides: both(high, low) * OUTWARD,
            seams: both(seams[0], seams[1]) * OUTWARD,
            slack: 1e-6 * low.abs().max(high.abs()).max_element(),
        };
        for place in places() {
            let [column, row, ..] = footprint.squares(both(place, place));
            footprint.rows[row] |= 1 << column;
        }
        Some(footprint)
    }

    /// The columns and rows of two places. They never fall as a place rises, so rounding cannot hide a body.
    #[inline(always)]
    fn squares(&self, places: Vec4) -> [usize; 4] {
        /// Adding this leaves the nearest whole number in the lowest bits.
        const ROUNDER: f32 = (1 << 23) as f32;
        let along = ((places - self.low) * self.scale).max(Vec4::ZERO).min(Vec4::splat((SIDE - 1) as f32));
        (along + ROUNDER).to_array().map(|rounded| rounded.to_bits() as usize % SIDE)
    }

    #[inline(always)]
    pub fn is_clear_of(&self, area: &Area) -> bool {
        let corners = Vec4::new(area.low.x, area.low.y, area.high.x, area.high.y);
        let corners = corners + OUTWARD * (corners.abs() * 1e-6 + (area.radius * 1.00001 + self.slack));
        if !(corners * OUTWARD).cmplt(self.seams).all() {
            return false;
        }
        if (corners * OUTWARD).cmplt(self.sides).any() {
            return true;
        }
        let [left, bottom, right, top] = self.squares(corners);
        let columns = u32::MAX << left & u32::MAX >> (SIDE - 1 - right);
        (bottom..top + 1).all(|row| self.rows[row] & columns == 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::body::Body;
    use crate::engine::grid::{Bins, Edge, Geometry, Grid};
    use crate::space::{Dimensions, Vector32};

    #[test]
    fn only_areas_that_reach_no_body_are_clear() {
        let places = [(0.0, 0.0), (320.0, 320.0), (100.0, 200.0)].map(|(x, y)| Vector32::new(x, y, 0.0));
        let geometry = Geometry::over(Dimensions::Two, Vector32::ZERO, Vector32::new(320.0, 320.0, 0.0), 64, 1.0);
        let grid =
            Grid { dimensions: Dimensions::Two, geometry, edge: Edge::Clamped, period: Vector32::ZERO, hash_bits: 0 };
        let bins = Bins::new(grid, &places.map(|place| Body::new(place, Vector32::ZERO)));
        let footprint = Footprint::of(&bins.sorted::<2>()).unwrap();
        for (x, y) in (-5..70).flat_map(|x| (-5..70).map(move |y| (x, y))) {
            let at = Vector32::new(5.0 * x as f32, 5.0 * y as f32, 0.0);
            let nearest = places.iter().map(|place| place.distance(at)).fold(f32::MAX, f32::min);
            let is_clear = footprint.is_clear_of(&Area::around(at, 15.0));
            assert!(if is_clear { nearest > 15.0 } else { nearest < 36.0 }, "{at}");
        }
    }

    #[test]
    fn an_area_that_comes_round_a_torus_is_not_clear() {
        let period = Vector32::new(320.0, 320.0, 0.0);
        let geometry = Geometry::over(Dimensions::Two, Vector32::ZERO, period, 64, 1.0);
        let grid = Grid { dimensions: Dimensions::Two, geometry, edge: Edge::Periodic, period, hash_bits: 0 };
        let bins = Bins::new(grid, &[Body::new(Vector32::new(2.0, 100.0, 0.0), Vector32::ZERO)]);
        let footprint = Footprint::of(&bins.sorted::<2>()).unwrap();
        let is_clear = |x| footprint.is_clear_of(&Area::around(Vector32::new(x, 100.0, 0.0), 15.0));
        assert_eq!([16.0, 100.0, 310.0].map(is_clear), [false, true, false]);
    }
}
