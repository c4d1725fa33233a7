//! Where a few scattered bodies are, so that a search far from them all ends at once.

use glam::{Vec2, Vec3Swizzles};

use crate::engine::grid::{Area, Sorted};

const SIDE: usize = 32;
/// More would leave too few squares empty.
pub const MOST_BODIES: usize = SIDE * SIDE / 4;

/// A bit for each square of the box round the bodies, set if one is in it.
#[derive(Clone, Copy)]
pub struct Footprint {
    rows: [u32; SIDE],
    low: Vec2,
    high: Vec2,
    scale: Vec2,
    /// The corners of the torus, past which a search comes round, or of all space.
    seams: [Vec2; 2],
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
        let scale = SIDE as f32 / (high - low).max(Vec2::splat(1e-30));
        let mut footprint = Self { rows: [0; SIDE], low, high, scale, seams };
        for place in places() {
            let [column, row] = footprint.square(place);
            footprint.rows[row] |= 1 << column;
        }
        Some(footprint)
    }

    /// It never falls as the place rises, so rounding cannot hide a body.
    #[inline(always)]
    fn square(&self, place: Vec2) -> [usize; 2] {
        ((place - self.low) * self.scale).to_array().map(|along| usize::from(along as u8).min(SIDE - 1))
    }

    #[inline(always)]
    pub fn is_clear_of(&self, area: &Area) -> bool {
        let reach = area.radius * 1.00001 + 1e-6 * area.low.abs().max(area.high.abs()).max_element();
        let (low, high) = (area.low.xy() - reach, area.high.xy() + reach);
        if !(low.cmpgt(self.seams[0]) & high.cmplt(self.seams[1])).all() {
            return false;
        }
        if high.cmplt(self.low).any() || low.cmpgt(self.high).any() {
            return true;
        }
        let ([left, bottom], [right, top]) = (self.square(low), self.square(high));
        let columns = u32::MAX << left & u32::MAX >> (SIDE - 1 - right);
        (bottom..=top).all(|row| self.rows[row] & columns == 0)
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
