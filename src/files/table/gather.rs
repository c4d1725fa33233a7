//! Puts the rows of one or more texts into frames.

use csv::StringRecord;
use std::collections::HashMap;

use super::cells::Cells;
use super::census::Room;
use super::clock::Clock;
use super::columns::Column;
use super::header::Slot;
use super::number;
use crate::limits;
use crate::scenario::{Details, Frame, Sighting, TRAITS, Tracks, Trait};
use crate::space::{Dimensions, Vector};
use crate::words::Named;

/// What tells a row's frame, where no column does.
#[derive(Clone, Copy, PartialEq)]
pub enum Counting {
    Nothing,
    Rows,
    Files,
}

#[derive(Default)]
pub struct Gathering {
    pub tracks: Tracks,
    /// Until ids are assigned, a sighting's id is its label's value here.
    pub labels: HashMap<String, u32>,
    /// Rows of no animal.
    pub strays: usize,
    /// Each frame's place, by the bits of its number.
    places: HashMap<u64, usize>,
}

/// One text, as it is to be read.
pub struct Sheet<'a> {
    pub index: usize,
    pub cells: Cells<'a>,
    pub room: Room,
    pub counting: Counting,
    /// Whether all its rows are of one animal, which is named after it.
    pub is_one_animal: bool,
    pub frame_time: f64,
    pub dimensions: Dimensions,
}

pub fn is_detail(column: Column) -> bool {
    matches!(column, Column::Heading | Column::Pitch | Column::Speed | Column::Trait(_))
}

impl Sheet<'_> {
    fn vector(&self, row: &StringRecord, slot: &Slot, column: fn(usize) -> Column) -> Result<[Option<f64>; 3], String> {
        let number = |axis| self.cells.number(row, slot, column(axis));
        Ok([number(0)?, number(1)?, if self.dimensions.is_3d() { number(2)? } else { Some(0.0) }])
    }

    fn details(
        &self,
        row: &StringRecord,
        slot: &Slot,
        [in_radians, pitch_in_radians, is_compass]: [bool; 3],
    ) -> Result<Details, String> {
        let number = |column| self.cells.number(row, slot, column);
        let degrees = |column, in_radians: bool| {
            Ok::<_, String>(number(column)?.map(|it| if in_radians { it.to_degrees() } else { it }))
        };
        let mut traits = [None; TRAITS];
        for (value, &which) in traits.iter_mut().zip(Trait::ALL) {
            *value = number(Column::Trait(which))?;
        }
        Ok(Details {
            heading: degrees(Column::Heading, in_radians)?
                .map(|heading| if is_compass { 90.0 - heading } else { heading }),
            pitch: degrees(Column::Pitch, pitch_in_radians)?,
            speed: number(Column::Speed)?,
            variables: self.cells.variables(row)?,
            traits,
        })
    }

    /// One state has no gaps to excuse a hole.
    fn check_whole(&self, row: &StringRecord, slot: &Slot, velocity: [Option<f64>; 3]) -> Result<(), String> {
        let mut optional = slot
            .fields
            .iter()
            .map(|&(column, _)| column)
            .filter(|&it| is_detail(it) || matches!(it, Column::Velocity(_)));
        let holed = optional
            .find(|&column| self.cells.text(row, slot, column).is_some_and(|it| it.eq_ignore_ascii_case("nan")));
        let velocity = &velocity[..self.dimensions.count()];
        let lacking = velocity.iter().position(Option::is_none).filter(|_| velocity.iter().any(Option::is_some));
        holed.or(lacking.map(Column::Velocity)).map_or(Ok(()), |column| {
            Err(format!(
                "`{}` has no usable number; fill it in, or leave the whole value empty to have it drawn",
                column.name()
            ))
        })
    }
}

fn whole([x, y, z]: [Option<f64>; 3]) -> Option<Vector> {
    Some(Vector::new(x?, y?, z?))
}

impl Gathering {
    pub fn add(&mut self, sheet: &Sheet) -> Result<(), String> {
        let header = &sheet.cells.dialect.header;
        self.tracks.has_frames = header.has_frames() || sheet.counting != Counting::Nothing;
        self.tracks.frames.reserve_exact(sheet.room.frames.saturating_sub(self.tracks.frames.len()));
        self.tracks.details.reserve_exact(sheet.room.details);
        self.places.reserve(sheet.room.frames.saturating_sub(self.places.len()));
        let angles =
            [header.is_in_radians(Column::Heading), header.is_in_radians(Column::Pitch), header.has_compass_headings()];
        for (count, (line, row)) in sheet.cells.rows().enumerate() {
            let mut add_row = || {
                let frame = self.frame_of(sheet, &row, count)?;
                let line = Tracks::line_in(sheet.index, line);
                header.slots.iter().try_for_each(|slot| self.add_sighting(sheet, (line, &row), slot, frame, angles))
            };
            add_row().map_err(|cause| format!("line {line}: {cause}"))?;
        }
        Ok(())
    }

