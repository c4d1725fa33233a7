//! From syntax to a [`Routine`](super::Routine): names are looked up, types checked, and helpers written out.
//!
//! One `Checker` does it all, and each file here gives it one kind of syntax.

mod attributes;
mod calls;
mod checker;
mod entry;
mod expressions;
mod helpers;
mod names;
mod reductions;
mod selections;
mod statements;
mod vocabulary;

pub use entry::{CheckedBlock, check_block, check_formula};
pub use vocabulary::{Place, SpeciesOutline, Vocabulary, check_new_name};
