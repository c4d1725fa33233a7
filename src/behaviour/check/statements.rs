//! Assignments, `if` and `die`.

use std::collections::{BTreeMap, BTreeSet};

use super::attributes::OF_PLACE;
use super::checker::{Checker, Declared, Member, Thing};
use super::vocabulary::{Place, check_new_name};
use crate::behaviour::mistake::{Checked, Extent};
use crate::behaviour::parse::syntax::{Action, Expression, Form, Line, Word};
use crate::behaviour::tree::{Field, Statement, Value, Variable};
use crate::limits;

impl<'a> Checker<'a> {
    /// Any line but a helper's `return`, or an `if` that holds one.
    pub fn line(&mut self, line: &'a Line<'a>) -> Checked<()> {
        self.at = line.at;
        self.spend(0)?;
        match &line.action {
            Action::Pass => Ok(()),
            Action::Assign(targets, value) => {
                let thing = self.thing(value)?;
                targets.iter().try_for_each(|target| self.assign(target, &thing, value.at, line))
            }
            Action::Update(target, operator, change) => {
                let (old, by) = (self.value(target)?, self.value(change)?);
                let new = self.operate(old, *operator, by)?;
                self.assign(target, &Thing::Value(new), change.at, line)
            }
            Action::If(condition, arms) => self.conditional(condition, arms, line.at),
            Action::Define(helper) => self.define_helper(helper, line),
            Action::Return(_) => line.at.refuse("only a helper can `return`", "put the rest under an `if` or `else`"),
            Action::Evaluate(Expression { form: Form::Call(Word { text: "die", at }, arguments), .. }) => {
                self.require(Place::Step, "`die`", *at)?;
                self.refuse_in_helper("cannot call `die`", *at)?;
                let [by] = self.bind(Word { text: "die", at: *at }, arguments, ["by"])?;
                let by = by.map(|by| self.number(by)).transpose()?;
                self.emit(Statement::Die { by });
                self.spend(1)
            }
            // A docstring.
            Action::Evaluate(Expression { form: Form::Text(_), .. }) => Ok(()),
            Action::Evaluate(unused) => {
                self.thing(unused)?;
                unused.at.refuse("nothing is done with this value", "assign it with `=`, like `me.heading = ...`")
            }
        }
    }

    fn refuse_in_helper(&self, what: &str, at: Extent) -> Checked<()> {
        match self.scope.helper {
            Some(_) => at.refuse(format!("a helper {what}"), "return a value, and let the block act on it"),
            None => Ok(()),
        }
    }

