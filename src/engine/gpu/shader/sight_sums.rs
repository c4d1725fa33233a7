//! The sums that a species' code takes over its visual field.

use crate::behaviour::tree::{Input, Operation, Search, Statement, Value};
use crate::scenario::Species;

/// Each with the value that it gives, the layers whose runs count, and its reduction if it is over edges.
pub fn sight_sums(species: &Species) -> Vec<(Value, &[usize], Option<usize>)> {
    let Some(step) = &species.code.step else { return Vec::new() };
    let sums = step.statements().filter_map(|statement| match *statement {
        Statement::Let(value, Operation::Input(Input::Covered(ref layers))) => Some((value, &layers[..], None)),
        Statement::Let(value, Operation::Reduce(index)) => {
            match &step.searches[step.reductions[index].selection.search] {
                Search::Edges(layers) => Some((value, &layers[..], Some(index))),
                Search::Neighbours(_) => None,
            }
        }
        _ => None,
    });
    sums.collect()
}
