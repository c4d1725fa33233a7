//! A species' `step` and formulas, lowered to operations on single numbers with no branches, and put in order.

mod functions;
mod graph;
mod lower;
mod lowering;
mod operator;
mod registers;
mod schedule;
mod selections;
mod steps;
mod walks;

pub use graph::{Own, Seeking, Seen, Source};
pub use lowering::Changed;
pub use operator::Operator;
pub use schedule::compile;
pub use steps::{Collect, Gather, Instruction, Pass, Register, Script, Step, Tight, Walk};
