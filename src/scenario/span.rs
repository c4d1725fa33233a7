//! A value that is drawn uniformly between two ends.

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Span {
    pub low: f64,
    pub high: f64,
}

impl Span {
    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    pub fn at(self, share: f64) -> f64 {
        self.low + (self.high - self.low) * share
    }
}
