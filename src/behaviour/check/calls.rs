//! Calls: their arguments, the plain functions, and draws.

use super::checker::{Checker, Thing};
use super::vocabulary::{FUNCTIONS, GIVEN_NAMES, Place, function_names};
use crate::behaviour::function::{Function, Type};
use crate::behaviour::mistake::{Checked, Extent};
use crate::behaviour::parse::syntax::{Argument, Expression, Form, Word};
use crate::behaviour::tree::{Chance, Operation, Value, Varies};
use crate::words::{counted, suggest};

type Arguments<'a> = &'a [Argument<'a>];

fn usage(function: Word, names: &[&str]) -> String {
    format!("write `{}({})`", function.text, names.join(", "))
}

/// Each argument at the place of its name.
fn place<'a>(function: Word, arguments: Arguments<'a>, names: &[&str]) -> Checked<Vec<Option<&'a Expression<'a>>>> {
    let mut placed = vec![None; names.len()];
    for (index, Argument { keyword, value }) in arguments.iter().enumerate() {
        let slot = match keyword {
            Some(Word { text, at }) => names.iter().position(|name| name == text).ok_or_else(|| {
                let fix = if names.is_empty() { usage(function, names) } else { suggest(text, names) };
                at.mistake(format!("`{}` has no argument `{text}`", function.text), fix)
            })?,
            None if index > 0 && arguments[index - 1].keyword.is_some() => {
                return value.at.refuse("this has no name, but follows an argument with one", usage(function, names));
            }
            None if index >= names.len() => {
                let what = format!("`{}` takes {}", function.text, counted(names.len(), "argument"));
                let fix = match function.text {
                    "log" => "for another base, write `log(x) / log(base)`".to_owned(),
                    "round" => "for two decimals, write `round(100 * x) / 100`".to_owned(),
                    _ => usage(function, names),
                };
                return value.at.refuse(what, fix);
            }
            None => index,
        };
        if placed[slot].replace(value).is_some() {
            return value.at.refuse(format!("`{}` is given twice", names[slot]), "keep one");
        }
    }
    Ok(placed)
}

impl<'a> Checker<'a> {
    /// Arguments that may be left out.
    pub fn bind<const N: usize>(
        &self,
        function: Word,
        arguments: Arguments<'a>,
        names: [&str; N],
    ) -> Checked<[Option<&'a Expression<'a>>; N]> {
        place(function, arguments, &names).map(|placed| std::array::from_fn(|index| placed[index]))
    }

    pub fn bind_all(
        &self,
        function: Word,
        arguments: Arguments<'a>,
        names: &[&str],
    ) -> Checked<Vec<&'a Expression<'a>>> {
        let given = |(argument, name): (Option<_>, &&str)| {
            let what = || format!("`{}` lacks its `{name}`", function.text);
            argument.ok_or_else(|| function.at.mistake(what(), usage(function, names)))
        };
        place(function, arguments, names)?.into_iter().zip(names).map(given).collect()
    }

    fn typed_arguments(
        &mut self,
        function: Word,
        arguments: Arguments<'a>,
        names: &[&str],
        types: &[Type],
    ) -> Checked<Vec<Value>> {
        let placed = self.bind_all(function, arguments, names)?;
        placed.into_iter().zip(types).map(|(argument, &kind)| self.typed(argument, kind)).collect()
    }

    pub fn call(&mut self, name: Word, arguments: Arguments<'a>, at: Extent) -> Checked<Thing> {
        if let Some(&(_, function, names)) = FUNCTIONS.iter().find(|(known, ..)| *known == name.text) {
            let function = function.within(self.known.dimensions);
            let values = match function {
                Function::MakeVector => self.components(name, arguments)?,
                _ => self.typed_arguments(name, arguments, names, function.signature().0)?,
            };
            return self.apply(function, &values).map(Thing::Value);
        }
        let is_generated = matches!(arguments.first(), Some(first) if matches!(first.value.form, Form::Generator(_)));
        let value = match name.text {
            "neighbours" | "neighbors" => return self.neighbours(name, arguments).map(Thing::Selection),
            "nlargest" => return self.largest(name, arguments).map(Thing::Selection),
            "edges" => return self.edges(name, arguments).map(Thing::Selection),
            "covered" => self.covered(name, arguments),
            "len" => self.length(name, arguments, at),
            "min" | "max" if !is_generated && arguments.len() > 1 => self.extreme(name, arguments),
            "min" | "max" | "sum" | "mean" | "any" | "all" => self.reduction(name, arguments, at),
            "random" | "uniform" | "normal" | "random_direction" => self.draw(name, arguments),
            "offset_to" => self.offset_to(name, arguments),
            "die" => at.refuse("`die()` has no value", "put it on a line of its own, under an `if`"),
            _ => match self.local(name.text, name.at)? {
                Some(Thing::Helper(helper)) => self.call_helper(helper, name, arguments),
                local => self.unknown_function(name, local.is_some()),
            },
        };
        value.map(Thing::Value)
    }

