//! Typed reading of one TOML table, checked against the declarations of its keys.

use std::cell::RefCell;
use toml_edit::{Item, TableLike, Value};

use super::key::{ALIASES, Absent, Bounds, Key, Shape};
use super::problem::{Checked, KeyPath, Problem};
use super::span::Span;
use crate::behaviour::{Parameters, Place, Vocabulary, check_formula, walk};
use crate::limits;
use crate::space::Vector;
use crate::words::{Named, grouped, suggest};

/// A number of the scenario that a slider can move.
#[derive(Debug, Clone, PartialEq)]
pub struct Tunable {
    pub path: KeyPath,
    pub value: f64,
    pub bounds: Bounds,
    pub whole: bool,
    pub about: String,
}

/// A table of the file. An absent table reads as an empty one.
#[derive(Clone)]
pub struct Section<'a> {
    table: Option<&'a dyn TableLike>,
    keys: &'static [Key],
    path: KeyPath,
    tunables: Option<&'a RefCell<Vec<Tunable>>>,
    /// Until they are read, no number may be a formula.
    parameters: Option<&'a Parameters>,
}

impl<'a> Section<'a> {
    /// With `tunables`, every number that is read is also listed there.
    pub fn root(item: &'a Item, keys: &'static [Key], tunables: Option<&'a RefCell<Vec<Tunable>>>) -> Checked<Self> {
        let top = Self { table: None, keys: &[], path: Vec::new(), tunables, parameters: None };
        top.open(Some(item), Vec::new(), keys)
    }

    pub fn with_parameters(&self, parameters: &'a Parameters) -> Self {
        Self { parameters: Some(parameters), ..self.clone() }
    }

    fn open(&self, item: Option<&'a Item>, path: KeyPath, keys: &'static [Key]) -> Checked<Self> {
        let section = self.open_unchecked(item, path, keys)?;
        section.refuse_unknown_keys().map(|()| section)
    }

    fn open_unchecked(&self, item: Option<&'a Item>, path: KeyPath, keys: &'static [Key]) -> Checked<Self> {
        let no_table = || match path.get(self.path.len()..) {
            Some([name]) => self.wrong_type(name, "a table"),
            _ => Problem::new(&path, "must be a table", "put its keys between { and }"),
        };
        let table = item.map(|item| item.as_table_like().ok_or_else(no_table)).transpose()?;
        Ok(Self { table, keys, path, tunables: self.tunables, parameters: self.parameters })
    }

    pub fn refuse_unknown_keys(&self) -> Checked<()> {
        for name in self.given_keys() {
            let ours = our_spelling(name);
            if !self.declares(ours) {
                return Err(self.problem(name, "is not a known key", self.advice_on_unknown(name)));
            }
            if ours != name && self.table.is_some_and(|table| table.contains_key(ours)) {
                return Err(self.problem(name, format!("repeats `{ours}`"), "keep one of the two"));
            }
        }
        Ok(())
    }

    pub fn declares(&self, name: &str) -> bool {
        self.keys.iter().any(|key| key.name == name)
    }

    fn advice_on_unknown(&self, name: &str) -> String {
        let holds_it = |key: &&Key| matches!(key.shape, Shape::Table(inner) | Shape::Tables(inner) if inner.iter().any(|key| key.name == name));
        match self.keys.iter().find(holds_it) {
            Some(parent) => format!("did you mean `{}.{name}`?", parent.name),
            None => suggest(name, self.keys.iter().map(|key| key.name)),
        }
    }

