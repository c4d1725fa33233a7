//! Agents taken from a table rather than drawn.

use glam::DVec2;
use std::path::Path;

use super::model::Model;
use crate::error::{FileContext, Result, bad_input, suggest};
use crate::table::{Column, Reading, Track, Tracks};

/// One frame of a table, sorted by id.
#[derive(Debug)]
pub struct StartTable {
    pub source: String,
    pub species: Vec<String>,
    pub rows: Vec<Track>,
    /// What the user should know of how it was read.
    pub notes: Vec<String>,
}

impl StartTable {
    /// Reads the frame numbered `frame`, or else the first.
    pub fn load(path: &Path, frame: Option<f64>, reading: &Reading) -> Result<Self> {
        let mut tracks = Tracks::load(path, reading)?;
        let source = path.display().to_string();
        let chosen = match frame {
            None => 0,
            Some(_) if !tracks.has_frames => {
                return Err(bad_input!("{source} has no frame, step or time column; leave out --start-frame"));
            }
            Some(wanted) => tracks.frames.iter().position(|frame| frame.step == wanted).ok_or_else(|| {
                let step = |frame: Option<&crate::table::Frame>| frame.map_or(0.0, |frame| frame.step);
                bad_input!(
                    "{source} has no frame {wanted}; its frames run from {} to {}",
                    step(tracks.frames.first()),
                    step(tracks.frames.last())
                )
            })?,
        };
        let mut notes = std::mem::take(&mut tracks.notes);
        if let Some(gap) = tracks.gaps.first().filter(|_| tracks.frames.len() <= 1) {
            return Err(bad_input!(
                "{source}, line {gap}: x or y is empty or not a finite number; fill it in, or remove the row"
            ));
        }
        if tracks.frames.len() > 1 {
            let frame = &tracks.frames[chosen];
            notes.push(format!(
                "{source} holds {} frames; starting from the {} animals of frame {} (--start-frame picks another)",
                tracks.frames.len(),
                frame.rows.len(),
                frame.step
            ));
        }
        let rows = tracks.frames.into_iter().nth(chosen).map_or(Vec::new(), |frame| frame.rows);
        notes.extend(rows.is_empty().then(|| format!("{source} has no rows, so there are no agents")));
        let table = Self { source, species: tracks.species, rows, notes };
        table.rows.iter().try_for_each(|row| table.check_row(row))?;
        Ok(table)
    }

    fn check_row(&self, row: &Track) -> Result<()> {
        /// About half a degree, so that a table rounded to a few digits still passes.
        const SIDESLIP: f64 = 0.01;
        for (name, value) in [("age", row.age), ("energy", row.energy)] {
            if let Some(value) = value.filter(|value| !(0.0..=1.0).contains(value)) {
                return Err(bad_input!(
                    "{}, line {}: {name} is {value}; use a number from 0 to 1",
                    self.source,
                    row.line
                ));
            }
        }
        if let (Some(velocity), Some(heading)) = (row.velocity, row.heading)
            && direction(heading).perp_dot(velocity).abs() > SIDESLIP * velocity.length()
        {
            return Err(bad_input!(
                "{}, line {}: the velocity points at {:.1}°, across the heading of {heading}°; correct one, or remove the heading column",
                self.source,
                row.line,
                velocity.to_angle().to_degrees()
            ));
        }
        Ok(())
    }

    /// For each of the table's species names, its place in the model.
    pub fn species_in(&self, model: &Model) -> Result<Vec<usize>> {
        let names = || model.species.iter().map(|species| species.name.as_str());
        if self.species.is_empty() && model.species.len() > 1 && !self.rows.is_empty() {
            return Err(bad_input!(
                "{} has no `species` column; add one that holds {}",
                self.source,
                names().collect::<Vec<_>>().join(" or ")
            ));
        }
        let find = |(index, name): (usize, &String)| {
            let exact = names().position(|known| known == name);
            exact.or_else(|| names().position(|known| known.to_lowercase() == name.to_lowercase())).ok_or_else(|| {
                let line = self
                    .rows
                    .iter()
                    .find(|row| usize::from(row.species) == index)
                    .map_or(String::new(), |row| format!(", line {}", row.line));
                bad_input!("{}{line}: the scenario has no species {name:?}; {}", self.source, suggest(name, names()))
            })
        };
        if self.species.is_empty() { Ok(vec![0]) } else { self.species.iter().enumerate().map(find).collect() }
    }

    /// Sets the model's counts from the table.
    pub fn populate(&self, model: &mut Model) -> Result<()> {
        let species = self.species_in(model)?;
        for row in &self.rows {
            if !model.world.contains(row.position) {
                return Err(bad_input!(
                    "{}, line {}: {} is outside the walls; keep it within [0, 0] and {}",
                    self.source,
                    row.line,
                    row.position,
                    model.world.size
                ));
            }
            model.species[species[usize::from(row.species)]].count += 1;
        }
        Ok(())
    }

    /// The table as clean CSV that reads back to the same numbers.
    pub fn to_csv(&self) -> Result<Vec<u8>> {
        type Cell = fn(&Track) -> Option<f64>;
        let all: [(Column, Cell); 8] = [
            (Column::X, |row| Some(row.position.x)),
            (Column::Y, |row| Some(row.position.y)),
            (Column::Vx, |row| row.velocity.map(|velocity| velocity.x)),
            (Column::Vy, |row| row.velocity.map(|velocity| velocity.y)),
            (Column::Heading, |row| row.heading),
            (Column::Speed, |row| row.speed),
            (Column::Age, |row| row.age),
            (Column::Energy, |row| row.energy),
        ];
        let used: Vec<_> = all
            .iter()
            .enumerate()
            .filter(|(index, (_, cell))| *index < 2 || self.rows.iter().any(|row| cell(row).is_some()))
            .map(|(_, column)| column)
            .collect();
        let path = Path::new("start.csv");
        let mut writer = csv::Writer::from_writer(Vec::new());
        let species = (!self.species.is_empty()).then_some("species");
        writer
            .write_record(["id"].into_iter().chain(species).chain(used.iter().map(|(column, _)| column.name())))
            .writing(path)?;
        for row in &self.rows {
            let numbers = used.iter().map(|(_, cell)| cell(row).map_or(String::new(), |number| number.to_string()));
            writer
                .write_record(
                    [row.id.to_string()]
                        .into_iter()
                        .chain(self.species.get(usize::from(row.species)).cloned())
                        .chain(numbers),
                )
                .writing(path)?;
        }
        writer.into_inner().writing(path)
    }
}

/// The unit vector at an angle in degrees, exact along the axes so that "dead ahead" means it.
pub fn direction(degrees: f64) -> DVec2 {
    let quarters = (degrees / 90.0).round();
    let axis = [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y][quarters.rem_euclid(4.0) as usize % 4];
    axis.rotate(DVec2::from_angle((degrees - 90.0 * quarters).to_radians()))
}
