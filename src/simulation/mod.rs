//! One running world, and what can be read of it or changed in it between steps.

mod change;
mod columns;
mod explanation;
mod misfit;
mod running;

pub use change::Changed;
pub use explanation::{Explanation, RuleYield, SeenArc, locals_of, turn_in_degrees, variables_of};
pub use running::Simulation;
