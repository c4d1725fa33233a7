//! A scenario as users hold it: its TOML, their changes, and its start table.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;
use toml_edit::{Document, DocumentMut, Item, Value};

use super::keys::ROOT;
use super::model::Model;
use super::problem::{Checked, KeyPath, Problem};
use super::section::{Section, Tunable};
use super::species::Species;
use super::start_table::StartTable;
use super::{built_in, diagnose, edit, encounters, read, scale};
use crate::behaviour::Routine;
use crate::error::{Cure, Error, Result, bad_input};
use crate::limits;
use crate::words::{grouped, suggest};

/// A world, its species and their rules: a scenario file, with any changes made since.
///
/// Loading checks the TOML syntax. The values are checked by [`Scenario::check`] and when a
/// simulation is made, so several changes can pass through a state that is not valid.
///
/// ```
/// let mut scenario = volery::Scenario::load("predation")?;
/// scenario.set("species.boid.ageing.speed_loss", 200)?;
/// scenario.check()?;
/// assert!(scenario.to_toml().contains("speed_loss = 200"));
/// # Ok::<(), volery::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Scenario {
    name: String,
    /// The file as it was read, which is where errors point.
    original: Arc<str>,
    /// Copies share it until one is changed, since a long list makes it large.
    document: Arc<DocumentMut>,
    changed: Vec<KeyPath>,
    /// Those that the file did not have.
    added_parameters: Vec<String>,
    table: Option<Arc<StartTable>>,
}

/// A little more than the text takes once it is parsed, judged by the marks that begin a value, a list or a table.
fn parsed_bytes(text: &str) -> u64 {
    let bytes_after = |mark| match mark {
        b',' => 200,
        b'[' => 700,
        b'=' | b'{' => 1200,
        _ => 1,
    };
    text.bytes().map(bytes_after).sum()
}

fn check_room_to_parse(name: &str, text: &str) -> Result<()> {
    /// The parser keeps room for a token and an event at each byte.
    const SCRATCH_PER_BYTE: u64 = 48;
    limits::check_memory(parsed_bytes(text) + SCRATCH_PER_BYTE * text.len() as u64, &format!("the values in {name}"))
}

impl Scenario {
    /// The built-in of that name, whatever files there are.
    ///
    /// Each `encounter-*` also takes a number from 1 to 15, as in `encounter-nearest-8`.
    pub fn built_in(name: &str) -> Result<Self> {
        if let Some((base, number)) = encounters::parts_of(name) {
            let last = encounters::COUNT;
            let unknown = || bad_input!("there is no encounter {number}; use `{base}-1` to `{base}-{last}`");
            let mut staged = Self::built_in(base)?;
            for (key, value) in encounters::staging(number).ok_or_else(unknown)? {
                staged.set(key, value)?;
            }
            return Self::from_toml(name, &staged.to_toml());
        }
        let unknown = || {
            bad_input!("`{name}` is neither a file nor a built-in scenario; {}", suggest(name, Self::built_in_names()))
        };
        let (_, text) = built_in::BUILT_INS.iter().find(|(known, _)| *known == name).ok_or_else(unknown)?;
        Self::from_toml(name, text)
    }

