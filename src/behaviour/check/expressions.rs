//! Operators, and the types that an expression must have.

use super::checker::{Checker, Thing};
use crate::behaviour::function::{Function, Type};
use crate::behaviour::mistake::{Checked, Extent};
use crate::behaviour::parse::syntax::{Chain, Expression, Form, Word};
use crate::behaviour::tree::{Fold, Value};

impl<'a> Checker<'a> {
    pub fn thing(&mut self, expression: &'a Expression<'a>) -> Checked<Thing> {
        self.descend(expression.at, |checker| checker.of_form(expression))
    }

    fn of_form(&mut self, Expression { form, at }: &'a Expression<'a>) -> Checked<Thing> {
        let value = match form {
            Form::Name(name) => return self.name(name, *at),
            Form::Call(name, arguments) => return self.call(*name, arguments, *at),
            Form::Index(parts) => return self.index(parts),
            Form::Generator(generator) => return self.narrowed(generator, *at).map(Thing::Selection),
            Form::Number(number) => Ok(self.constant(*number)),
            Form::Attribute(of, name) => self.attribute(of, *name),
            Form::Prefix(operator, operand) => self.prefix(operator, operand),
            Form::Arithmetic(chain) => self.arithmetic(chain),
            Form::Comparison(chain) => self.comparison(chain),
            Form::Logic(chain) => self.logic(chain, Self::number),
            Form::Choice(parts) => return self.choice(parts, *at),
            Form::Text(_) => at.refuse("text is not a value", "use a number; only `of` takes a name in quotes"),
            Form::List(_) => {
                at.refuse("a list is not a value", "write `vector(x, y)`, or put the list in [parameters]")
            }
            Form::Lambda(..) => {
                at.refuse("a `lambda` is only for the `key` of `nlargest`", "write a helper with `def`")
            }
        };
        value.map(Thing::Value)
    }

    /// A number or a vector.
    pub fn value(&mut self, expression: &'a Expression<'a>) -> Checked<Value> {
        let thing = self.thing(expression)?;
        self.as_value(&thing, None, expression.at)
    }

    pub fn typed(&mut self, expression: &'a Expression<'a>, wanted: Type) -> Checked<Value> {
        let thing = self.thing(expression)?;
        self.as_value(&thing, Some(wanted), expression.at)
    }

    pub fn number(&mut self, expression: &'a Expression<'a>) -> Checked<Value> {
        self.typed(expression, Type::Number)
    }

    pub fn as_value(&self, thing: &Thing, wanted: Option<Type>, at: Extent) -> Checked<Value> {
        let fix = match *thing {
            Thing::Value(value) if wanted.is_none_or(|wanted| wanted == self.kind(value)) => return Ok(value),
            Thing::Value(_) if wanted == Some(Type::Number) => "take its `length(...)`, or a component such as `.x`",
            Thing::Value(_) => {
                "multiply it by a direction such as `me.heading`, or write `vector(...)`; to turn by an angle, use `rotate`"
            }
            Thing::Selection(_) => "count it with `len(...)`, or reduce over it, like `mean(o.speed for o in ...)`",
            Thing::Member(_) => "take something of it, such as `.distance` or `.direction`",
            Thing::Me | Thing::Parent => "take something of it, such as `.speed` or `.id`",
            Thing::List(..) => "pick an entry, like `[0]`",
            Thing::Helper(_) | Thing::Unsure => "call it, with its arguments in brackets",
        };
        let wanted = wanted.map_or("a number or a vector", Type::noun);
        at.refuse(format!("this is {}, where {wanted} is needed", self.noun(thing)), fix)
    }

    /// A number of which only the truth counts, so that a selection can stand for its length.
    pub fn condition(&mut self, expression: &'a Expression<'a>) -> Checked<Value> {
        if let Form::Logic(chain) = &expression.form {
            return self.descend(expression.at, |checker| checker.logic(chain, Self::condition));
        }
        match self.thing(expression)? {
            Thing::Selection(selection) => self.reduce(selection, Fold::Count, expression.at),
            Thing::Value(value) if self.kind(value) == Type::Vector => {
                expression.at.refuse("a vector is no condition", "compare its length, like `length(v) > 0`")
            }
            thing => self.as_value(&thing, Some(Type::Number), expression.at),
        }
    }

