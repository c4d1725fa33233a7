//! Scenarios and start tables, from files and back.

use std::path::Path;

use super::context::FileContext;
use super::table::{Column, Reading, Table, read_text};
use crate::error::{Result, bad_input};
use crate::limits;
use crate::scenario::{Frame, Model, Scenario, StartTable, Track, Tracks};
use crate::words::counted;

impl Scenario {
    /// Loads a file or, if there is no such file, the built-in of that name.
    pub fn load(file_or_built_in: impl AsRef<Path>) -> Result<Self> {
        let path = file_or_built_in.as_ref();
        let name = path.display().to_string();
        if path.exists() && !path.is_dir() {
            return Self::from_toml(&name, &read_text(path, limits::SCENARIO_BYTES)?);
        }
        Self::built_in(&name).map_err(|error| match path.is_dir() {
            true => {
                bad_input!("{name} is a folder; name a scenario file, such as {}", path.join("scenario.toml").display())
            }
            false if path.extension().is_some() => {
                bad_input!("there is no file {name}; check the path, or run `volery scenarios` to list the built-ins")
            }
            false => error,
        })
    }

    /// Takes the agents from a state table, or from the first frame of a trajectory.
    pub fn start_from(&mut self, table: impl AsRef<Path>) -> Result<&mut Self> {
        // A scenario need not be valid yet. Its check notices a variable's column that was passed over here.
        let known = self.model_without_agents().map(|model| (model.variable_titles(), model.world.dimensions));
        let (variables, dimensions) = known.unwrap_or_default();
        let reading = Reading { variables, dimensions, ..Reading::default() };
        self.use_table(load_start_table(&Table::from_files([table.as_ref()]), None, &reading)?);
        Ok(self)
    }

    /// Takes the agents from a table, as `--start` does: from the frame with that number, or else from the first.
    /// Returns what the user should know of how it was read. Set the world and the code first.
    pub fn start_from_table(&mut self, table: &Table, frame: Option<f64>) -> Result<Vec<String>> {
        let table = self.read_start(table, frame)?;
        let account = (!table.is_plain).then(|| format!("{}: {}", table.source, table.account));
        let remarks = table.remarks.iter().filter_map(|text| Some(text.split_once(": ")?.1.to_owned()));
        let said = account.into_iter().chain(remarks).collect();
        self.use_table(table);
        Ok(said)
    }

    /// The titles in its start table that stand for nothing that its agents have.
    pub fn unused_columns(&self) -> &[String] {
        self.table().map_or(&[], |table| &table.unused)
    }

    pub(crate) fn read_start(&self, table: &Table, frame: Option<f64>) -> Result<StartTable> {
        // The world and `dt` are needed to turn a trajectory's positions into velocities.
        load_start_table(table, frame, &reading_for(table, &self.model_without_agents()?))
    }

    /// A name for files and folders that come from this scenario.
    pub(crate) fn stem(&self) -> String {
        Path::new(self.name()).file_stem().map_or("scenario".into(), |stem| stem.to_string_lossy().into_owned())
    }
}

/// The table's own reading, in a model's world.
pub fn reading_for(table: &Table, model: &Model) -> Reading {
    Reading {
        variables: model.variable_titles(),
        dimensions: model.world.dimensions,
        step_time: Some(model.dt),
        torus: model.world.torus(),
        ..table.reading.clone()
    }
}

/// Reads the frame numbered `frame`, or else the first.
fn load_start_table(table: &Table, frame: Option<f64>, reading: &Reading) -> Result<StartTable> {
    let (mut tracks, source) = (table.read(reading)?, table.name());
    let chosen = match frame {
        None => 0,
        Some(_) if !tracks.has_frames => {
            return Err(bad_input!("{source} has no frame, step or time column; leave out --start-frame"));
        }
        Some(wanted) => tracks.frames.iter().position(|frame| frame.step == wanted).ok_or_else(|| {
            let step = |frame: Option<&Frame>| frame.map_or(0.0, |frame| frame.step);
            bad_input!(
                "{source} has no frame {wanted}; its frames run from {} to {}",
                step(tracks.frames.first()),
                step(tracks.frames.last())
            )
        })?,
    };
    let mut notes = std::mem::take(&mut tracks.notes);
    if let Some(gap) = tracks.first_gap.map(Tracks::number_of).filter(|_| tracks.frames.len() <= 1) {
        return Err(bad_input!(
            "{source}, line {gap}: {} is empty or not a finite number; fill it in, or remove the row",
            reading.dimensions.axis_names().join(" or ")
        ));
    }
    if tracks.frames.len() > 1 {
        let frame = &tracks.frames[chosen];
        notes.push(format!(
            "{source} holds {} frames; starting from the {} of frame {} (--start-frame picks another)",
            tracks.frames.len(),
            counted(frame.rows.len(), "animal"),
            frame.step
        ));
    }
    let sightings = tracks.frames.get(chosen).map_or(&[][..], |frame| &frame.rows);
    limits::check_memory((sightings.len() * size_of::<Track>()) as u64, &format!("the animals in {source}"))?;
    let rows = Vec::from_iter(sightings.iter().map(|sighting| tracks.track(sighting)));
    notes.extend(rows.is_empty().then(|| format!("{source} has no rows, so there are no agents")));
    tracks.notes = notes;
    let (remarks, dimensions) = (tracks.remarks().collect(), reading.dimensions);
    let Tracks { species, variables, unused, account, is_plain, .. } = tracks;
    StartTable { source, dimensions, species, rows, variables, unused, account, is_plain, remarks }.checked()
}

/// The table as clean CSV that reads back to the same numbers.
pub fn start_table_as_csv(table: &StartTable) -> Result<Vec<u8>> {
    let cell = |row: &Track, column: Column| match column {
        Column::Position(axis) => Some(row.position[axis]),
        Column::Velocity(axis) => row.velocity.map(|velocity| velocity[axis]),
        Column::Heading => row.heading,
        Column::Pitch => row.pitch,
        Column::Speed => row.speed,
        Column::Trait(which) => row.traits[which as usize],
        Column::Id | Column::Species | Column::Frame | Column::Time => None,
        Column::Longitude | Column::Latitude | Column::Date => None,
    };
    let is_used = |&column: &Column| {
        matches!(column, Column::Position(_)) || table.rows.iter().any(|row| cell(row, column).is_some())
    };
    let (used, path): (Vec<Column>, _) =
        (Column::all(table.dimensions).filter(is_used).collect(), Path::new("start.csv"));
    let mut writer = csv::Writer::from_writer(Vec::new());
    let species = (!table.species.is_empty()).then_some("species");
    writer
        .write_record(
            ["id"]
                .into_iter()
                .chain(species)
                .chain(used.iter().map(|column| column.name()))
                .chain(table.variables.iter().map(String::as_str)),
        )
        .writing(path)?;
    for row in &table.rows {
        let names = [row.id.to_string()].into_iter().chain(table.species.get(usize::from(row.species)).cloned());
        let numbers = used.iter().map(|&column| cell(row, column)).chain(row.variables.iter().copied());
        let numbers = numbers.map(|number| number.map_or(String::new(), |number| number.to_string()));
        writer.write_record(names.chain(numbers)).writing(path)?;
    }
    writer.into_inner().writing(path)
}
