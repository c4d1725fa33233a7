//! Counts that show, on any adapter, whether the host keeps a device busy.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Traffic {
    pub waits: u64,
    /// Waits, between one step and another, with no later work queued behind what was waited for.
    pub stalls: u64,
    pub dispatches: u64,
}

impl std::ops::AddAssign for Traffic {
    fn add_assign(&mut self, more: Self) {
        self.waits += more.waits;
        self.stalls += more.stalls;
        self.dispatches += more.dispatches;
    }
}
