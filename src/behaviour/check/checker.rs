//! The checker's state, and how it adds to the routine within the limits.

use std::collections::{BTreeMap, BTreeSet};

use super::vocabulary::{Place, Vocabulary};
use crate::behaviour::function::{Function, Type};
use crate::behaviour::mistake::{Checked, Extent};
use crate::behaviour::parse::syntax::Helper;
use crate::behaviour::tree::{
    Block, Branch, Declaration, Merge, Operation, Routine, Selection, Statement, Value, Variable, Varies,
};
use crate::limits;
use crate::words::grouped;

/// What an expression or a name stands for.
#[derive(Debug, Clone, PartialEq)]
pub enum Thing {
    Value(Value),
    Selection(Selection),
    /// Among [`Checker::members`].
    Member(usize),
    Me,
    Parent,
    /// A list parameter, or with an offset one of its rows.
    List(usize, Option<Value>),
    /// Among [`Checker::helpers`].
    Helper(usize),
    /// A local that only some paths assign.
    Unsure,
}

/// A neighbour or an edge.
#[derive(Clone, Copy)]
pub enum Member {
    Of {
        search: usize,
        reading: usize,
        varies: Varies,
    },
    /// One or the other, by the arm of a branch.
    Either {
        branch: usize,
        from: [usize; 2],
    },
}

/// The block's names, or those of one use of a helper.
#[derive(Default)]
pub struct Scope<'a> {
    pub helper: Option<&'a Helper<'a>>,
    pub names: BTreeMap<&'a str, Thing>,
    /// What each has been, on any path.
    pub nouns: BTreeMap<&'a str, &'static str>,
}

/// While a formula is checked for each member of a selection.
#[derive(Clone, Copy)]
pub struct Within {
    /// The block that it stands in, among [`Checker::blocks`].
    pub outside: usize,
    pub is_of_edges: bool,
    /// Earlier ones are from outside it.
    pub first_value: usize,
    pub first_member: usize,
}

/// A variable of the species whose `setup` this is.
pub struct Declared {
    pub variable: usize,
    pub at: Extent,
}

pub struct Checker<'a> {
    pub known: Vocabulary<'a>,
    pub routine: Routine,
    /// Those that are open, innermost last.
    pub blocks: Vec<Block>,
    pub scope: Scope<'a>,
    /// The scopes that wait for a helper, the block's first.
    pub callers: Vec<Scope<'a>>,
    pub helpers: Vec<&'a Helper<'a>>,
    pub members: Vec<Member>,
    pub within: Option<Within>,
    /// That formula's name for its member, and how many callers its scope has. No helper sees the name.
    pub member_name: Option<(&'a str, usize, Thing)>,
    /// The operations of each stage, which count at each use.
    pub stage_costs: Vec<usize>,
    /// The model's, with those that this `setup` adds.
    pub variables: Vec<Variable>,
    pub declared: Vec<Declared>,
    /// The variables that every path so far has assigned.
    pub assigned: BTreeSet<usize>,
    pub draws: u32,
    pub reductions: usize,
    pub operations: usize,
    /// What is being checked, for a limit's message.
    pub at: Extent,
    visits: usize,
    depth: usize,
}

impl<'a> Checker<'a> {
    pub fn new(known: Vocabulary<'a>) -> Self {
        Self {
            known,
            routine: Routine { dimensions: known.dimensions, ..Routine::default() },
            blocks: vec![Block::new()],
            scope: Scope::default(),
            callers: Vec::new(),
            helpers: Vec::new(),
            members: Vec::new(),
            within: None,
            member_name: None,
            stage_costs: Vec::new(),
            variables: known.variables.to_vec(),
            declared: Vec::new(),
            assigned: BTreeSet::new(),
            draws: 0,
            reductions: 0,
            operations: 0,
            at: Extent::default(),
            visits: 0,
            depth: 0,
        }
    }

    pub fn kind(&self, value: Value) -> Type {
        self.routine.values[value.0].kind
    }

    pub fn varies(&self, values: &[Value]) -> Varies {
        values.iter().map(|value| self.routine.values[value.0].varies).max().unwrap_or(Varies::Never)
    }

