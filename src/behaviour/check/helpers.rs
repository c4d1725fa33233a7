//! Helpers, which are written out at each call, and so are checked with the types that they are given there.

use super::checker::{Checker, Scope, Thing};
use super::vocabulary::check_new_name;
use crate::behaviour::function::{Function, Type};
use crate::behaviour::mistake::{Checked, Extent};
use crate::behaviour::parse::syntax::{Action, Argument, Helper, Line, Word};
use crate::behaviour::tree::Value;
use crate::limits;

fn is_return(action: &Action) -> bool {
    matches!(action, Action::Return(_))
}

fn always_returns(lines: &[Line]) -> bool {
    lines.iter().any(|line| match &line.action {
        Action::If(_, arms) => arms.iter().all(|arm| always_returns(arm)),
        action => is_return(action),
    })
}

/// Whether an `if` assigns nothing, and may go on to the next line from either arm.
fn is_nested_guard(line: &Line, arms: &[Vec<Line>; 2]) -> bool {
    !arms.iter().any(|arm| always_returns(arm))
        && !line.has(&|action| matches!(action, Action::Assign(..) | Action::Update(..)))
}

/// What some lines return, if any path through them does, and a number that is true on those paths unless all do.
#[derive(Clone, Copy, Default)]
struct Returned {
    value: Option<Value>,
    only_if: Option<Value>,
}

impl<'a> Checker<'a> {
    pub fn define_helper(&mut self, helper: &'a Helper<'a>, line: &Line) -> Checked<()> {
        if line.is_under_if || self.scope.helper.is_some() {
            return line.at.refuse("a helper cannot be defined under an `if` or a `def`", "move it to the block's top");
        }
        for (index, parameter) in helper.parameters.iter().enumerate() {
            check_new_name(parameter.text, parameter.at, self.known.parameters)?;
            if helper.parameters[..index].iter().any(|earlier| earlier.text == parameter.text) {
                return parameter.at.refuse(format!("`{}` is listed twice", parameter.text), "rename one");
            }
        }
        if !always_returns(&helper.body) {
            let what = format!("`{}` does not return a value on every path", helper.name.text);
            return helper.name.at.refuse(what, "end it with a `return`");
        }
        self.helpers.push(helper);
        self.bind_local(helper.name, Thing::Helper(self.helpers.len() - 1))
    }

    pub fn call_helper(&mut self, helper: usize, name: Word, arguments: &'a [Argument<'a>]) -> Checked<Value> {
        let helper = self.helpers[helper];
        let is_it = |scope: &Scope| scope.helper.is_some_and(|open| std::ptr::eq(open, helper));
        if self.callers.iter().chain([&self.scope]).any(is_it) {
            return name.at.refuse(format!("`{}` would call itself", name.text), "write it without recursion");
        }
        if self.callers.len() >= limits::NESTING {
            return self.too_deep();
        }
        self.spend(1)?;
        let names = Vec::from_iter(helper.parameters.iter().map(|parameter| parameter.text));
        let mut things = Vec::new();
        for argument in self.bind_all(name, arguments, &names)? {
            let thing = self.thing(argument)?;
            if !matches!(thing, Thing::Member(_) | Thing::Selection(_)) {
                self.as_value(&thing, None, argument.at)?;
            }
            things.push(thing);
        }
        let caller = std::mem::replace(&mut self.scope, Scope { helper: Some(helper), ..Scope::default() });
        self.callers.push(caller);
        helper.parameters.iter().zip(things).try_for_each(|(parameter, thing)| self.bind_local(*parameter, thing))?;
        let result = self.returned(&[&helper.body])?.value;
        self.scope = self.callers.pop().unwrap_or_default();
        result.ok_or_else(|| name.at.mistake("the helper ends without a value", "end it with a `return`"))
    }

    /// What these runs of lines return. Whatever follows an `if` that may return goes into each of its arms,
    /// unless it can wait for the `if` as a whole: a row of guards would otherwise double the code each time.
    fn returned(&mut self, runs: &[&'a [Line<'a>]]) -> Checked<Returned> {
        for (run, lines) in runs.iter().enumerate() {
            for (index, line) in lines.iter().enumerate() {
                let rest = [&[&lines[index + 1..]], &runs[run + 1..]].concat();
                match &line.action {
                    Action::Return(value) => return Ok(Returned { value: Some(self.value(value)?), only_if: None }),
                    Action::If(condition, arms) if line.has(&is_return) => {
                        let (condition, waits) = (self.condition(condition)?, is_nested_guard(line, arms));
                        let guard = self.either(condition, line.at, |checker, arm| {
                            checker.returned(&[&[&arms[arm][..]], &rest[..if waits { 0 } else { rest.len() }]].concat())
                        })?;
                        let Some(has_returned) = guard.only_if.filter(|_| waits) else { return Ok(guard) };
                        return self.either(has_returned, line.at, |checker, arm| match arm {
                            0 => Ok(Returned { only_if: None, ..guard }),
                            _ => checker.returned(&rest),
                        });
                    }
                    _ => self.line(line)?,
                }
            }
        }
        Ok(Returned::default())
    }

    /// What one arm or the other returns.
    fn either(
        &mut self,
        condition: Value,
        at: Extent,
        mut arm: impl FnMut(&mut Self, usize) -> Checked<Returned>,
    ) -> Checked<Returned> {
        let before = self.scope.names.clone();
        let (branch, mut arms) = self.branch(condition, |checker, which| {
            checker.scope.names = before.clone();
            arm(checker, which)
        })?;
        self.scope.names = before;
        let Some(kind) = arms.iter().find_map(|arm| arm.value).map(|value| self.kind(value)) else {
            return Ok(arms[0]);
        };
        let is_certain = arms.iter().all(|arm| arm.value.is_some() && arm.only_if.is_none());
        for (which, arm) in arms.iter_mut().enumerate().filter(|_| !is_certain) {
            // Each arm says whether it has returned, and one that has not gives a zero that nothing reads.
            let (added, ()) = self.in_block(|checker| {
                let truth = checker.constant(arm.value.is_some().into());
                let zero = |checker: &mut Self| {
                    if kind == Type::Vector { checker.apply(Function::MakeVector, &[truth; 3]) } else { Ok(truth) }
                };
                *arm = Returned {
                    value: Some(arm.value.map_or_else(|| zero(checker), Ok)?),
                    only_if: arm.only_if.or(Some(truth)),
                };
                Ok(())
            })?;
            self.routine.branches[branch].arms[which].extend(added);
        }
        let mut join = |[first, second]: [Option<Value>; 2]| {
            let Some(both) = first.zip(second) else { return Ok(None) };
            let joined = self.join(branch, <[Value; 2]>::from(both).map(Thing::Value), at)?;
            self.as_value(&joined, None, at).map(Some)
        };
        Ok(Returned { value: join(arms.map(|arm| arm.value))?, only_if: join(arms.map(|arm| arm.only_if))? })
    }
}
