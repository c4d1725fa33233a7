//! A table's numbers, each of which may be a formula, and its spans and rows of them.

use toml_edit::{Item, Value};

use super::table::{Section, Tunable};
use crate::behaviour::{Place, Vocabulary, check_formula, walk};
use crate::limits;
use crate::scenario::key::{Absent, Bounds, Shape};
use crate::scenario::problem::{Checked, Problem};
use crate::scenario::span::Span;
use crate::words::grouped;

impl<'a> Section<'a> {
    fn bounded(&self, name: &str, number: f64) -> Checked<f64> {
        const SMALLEST: f64 = 1.0 / limits::MAGNITUDE;
        let wanted = match self.key(name).bounds() {
            _ if !number.is_finite() => "a finite number (leave a limit out to have none)".to_owned(),
            _ if number.abs() > limits::MAGNITUDE => format!("a number within the limit of ±{:e}", limits::MAGNITUDE),
            Bounds::Positive if number <= 0.0 => "a number above 0".to_owned(),
            Bounds::Positive if number < SMALLEST => format!("at least {SMALLEST:e}"),
            Bounds::NotNegative if number < 0.0 => "0 or more".to_owned(),
            Bounds::Between(low, high) if number < low || number > high => format!("a number from {low} to {high}"),
            _ => return Ok(number),
        };
        Err(self.problem(name, format!("cannot be {number:?}").trim_end_matches(".0"), format!("use {wanted}")))
    }

    /// Lists a number for the sliders, if they are wanted.
    pub fn offer(&self, tunable: impl FnOnce() -> Tunable) {
        self.tunables.inspect(|tunables| tunables.borrow_mut().push(tunable()));
    }

    /// A formula gets no slider: its parameters do.
    pub(super) fn note(&self, name: &str, index: Option<usize>, value: f64) {
        let item = self.item(name).and_then(|item| index.map_or(Some(item), |index| item.get(index)));
        if item.is_some_and(Item::is_str) {
            return;
        }
        self.offer(|| {
            let key = self.key(name);
            let (bounds, whole) = (key.bounds(), matches!(key.shape, Shape::Whole { .. }));
            let mut path = self.path_to(name);
            path.extend(index.map(|index| index.to_string()));
            Tunable { path, value, bounds, whole, about: key.description() }
        });
    }

    /// A number, or the result of a formula of fixed parameters. `within` leads to it through the key's lists.
    fn fixed_number(&self, name: &str, within: &[usize], value: &Value) -> Checked<Option<f64>> {
        let Some((text, parameters)) = value.as_str().zip(self.parameters) else { return Ok(as_number(value)) };
        let path = [self.path_to(name), within.iter().map(usize::to_string).collect()].concat();
        let formula = check_formula(text, Vocabulary::of_parameters(Place::Constant, parameters))
            .map_err(|mistake| Problem::in_formula(&path, mistake))?;
        let outcome = walk::run(&formula, &parameters.numbers, 0.0, None);
        Ok(Some(outcome.map_err(|fault| Problem::of_fault(&path, fault, parameters))?.result))
    }

