//! Frames and turns, as [`crate::space::turning`] has them. In a plane they take far fewer operations.

use fearless_simd::prelude::*;
use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, PI, TAU};

use super::vectors::{Vectors, each_axis};
use crate::simd::{Floats, splat};

impl<S: Simd, const D: usize> Vectors<S, D> {
    /// A plane leaves out the third.
    #[inline(always)]
    fn of(x: Floats<S>, y: Floats<S>, z: Floats<S>) -> Self {
        let parts = [x, y, z];
        Self(each_axis!(|axis| parts[axis]))
    }

    /// In a frame.
    #[inline(always)]
    pub fn ahead(length: Floats<S>) -> Self {
        Self::along(0, length)
    }

    /// Only in 3D. Unfused, so that parallel vectors give exactly 0.
    #[inline(always)]
    fn cross(self, other: Self) -> Self {
        let (a, b) = (self, other);
        Self::of(a.y() * b.z() - a.z() * b.y(), a.z() * b.x() - a.x() * b.z(), a.x() * b.y() - a.y() * b.x())
    }

    /// The second axis of the frame of the heading `self`.
    #[inline(always)]
    pub fn left(self) -> Self {
        let zero = splat(self.simd(), 0.0);
        if const { D == 2 } {
            return Self::of(-self.y(), self.x(), zero);
        }
        let (level, way) = Vectors::<S, 2>([self.x(), self.y()]).polar();
        Self::of(-way.y(), level.simd_eq(0.0).select(zero + 1.0, way.x()), zero)
    }

    /// A world vector in the frame of the heading `self`. One along the heading has exactly no more.
    #[inline(always)]
    pub fn in_frame(self, vector: Self) -> Self {
        let ahead = self.dot(vector);
        if const { D == 2 } {
            return Self::of(ahead, self.x() * vector.y() - self.y() * vector.x(), ahead);
        }
        let (left, axis) = (self.left(), self.cross(vector));
        Self::of(ahead, self.cross(left).dot(axis), splat(self.simd(), 0.0) - left.dot(axis))
    }

    /// The inverse of [`Self::in_frame`].
    #[inline(always)]
    pub fn in_world(self, vector: Self) -> Self {
        let left = self.left();
        let level = self.times(vector.x()) + left.times(vector.y());
        if const { D == 3 } { level + self.cross(left).times(vector.z()) } else { level }
    }

    /// How far a vector leads from the line of the heading `self`.
    #[inline(always)]
    pub fn aside(self, vector: Self) -> Floats<S> {
        if const { D == 2 } {
            return self.in_frame(vector).y().abs();
        }
        let axis = self.cross(vector);
        axis.dot(axis).sqrt()
    }

    /// How far a unit vector leads from each axis.
    #[inline(always)]
    pub fn off_axes(self) -> Self {
        if const { D == 2 } {
            return Self::of(self.y(), self.x(), self.z()).abs();
        }
        let squares = each_axis!(|axis| self[axis] * self[axis]);
        Self(each_axis!(|axis| (squares[(axis + 1) % D] + squares[(axis + 2) % D]).sqrt()))
    }

    /// Of this length, across the heading `self` and away from `other`; to the left, if that is dead ahead.
    #[inline(always)]
    pub fn side_away_from(self, other: Self, length: Floats<S>) -> Self {
        if const { D == 2 } {
            return self.left().times(self.in_frame(other).y().simd_le(0.0).select(length, -length));
        }
        let (aside, way) = self.cross(self.cross(other)).polar();
        self.left().or(aside.simd_eq(0.0), way).times(length)
    }

    /// In a 3D frame: the length across the heading, and the way that it leads there; left, if it leads nowhere.
    #[inline(always)]
    fn across(self) -> (Floats<S>, Self) {
        let ((length, way), zero) = (Vectors::<S, 2>([self.y(), self.z()]).polar(), splat(self.simd(), 0.0));
        (length, Self::of(zero, length.simd_eq(0.0).select(zero + 1.0, way.x()), way.y()))
    }

    /// In a frame: the turn toward this vector.
    #[inline(always)]
    pub fn toward(self) -> Self {
        if const { D == 2 } {
            return Self::along(1, Vectors::<S, 2>([self.x(), self.y()]).angle());
        }
        let (length, way) = self.across();
        way.times(Vectors::<S, 2>([self.x(), length]).angle())
    }

    /// Of a turn.
    #[inline(always)]
    pub fn size(self) -> Floats<S> {
        if const { D == 2 } { self.y().abs() } else { self.across().0 }
    }

    /// In a frame: the heading after this turn, of which it takes no more than the angle `most`.
    #[inline(always)]
    pub fn heading_after(self, most: Floats<S>) -> Self {
        if const { D == 2 } {
            let Vectors([cosine, sine]) = Vectors::<S, 2>::from_angle(self.y().max(-most).min(most));
            return Self::of(cosine, sine, sine);
        }
        let (angle, way) = self.across();
        let Vectors([cosine, sine]) = Vectors::<S, 2>::from_angle(angle.min(most));
        Self::of(cosine, way.y() * sine, way.z() * sine)
    }

    /// In a frame: the heading after the turn toward this unit vector and another turn, added.
    #[inline(always)]
    pub fn turned_further(self, turn: Self) -> Self {
        let simd = self.simd();
        if const { D == 2 } {
            let Vectors([cosine, sine]) = Vectors::<S, 2>::from_angle(turn.y());
            return self.in_world(Self::of(cosine, sine, sine));
        }
        (self.toward() + turn).heading_after(splat(simd, f32::MAX)).or(turn.differs(Self::zero(simd)), self)
    }

