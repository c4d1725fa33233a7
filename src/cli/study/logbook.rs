//! Every run of a study, and the scenario of each condition, so that a figure can be checked and a run repeated.

use crate::error::failure;
use crate::files::folder::Folder;
use crate::files::rows::{Cell, field};
use crate::{Result, Scenario};

const SCENARIOS: &str = "scenarios";

pub struct Entry {
    pub seed: u64,
    /// What a sweep varied, as `KEY=VALUE`.
    pub set: String,
    pub values: Vec<f64>,
}

struct Condition {
    name: String,
    scenario: String,
    columns: Vec<&'static str>,
    runs: Vec<Entry>,
}

#[derive(Default)]
pub struct Logbook {
    conditions: Vec<Condition>,
}

impl Condition {
    fn file(&self) -> String {
        let words = self.name.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '.');
        let stem = Vec::from_iter(words.filter(|word| !word.is_empty())).join("-");
        format!("{SCENARIOS}/{}.toml", stem.to_lowercase())
    }
}

impl Logbook {
    /// Hands the values back by column.
    pub fn add<const N: usize>(
        &mut self,
        name: &str,
        scenario: &Scenario,
        columns: [&'static str; N],
        runs: Vec<Entry>,
    ) -> [Vec<f64>; N] {
        let by_column = std::array::from_fn(|column| runs.iter().map(|run| run.values[column]).collect());
        let condition = Condition { name: name.into(), scenario: scenario.to_toml(), columns: columns.into(), runs };
        assert!(self.conditions.iter().all(|other| other.file() != condition.file()), "`{name}` is named twice");
        self.conditions.push(condition);
        by_column
    }

    /// `runs.csv` has the columns of all conditions; a run leaves those of the others empty.
    pub fn write(&self, folder: &mut Folder) -> Result<()> {
        let mut columns = Vec::new();
        for column in self.conditions.iter().flat_map(|condition| &condition.columns) {
            if !columns.contains(column) {
                columns.push(*column);
            }
        }
        let scenarios = folder.path().join(SCENARIOS);
        std::fs::create_dir_all(&scenarios)
            .map_err(|error| failure!("cannot make {}: {error}", scenarios.display()))?;
        let mut table = format!("condition,scenario,set,seed,{}\n", columns.join(","));
        for condition in &self.conditions {
            let (name, file) = (field(&condition.name), condition.file());
            folder.write(&file, &condition.scenario)?;
            for Entry { seed, set, values } in &condition.runs {
                let cells = columns.iter().map(|column| {
                    let value = condition.columns.iter().position(|own| own == column).map(|place| values[place]);
                    format!(",{}", Cell(value.filter(|value| value.is_finite())))
                });
                let set = if set.is_empty() { String::new() } else { field(set) };
                table += &format!("{name},{file},{set},{seed}{}\n", String::from_iter(cells));
            }
        }
        folder.write("runs.csv", table)
    }
}