    /// The text of a key that may follow `t` and `me`, unless it is a formula of fixed parameters.
    pub fn varying_formula(&self, name: &str) -> Option<&'a str> {
        let text = self.item(name)?.as_str().filter(|_| self.key(name).stand_in.is_some())?;
        check_formula(text, Vocabulary::of_parameters(Place::Constant, self.parameters?)).is_err().then_some(text)
    }

    /// For a formula that varies, the key's stand-in.
    pub fn given_number(&self, name: &str) -> Checked<Option<f64>> {
        let (Some(item), key) = (self.item(name), self.key(name)) else { return Ok(None) };
        if self.varying_formula(name).is_some() {
            return Ok(key.stand_in.map(|number| key.in_model(number)));
        }
        let number = item.as_value().map(|value| self.fixed_number(name, &[], value)).transpose()?.flatten();
        let number = number.ok_or_else(|| self.wrong_type(name, "a number"))?;
        if item.is_str() && number == f64::INFINITY && key.may_be_unlimited() {
            return Ok(Some(number));
        }
        self.note(name, None, number);
        self.bounded(name, number).map(|number| Some(key.in_model(number)))
    }

    /// The file's number, or the declared default.
    pub fn number(&self, name: &str) -> Checked<f64> {
        match self.key(name).absent {
            Absent::Number(default) => self.number_or(name, default),
            Absent::Unlimited => Ok(self.given_number(name)?.unwrap_or(f64::INFINITY)),
            _ => self.need(name, self.given_number(name)?),
        }
    }

    /// For a default that follows from other keys.
    pub fn number_or(&self, name: &str, default: f64) -> Checked<f64> {
        Ok(self.given_number(name)?.unwrap_or_else(|| {
            self.note(name, None, default);
            self.key(name).in_model(default)
        }))
    }

    pub fn whole(&self, name: &str) -> Checked<i64> {
        let default = if let Absent::Number(default) = self.key(name).absent { Some(default as i64) } else { None };
        self.need(name, self.given_whole(name)?.or(default))
    }

    pub fn given_whole(&self, name: &str) -> Checked<Option<i64>> {
        let (Some(item), Shape::Whole { least, most }) = (self.item(name), self.key(name).shape) else {
            return Ok(None);
        };
        let float = item.as_value().map(|value| self.fixed_number(name, &[], value)).transpose()?.flatten();
        let float = float.map(|number| if item.is_str() { number.round_ties_even() } else { number });
        let whole = float.filter(|number| number.fract() == 0.0 && number.abs() < 9e18).map(|number| number as i64);
        let number = item.as_integer().or(whole).ok_or_else(|| self.wrong_type(name, "a whole number"))?;
        if number < least {
            return Err(self.problem(name, format!("cannot be {number}"), format!("use {least} or more")));
        }
        if number > most as i64 {
            return Err(self.problem(name, format!("is over the limit of {}", grouped(most)), "use a smaller number"));
        }
        self.note(name, None, number as f64);
        Ok(Some(number))
    }

    pub fn count(&self, name: &str) -> Checked<Option<usize>> {
        Ok(self.given_whole(name)?.map(|count| count as usize))
    }

    /// Fills `row` from a list of as many numbers.
    pub(super) fn read_row(
        &self,
        name: &str,
        (place, value): (Option<usize>, Option<&Value>),
        wanted: &str,
        row: &mut [f64],
    ) -> Checked<()> {
        let list = value.and_then(Value::as_array).filter(|list| list.len() == row.len());
        for (index, value) in list.ok_or_else(|| self.wrong_type(name, wanted))?.iter().enumerate() {
            let within = [place.unwrap_or(0), index];
            let number = self.fixed_number(name, &within[usize::from(place.is_none())..], value)?;
            row[index] = number.ok_or_else(|| self.wrong_type(name, wanted))?;
        }
        row.iter().try_for_each(|&number| self.bounded(name, number).map(drop))
    }

    fn pair(&self, name: &str, wanted: &str) -> Checked<Option<[f64; 2]>> {
        let Some(item) = self.item(name) else { return Ok(None) };
        let mut pair = [0.0; 2];
        self.read_row(name, (None, item.as_value()), wanted, &mut pair)?;
        pair.iter().enumerate().for_each(|(index, &number)| self.note(name, Some(index), number));
        Ok(Some(pair))
    }

    pub fn given_span(&self, name: &str) -> Checked<Option<Span>> {
        if self.item(name).and_then(Item::as_value).is_some_and(|value| value.is_str() || as_number(value).is_some()) {
            return Ok(self.given_number(name)?.map(|number| Span::new(number, number)));
        }
        match self.pair(name, "one number, or [low, high]")? {
            Some([low, high]) if low > high => {
                Err(self.problem(name, "runs backwards", format!("write [{high}, {low}]")))
            }
            pair => Ok(pair.map(|[low, high]| self.span_in_model(name, low, high))),
        }
    }

    pub fn span(&self, name: &str) -> Checked<Span> {
        match (self.given_span(name)?, self.key(name).absent) {
            (None, Absent::Span(low, high)) => Ok(self.span_in_model(name, low, high)),
            (span, _) => self.need(name, span),
        }
    }

    fn span_in_model(&self, name: &str, low: f64, high: f64) -> Span {
        Span::new(self.key(name).in_model(low), self.key(name).in_model(high))
    }

    pub fn rows<const N: usize>(&self, name: &str, most: usize) -> Checked<Option<Vec<[f64; N]>>> {
        self.each_row(name, (N, most), |place, value, wanted| {
            let mut row = [0.0; N];
            self.read_row(name, (Some(place), Some(value)), wanted, &mut row).map(|()| row)
        })
    }

    /// `read` is told each row's place in the list, and what the key must be.
    pub(super) fn each_row<T>(
        &self,
        name: &str,
        (length, most): (usize, usize),
        read: impl Fn(usize, &Value, &str) -> Checked<T>,
    ) -> Checked<Option<Vec<T>>> {
        let Some(item) = self.item(name) else { return Ok(None) };
        let wanted = format!("a list of rows of {length} numbers");
        let list = item.as_array().ok_or_else(|| self.wrong_type(name, &wanted))?;
        self.check_length(name, list.len(), most)?;
        list.iter().enumerate().map(|(place, row)| read(place, row, &wanted)).collect::<Checked<_>>().map(Some)
    }
}

pub fn as_number(value: &Value) -> Option<f64> {
    value.as_float().or(value.as_integer().map(|number| number as f64))
}
