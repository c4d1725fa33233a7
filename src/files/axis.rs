//! The range and the numbers of a plot's axis.

use std::ops::Range;

use crate::words::short;

/// Half the length of an axis whose values run from `low` to `high`.
///
/// A span that rounding alone could make is drawn as a constant. A result has seven digits, unless it is a place far
/// from the origin; what it is plotted against has all of an f64's.
pub fn half_length(low: f64, high: f64, is_result: bool) -> f64 {
    let rounding = if is_result { 1e-5 * high.abs().min(1.0) } else { 0.0 };
    let is_constant = high - low <= rounding.max(4.0 * f64::EPSILON * high.abs()).max(1e-12);
    if is_constant { (0.1 * high.abs()).max(1e-3) } else { 0.54 * (high - low) }
}

pub struct Axis {
    /// A round number that is taken from every value where the ticks would otherwise differ only in their last digits.
    pub offset: f64,
    /// With the offset taken away.
    pub range: Range<f64>,
    is_log: bool,
}

impl Axis {
    /// `range` is of the logarithms if `is_log`.
    pub fn new(Range { start, end }: Range<f64>, is_log: bool) -> Self {
        const FAR: f64 = 1000.0;
        let mut offset = 0.0;
        if !is_log && start.abs() > FAR * (end - start) {
            let power = (end - start).log10().ceil();
            // The margin is left out, so that values that begin at a round number count from it.
            let multiple = ((start + 0.05 * (end - start)) / 10f64.powf(power)).floor();
            // Through text, so that it prints as the round number that it is.
            offset = format!("{multiple}e{power}").parse().unwrap_or(start);
        }
        Self { offset, range: start - offset..end - offset, is_log }
    }

    /// Says what was taken away.
    pub fn title(&self, quantity: String) -> String {
        match self.offset {
            0.0 => quantity,
            offset => format!("{quantity} {} {}", if offset > 0.0 { '−' } else { '+' }, offset.abs()),
        }
    }

    pub fn tick(&self, place: f64) -> String {
        if !self.is_log {
            return short(place, 6);
        }
        let digits = 1.0 - ((self.range.end - self.range.start) / 4.0).log10().floor();
        short(10f64.powf(place), (digits as usize).clamp(2, 16))
    }
}
