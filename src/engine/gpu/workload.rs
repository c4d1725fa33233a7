//! How much work fits in one submission, so that no driver's watchdog resets the device.

use super::shared::Control;

/// Candidates that one submission may examine: about a tenth of a second on an integrated GPU, and a twentieth
/// of the two seconds after which desktop drivers reset the device.
pub const SUBMISSION_BUDGET: f32 = 1e9;
/// Candidates that one thread may examine in a submission. A device that waits for one thread is no faster for being wide.
pub const SERIAL_BUDGET: f32 = 5e5;
/// What a visual field is taken to test until a step has counted: this many times the bodies, up to a limit.
const TESTS_PER_BODY: f32 = 64.0;
const COSTLIEST_FIELD: f32 = 1e5;

/// Which part of a step's work a pass bears.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Burden {
    Searches,
    PooledSearches,
    Fields,
}

/// Candidates that a step is expected to examine.
#[derive(Debug, Clone, Copy, Default)]
pub struct Workload {
    pub total: f32,
    /// For the busiest agent.
    pub peak: f32,
}

/// What the host knows of a world's work beforehand. The device sees crowding, and counts what visual fields test.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cost {
    pub agents: f32,
    pub bodies: f32,
    /// Agents whose visual fields have a pass of their own.
    pub seers: f32,
    /// What crowding does not show: discs, searches that reach far, and all of a small world's work.
    pub fixed: Workload,
    pub pooled: Workload,
    /// Whether searches too add to the counts of visual fields, as those of users' code do.
    pub counts_searches: bool,
    /// In one submission.
    pub most_steps: u32,
}

impl Cost {
    pub fn of(&self, burden: Burden, known: &Control) -> Workload {
        match burden {
            Burden::Searches => {
                let [work, peak] = if self.counts_searches { [known.field_work, known.field_peak] } else { [0.0; 2] };
                Workload {
                    total: known.work.min(2.0 * self.agents * self.bodies) + self.fixed.total + work,
                    peak: known.peak.min(2.0 * self.bodies) + self.fixed.peak + peak,
                }
            }
            Burden::PooledSearches => self.pooled,
            Burden::Fields if known.field_work > 0.0 => Workload { total: known.field_work, peak: known.field_peak },
            Burden::Fields => {
                let field = (TESTS_PER_BODY * self.bodies).min(COSTLIEST_FIELD);
                Workload { total: self.seers * field, peak: self.seers.min(1.0) * field }
            }
        }
    }

    /// Its peak is that of one thread: a field or a pooled search is shared by a workgroup.
    pub fn of_step(&self, known: &Control) -> Workload {
        const LEAST_LANES: f32 = 32.0;
        let [searches, pooled, fields] =
            [Burden::Searches, Burden::PooledSearches, Burden::Fields].map(|burden| self.of(burden, known));
        Workload {
            total: searches.total + pooled.total + fields.total,
            peak: searches.peak + (pooled.peak + fields.peak) / LEAST_LANES,
        }
    }

    /// Of a step in which all are in one spot.
    pub fn at_worst(&self) -> f32 {
        (2.0 * self.agents + TESTS_PER_BODY * self.seers) * self.bodies + self.fixed.total + self.pooled.total
    }
}

impl Workload {
    /// With room for the work to double.
    pub fn steps_within(&self, budget: f32, most: u32) -> u32 {
        ((budget / (2.0 * self.total)).min(SERIAL_BUDGET / self.peak) as u32).clamp(1, most)
    }

    /// Slots are in cell order, so a slice may hold nothing but the busiest agents.
    pub fn agents_per_slice(&self, budget: f32) -> u32 {
        if self.total <= budget { u32::MAX } else { (budget / self.peak) as u32 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_clump_in_a_sparse_world_sets_the_size_of_a_submission() {
        assert_eq!(Workload { total: 4e9, peak: 1e5 }.agents_per_slice(1e9), 10_000);
        assert_eq!(Workload { total: 1e7, peak: 1e5 }.steps_within(1e9, 32), 5);
        assert_eq!(Workload { total: 1e7, peak: 50.0 }.steps_within(1e9, 32), 32);
    }
}
