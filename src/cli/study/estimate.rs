//! A figure with its 95% interval. Values that are undefined are left out.

use crate::engine::moments::Spread;
use crate::words::short;

const Z: f64 = 1.96;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Estimate {
    pub value: f64,
    /// Both ends are infinite where the runs are too few to give an interval.
    pub low: f64,
    pub high: f64,
}

/// NaN for no values.
pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    Spread::of(values).mean().unwrap_or(f64::NAN)
}

/// Run by run. Two conditions share their seeds, so their runs are pairs, and not independent.
pub fn differences(first: &[f64], second: &[f64]) -> Vec<f64> {
    first.iter().zip(second).map(|(first, second)| first - second).collect()
}

fn spread_of(values: &[f64]) -> Spread {
    Spread::of(values.iter().copied().filter(|value| value.is_finite()))
}

/// How many of the least values, and of the greatest, the median's interval can leave out: the sign test's bound.
fn outer_values(count: usize) -> Option<usize> {
    // In logarithms, since 2 to the -count underflows.
    let (mut log_chance, mut tail) = (-(count as f64) * std::f64::consts::LN_2, 0.0);
    let is_unlikely = |&below: &usize| {
        tail += log_chance.exp();
        log_chance += ((count - below) as f64 / (below + 1) as f64).ln();
        tail <= 0.025
    };
    (0..count).take_while(is_unlikely).last()
}

impl Estimate {
    pub fn around(value: f64, margin: Option<f64>) -> Self {
        match margin.filter(|margin| (value + margin).is_finite()) {
            Some(margin) => Self { value, low: value - margin, high: value + margin },
            None => Self { value, low: f64::NEG_INFINITY, high: f64::INFINITY },
        }
    }

    /// With Student's interval.
    pub fn mean(values: &[f64]) -> Self {
        let spread = spread_of(values);
        Self::around(spread.mean().unwrap_or(f64::NAN), spread.margin())
    }

    /// The interval is between two of the sorted values. Fewer than six give none.
    pub fn median(values: &[f64]) -> Self {
        let mut values = Vec::from_iter(values.iter().copied().filter(|value| !value.is_nan()));
        values.sort_by(f64::total_cmp);
        let Some(last) = values.len().checked_sub(1) else { return Self::around(f64::NAN, None) };
        let value = values[last / 2].midpoint(values[last.div_ceil(2)]);
        let between = |outer: usize| Self { value, low: values[outer], high: values[last - outer] };
        outer_values(values.len()).map_or(Self::around(value, None), between)
    }

    /// The share of independent runs that give 1 rather than 0.
    pub fn share(outcomes: &[f64]) -> Self {
        let spread = spread_of(outcomes);
        spread.mean().map_or(Self::around(f64::NAN, None), |share| Self::wilson(share, spread.count))
    }

    /// The mean of shares, each of `trials` that have a run or a seed in common and so are not independent.
    ///
    /// After Korn and Graubard, they count for as many independent trials as their scatter shows them to be worth.
    pub fn clustered_share(shares: &[f64], trials: usize) -> Self {
        let spread = spread_of(shares);
        let share = spread.mean().unwrap_or(f64::NAN).clamp(0.0, 1.0);
        let Some(margin) = spread.margin() else { return Self::around(share, None) };
        let worth = share * (1.0 - share) * (Z / margin).powi(2);
        // Where all trials agree, nothing shows a cluster to be worth more than one.
        Self::wilson(share, if worth.is_nan() { spread.count } else { worth.min(spread.count * trials as f64) })
    }

    /// The mean of paired differences between such shares.
    pub fn share_difference(first: &[f64], second: &[f64], trials: usize) -> Self {
        let spread = spread_of(&differences(first, second));
        // A few counts may agree by luck, so the margin is at least that of an outcome that was never seen.
        let least = Self::wilson(0.0, spread.count * trials as f64).high;
        let margin = spread.margin().map(|margin| margin.max(least));
        Self::around(spread.mean().unwrap_or(f64::NAN), margin).clamped(-1.0, 1.0)
    }

    fn wilson(share: f64, count: f64) -> Self {
        let (middle, margin) = (share * count + Z * Z / 2.0, Z * (share * (1.0 - share) * count + Z * Z / 4.0).sqrt());
        let [low, high] = [middle - margin, middle + margin].map(|end| end / (count + Z * Z));
        Self { value: share, low, high }.clamped(0.0, 1.0)
    }

    pub fn has_interval(self) -> bool {
        self.low > f64::NEG_INFINITY || self.high < f64::INFINITY
    }

    /// For a figure that cannot lie beyond these.
    pub fn clamped(self, least: f64, most: f64) -> Self {
        let [low, high] = [self.low, self.high].map(|end| end.clamp(least, most));
        if self.has_interval() { Self { low, high, ..self } } else { self }
    }

    /// The difference from an estimate of other seeds, by Newcombe's rule.
    pub fn minus(self, other: Self) -> Self {
        let value = self.value - other.value;
        if !(self.has_interval() && other.has_interval()) {
            return Self::around(value, None);
        }
        Self {
            value,
            low: value - (self.value - self.low).hypot(other.high - other.value),
            high: value + (self.high - self.value).hypot(other.value - other.low),
        }
    }

    /// The smaller of two figures, for a claim that needs both to be large.
    pub fn least(self, other: Self) -> Self {
        self.combined(other, f64::min)
    }

    pub fn greatest(self, other: Self) -> Self {
        self.combined(other, f64::max)
    }

    fn combined(self, other: Self, pick: fn(f64, f64) -> f64) -> Self {
        let value = pick(self.value, other.value);
        let both = Self { value, low: pick(self.low, other.low), high: pick(self.high, other.high) };
        if self.has_interval() && other.has_interval() { both } else { Self::around(value, None) }
    }

    /// For a plot.
    pub fn at(self, x: f64) -> [f64; 4] {
        [x, self.value, self.low, self.high]
    }

    pub fn value_text(self, digits: usize) -> String {
        written(self.value, digits)
    }

    pub fn interval_text(self, digits: usize) -> String {
        match self.has_interval() {
            true => format!("{} to {}", written(self.low, digits), written(self.high, digits)),
            false => "no interval".to_owned(),
        }
    }
}

fn written(number: f64, digits: usize) -> String {
    if number.is_nan() { "undefined".to_owned() } else { short(number, digits) }
}

impl std::fmt::Display for Estimate {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} ({})", self.value_text(3), self.interval_text(3))
    }
}
