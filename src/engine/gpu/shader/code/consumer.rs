//! A reduction or a pick, and what its formulas hold.

use crate::behaviour::tree::{Formula, Neighbours, Operation, Routine, Search, Selection, Stage, Statement, Value};
use crate::engine::gpu::faults::Cause;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Consumer {
    Reduce(usize),
    Pick(usize),
}

impl Consumer {
    pub fn selection(self, routine: &Routine) -> &Selection {
        match self {
            Self::Reduce(index) => &routine.reductions[index].selection,
            Self::Pick(index) => &routine.picks[index].selection,
        }
    }

    /// `None` for edges.
    pub fn neighbours(self, routine: &Routine) -> Option<&Neighbours> {
        match &routine.searches[self.selection(routine).search] {
            Search::Neighbours(neighbours) => Some(neighbours),
            Search::Edges(_) => None,
        }
    }

    pub fn formula(self, routine: &Routine) -> Option<&Formula> {
        match self {
            Self::Reduce(index) => routine.reductions[index].fold.formula(),
            Self::Pick(_) => None,
        }
    }
}

pub fn operands(operation: &Operation) -> &[Value] {
    match operation {
        Operation::Index { index: one, .. } | Operation::Entry { offset: one, .. } | Operation::OffsetTo(one) => {
            std::slice::from_ref(one)
        }
        Operation::Apply(_, arguments) => arguments,
        Operation::Constant(_) | Operation::Parameter(_) | Operation::Time | Operation::Input(_) => &[],
        Operation::Draw { .. } | Operation::Reduce(_) => &[],
    }
}

/// What formulas use, define and do.
#[derive(Default)]
pub struct Contents {
    pub used: Vec<Value>,
    pub defined: Vec<Value>,
    pub may_fail: bool,
    /// The fault of its first index into a list.
    pub lookup: Option<Cause>,
}

impl Contents {
    pub fn of(routine: &Routine, consumer: Consumer) -> Self {
        let (mut contents, selection) = (Self::default(), consumer.selection(routine));
        for stage in selection.stages.iter().map(|&stage| &routine.stages[stage]) {
            contents.may_fail |= matches!(stage, Stage::Largest { .. });
            contents.add_formula(routine, stage.formula());
        }
        consumer.formula(routine).into_iter().for_each(|formula| contents.add_formula(routine, formula));
        if let Search::Neighbours(Neighbours { range, beyond, angle, .. }) = routine.searches[selection.search] {
            contents.used.extend([range, beyond, angle].into_iter().flatten());
        }
        contents
    }

    pub fn operations(&self) -> usize {
        self.defined.len()
    }

    fn add_formula(&mut self, routine: &Routine, formula: &Formula) {
        self.defined.extend(routine.readings[formula.reading].iter().map(|(_, value)| value));
        self.used.push(formula.result);
        self.add_block(routine, &formula.body);
    }

    fn add_block(&mut self, routine: &Routine, block: &[Statement]) {
        for statement in block {
            match statement {
                Statement::Let(value, operation) => {
                    if let &Operation::Index { list, length, .. } = operation {
                        (self.may_fail, self.lookup) = (true, self.lookup.or(Some(Cause::Index { list, length })));
                    }
                    self.defined.push(*value);
                    self.used.extend(operands(operation));
                }
                &Statement::Branch(index) => {
                    let branch = &routine.branches[index];
                    branch.arms.iter().for_each(|arm| self.add_block(routine, arm));
                    self.used.extend(branch.merges.iter().flat_map(|merge| merge.from).chain([branch.condition]));
                    self.defined.extend(branch.merges.iter().map(|merge| merge.value));
                }
                // A formula has none of these.
                Statement::Pick(_) | Statement::Store(..) | Statement::Die { .. } | Statement::Note(..) => {}
            }
        }
    }
}
