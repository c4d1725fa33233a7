//! Whoever is watching long work: a terminal, say.

use crate::cancel::Cancel;
use crate::error::{Cure, Result, reworded};

pub trait Monitor: Sync {
    /// A line that the user should know of.
    fn note(&self, text: &str);

    /// Results that the user asked to see.
    fn print(&self, text: &str) -> Result<()>;

    /// Work that can stop cleanly is beginning. The user stops it through this.
    fn cancellation(&self) -> Cancel;

    /// Shows progress in some unit until what it returns, which takes how much is done, is dropped.
    fn progress(&self, done: u64, total: u64, unit: &str) -> Box<dyn Fn(u64)>;
}

/// A message in the command line's words, which are also those of the files in a folder.
pub fn with_flags(message: &str) -> String {
    reworded(message, |cure| match cure {
        Cure::CpuEngine => "`--engine cpu`",
        Cure::ReferenceEngine => "--engine reference",
        Cure::Agents => "--agents",
        Cure::Start => "--start",
        Cure::Vary => "--vary",
        Cure::Points => "--points",
        Cure::Runs => "--runs",
        Cure::BurnIn => "--burn-in",
        Cure::NudgedAgent => "--agent",
        Cure::PictureSize => "--size",
        Cure::Trails => "--trails",
        Cure::View => "--view",
        Cure::Orbit => "--orbit",
        Cure::Link => "--link",
        Cure::Model => "--scenario",
        Cure::AdapterReport => "the output of `volery doctor`",
        Cure::Checkpoint => "`volery resume` from a checkpoint",
    })
}
