//! How far from round a cloud of points is.

use glam::DMat3;
use std::f64::consts::TAU;

use super::vector::{Dimensions, Vector};

/// The root of the ratio of a cloud's largest variance to its smallest, from the offsets of its points from their
/// mean. Undefined where they lie on one line or, in 3D, in one plane.
pub fn elongation(dimensions: Dimensions, deviations: impl Iterator<Item = Vector> + Clone) -> Option<f64> {
    let count = deviations.clone().count() as f64;
    let variance = deviations.clone().map(|d| d * d).sum::<Vector>() / count;
    elongation_from(dimensions, variance, deviations.map(|d| d * Vector::new(d.y, d.z, d.x)).sum::<Vector>() / count)
}

/// The same from the variances along any axes at right angles, and the covariances of x and y, y and z, and z and x.
pub fn elongation_from(dimensions: Dimensions, variance: Vector, covariance: Vector) -> Option<f64> {
    let mean = variance.element_sum() / dimensions.count() as f64;
    let (least, most) = if dimensions.is_3d() {
        // The trigonometric solution of the cubic, after Smith, "Eigenvalues of a symmetric 3 × 3 matrix".
        let (rest, [xy, yz, zx]) = (variance - mean, covariance.to_array());
        let size = ((rest.length_squared() + 2.0 * covariance.length_squared()) / 6.0).sqrt();
        let shifted = DMat3::from_cols_array(&[rest.x, xy, zx, xy, rest.y, yz, zx, yz, rest.z]);
        let angle = if size > 0.0 { ((shifted / size).determinant() / 2.0).clamp(-1.0, 1.0).acos() / 3.0 } else { 0.0 };
        (mean + 2.0 * size * (angle + TAU / 3.0).cos(), mean + 2.0 * size * angle.cos())
    } else {
        let half_gap = ((variance.x - variance.y) / 2.0).hypot(covariance.x);
        (mean - half_gap, mean + half_gap)
    };
    (least > 1e-12 * mean).then(|| (most / least).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::DQuat;

    #[test]
    fn elongation_is_of_the_longest_axis_over_the_shortest_however_they_lie() {
        let tilt = DQuat::from_axis_angle(Vector::new(1.0, 2.0, 3.0).normalize(), 0.7);
        let of = |sides: [f64; 3]| {
            let ends = (0..6).map(|end| tilt * Vector::AXES[end / 2] * sides[end / 2] * [1.0, -1.0][end % 2]);
            elongation(Dimensions::Three, ends)
        };
        for (sides, ratio) in [([5.0, 2.0, 1.0], 5.0), ([1.0, 7.0, 7.0], 7.0), ([3.0; 3], 1.0), ([1.0, 1.0, 9.0], 9.0)]
        {
            assert!((of(sides).unwrap() - ratio).abs() < 1e-5, "{sides:?}");
        }
        assert_eq!([of([4.0, 1.0, 0.0]), of([4.0, 0.0, 0.0]), of([0.0; 3])], [None; 3]);
    }
}