    pub fn noun(&self, thing: &Thing) -> &'static str {
        match thing {
            Thing::Value(value) => self.kind(*value).noun(),
            Thing::Selection(_) => "a selection",
            Thing::Member(_) => "a neighbour",
            Thing::Me | Thing::Parent => "an agent",
            Thing::List(..) => "a list",
            Thing::Helper(_) => "a helper",
            Thing::Unsure => "a local",
        }
    }

    /// Reading a name is no operation, but enough of it would still take long.
    pub fn spend(&mut self, operations: usize) -> Checked<()> {
        const VISITS_PER_OPERATION: usize = 20;
        (self.operations, self.visits) = (self.operations + operations, self.visits + 1);
        if self.operations <= limits::OPERATIONS && self.visits <= VISITS_PER_OPERATION * limits::OPERATIONS {
            return Ok(());
        }
        let most = grouped(limits::OPERATIONS);
        let what = format!("with its helpers written out, the code is over the limit of {most} operations");
        self.at.refuse(what, "keep a result in a local, rather than working it out again")
    }

    /// Guards the stack. One level of nesting can be a few levels of syntax.
    pub fn descend<T>(&mut self, at: Extent, check: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        const LEVELS_PER_NESTING: usize = 4;
        (self.at, self.depth) = (at, self.depth + 1);
        self.spend(0)?;
        if self.depth > LEVELS_PER_NESTING * limits::NESTING {
            return self.too_deep();
        }
        let checked = check(self);
        self.depth -= 1;
        checked
    }

    pub fn too_deep<T>(&self) -> Checked<T> {
        let what = format!("with helpers written out, this is nested over the limit of {} deep", limits::NESTING);
        self.at.refuse(what, "keep parts of it in locals")
    }

    pub fn declare(&mut self, kind: Type, varies: Varies) -> Value {
        self.routine.values.push(Declaration { kind, varies });
        Value(self.routine.values.len() - 1)
    }

    pub fn emit(&mut self, statement: Statement) {
        let innermost = self.blocks.len() - 1;
        self.blocks[innermost].push(statement);
    }

    pub fn define(&mut self, operation: Operation, kind: Type, varies: Varies) -> Value {
        let value = self.declare(kind, varies);
        self.emit(Statement::Let(value, operation));
        value
    }

    pub fn constant(&mut self, number: f64) -> Value {
        self.define(Operation::Constant(number), Type::Number, Varies::Never)
    }

    pub fn apply(&mut self, function: Function, arguments: &[Value]) -> Checked<Value> {
        self.spend(1)?;
        Ok(self.define(Operation::Apply(function, arguments.to_vec()), function.signature().1, self.varies(arguments)))
    }

    /// What `check` emits, as a block of its own.
    pub fn in_block<T>(&mut self, check: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<(Block, T)> {
        if self.blocks.len() > limits::NESTING {
            return self.too_deep();
        }
        self.blocks.push(Block::new());
        let checked = self.descend(self.at, check)?;
        Ok((self.blocks.pop().unwrap_or_default(), checked))
    }

    /// `arm` is called with 0 for true, and then 1 for false.
    pub fn branch<T>(
        &mut self,
        condition: Value,
        mut arm: impl FnMut(&mut Self, usize) -> Checked<T>,
    ) -> Checked<(usize, [T; 2])> {
        self.spend(1)?;
        let (then, first) = self.in_block(|checker| arm(checker, 0))?;
        let (otherwise, second) = self.in_block(|checker| arm(checker, 1))?;
        let index = self.routine.branches.len();
        self.routine.branches.push(Branch { condition, arms: [then, otherwise], merges: Vec::new() });
        self.emit(Statement::Branch(index));
        Ok((index, [first, second]))
    }

    /// Of two values of one type.
    pub fn merge(&mut self, branch: usize, from: [Value; 2]) -> Checked<Value> {
        self.spend(0)?;
        let varies = self.varies(&[self.routine.branches[branch].condition, from[0], from[1]]);
        let value = self.declare(self.kind(from[0]), varies);
        self.routine.branches[branch].merges.push(Merge { value, from });
        Ok(value)
    }

    /// Refuses `what` before this place, and in an edge's formula.
    pub fn require(&self, place: Place, what: &str, at: Extent) -> Checked<()> {
        self.refuse_at_edges(what, at)?;
        let (here, fix) = match self.known.place {
            here if here >= place => return Ok(()),
            Place::Constant => (
                "a number that is fixed for the run",
                "use only parameters that do not follow `t`; most numbers under `sight`, `motion` and a rule can vary",
            ),
            Place::Parameter => ("a parameter", "use only earlier parameters and `t`"),
            Place::Setting => ("a formula for a number", "work it out in `setup` or `step`, and use `me.NAME` here"),
            Place::Setup => ("`setup`", "move it to `step`"),
            Place::Inherit | Place::Step => ("`inherit`", "move it to `step`"),
        };
        at.refuse(format!("{here} cannot use {what}"), fix)
    }

    pub fn refuse_at_edges(&self, what: &str, at: Extent) -> Checked<()> {
        if self.within.is_some_and(|within| within.is_of_edges) {
            let fix = "use only the edge and parameters here, and multiply the result by the rest";
            return at.refuse(format!("a formula over edges cannot use {what}"), fix);
        }
        Ok(())
    }
}
