//! Whether this process has the memory for a world.

use crate::error::Result;
use crate::limits;
use crate::scenario::Model;
use crate::words::grouped;

/// Refuses a world that no engine could hold: the engine's copies, and one more to read it out.
pub fn check_fits(model: &Model) -> Result<()> {
    check_fits_with(model, 0)
}

/// For an engine that needs this many bytes more.
pub fn check_fits_with(model: &Model, more: u64) -> Result<()> {
    const BYTES_PER_AGENT: u64 = 256;
    /// For the finer grids that eyes read.
    const MORE_WITH_VISION: u64 = 160;
    let each = BYTES_PER_AGENT + if model.has_vision() { MORE_WITH_VISION } else { 0 };
    limits::check_memory(each * model.agent_count() as u64 + more, &format!("{} agents", grouped(model.agent_count())))
}
