//! Cuts a long advance into pieces, so that progress shows and Ctrl-C is heard. Results do not depend on the cuts.

use std::time::Duration;

pub struct Pacer {
    pub longest: Duration,
    steps: u64,
}

impl Pacer {
    pub fn new(longest: Duration) -> Self {
        Self { longest, steps: 1 }
    }

    /// How many of the steps the next piece may have.
    pub fn allow(&self, wanted: u64) -> u32 {
        wanted.min(self.steps) as u32
    }

    pub fn learn(&mut self, steps: u32, took: Duration) {
        let affordable = f64::from(steps) * self.longest.as_secs_f64() / 2.0 / took.as_secs_f64();
        self.steps = (affordable as u64).clamp(1, 8 * self.steps.min(1 << 20));
    }
}

/// The first multiple of `every` after `step`.
pub fn next_multiple(step: u64, every: u32) -> u64 {
    (step + 1).next_multiple_of(every.into())
}
