//! Runs a script for a batch of blocks. Each operation goes over all of a register's rows before the next is read.

mod arithmetic;
mod bank;
mod gather;
mod listing;
mod maths;
mod pass;
mod run;
mod tight;
mod walk;
mod widest;
mod window;

pub use bank::{Cue, Failure, ROWS};
pub use run::{Batch, Results};
