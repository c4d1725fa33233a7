//! Whether this process has the memory for a world.

use crate::error::Result;
use crate::limits;
use crate::scenario::Model;
use crate::words::grouped;

/// The memory that a world takes. The default is none.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Need {
    bytes: u64,
    agents: usize,
}

impl Need {
    /// On any engine: its copies, and one more to read it out.
    pub fn of(model: &Model) -> Self {
        const BYTES_PER_AGENT: u64 = 256;
        /// For the finer grids that eyes read.
        const MORE_WITH_VISION: u64 = 160;
        let each = BYTES_PER_AGENT + if model.has_vision() { MORE_WITH_VISION } else { 0 };
        Self { bytes: each * model.agent_count() as u64, agents: model.agent_count() }
    }

    pub fn plus(self, bytes: u64) -> Self {
        Self { bytes: self.bytes + bytes, ..self }
    }

    /// It reserves that much for a moment, so two checks at once can refuse each other.
    pub fn check(self) -> Result<()> {
        limits::check_memory(self.bytes, &format!("{} agents", grouped(self.agents)))
    }
}

/// Refuses a world that no engine could hold.
pub fn check_fits(model: &Model) -> Result<()> {
    Need::of(model).check()
}