    fn conditional(&mut self, condition: &'a Expression<'a>, arms: &'a [Vec<Line<'a>>; 2], at: Extent) -> Checked<()> {
        let condition = self.condition(condition)?;
        let before = (self.scope.names.clone(), self.assigned.clone());
        let (branch, [(first, in_first), (mut second, in_second)]) = self.branch(condition, |checker, arm| {
            (checker.scope.names, checker.assigned) = before.clone();
            arms[arm].iter().try_for_each(|line| checker.line(line))?;
            Ok((std::mem::take(&mut checker.scope.names), std::mem::take(&mut checker.assigned)))
        })?;
        let mut names = BTreeMap::new();
        for (name, one) in first {
            let joined = match second.remove(name) {
                Some(other) if one == other => one,
                Some(other) if one != Thing::Unsure && other != Thing::Unsure => self.join(branch, [one, other], at)?,
                _ => Thing::Unsure,
            };
            names.insert(name, joined);
        }
        names.extend(second.into_keys().map(|name| (name, Thing::Unsure)));
        (self.scope.names, self.assigned) = (names, BTreeSet::from_iter(in_first.intersection(&in_second).copied()));
        Ok(())
    }

    /// What is one thing or the other, by the arm of a branch.
    pub fn join(&mut self, branch: usize, things: [Thing; 2], at: Extent) -> Checked<Thing> {
        match things {
            [Thing::Value(a), Thing::Value(b)] if self.kind(a) == self.kind(b) => {
                self.merge(branch, [a, b]).map(Thing::Value)
            }
            [Thing::Member(a), Thing::Member(b)] => {
                self.members.push(Member::Either { branch, from: [a, b] });
                self.spend(0).map(|()| Thing::Member(self.members.len() - 1))
            }
            [a, b] if self.noun(&a) == self.noun(&b) => {
                at.refuse(format!("{} cannot be chosen by an `if`", self.noun(&a)), "use each in its own branch")
            }
            [a, b] => at.refuse(
                format!("this gives {} on one path, and {} on another", self.noun(&a), self.noun(&b)),
                "give both one type; the zero vector is `vector(0, 0)`",
            ),
        }
    }

    fn assign(&mut self, target: &'a Expression<'a>, thing: &Thing, from: Extent, line: &Line) -> Checked<()> {
        let (of, name) = match &target.form {
            Form::Name(text) => {
                match thing {
                    Thing::Selection(_) if line.is_under_if => {
                        let fix = "move this line above the `if`: a selection costs nothing until it is used";
                        return target.at.refuse("a selection cannot be kept in a local under an `if`", fix);
                    }
                    Thing::Selection(_) | Thing::Member(_) => {}
                    _ => drop(self.as_value(thing, None, from)?),
                }
                return self.bind_local(Word { text, at: target.at }, thing.clone());
            }
            Form::Attribute(of, name) => (of, *name),
            Form::Index(_) => return target.at.refuse("an entry cannot be assigned", "keep what changes in `me.NAME`"),
            _ => {
                return target
                    .at
                    .refuse("this cannot be assigned", "assign a name or `me.NAME`; to compare, write `==`");
            }
        };
        match self.thing(of)? {
            Thing::Me => self.refuse_in_helper("assigns only its own locals", target.at)?,
            Thing::Member(_) | Thing::Parent => {
                let fix = "put it in a variable of `me`, for the other to read in the next step";
                return target.at.refuse("no agent writes to another", fix);
            }
            _ => return target.at.refuse("a part of a value cannot be assigned", "assign a whole `vector(x, y)`"),
        }
        let value = self.as_value(thing, None, from)?;
        if self.known.place == Place::Setup && self.own_fields().all(|(known, _)| known != name.text) {
            self.declare_variable(name, value)?;
        }
        let field = self.own_field(name)?;
        match field {
            Field::Id | Field::Radius => {
                return target.at.refuse(format!("`me.{}` is read only", name.text), "use a variable of another name");
            }
            Field::Variable(variable) => drop(self.assigned.insert(variable)),
            _ => {}
        }
        self.as_value(thing, Some(self.kind_of_field(field)), from)?;
        self.emit(Statement::Store(field, value));
        self.spend(1)
    }

    pub fn bind_local(&mut self, Word { text, at }: Word<'a>, thing: Thing) -> Checked<()> {
        check_new_name(text, at, self.known.parameters)?;
        let noun = self.noun(&thing);
        if let Some(earlier) = self.scope.nouns.insert(text, noun).filter(|earlier| *earlier != noun) {
            let fix = "use another name; the zero vector is `vector(0, 0)`";
            return at.refuse(format!("`{text}` is {earlier} above, and would be {noun} here"), fix);
        }
        if let (&Thing::Value(value), None) = (&thing, self.scope.helper) {
            let kind = self.kind(value);
            let locals = &mut self.routine.locals;
            let local = locals.iter().position(|(known, _)| known == text).unwrap_or(locals.len());
            if local == locals.len() {
                locals.push((text.to_owned(), kind));
            }
            self.emit(Statement::Note(local, value));
        }
        self.scope.names.insert(text, thing);
        self.spend(0)
    }

    fn declare_variable(&mut self, Word { text, at }: Word, value: Value) -> Checked<()> {
        const LONGEST_NAME: usize = 64;
        let kind = self.kind(value);
        if OF_PLACE.iter().any(|(name, _)| *name == text) {
            return at.refuse(format!("`{text}` would hide a neighbour's `{text}`"), "pick another name");
        }
        if text.chars().count() > LONGEST_NAME {
            return at.refuse(format!("this name is over the limit of {LONGEST_NAME} characters"), "shorten it");
        }
        let variable = self.variables.iter().position(|known| known.name == text).unwrap_or(self.variables.len());
        match self.variables.get(variable) {
            None => self.variables.push(Variable { name: text.to_owned(), kind }),
            Some(other) if other.kind != kind => {
                let what = format!("`{text}` is {} in another species, and {} here", other.kind.noun(), kind.noun());
                return at.refuse(what, "give it one type, or another name");
            }
            Some(_) => {}
        }
        self.declared.push(Declared { variable, at });
        let kinds = self.declared.iter().map(|declared| self.variables[declared.variable].kind);
        let width: usize = kinds.map(|kind| kind.width(self.known.dimensions)).sum();
        if width > limits::VARIABLE_NUMBERS {
            let what = format!("the variables are over the limit of {} numbers", limits::VARIABLE_NUMBERS);
            return at.refuse(what, "use fewer; what need not outlast a step can be a local");
        }
        Ok(())
    }
}
