//! Points and directions.

pub const DIMENSIONS: usize = 2;
pub const AXIS_NAMES: [&str; DIMENSIONS] = ["x", "y"];

pub type Vector = glam::DVec2;
/// As the fast engines hold it.
pub type Vector32 = glam::Vec2;

/// The root of the ratio of a cloud's largest variance to its smallest, from the offsets of its points from their
/// mean. Undefined where they lie on one line.
pub fn elongation(deviations: impl Iterator<Item = Vector> + Clone) -> Option<f64> {
    let count = deviations.clone().count() as f64;
    let variance = deviations.clone().map(|d| d * d).sum::<Vector>() / count;
    elongation_from(variance, deviations.map(|d| d.x * d.y).sum::<f64>() / count)
}

/// The same from the variances along any two axes at right angles, and the covariance between them.
pub fn elongation_from(variance: Vector, covariance: f64) -> Option<f64> {
    let (half_trace, half_gap) = (variance.element_sum() / 2.0, ((variance.x - variance.y) / 2.0).hypot(covariance));
    (half_trace - half_gap > 1e-12 * half_trace).then(|| ((half_trace + half_gap) / (half_trace - half_gap)).sqrt())
}
