//! Users' code: a small subset of Python, parsed and checked into a typed tree without loops.
//!
//! `parse` gives the syntax, and `check` turns it into a [`Routine`], which `tree` describes. `walk` runs one in f64,
//! and so defines what every engine must compute.

mod check;
mod fault;
mod function;
mod mistake;
mod parameter;
mod parameters;
mod parse;
pub mod tree;
pub mod walk;

pub use check::{CheckedBlock, Place, SpeciesOutline, Vocabulary, check_block, check_formula, check_new_name};
pub use fault::Fault;
pub use function::{Datum, Function, Type};
pub use mistake::{Extent, Mistake};
pub use parameter::Parameter;
pub use parameters::Parameters;
#[cfg(feature = "window")]
pub use parse::KEYWORDS;
pub use tree::{Routine, Variable};