    fn index(&mut self, [of, index]: &'a [Expression<'a>; 2]) -> Checked<Thing> {
        match self.thing(of)? {
            Thing::List(list, row) => self.entry(list, row, index),
            Thing::Selection(selection) => self.pick(selection, index, of.at),
            other => {
                let fix = "only a list parameter has entries; a vector has `.x` and `.y`";
                of.at.refuse(format!("this is {}, which has no entries", self.noun(&other)), fix)
            }
        }
    }

    fn prefix(&mut self, operator: &str, operand: &'a Expression<'a>) -> Checked<Value> {
        let value = if operator == "not" { self.condition(operand) } else { self.value(operand) }?;
        match (operator, self.kind(value)) {
            ("not", _) => self.apply(Function::Not, &[value]),
            ("-", Type::Number) => self.apply(Function::Negate, &[value]),
            ("-", Type::Vector) => self.apply(Function::NegateVector, &[value]),
            _ => Ok(value),
        }
    }

    fn arithmetic(&mut self, Chain { first, rest }: &'a Chain<'a>) -> Checked<Value> {
        rest.iter().try_fold(self.value(first)?, |left, (operator, right)| {
            let right = self.value(right)?;
            self.operate(left, *operator, right)
        })
    }

    pub fn operate(&mut self, left: Value, operator: Word, right: Value) -> Checked<Value> {
        use Type::{Number, Vector};
        let (first, second) = (self.kind(left), self.kind(right));
        let function = match (first, operator.text, second) {
            (Number, "+", Number) => Function::Add,
            (Number, "-", Number) => Function::Subtract,
            (Number, "*", Number) => Function::Multiply,
            (Number, "/", Number) => Function::Divide,
            (Number, "//", Number) => Function::FloorDivide,
            (Number, "%", Number) => Function::Remainder,
            (Number, "**", Number) => Function::Power,
            (Vector, "+", Vector) => Function::AddVectors,
            (Vector, "-", Vector) => Function::SubtractVectors,
            (Vector, "*", Number) => Function::Scale,
            (Vector, "/", Number) => Function::DivideVector,
            (Number, "*", Vector) => return self.apply(Function::Scale, &[right, left]),
            (_, text, _) => {
                let fix = match text {
                    "+" | "-" => {
                        "multiply the number by a direction, or take the vector's `length(...)`; to turn by an angle, use `rotate`"
                    }
                    "*" => "use `dot(a, b)` or `cross(a, b)`",
                    _ => "take the vector's `length(...)`, or a component such as `.x`",
                };
                let what = format!("`{text}` cannot join {} and {}", first.noun(), second.noun());
                return operator.at.refuse(what, fix);
            }
        };
        self.apply(function, &[left, right])
    }

    fn comparison(&mut self, Chain { first, rest }: &'a Chain<'a>) -> Checked<Value> {
        let left = self.number(first)?;
        self.compare(left, rest)
    }

    /// Each later operand is worked out only if the comparisons before it hold.
    fn compare(&mut self, left: Value, rest: &'a [(Word<'a>, Expression<'a>)]) -> Checked<Value> {
        let (operator, right) = (rest[0].0.text, self.number(&rest[0].1)?);
        let holds = match operator {
            "<" => self.apply(Function::Less, &[left, right]),
            "<=" => self.apply(Function::LessOrEqual, &[left, right]),
            ">" => self.apply(Function::Less, &[right, left]),
            ">=" => self.apply(Function::LessOrEqual, &[right, left]),
            "==" => self.apply(Function::Equal, &[left, right]),
            _ => self.apply(Function::NotEqual, &[left, right]),
        }?;
        if rest.len() == 1 {
            return Ok(holds);
        }
        let (branch, from) =
            self.branch(holds, |checker, arm| if arm == 0 { checker.compare(right, &rest[1..]) } else { Ok(holds) })?;
        self.merge(branch, from)
    }

    fn logic(
        &mut self,
        Chain { first, rest }: &'a Chain<'a>,
        operand: fn(&mut Self, &'a Expression<'a>) -> Checked<Value>,
    ) -> Checked<Value> {
        rest.iter().try_fold(operand(self, first)?, |left, (operator, right)| {
            let goes_on = usize::from(operator.text == "or");
            let (branch, from) =
                self.branch(left, |checker, arm| if arm == goes_on { operand(checker, right) } else { Ok(left) })?;
            self.merge(branch, from)
        })
    }

    fn choice(&mut self, parts: &'a [Expression<'a>; 3], at: Extent) -> Checked<Thing> {
        let condition = self.condition(&parts[0])?;
        let (branch, things) = self.branch(condition, |checker, arm| checker.thing(&parts[1 + arm]))?;
        self.join(branch, things, at)
    }
}
