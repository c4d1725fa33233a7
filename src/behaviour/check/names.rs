//! What a bare name stands for, and entries of list parameters.

use super::checker::{Checker, Thing};
use super::vocabulary::{GIVEN_NAMES, Place, function_names};
use crate::behaviour::function::{Function, Type};
use crate::behaviour::mistake::{Checked, Extent};
use crate::behaviour::parse::syntax::{Action, Expression, Form};
use crate::behaviour::tree::{Input, Operation, Value, Varies};
use crate::space::Boundary;
use crate::words::suggest;

impl<'a> Checker<'a> {
    /// A helper sees its own names, and then the block's, unless it assigns the name somewhere itself.
    pub fn local(&self, name: &str, at: Extent) -> Checked<Option<Thing>> {
        if let Some((_, _, member)) = self.member_name.as_ref().filter(|it| (it.0, it.1) == (name, self.callers.len()))
        {
            return Ok(Some(member.clone()));
        }
        let is_target = |target: &Expression| matches!(target.form, Form::Name(target) if target == name);
        let assigns = |action: &Action| match action {
            Action::Assign(targets, _) => targets.iter().any(is_target),
            Action::Update(target, ..) => is_target(target),
            _ => false,
        };
        let thing = match (self.scope.names.get(name), self.callers.first().and_then(|block| block.names.get(name))) {
            (Some(thing), _) => thing,
            (None, None) => return Ok(None),
            (None, Some(_)) if self.scope.helper.is_some_and(|it| it.body.iter().any(|line| line.has(&assigns))) => {
                let what = format!("the helper assigns `{name}`, so it is the helper's own, and has no value yet");
                return at.refuse(what, "pass the block's value as an argument, or use another name");
            }
            (None, Some(thing)) => thing,
        };
        if *thing == Thing::Unsure {
            let fix = "give it a value before the `if`, or in an `else`";
            return at.refuse(format!("`{name}` is not assigned on every path to here"), fix);
        }
        Ok(Some(thing.clone()))
    }

    pub fn name(&mut self, name: &str, at: Extent) -> Checked<Thing> {
        if let Some(thing) = self.local(name, at)? {
            let is_from_outside = match thing {
                Thing::Value(value) => self.within.is_some_and(|within| value.0 < within.first_value),
                Thing::Member(member) => self.within.is_some_and(|within| member < within.first_member),
                _ => false,
            };
            if is_from_outside {
                self.refuse_at_edges(&format!("the local `{name}`"), at)?;
            }
            return Ok(thing);
        }
        if let Some(index) = self.known.parameters.find(name) {
            return self.parameter(index, at);
        }
        let (input, kind, varies) = match name {
            "pi" => return Ok(Thing::Value(self.constant(std::f64::consts::PI))),
            "inf" => return Ok(Thing::Value(self.constant(f64::INFINITY))),
            "t" => {
                self.require(Place::Parameter, "`t`", at)?;
                return Ok(Thing::Value(self.define(Operation::Time, Type::Number, Varies::WithTime)));
            }
            "me" => return self.require(Place::Setting, "`me`", at).map(|()| Thing::Me),
            "parent" if self.known.place == Place::Inherit => return Ok(Thing::Parent),
            "parent" => return at.refuse("only `inherit` has a `parent`", "move this to `inherit`"),
            "dt" => (Input::Dt, Type::Number, Varies::Never),
            "size" => (Input::Size, Type::Vector, Varies::Never),
            "population" => (Input::Population, Type::Number, Varies::ByAgent),
            _ => return self.unknown_name(name, at),
        };
        self.require(Place::Setting, &format!("`{name}`"), at)?;
        if input == Input::Size && self.known.boundary == Boundary::Open {
            return at.refuse("an open world has no `size`", "use a parameter");
        }
        Ok(Thing::Value(self.define(Operation::Input(input), kind, varies)))
    }

    fn unknown_name<T>(&self, name: &str, at: Extent) -> Checked<T> {
        if function_names().any(|known| known == name) {
            return at.refuse(format!("`{name}` is a function"), format!("call it, like `{name}(...)`"));
        }
        let fix = match name {
            "true" | "TRUE" => "write `True`".to_owned(),
            "false" | "FALSE" => "write `False`".to_owned(),
            "self" => "write `me`".to_owned(),
            _ if self.known.place >= Place::Setting && self.own_fields().any(|(known, _)| known == name) => {
                format!("did you mean `me.{name}`?")
            }
            _ => {
                let locals = self.callers.first().into_iter().chain([&self.scope]).flat_map(|scope| scope.names.keys());
                let parameters = self.known.parameters.named.iter().map(|parameter| parameter.name.as_str());
                let given = GIVEN_NAMES.into_iter().filter(|given| match *given {
                    "pi" | "inf" => true,
                    "t" => self.known.place >= Place::Parameter,
                    "parent" => self.known.place == Place::Inherit,
                    _ => self.known.place >= Place::Setting,
                });
                match suggest(name, locals.copied().chain(parameters).chain(given)) {
                    guess if guess.ends_with('?') => guess,
                    list if self.known.place >= Place::Setup => format!("assign it first, or {list}"),
                    list if self.known.place == Place::Parameter => format!("define it above this one, or {list}"),
                    list => format!("add it to [parameters], or {list}"),
                }
            }
        };
        at.refuse(format!("`{name}` is not a known name"), fix)
    }

    fn variation_of(&self, parameter: usize) -> Varies {
        let parameters = self.known.parameters;
        if parameters.follows_time(&parameters.named[parameter]) { Varies::WithTime } else { Varies::Never }
    }

    fn parameter(&mut self, index: usize, at: Extent) -> Checked<Thing> {
        let (parameter, varies) = (&self.known.parameters.named[index], self.variation_of(index));
        if varies == Varies::WithTime && self.known.place == Place::Constant {
            self.require(Place::Parameter, &format!("`{}`, which follows `t`", parameter.name), at)?;
        }
        Ok(match parameter.shape[..] {
            [] => Thing::Value(self.define(Operation::Parameter(parameter.first), Type::Number, varies)),
            _ => Thing::List(index, None),
        })
    }

    pub fn list_length(&self, list: usize, row: Option<Value>) -> usize {
        self.known.parameters.named[list].shape[usize::from(row.is_some())]
    }

    pub fn entry(&mut self, list: usize, row: Option<Value>, index: &'a Expression<'a>) -> Checked<Thing> {
        let (parameter, length) = (&self.known.parameters.named[list], self.list_length(list, row));
        if let Form::Number(number) = index.form
            && (number.fract() != 0.0 || number >= length as f64)
        {
            let what = format!("`{}` has no entry {number}", parameter.name);
            return index.at.refuse(what, format!("use a whole number from 0 to {}", length - 1));
        }
        let index = self.number(index)?;
        self.spend(1)?;
        let place = self.define(Operation::Index { index, length, list }, Type::Number, self.varies(&[index]));
        let offset = match (row, &parameter.shape[..]) {
            (None, &[_, columns]) => {
                let columns = self.constant(columns as f64);
                return Ok(Thing::List(list, Some(self.apply(Function::Multiply, &[place, columns])?)));
            }
            (None, _) => place,
            (Some(row), _) => self.apply(Function::Add, &[row, place])?,
        };
        let varies = self.varies(&[offset]).max(self.variation_of(list));
        Ok(Thing::Value(self.define(Operation::Entry { first: parameter.first, offset }, Type::Number, varies)))
    }
}
