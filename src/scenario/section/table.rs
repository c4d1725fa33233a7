//! A table and the tables in it, its flags and its words.

use std::cell::RefCell;
use toml_edit::{Item, TableLike, Value};

use crate::behaviour::Parameters;
use crate::scenario::key::{ALIASES, Absent, Bounds, Key, Shape};
use crate::scenario::problem::{Checked, KeyPath, Problem};
use crate::space::Dimensions;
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
    pub(super) tunables: Option<&'a RefCell<Vec<Tunable>>>,
    /// Until they are read, no number may be a formula.
    pub(super) parameters: Option<&'a Parameters>,
    /// Of its points, and the key that decided them.
    pub(super) dimensions: (Dimensions, &'static str),
}

impl<'a> Section<'a> {
    /// With `tunables`, every number that is read is also listed there.
    pub fn root(item: &'a Item, keys: &'static [Key], tunables: Option<&'a RefCell<Vec<Tunable>>>) -> Checked<Self> {
        let dimensions = (Dimensions::Two, "world.dimensions");
        let top = Self { table: None, keys: &[], path: Vec::new(), tunables, parameters: None, dimensions };
        top.open(Some(item), Vec::new(), keys)
    }

    pub fn with_parameters(&self, parameters: &'a Parameters) -> Self {
        Self { parameters: Some(parameters), ..self.clone() }
    }

    pub fn with_dimensions(&self, dimensions: Dimensions, decided_by: &'static str) -> Self {
        Self { dimensions: (dimensions, decided_by), ..self.clone() }
    }

    pub fn without_sliders(&self) -> Self {
        Self { tunables: None, ..self.clone() }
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
        Ok(Self { table, keys, path, ..*self })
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

    pub(super) fn item(&self, name: &str) -> Option<&'a Item> {
        let alias = || ALIASES.iter().find(|(ours, _)| *ours == name).and_then(|(_, alias)| self.table?.get(alias));
        self.table?.get(name).or_else(alias)
    }

    pub(super) fn key(&self, name: &str) -> &'static Key {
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
        let example = self.key(name).example(self.dimensions.0);
        example.map_or("the NAME of a [species.NAME], in quotes".to_owned(), |value| format!("`{name} = {value}`"))
    }

    pub(super) fn wrong_type(&self, name: &str, wanted: &str) -> Problem {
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

    pub(super) fn check_length(&self, name: &str, length: usize, most: usize) -> Checked<()> {
        if length <= most {
            return Ok(());
        }
        Err(self.problem(
            name,
            format!("has {} entries, over the limit of {}", grouped(length), grouped(most)),
            "use fewer",
        ))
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
