//! Helpers, which are written out at each call, and so are checked with the types that they are given there.

use super::checker::{Checker, Scope, Thing};
use super::vocabulary::check_new_name;
use crate::behaviour::mistake::Checked;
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
        let result = self.returned(&[&helper.body])?;
        self.scope = self.callers.pop().unwrap_or_default();
        Ok(result)
    }

    /// What these runs of lines return. Whatever follows an `if` that may return goes into each of its arms.
    fn returned(&mut self, runs: &[&'a [Line<'a>]]) -> Checked<Value> {
        for (run, lines) in runs.iter().enumerate() {
            for (index, line) in lines.iter().enumerate() {
                match &line.action {
                    Action::Return(value) => return self.value(value),
                    Action::If(condition, arms) if line.has(&is_return) => {
                        let (condition, before) = (self.condition(condition)?, self.scope.names.clone());
                        let (branch, values) = self.branch(condition, |checker, arm| {
                            checker.scope.names = before.clone();
                            checker.returned(&[&[&arms[arm][..], &lines[index + 1..]], &runs[run + 1..]].concat())
                        })?;
                        let joined = self.join(branch, values.map(Thing::Value), line.at)?;
                        return self.as_value(&joined, None, line.at);
                    }
                    _ => self.line(line)?,
                }
            }
        }
        self.at.refuse("the helper ends here without a value", "end it with a `return`")
    }
}
