//! What a series in time does: whether it swings, settles or grows.

use glam::DVec2;

use super::estimate::mean;

/// The means over each `width` values in a row.
pub fn smoothed(series: &[f64], width: usize) -> Vec<f64> {
    let sums: Vec<f64> = series.iter().scan(0.0, |sum, value| Some(std::mem::replace(sum, *sum + value))).collect();
    sums.iter().skip(width).zip(&sums).map(|(later, earlier)| (later - earlier) / width as f64).collect()
}

/// The root mean square of several series over their first `early` values, and over their last `late`.
pub fn early_and_late_size(all: &[Vec<f64>], early: usize, late: usize) -> [f64; 2] {
    let starts = mean(all.iter().flat_map(|series| series.iter().take(early)).map(|value| value * value));
    let ends = mean(all.iter().flat_map(|series| series.iter().rev().take(late)).map(|value| value * value));
    [starts.sqrt(), ends.sqrt()]
}

pub fn deviation(series: &[f64]) -> f64 {
    let middle = mean(series.iter().copied());
    mean(series.iter().map(|value| (value - middle).powi(2))).sqrt()
}

fn correlation(first: &[f64], second: &[f64]) -> f64 {
    let [first_mean, second_mean] = [first, second].map(|series| mean(series.iter().copied()));
    let covariance = mean(first.iter().zip(second).map(|(a, b)| (a - first_mean) * (b - second_mean)));
    covariance / (deviation(first) * deviation(second))
}

/// How well a series repeats: its best correlation with itself, at a lag beyond the first at which it is opposed.
///
/// It is near 1 for an oscillation, low for noise, and 0 for a drift or a constant.
pub fn rhythm(series: &[f64]) -> f64 {
    let at_lag = |lag: usize| correlation(&series[lag..], &series[..series.len() - lag]);
    (1..series.len() / 2).map(at_lag).skip_while(|&likeness| likeness >= 0.0).fold(0.0, f64::max)
}

/// Of log y against log x, by least squares, over the last three quarters.
pub fn log_slope(points: impl ExactSizeIterator<Item = [f64; 2]>) -> f64 {
    let skipped = points.len() / 4;
    let logs: Vec<DVec2> = points.skip(skipped).map(|[x, y]| DVec2::new(x.ln(), y.ln())).collect();
    let middle = logs.iter().sum::<DVec2>() / logs.len() as f64;
    let sums: DVec2 = logs.iter().map(|point| (point.x - middle.x) * (*point - middle)).sum();
    sums.y / sums.x
}
