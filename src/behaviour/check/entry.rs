//! Checks a whole block or formula.

use super::checker::Checker;
use super::vocabulary::Vocabulary;
use crate::behaviour::mistake::{Checked, Extent};
use crate::behaviour::parse::{parse_block, parse_formula};
use crate::behaviour::tree::{Routine, Variable};

pub struct CheckedBlock {
    pub routine: Routine,
    /// The vocabulary's, and then those that a `setup` adds.
    pub variables: Vec<Variable>,
    /// Those that a `setup` assigns, each with the first place where it does.
    pub declared: Vec<(usize, Extent)>,
}

/// A formula that gives a number.
pub fn check_formula(text: &str, known: Vocabulary) -> Checked<Routine> {
    let formula = parse_formula(text)?;
    let mut checker = Checker::new(known);
    let result = Some(checker.number(&formula)?);
    Ok(Routine { result, body: checker.blocks.remove(0), ..checker.routine })
}

pub fn check_block(text: &str, known: Vocabulary) -> Checked<CheckedBlock> {
    let lines = parse_block(text)?;
    let mut checker = Checker::new(known);
    lines.iter().try_for_each(|line| checker.line(line))?;
    if let Some(unsure) = checker.declared.iter().find(|declared| !checker.assigned.contains(&declared.variable)) {
        let name = &checker.variables[unsure.variable].name;
        let what = format!("`me.{name}` is not assigned on every path");
        return unsure.at.refuse(what, "give it a value before the `if`, or in an `else`");
    }
    Ok(CheckedBlock {
        routine: Routine { body: checker.blocks.remove(0), ..checker.routine },
        variables: checker.variables,
        declared: checker.declared.iter().map(|declared| (declared.variable, declared.at)).collect(),
    })
}
