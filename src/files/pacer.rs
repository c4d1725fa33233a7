//! Cuts a long advance into pieces, so that progress shows and Ctrl-C is heard. Results do not depend on the cuts.

use std::time::{Duration, Instant};

use crate::engine::state::Caught;
use crate::error::Result;
use crate::simulation::Simulation;

pub struct Pacer {
    pub longest: Duration,
    steps: u64,
}

impl Default for Pacer {
    fn default() -> Self {
        Self::new(Duration::from_millis(400))
    }
}

impl Pacer {
    pub fn new(longest: Duration) -> Self {
        Self { longest, steps: 1 }
    }

    /// Takes at most `wanted` steps. If one fails, `catches` still gets those of the steps before it.
    pub fn step(&mut self, simulation: &mut Simulation, wanted: u64, catches: &mut Vec<Caught>) -> Result<()> {
        let (steps, began) = (wanted.min(self.steps), Instant::now());
        simulation.engine.advance(steps as u32, catches)?;
        let affordable = steps as f64 * self.longest.as_secs_f64() / 2.0 / began.elapsed().as_secs_f64();
        self.steps = (affordable as u64).clamp(1, 8 * self.steps.min(1 << 20));
        Ok(())
    }
}

/// The first multiple of `every` after `step`.
pub fn next_multiple(step: u64, every: u32) -> u64 {
    (step + 1).next_multiple_of(every.into())
}
