//! Many runs of one scenario.

mod collect;
mod design;
mod execute;
#[cfg(test)]
mod tests;
mod vary;
mod warnings;
mod work;

pub use collect::Run;
pub use design::{Keep, Sweep};
pub use execute::{End, Ending, PlannedRun, Recipient, execute};
pub use vary::Axis;
pub use work::Work;