    /// A turn in the frame of one heading, as one about the same axis in that of another.
    #[inline(always)]
    pub fn carried(self, from: Self, to: Self) -> Self {
        if const { D == 2 } {
            return self;
        }
        let zero = splat(self.simd(), 0.0);
        let turn = to.in_frame(from.in_world(Self::of(zero, -self.z(), self.y())).cross(to));
        Self::of(zero, turn.y(), turn.z())
    }

    /// A uniform direction, from uniform draws in [0, 1). A plane needs only the first.
    #[inline(always)]
    pub fn any_direction(round: Floats<S>, height: Floats<S>) -> Self {
        let (level, z) = (Vectors::<S, 2>::from_angle(round * TAU), height * 2.0 - 1.0);
        let level = if const { D == 3 } { level.times(((-z + 1.0) * (z + 1.0)).sqrt()) } else { level };
        Self::of(level.x(), level.y(), z)
    }

    /// In a frame: a turn by this angle, in a uniform direction from a uniform draw. In a plane it is to the left.
    #[inline(always)]
    pub fn any_turn(angle: Floats<S>, draw: Floats<S>) -> Self {
        if const { D == 2 } {
            return Self::along(1, angle);
        }
        let way = Vectors::<S, 2>::from_angle(draw * TAU).times(angle);
        Self::of(splat(angle.token(), 0.0), way.x(), way.y())
    }
}

impl<S: Simd> Vectors<S, 2> {
    /// In (−π, π]; 0 for no vector. The polynomial is from Moshier's Cephes library.
    #[inline(always)]
    pub fn angle(self) -> Floats<S> {
        let simd = self.x().token();
        let (across, along) = (self.y().abs(), self.x().abs());
        let (small, large) = (across.min(along), across.max(along).max(f32::MIN_POSITIVE));
        let is_wide = small.simd_gt(large * 0.414_213_57);
        let t = is_wide.select(small - large, small) / is_wide.select(small + large, large);
        let z = t * t;
        let series =
            polynomial::<S, _>(z, [8.053_744_5e-2, -1.387_768_6e-1, 1.997_771_1e-1, -3.333_295e-1]).mul_add(z * t, t);
        let octant = is_wide.select(series + FRAC_PI_4, series);
        let quadrant = across.simd_gt(along).select(splat(simd, FRAC_PI_2) - octant, octant);
        let half = self.x().simd_lt(0.0).select(splat(simd, PI) - quadrant, quadrant);
        self.y().simd_lt(0.0).select(-half, half)
    }

    /// The cosine and sine, by Cephes' polynomials.
    #[inline(always)]
    pub fn from_angle(angle: Floats<S>) -> Self {
        let quarters = (angle * FRAC_PI_2.recip()).round_ties_even();
        let r = quarters.mul_add(-4.838_268e-4, quarters.mul_add(-1.570_312_5, angle));
        let z = r * r;
        let sine = polynomial::<S, _>(z, [-1.951_529_6e-4, 8.332_161e-3, -1.666_665_5e-1]).mul_add(z * r, r);
        let cosine = polynomial::<S, _>(z, [2.443_315_7e-5, -1.388_731_6e-3, 4.166_664_6e-2, -0.5, 1.0]);
        let quadrant = S::i32s::truncate_from(quarters).cast_unsigned();
        let upper = Self([-sine, cosine]).or((quadrant & 1).simd_eq(1), Self([cosine, sine]));
        let sign = (quadrant & 2) << 30;
        Self([Floats::<S>::from_bits(upper.x().to_bits() ^ sign), Floats::<S>::from_bits(upper.y().to_bits() ^ sign)])
    }
}

/// The cosine of an angle of up to a right angle, by its series.
#[inline(always)]
pub fn acute_cosine<S: Simd>(angle: Floats<S>) -> Floats<S> {
    let series = [1.0 / 479_001_600.0, -1.0 / 3_628_800.0, 1.0 / 40_320.0, -1.0 / 720.0, 1.0 / 24.0, -0.5, 1.0];
    polynomial::<S, _>(angle * angle, series)
}

/// The highest power's factor comes first.
#[inline(always)]
fn polynomial<S: Simd, const N: usize>(x: Floats<S>, factors: [f32; N]) -> Floats<S> {
    let mut sum = splat(x.token(), factors[0]);
    for &factor in &factors[1..] {
        sum = sum.mul_add(x, factor);
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::dispatch;

    #[test]
    fn the_series_are_as_good_as_single_precision() {
        fn check<S: Simd>(simd: S) {
            assert_eq!(acute_cosine::<S>(splat(simd, 0.0))[0], 1.0);
            for angle in (-4000..4000).map(|step| step as f32 * 0.005) {
                let (sine, cosine) = f64::from(angle).sin_cos();
                let way = Vectors::<S, 2>::from_angle(splat(simd, angle));
                assert!(way.lane(0).as_dvec3().distance(glam::dvec3(cosine, sine, 0.0)) < 2e-7, "{angle}");
                assert!((f64::from(way.angle()[0]) - sine.atan2(cosine)).abs() < 5e-7, "{angle}");
                let acute = f64::from(acute_cosine::<S>(splat(simd, angle))[0]);
                assert!(angle.abs() > FRAC_PI_2 || (acute - cosine).abs() < 2e-7, "{angle}");
            }
        }
        dispatch!(fearless_simd::Level::new(), simd => check(simd));
    }
}
