//! Many runs of one scenario.

mod collect;
mod design;
mod execute;
#[cfg(test)]
mod tests;
mod vary;

pub use collect::Run;
pub use design::Sweep;
pub use execute::{End, Ending, PlannedRun, Recipient, execute};
