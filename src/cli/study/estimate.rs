//! A figure with its 95% interval.

use crate::engine::moments::Spread;
use crate::words::short;

const Z: f64 = 1.96;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

/// NaN for no values.
pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    Spread::of(values).mean().unwrap_or(f64::NAN)
}

/// Values that are undefined are left out.
impl Estimate {
    pub fn mean(values: impl IntoIterator<Item = f64>) -> Self {
        let spread = Spread::of(values.into_iter().filter(|value| value.is_finite()));
        Self::around(spread.mean().unwrap_or(f64::NAN), spread.margin().unwrap_or(0.0))
    }

    /// The interval is between two of the sorted values; with six or fewer, the least and the greatest.
    pub fn median(values: impl IntoIterator<Item = f64>) -> Self {
        let mut values: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
        values.sort_by(f64::total_cmp);
        let Some(last) = values.len().checked_sub(1) else { return Self::around(f64::NAN, 0.0) };
        let trimmed = ((last as f64 - Z * (values.len() as f64).sqrt()) / 2.0) as usize;
        Self {
            value: values[last / 2].midpoint(values[last.div_ceil(2)]),
            low: values[trimmed],
            high: values[last - trimmed],
        }
    }

    /// The share that is true, with Wilson's interval.
    pub fn share(outcomes: impl IntoIterator<Item = bool>) -> Self {
        let (hits, count) =
            outcomes.into_iter().fold((0.0, 0.0), |(hits, count), hit| (hits + f64::from(hit), count + 1.0));
        let (middle, margin) = (hits + Z * Z / 2.0, Z * (hits * (count - hits) / count + Z * Z / 4.0).sqrt());
        Self {
            value: hits / count,
            low: (middle - margin) / (count + Z * Z),
            high: (middle + margin) / (count + Z * Z),
        }
    }

    /// The difference from an independent estimate, by Newcombe's rule.
    pub fn minus(self, other: Self) -> Self {
        let value = self.value - other.value;
        Self {
            value,
            low: value - (self.value - self.low).hypot(other.high - other.value),
            high: value + (self.high - self.value).hypot(other.value - other.low),
        }
    }

    pub fn around(value: f64, margin: f64) -> Self {
        Self { value, low: value - margin, high: value + margin }
    }

    /// For a plot: x, the value, and half the interval.
    pub fn at(self, x: f64) -> [f64; 3] {
        [x, self.value, (self.high - self.low) / 2.0]
    }
}

impl std::fmt::Display for Estimate {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} ({} to {})", short(self.value, 3), short(self.low, 3), short(self.high, 3))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_match_the_textbook() {
        let mean = Estimate::mean((1..=10).map(f64::from));
        assert!((mean.high - 7.666).abs() < 2e-3, "{mean}");
        let share = Estimate::share((0..20).map(|index| index < 3));
        assert!((share.low - 0.0524).abs() < 1e-3 && (share.high - 0.3604).abs() < 1e-3, "{share}");
        assert_eq!(Estimate::median((1..=10).map(f64::from)), Estimate { value: 5.5, low: 2.0, high: 9.0 });
    }
}
