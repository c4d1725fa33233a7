//! How much of a step fits in one submission, so that no driver's watchdog resets the device.

use crate::engine::gpu::shared::Control;
use crate::scenario::Model;

const MOST_STEPS_PER_SUBMISSION: u32 = 32;
/// Candidates that one thread may examine in a submission. A device that waits for one thread is no faster for being wide.
const SERIAL_BUDGET: f32 = 5e5;
const COSTLIEST_FIELD: f32 = 1e5;

/// Candidates that a step is expected to examine.
pub struct Workload {
    pub total: f32,
    /// For the busiest agent.
    pub peak: f32,
}

impl Workload {
    pub fn new(model: &Model, slots: u32, control: &Control, disc_work: f32) -> Self {
        let agents = slots as f32;
        let bodies = (0..model.layer_count()).map(|layer| model.layer_size(layer)).sum::<usize>() as f32;
        let seeing = model.species.iter().filter(|species| species.sees()).map(|species| species.count).sum::<usize>();
        let field = if seeing == 0 { 0.0 } else { (64.0 * bodies).min(COSTLIEST_FIELD) };
        Self {
            total: control.work.min(2.0 * agents * bodies) + seeing as f32 * field + agents + disc_work,
            peak: control.peak.min(2.0 * bodies) + field + 1.0 + disc_work / agents,
        }
    }

    /// A power of two, so that the job seldom changes.
    pub fn steps_per_submission(&self, budget: f32) -> u32 {
        let steps = (budget / (2.0 * self.total)).min(SERIAL_BUDGET / self.peak);
        1 << (steps as u32).clamp(1, MOST_STEPS_PER_SUBMISSION).ilog2()
    }

    /// Slots are in cell order, so a slice may hold nothing but the busiest agents.
    pub fn slots_per_slice(&self, budget: f32) -> u32 {
        if self.total <= budget { u32::MAX } else { (budget / self.peak) as u32 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_clump_in_a_sparse_world_sets_the_size_of_a_submission() {
        assert_eq!(Workload { total: 4e9, peak: 1e5 }.slots_per_slice(1e9), 10_000);
        assert_eq!(Workload { total: 1e7, peak: 1e5 }.steps_per_submission(1e9), 4);
        assert_eq!(Workload { total: 1e7, peak: 50.0 }.steps_per_submission(1e9), 32);
    }
}