    /// Its place among the frames. `count` rows came before it.
    fn frame_of(&mut self, sheet: &Sheet, row: &StringRecord, count: usize) -> Result<usize, String> {
        let header = &sheet.cells.dialect.header;
        let needed = |column: Column| match sheet.cells.number(row, &header.slots[0], column)? {
            None if header.has(column) => Err(format!("`{}` is empty; fill it in, or remove the row", column.name())),
            value => Ok(value),
        };
        let counted = match sheet.counting {
            Counting::Nothing => 0,
            Counting::Rows => count,
            Counting::Files => sheet.index,
        };
        let time = needed(Column::Time)?;
        let step = needed(Column::Frame)?.or(time).unwrap_or(counted as f64);
        let frames = &mut self.tracks.frames;
        // Adding 0 makes one key of 0 and −0.
        Ok(*self.places.entry((step + 0.0).to_bits()).or_insert_with(|| {
            let (time, rows) = (time.unwrap_or(step * sheet.frame_time), Vec::with_capacity(sheet.room.rows_per_frame));
            frames.push(Frame { step, time, rows, missed: 0 });
            frames.len() - 1
        }))
    }

    fn add_sighting(
        &mut self,
        sheet: &Sheet,
        (line, row): (u64, &StringRecord),
        slot: &Slot,
        frame: usize,
        angles: [bool; 3],
    ) -> Result<(), String> {
        let Some(position) = whole(sheet.vector(row, slot, Column::Position)?) else {
            self.tracks.first_gap.get_or_insert(line);
            return Ok(());
        };
        let empty = |column: Column| format!("`{}` is empty; fill it in, or remove the row", column.name());
        let of_file = sheet.is_one_animal.then(|| sheet.index.to_string());
        let id = match slot.label.as_deref().or(of_file.as_deref()).or(sheet.cells.text(row, slot, Column::Id)) {
            None => self.tracks.frames[frame].rows.len() as u32,
            Some(label) if self.tracks.has_frames && (number::is_missing(label) || ["-1", "-1.0"].contains(&label)) => {
                self.strays += 1;
                return Ok(());
            }
            Some("") => return Err(empty(Column::Id)),
            Some(label) if let Some(&known) = self.labels.get(label) => known,
            Some(label) => {
                self.labels.insert(label.to_owned(), self.labels.len() as u32);
                self.labels.len() as u32 - 1
            }
        };
        let species = match sheet.cells.text(row, slot, Column::Species) {
            Some("") => return Err(empty(Column::Species)),
            name => name.map_or(Ok(0), |name| self.species_index(name))?,
        };
        let (velocity, details) = (sheet.vector(row, slot, Column::Velocity)?, sheet.details(row, slot, angles)?);
        // Details are found by line, and a wide one is of several animals.
        self.tracks.details.extend((details != Details::default() && slot.label.is_none()).then_some((line, details)));
        if !self.tracks.has_frames {
            sheet.check_whole(row, slot, velocity)?;
        }
        let rows = &mut self.tracks.frames[frame].rows;
        if rows.len() == rows.capacity() {
            rows.reserve_exact(rows.len() / 4 + 1);
        }
        rows.push(Sighting { line, id, species, position, velocity: whole(velocity) });
        Ok(())
    }

    fn species_index(&mut self, name: &str) -> Result<u16, String> {
        let species = &mut self.tracks.species;
        let index = species.iter().position(|known| known == name).unwrap_or_else(|| {
            species.push(name.to_owned());
            species.len() - 1
        });
        if index >= 4 * limits::SPECIES {
            return Err(format!(
                "{name:?} makes more species than the limit of {}; check that column",
                limits::SPECIES
            ));
        }
        Ok(index as u16)
    }

    /// Puts the frames in order. Dates and clock times then count from the first.
    pub fn order_frames(&mut self, clock: Clock, has_frame_numbers: bool) {
        self.places = HashMap::new();
        let frames = &mut self.tracks.frames;
        frames.sort_unstable_by(|a, b| a.step.total_cmp(&b.step));
        // Two ways of adding up one time may differ in the last digit.
        frames.dedup_by(|later, earlier| {
            let is_same =
                later.step - earlier.step <= 4.0 * f64::EPSILON * later.step.abs() && later.step.fract() != 0.0;
            earlier.rows.extend(later.rows.drain(..if is_same { later.rows.len() } else { 0 }));
            is_same
        });
        let first = frames.first().map_or(0.0, |frame| frame.time);
        for frame in frames.iter_mut().filter(|_| clock != Clock::Numbers) {
            frame.time = ((frame.time - first) * 1e6).round() / 1e6;
            frame.step = if has_frame_numbers { frame.step } else { frame.time };
        }
    }
}