    /// Three of them, whatever the world.
    fn components(&mut self, name: Word, arguments: Arguments<'a>) -> Checked<Vec<Value>> {
        let names = self.known.dimensions.axis_names();
        let mut values = self.typed_arguments(name, arguments, names, &[Type::Number; 3])?;
        values.resize_with(3, || self.constant(0.0));
        Ok(values)
    }

    fn unknown_function<T>(&self, Word { text, at }: Word, is_local: bool) -> Checked<T> {
        if is_local || GIVEN_NAMES.contains(&text) || self.known.parameters.find(text).is_some() {
            return at.refuse(format!("`{text}` is not a function"), "to multiply, write `*`; for an entry, `[...]`");
        }
        let fix = match text {
            "pow" | "power" => "write `x ** y`".to_owned(),
            "log10" | "log2" => format!("write `log(x) / log({})`", &text[3..]),
            "int" => "use `floor` or `round`".to_owned(),
            "float" | "bool" => "leave it out: `True` is 1, and `False` is 0".to_owned(),
            "norm" | "hypot" => "use `length(v)`".to_owned(),
            "normalize" | "normalise" => "use `unit(v)`".to_owned(),
            "range" => "there are no loops; sum over `neighbours()`".to_owned(),
            "print" => "assign it to a local, which an inspection shows".to_owned(),
            _ => match suggest(text, function_names().chain(self.helpers.iter().map(|helper| helper.name.text))) {
                guess if guess.ends_with('?') => guess,
                list => format!("put its `def` above this line, or {list}"),
            },
        };
        at.refuse(format!("`{text}` is not a known function"), fix)
    }

    fn extreme(&mut self, name: Word, arguments: Arguments<'a>) -> Checked<Value> {
        if let Some(keyword) = arguments.iter().find_map(|argument| argument.keyword) {
            let fix = format!(
                "write `{0}(a, b)`, or `{0}((o.distance for o in near), default=0)`; to find who has it, use `nlargest(1, ...)`",
                name.text
            );
            return keyword.at.refuse(format!("`{}` of numbers takes no `{}`", name.text, keyword.text), fix);
        }
        let function = if name.text == "min" { Function::Min } else { Function::Max };
        arguments[1..].iter().try_fold(self.number(&arguments[0].value)?, |best, argument| {
            let next = self.number(&argument.value)?;
            self.apply(function, &[best, next])
        })
    }

    fn offset_to(&mut self, name: Word, arguments: Arguments<'a>) -> Checked<Value> {
        self.require(Place::Setting, "`offset_to`", name.at)?;
        let point = self.typed_arguments(name, arguments, &["point"], &[Type::Vector])?;
        self.spend(1)?;
        Ok(self.define(Operation::OffsetTo(point[0]), Type::Vector, self.varies(&point).max(Varies::ByAgent)))
    }

    fn draw(&mut self, name: Word, arguments: Arguments<'a>) -> Checked<Value> {
        self.require(Place::Setup, "a random draw", name.at)?;
        let (chance, kind, names): (_, _, &[&str]) = match name.text {
            "uniform" => (Chance::Uniform, Type::Number, &["low", "high"]),
            "normal" => (Chance::Normal, Type::Number, &["mean", "sd"]),
            "random" => (Chance::Uniform, Type::Number, &[]),
            _ => (Chance::Direction, Type::Vector, &[]),
        };
        let given = self.typed_arguments(name, arguments, names, &[Type::Number; 2])?;
        self.spend(1)?;
        let varies = if self.within.is_some() { Varies::ByMember } else { Varies::ByAgent };
        let drawn = self.define(Operation::Draw { chance, place: self.draws }, kind, varies);
        self.draws += 1;
        let [start, second] = given[..] else { return Ok(drawn) };
        let width = if chance == Chance::Uniform { self.apply(Function::Subtract, &[second, start])? } else { second };
        let scaled = self.apply(Function::Multiply, &[width, drawn])?;
        self.apply(Function::Add, &[start, scaled])
    }
}
