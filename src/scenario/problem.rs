//! A mistake in a scenario, before it is matched to a line.

use crate::behaviour::{Extent, Fault, Mistake, Parameters};

/// The keys from the root to a value. An index into a list is its decimal digits.
pub type KeyPath = Vec<String>;

#[derive(Debug)]
pub struct Problem {
    pub path: KeyPath,
    /// The part of the value's text, if that is code.
    pub within: Option<Extent>,
    pub what: String,
    pub fix: String,
}

pub type Checked<T> = Result<T, Problem>;

impl Problem {
    pub fn new(path: &[String], what: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { path: path.to_vec(), within: None, what: what.into(), fix: fix.into() }
    }

    pub fn in_block(path: &[String], Mistake { at, what, fix }: Mistake) -> Self {
        Self { within: Some(at), ..Self::new(path, format!("has a mistake: {what}"), fix) }
    }

    pub fn in_formula(path: &[String], Mistake { at, what, fix }: Mistake) -> Self {
        Self { within: Some(at), ..Self::new(path, format!("must be a number or a formula: {what}"), fix) }
    }

    /// Of a formula that is worked out as the file is read.
    pub fn of_fault(path: &[String], fault: Fault, parameters: &Parameters) -> Self {
        let (what, fix) = fault.describe(&parameters.named, &[], Default::default());
        Self::new(path, what, fix)
    }
}