    fn entries(&self) -> impl Iterator<Item = (&'a str, &'a Item)> + use<'a> {
        self.table.into_iter().flat_map(TableLike::iter)
    }

    pub fn given_keys(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.entries().map(|(name, _)| name)
    }

    pub fn is_given(&self) -> bool {
        self.table.is_some()
    }

    pub fn has(&self, name: &str) -> bool {
        self.item(name).is_some()
    }

    fn item(&self, name: &str) -> Option<&'a Item> {
        let alias = || ALIASES.iter().find(|(ours, _)| *ours == name).and_then(|(_, alias)| self.table?.get(alias));
        self.table?.get(name).or_else(alias)
    }

    fn key(&self, name: &str) -> &'static Key {
        self.keys.iter().find(|key| key.name == name).expect("every key that is read is listed in `keys`")
    }

    pub fn path_to(&self, name: &str) -> KeyPath {
        self.path.iter().cloned().chain([name.to_owned()]).collect()
    }

    pub fn problem(&self, name: &str, what: impl Into<String>, fix: impl Into<String>) -> Problem {
        Problem::new(&self.path_to(name), what, fix)
    }

    pub fn own_problem(&self, what: impl Into<String>, fix: impl Into<String>) -> Problem {
        Problem::new(&self.path, what, fix)
    }

    pub fn need<T>(&self, name: &str, value: Option<T>) -> Checked<T> {
        value.ok_or_else(|| {
            let key = self.key(name);
            let choices = match key.shape {
                Shape::Choice(words) => format!(" One of: {}.", words.join(", ")),
                _ => String::new(),
            };
            self.problem(name, "is missing", format!("add it, like {}. {}{choices}", self.example(name), key.about))
        })
    }

    /// The key with a value that it accepts, to follow "like" in a hint.
    pub fn example(&self, name: &str) -> String {
        let example = self.key(name).example();
        example.map_or("the NAME of a [species.NAME], in quotes".to_owned(), |value| format!("`{name} = {value}`"))
    }

    fn wrong_type(&self, name: &str, wanted: &str) -> Problem {
        let fix = format!("write it like {}. {}", self.example(name), self.key(name).about);
        self.problem(name, format!("must be {wanted}"), fix)
    }

    pub fn table(&self, name: &str) -> Checked<Self> {
        self.open(self.item(name), self.path_to(name), self.key(name).inner())
    }

    /// One table or a list of them; a single empty one if the key is absent.
    pub fn tables(&self, name: &str, most: usize) -> Checked<Vec<Self>> {
        let Some(list) = self.item(name).filter(|item| item.is_array() || item.is_array_of_tables()) else {
            return Ok(vec![self.table(name)?]);
        };
        let count = (0..).take_while(|&index| list.get(index).is_some()).count();
        self.check_length(name, count, most)?;
        if count == 0 {
            return Err(self.problem(name, "is an empty list", "add an entry, or remove the key"));
        }
        let path = |index: usize| [self.path_to(name), vec![index.to_string()]].concat();
        (0..count).map(|index| self.open(list.get(index), path(index), self.key(name).inner())).collect()
    }

    /// Tables under the user's own names, in file order. The caller checks their keys, since a rule's depend on its kind.
    pub fn named(&self, name: &str, most: usize) -> Checked<Vec<(&'a str, Self)>> {
        let Some(item) = self.item(name) else { return Ok(Vec::new()) };
        let table = item.as_table_like().ok_or_else(|| self.wrong_type(name, "a table"))?;
        self.check_length(name, table.len(), most)?;
        let open = |(entry, item): (&'a str, &'a Item)| {
            let section = self.open_unchecked(
                Some(item),
                [self.path_to(name), vec![entry.to_owned()]].concat(),
                self.key(name).inner(),
            )?;
            if is_plain_name(entry) {
                return Ok((entry, section));
            }
            Err(section.own_problem(
                "is not a usable name",
                "start with a letter or digit, use at most 64 characters, and leave out control characters and spaces at the end",
            ))
        };
        table.iter().map(open).collect()
    }

    /// Values under the user's own names, in file order.
    pub fn free_entries(&self, name: &str) -> Checked<Vec<(&'a str, &'a Item)>> {
        let table = self.item(name).map(|item| item.as_table_like().ok_or_else(|| self.wrong_type(name, "a table")));
        Ok(table.transpose()?.into_iter().flat_map(TableLike::iter).collect())
    }

    fn check_length(&self, name: &str, length: usize, most: usize) -> Checked<()> {
        if length <= most {
            return Ok(());
        }
        Err(self.problem(
            name,
            format!("has {} entries, over the limit of {}", grouped(length), grouped(most)),
            "use fewer",
        ))
    }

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
    fn note(&self, name: &str, index: Option<usize>, value: f64) {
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

    pub fn flag(&self, name: &str) -> Checked<bool> {
        match self.item(name) {
            Some(item) => item.as_bool().ok_or_else(|| self.wrong_type(name, "true or false")),
            None => Ok(matches!(self.key(name).absent, Absent::Flag(true))),
        }
    }

    pub fn text(&self, name: &str) -> Checked<Option<&'a str>> {
        self.item(name).map(|item| item.as_str().ok_or_else(|| self.wrong_type(name, "text in quotes"))).transpose()
    }

    pub fn given_choice<T: Named>(&self, name: &str) -> Checked<Option<T>> {
        let unknown = |word: &str| self.problem(name, format!("cannot be {word:?}"), suggest(word, T::NAMES));
        self.text(name)?.map(|word| T::from_name(word).ok_or_else(|| unknown(word))).transpose()
    }

    pub fn choice<T: Named>(&self, name: &str) -> Checked<T> {
        let default = if let Absent::Word(word) = self.key(name).absent { T::from_name(word) } else { None };
        self.need(name, self.given_choice(name)?.or(default))
    }

    pub fn names(&self, name: &str) -> Checked<Option<Vec<&'a str>>> {
        let Some(item) = self.item(name) else {
            return Ok(if let Absent::Words(words) = self.key(name).absent { Some(words.to_vec()) } else { None });
        };
        let names = match item.as_array() {
            Some(list) => list.iter().map(Value::as_str).collect(),
            None => item.as_str().map(|name| vec![name]),
        };
        names.map(Some).ok_or_else(|| self.wrong_type(name, "a name in quotes, or a list of them"))
    }

    fn row<const N: usize>(
        &self,
        name: &str,
        place: Option<usize>,
        value: Option<&Value>,
        wanted: &str,
    ) -> Checked<[f64; N]> {
        let list = value.and_then(Value::as_array).filter(|list| list.len() == N);
        let mut row = [0.0; N];
        for (index, value) in list.ok_or_else(|| self.wrong_type(name, wanted))?.iter().enumerate() {
            let within = [place.unwrap_or(0), index];
            let number = self.fixed_number(name, &within[usize::from(place.is_none())..], value)?;
            row[index] = number.ok_or_else(|| self.wrong_type(name, wanted))?;
        }
        row.iter().try_for_each(|&number| self.bounded(name, number).map(drop))?;
        Ok(row)
    }

    fn pair(&self, name: &str, wanted: &str) -> Checked<Option<[f64; 2]>> {
        let Some(item) = self.item(name) else { return Ok(None) };
        let pair: [f64; 2] = self.row(name, None, item.as_value(), wanted)?;
        pair.iter().enumerate().for_each(|(index, &number)| self.note(name, Some(index), number));
        Ok(Some(pair))
    }

    pub fn point(&self, name: &str) -> Checked<Option<Vector>> {
        Ok(self.pair(name, "two numbers")?.map(Vector::from))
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
        let Some(item) = self.item(name) else { return Ok(None) };
        let wanted = format!("a list of rows of {N} numbers");
        let list = item.as_array().ok_or_else(|| self.wrong_type(name, &wanted))?;
        self.check_length(name, list.len(), most)?;
        list.iter()
            .enumerate()
            .map(|(place, row)| self.row(name, Some(place), Some(row), &wanted))
            .collect::<Checked<_>>()
            .map(Some)
    }
}

pub fn as_number(value: &Value) -> Option<f64> {
    value.as_float().or(value.as_integer().map(|number| number as f64))
}

fn our_spelling(name: &str) -> &str {
    ALIASES.iter().find(|(_, alias)| *alias == name).map_or(name, |(ours, _)| ours)
}

/// Names go into tables, so none may begin as a spreadsheet formula does.
fn is_plain_name(name: &str) -> bool {
    name.starts_with(|first: char| first.is_alphanumeric() || first == '_')
        && name.chars().count() <= 64
        && name.trim() == name
        && !name.contains(char::is_control)
}
