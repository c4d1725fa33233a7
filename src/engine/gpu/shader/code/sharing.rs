//! Finds the later reductions that can share a walk, and computes early what they need.

use super::consumer::{Consumer, Contents, operands};
use super::printer::Printer;
use crate::behaviour::tree::{Among, Field, Input, Operation, Routine, Statement, Value};

/// A later reduction or pick.
struct Later {
    consumer: Consumer,
    is_in_branch: bool,
}

/// What may happen after a point in a block.
#[derive(Default)]
struct Future {
    consumers: Vec<Later>,
    stored: Vec<Field>,
    /// The values that read a field of `me` which may have changed since that point.
    stale: Vec<Value>,
}

fn is_motion(field: Field) -> bool {
    matches!(field, Field::Velocity | Field::Heading | Field::Speed)
}

impl Future {
    fn add(&mut self, routine: &Routine, statements: &[Statement], is_in_branch: bool) {
        for statement in statements {
            match *statement {
                Statement::Let(_, Operation::Reduce(index)) => {
                    self.consumers.push(Later { consumer: Consumer::Reduce(index), is_in_branch });
                }
                Statement::Pick(index) => self.consumers.push(Later { consumer: Consumer::Pick(index), is_in_branch }),
                Statement::Let(value, Operation::Input(Input::Me(read))) => {
                    let is_stale =
                        self.stored.iter().any(|&field| field == read || (is_motion(field) && is_motion(read)));
                    self.stale.extend(is_stale.then_some(value));
                }
                Statement::Store(field, _) => self.stored.push(field),
                Statement::Branch(index) => {
                    routine.branches[index].arms.iter().for_each(|arm| self.add(routine, arm, true))
                }
                Statement::Let(..) | Statement::Die { .. } | Statement::Note(..) => {}
            }
        }
    }
}

impl Printer<'_, '_> {
    /// The values to compute now, in order, for these to be known; `None` if that must wait.
    fn early(&self, contents: &Contents, stale: &[Value]) -> Option<Vec<Value>> {
        let mut is_settled = self.is_defined.clone();
        contents.defined.iter().for_each(|value| is_settled[value.0] = true);
        let (mut wanted, mut early) = (contents.used.clone(), Vec::new());
        while let Some(value) = wanted.pop() {
            if !std::mem::replace(&mut is_settled[value.0], true) {
                let operation = self.operations[value.0].filter(|it| !matches!(it, Operation::Reduce(_)))?;
                wanted.extend(operands(operation));
                early.push(value);
            }
        }
        // A value's operands come before it in the table.
        early.sort_unstable_by_key(|value| value.0);
        early.iter().all(|value| !stale.contains(value)).then_some(early)
    }

    /// `first`, which the first of these statements holds, and all that can go along with it.
    pub fn sharers(&mut self, first: Consumer, statements: &[Statement]) -> Vec<Consumer> {
        let (routine, mut future, mut sharers) = (self.routine, Future::default(), vec![first]);
        future.add(routine, &statements[1..], false);
        let (own, own_search) = (first.selection(routine), first.neighbours(routine));
        for Later { consumer, is_in_branch } in future.consumers {
            let (selection, contents) = (consumer.selection(routine), Contents::of(routine, consumer));
            let Some((own_search, search)) = own_search.zip(consumer.neighbours(routine)) else { continue };
            // One in a branch may not be wanted at all, so it must add little, and no fault.
            let is_harmless = !contents.may_fail || (selection == own && consumer.formula(routine).is_none());
            let is_by_range = own_search.of != Among::Walls
                && [own_search, search].iter().all(|search| search.nearest.is_none() && search.of == own_search.of);
            let fits =
                if is_in_branch { search == own_search && is_harmless } else { search == own_search || is_by_range };
            if !fits || self.gathered.contains_key(&consumer) {
                continue;
            }
            let Some(early) = self.early(&contents, &future.stale) else { continue };
            for (value, operation) in
                early.into_iter().filter_map(|value| Some((value, self.operations[value.0]?))).collect::<Vec<_>>()
            {
                self.compute(value, operation);
            }
            sharers.push(consumer);
        }
        sharers
    }
}
