//! All that is needed to open a session again, as JSON: in a link, in the browser's history, or in its storage.

use serde::{Deserialize, Serialize};
use std::path::Path;

use crate::error::{Result, bad_input};
use crate::files::scenario::start_table_as_csv;
use crate::files::table::{Reading, Table, decode};
use crate::measure::tracks::Terms;
use crate::scenario::Scenario;
use crate::view::draft::{Draft, suited};
use crate::view::pane::Matter;
use crate::view::recording::{Recording, is_named_as_table, with_any_heights};

const FORMAT: u64 = 1;

#[derive(Serialize, Deserialize)]
pub struct Bookmark {
    format: u64,
    pub sides: Vec<Side>,
}

/// With only a name, a built-in as it suits the device.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Side {
    pub name: String,
    /// The scenario that runs, with every change and its seed.
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<String>,
    /// What is in the editor, if that has a mistake.
    #[serde(skip_serializing_if = "Option::is_none")]
    typed: Option<String>,
    /// The table that the scenario starts from or, with no scenario, the one that is replayed.
    #[serde(skip_serializing_if = "Option::is_none")]
    table: Option<String>,
}

impl Bookmark {
    pub fn read(json: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Label {
            format: u64,
        }
        let damaged = |error| bad_input!("this link is damaged ({error}); ask for it again");
        let Label { format } = serde_json::from_str(json).map_err(damaged)?;
        if format > FORMAT {
            return Err(bad_input!(
                "this link has format {format}, and this page reads format {FORMAT}; use a newer Volery"
            ));
        }
        let bookmark: Self = serde_json::from_str(json).map_err(damaged)?;
        match bookmark.sides.len() {
            1 | 2 => Ok(bookmark),
            count => Err(bad_input!("this link is damaged (it has {count} sides); ask for it again")),
        }
    }

    pub fn write(sides: Vec<Side>) -> String {
        serde_json::to_string(&Self { format: FORMAT, sides }).unwrap_or_default()
    }
}

impl Side {
    /// `opened` are the sides that the session began with, which alone have a replay's table.
    pub fn of(matter: &Matter, opened: &[Self]) -> Self {
        let name = matter.name().to_owned();
        let Matter::Draft(draft) = matter else {
            return opened.iter().find(|side| side.name == name).cloned().unwrap_or_default();
        };
        let (text, table) = (draft.scenario.to_toml(), draft.scenario.table().map(start_table_as_csv));
        let table = table.and_then(|bytes| String::from_utf8(bytes.ok()?).ok());
        Self { name, typed: (!draft.takes_controls()).then(|| draft.text.clone()), text: Some(text), table }
    }

    /// A scenario, a table, or a scenario with the table that it starts from.
    pub fn of_files(files: &[(String, Vec<u8>)]) -> Result<Self> {
        let mut side = Self::default();
        for (name, bytes) in files {
            let text = decode(bytes).map_err(|cause| bad_input!("{name} {cause}"))?;
            let is_table = is_named_as_table(Path::new(name)) && Scenario::from_toml(name, &text).is_err();
            if !is_table || side.text.is_none() {
                side.name.clone_from(name);
            }
            if (if is_table { &mut side.table } else { &mut side.text }).replace(text).is_some() {
                return Err(bad_input!("{name} is one file too many; open a scenario, a table, or one of each"));
            }
        }
        // So that one with a mistake leaves what is shown alone.
        side.text.is_some().then(|| side.open(usize::MAX)).transpose()?;
        Ok(side)
    }

    pub fn open(&self, most_agents: usize) -> Result<Matter> {
        let built_in = || suited(Scenario::built_in(&self.name)?, most_agents);
        let table = self
            .table
            .as_ref()
            .map(|text| Table::from_csv(if self.text.is_some() { "the table" } else { &self.name }, text));
        let mut draft = match (&self.text, table) {
            (None, None) => Draft::new(built_in()?)?,
            (None, Some(table)) => {
                return replay(&table);
            }
            (Some(text), Some(table)) => {
                let mut scenario = Scenario::from_toml(&self.name, text)?;
                let remarks = scenario.start_from_table(&table, None)?;
                let mut draft = Draft::new(scenario)?;
                draft.warnings.extend(remarks);
                draft
            }
            // A changed built-in can still be reset to the built-in.
            (Some(text), None) => {
                let own = Draft::new(Scenario::from_toml(&self.name, text)?)?;
                let mut draft = built_in().and_then(Draft::new).unwrap_or(own);
                (draft.text != *text).then(|| draft.replace_text(text.clone()));
                draft
            }
        };
        self.typed.clone().into_iter().for_each(|typed| draft.replace_text(typed));
        Ok(Matter::Draft(Box::new(draft)))
    }
}

fn replay(table: &Table) -> Result<Matter> {
    let read = |dimensions| Ok((table.read(&Reading { dimensions, ..Reading::default() })?, dimensions));
    let ((tracks, dimensions), name) = (with_any_heights(read)?, table.name());
    let measuring = Terms { dimensions, measures: Some(Vec::new()), ..Terms::default() }.settle(&name, &tracks)?;
    Ok(Matter::Recording(Recording::new(name, tracks, &measuring, None, None)?.into()))
}