    /// The names of the scenarios that ship with Volery.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        built_in::BUILT_INS.iter().map(|(name, _)| *name)
    }

    /// Reads a scenario from text. `name` stands for the file in messages.
    pub fn from_toml(name: &str, text: &str) -> Result<Self> {
        check_room_to_parse(name, text)?;
        let document = text.parse::<DocumentMut>().map_err(|error| {
            let fix = match error.span().and_then(|span| text.get(span.start..)) {
                Some(rest) if rest.starts_with(['“', '”', '‘', '’']) => "use straight quotes, like \"torus\"",
                Some(rest) if rest.starts_with(|first: char| first.is_alphabetic() && !first.is_ascii()) => {
                    "put quotes round text, and round a name with such letters, like \"α\" = 2"
                }
                Some(rest)
                    if rest.starts_with(char::is_alphabetic)
                        && text[..text.len() - rest.len()].trim_end().ends_with('=') =>
                {
                    "put text and formulas in quotes, like `count = \"n - 1\"`"
                }
                _ => "a scenario is TOML: `key = value`, with text in quotes and a point for decimals",
            };
            diagnose::at_span(name, text, error.span(), error.message(), fix)
        })?;
        Ok(Self {
            name: name.to_owned(),
            original: text.into(),
            document: Arc::new(document),
            changed: Vec::new(),
            added_parameters: Vec::new(),
            table: None,
        })
    }

    /// Overrides a key such as `species.boid.count`. The value is TOML or a bare word; `none` removes the key.
    pub fn set(&mut self, key: &str, value: impl ToString) -> Result<&mut Self> {
        let value = value.to_string();
        self.assign(edit::parse_path(key)?, (value.trim() != "none").then(|| edit::parse_value(&value)))?;
        Ok(self)
    }

    /// Scales to about this many agents at the same density.
    pub fn scale_to(&mut self, agents: usize) -> Result<&mut Self> {
        if self.table.is_some() {
            return Err(bad_input!(
                "a start table sets the counts, so the scenario cannot be scaled; drop {} or {}",
                Cure::Agents,
                Cure::Start
            ));
        }
        if agents == 0 || agents as u64 > limits::AGENTS {
            return Err(bad_input!(
                "cannot scale to {} agents; the limit is 1 to {}",
                grouped(agents),
                grouped(limits::AGENTS)
            ));
        }
        let model = self.model()?;
        if model.agent_count() == 0 {
            return Err(bad_input!("{} has no agents to scale; give a species a `count` above 0", self.name));
        }
        let lists_groups = |species: &str| self.item(&["species", species, "start"]).is_some_and(edit::is_list);
        let edits =
            scale::scaled(&model, agents as f64 / model.agent_count() as f64, lists_groups, |path| self.item(path));
        edits.into_iter().try_for_each(|(path, value)| self.assign(path, Some(value)))?;
        Ok(self)
    }

    /// Checks every key and value, and reports the first mistake with its line.
    pub fn check(&self) -> Result<()> {
        self.model().map(drop)
    }

    /// The scenario as a file, with every change applied.
    pub fn to_toml(&self) -> String {
        self.document.to_string()
    }

    /// The built-in's name, or the file's path.
    pub fn name(&self) -> &str {
        &self.name
    }

    #[cfg(feature = "window")]
    pub(crate) fn rename(&mut self, name: &str) {
        name.clone_into(&mut self.name);
    }

    /// A top-level text such as `title`.
    #[cfg_attr(not(feature = "window"), allow(dead_code))]
    pub(crate) fn text(&self, key: &str) -> &str {
        self.document.get(key).and_then(Item::as_str).unwrap_or("")
    }

    pub(crate) fn table(&self) -> Option<&StartTable> {
        self.table.as_deref()
    }

    pub(crate) fn shared_table(&self) -> Option<Arc<StartTable>> {
        self.table.clone()
    }

    pub(crate) fn use_table(&mut self, table: StartTable) {
        self.table = Some(Arc::new(table));
    }

    pub(crate) fn share_table(&mut self, other: &Self) {
        self.table = other.table.clone();
    }

    pub(crate) fn item(&self, path: &[impl AsRef<str>]) -> Option<&Item> {
        path.iter().try_fold(self.document.as_item(), |item, name| match edit::is_list(item) {
            true => item.get(name.as_ref().parse::<usize>().ok()?),
            false => item.get(edit::spelling(item, name.as_ref())),
        })
    }

    pub(crate) fn assign(&mut self, path: KeyPath, value: Option<Value>) -> Result<()> {
        // Setting one key of a misspelt species would otherwise make a new species, and a baffling message.
        if let [top, name, _, ..] = &path[..]
            && top == "species"
            && self.item(&path[..2]).is_none()
            && let Some(known) = self.item(&path[..1]).and_then(Item::as_table_like)
        {
            let advice = suggest(name, known.iter().map(|(name, _)| name));
            return Err(bad_input!(
                "cannot set `{}`: {} has no species `{name}`; {advice}",
                edit::show_path(&path),
                self.name
            ));
        }
        if let [top, name] = &path[..]
            && top == "parameters"
            && self.item(&path).is_none()
        {
            self.added_parameters.push(name.clone());
        }
        if Arc::get_mut(&mut self.document).is_none() {
            limits::check_memory(parsed_bytes(&self.original), &format!("a copy of the values in {}", self.name))?;
        }
        edit::assign(Arc::make_mut(&mut self.document), &path, value)?;
        if !self.changed.contains(&path) {
            self.changed.push(path);
        }
        Ok(())
    }

    pub(crate) fn model(&self) -> Result<Model> {
        self.read(None)
    }

    /// The model as if an empty start table were given, so that it needs no counts or start places.
    pub(crate) fn model_without_agents(&self) -> Result<Model> {
        let empty = StartTable::default();
        Self { table: Some(Arc::new(empty)), ..self.clone() }.model()
    }

    /// Every number that the model reads, given or by default.
    #[cfg(any(feature = "window", test))]
    pub(crate) fn tunables(&self) -> Result<Vec<Tunable>> {
        let tunables = RefCell::default();
        self.read(Some(&tunables))?;
        Ok(tunables.into_inner())
    }

    /// Where the first mistake would be, if this scenario had another text.
    pub(crate) fn place_of_mistake(&self, text: &str) -> Option<Range<usize>> {
        let document = match Document::parse(text) {
            Ok(document) => document,
            Err(error) => return error.span(),
        };
        let root = Section::root(document.as_item(), ROOT, None);
        let problem = root.and_then(|root| read::read_model(&root, self.table.is_some())).err()?;
        diagnose::locate(document.as_item(), text, &problem)
    }

    fn read_document(&self, tunables: Option<&RefCell<Vec<Tunable>>>) -> Checked<Model> {
        read::read_model(&Section::root(self.document.as_item(), ROOT, tunables)?, self.table.is_some())
    }

    fn read(&self, tunables: Option<&RefCell<Vec<Tunable>>>) -> Result<Model> {
        // Checked first: a newer file's unknown keys are not the user's mistake.
        if let Some(format) =
            self.document.get("format").and_then(Item::as_integer).filter(|&format| format > read::FORMAT)
        {
            let what = format!("is {format}, but this version of Volery reads format {}", read::FORMAT);
            return Err(self.explain(&Problem::new(&["format".into()], what, "update Volery")));
        }
        let mut model = self.read_document(tunables).map_err(|problem| self.explain(&problem))?;
        if let Some(table) = &self.table {
            table.populate(&mut model)?;
        }
        self.check_added_parameters(&model).and_then(|()| self.check_ids(&model)).map_err(|it| self.explain(&it))?;
        Ok(model)
    }

    /// Setting a misspelt parameter would otherwise add a new one, and change nothing.
    fn check_added_parameters(&self, model: &Model) -> Checked<()> {
        for name in self.added_parameters.iter().filter(|name| model.parameters.find(name).is_some()) {
            let (path, mut without) = (["parameters".to_owned(), name.clone()], self.clone());
            if without.assign(path.to_vec(), None).is_ok() && without.read_document(None).is_ok() {
                let known =
                    Vec::from_iter(model.parameters.named.iter().map(|it| &it.name).filter(|known| *known != name));
                let fix = if known.is_empty() {
                    "use it in a formula, or leave it out".to_owned()
                } else {
                    suggest(name, known)
                };
                return Err(Problem::new(&path, "is no parameter of the file, and nothing uses it", fix));
            }
        }
        Ok(())
    }

    fn check_ids(&self, model: &Model) -> Checked<()> {
        let in_table = self.table().and_then(|table| table.rows.last()).map(|row| u64::from(row.id));
        let largest = in_table.unwrap_or((model.agent_count() as u64).saturating_sub(1));
        let is_reader =
            |species: &&Species| largest > limits::ID_IN_CODE && species.code.routines().any(Routine::reads_ids);
        model.species.iter().find(is_reader).map_or(Ok(()), |species| {
            let what = format!(
                "has code that reads ids, and the id {} is over the limit of {} for that",
                grouped(largest),
                grouped(limits::ID_IN_CODE)
            );
            Err(Problem::new(
                &["species".to_owned(), species.name.clone()],
                what,
                "use fewer agents, or smaller ids in the start table",
            ))
        })
    }

    fn explain(&self, problem: &Problem) -> Error {
        let in_original = |path: &KeyPath| {
            Self::from_toml(&self.name, &self.original).is_ok_and(|original| original.item(path).is_some())
        };
        let caused = |changed: &&KeyPath| {
            problem.path.starts_with(changed) || (changed.starts_with(&problem.path) && !in_original(&problem.path))
        };
        match self.changed.iter().rfind(caused) {
            // Finding the line takes a second parse.
            None if check_room_to_parse(&self.name, &self.original).is_err() => {
                let title = format!("`{}` {}", edit::show_path(&problem.path), problem.what);
                diagnose::at_span(&self.name, &self.original, None, &title, &problem.fix)
            }
            None => diagnose::in_file(&self.name, &self.original, problem),
            Some(changed)
                if let Some((at, code)) = problem.within.zip(self.item(&problem.path).and_then(Item::as_str)) =>
            {
                let name = format!("the override {} of {}", edit::show_path(changed), self.name);
                let title = format!("`{}` {}", edit::show_path(&problem.path), problem.what);
                diagnose::at_span(&name, code, Some(at.start..at.end), &title, &problem.fix)
            }
            Some(changed) => bad_input!(
                "`{}` {}\n --> the override {}={} of {}\n  = help: {}",
                edit::show_path(&problem.path),
                problem.what,
                edit::show_path(changed),
                self.item(changed).map_or("none".into(), |item| item
                    .to_string()
                    .trim()
                    .chars()
                    .take(80)
                    .collect::<String>()),
                self.name,
                problem.fix
            ),
        }
    }
}
