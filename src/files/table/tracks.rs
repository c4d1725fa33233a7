//! Reads a table of positions into frames.

use std::collections::HashMap;
use std::path::Path;

use super::cells::Cells;
use super::columns::{Column, Reading};
use super::dialect::{Dialect, TO_READ_HEIGHTS};
use super::number;
use super::text::read_text;
use crate::error::{Result, bad_input};
use crate::limits;
use crate::scenario::{Details, Frame, Sighting, TRAITS, Tracks, Trait};
use crate::space::Vector;
use crate::words::{Named, grouped};

impl Tracks {
    pub fn load(path: &Path, reading: &Reading) -> Result<Self> {
        const LARGEST: u64 = 8 << 30;
        let text = read_text(path, LARGEST)?;
        Self::parse(&text, reading).map_err(|cause| {
            bad_input!("{}{} {cause}", path.display(), if cause.starts_with("line") { "," } else { ":" })
        })
    }

    pub(super) fn parse(text: &str, reading: &Reading) -> Result<Self, String> {
        let dialect = Dialect::detect(text, reading)?;
        let (header, dimensions) = (&dialect.header, reading.dimensions);
        let (cells, census) = Cells::survey(&dialect, text)?;
        let is_detail = |column| matches!(column, Column::Heading | Column::Pitch | Column::Speed | Column::Trait(_));
        let has_details = header.columns().any(is_detail) || !header.variables.is_empty();
        let room = census.room(has_details).map_err(|error| error.to_string())?;
        let mut tracks = Self { has_frames: header.has_frames(), ..Self::default() };
        let mut labels = HashMap::<String, u32>::new();
        let (mut frames, mut places) = (Vec::with_capacity(room.frames), HashMap::with_capacity(room.frames));
        tracks.details.reserve_exact(room.details);
        for row in dialect.rows(text) {
            let (line, row) = row?;
            let at_line = |cause: String| format!("line {line}: {cause}");
            let number = |column| cells.number(&row, column).map_err(at_line);
            let needed = |column: Column| match number(column)? {
                None if header.has(column) => {
                    Err(at_line(format!("`{}` is empty; fill it in, or remove the row", column.name())))
                }
                value => Ok(value),
            };
            let (step, time) = (needed(Column::Frame)?, needed(Column::Time)?);
            let key = step.or(time).unwrap_or(0.0);
            let time = time.unwrap_or(key * reading.frame_time.unwrap_or(1.0));
            // Adding 0 makes one key of 0 and −0.
            let place = *places.entry((key + 0.0).to_bits()).or_insert_with(|| {
                frames.push(Frame { step: key, time, rows: Vec::with_capacity(room.rows_per_frame) });
                frames.len() - 1
            });
            let frame = &mut frames[place];
            let numbers = |column: fn(usize) -> Column| {
                let z = if dimensions.is_3d() { number(column(2))? } else { None };
                Ok::<_, String>([number(column(0))?, number(column(1))?, z])
            };
            let whole =
                |[x, y, z]: [Option<f64>; 3]| Some(Vector::new(x?, y?, if dimensions.is_3d() { z? } else { 0.0 }));
            let Some(position) = whole(numbers(Column::Position)?) else {
                tracks.gaps.push(line);
                continue;
            };
            let id = match cells.label(&row, Column::Id).map_err(at_line)? {
                None => frame.rows.len() as u32,
                Some(label) => {
                    let next = labels.len() as u32;
                    *labels.entry(label.to_owned()).or_insert(next)
                }
            };
            let species = cells
                .label(&row, Column::Species)
                .and_then(|name| name.map_or(Ok(0), |name| tracks.species_index(name)))
                .map_err(at_line)?;
            let degrees = |column| {
                let in_degrees = |angle: f64| if header.is_in_radians(column) { angle.to_degrees() } else { angle };
                number(column).map(|angle| angle.map(in_degrees))
            };
            let (heading, pitch, components) =
                (degrees(Column::Heading)?, degrees(Column::Pitch)?, numbers(Column::Velocity)?);
            let velocity = whole(components);
            let mut traits = [None; TRAITS];
            for (value, &which) in traits.iter_mut().zip(Trait::ALL) {
                *value = number(Column::Trait(which))?;
            }
            let variables = cells.variables(&row).map_err(at_line)?;
            let details = Details { heading, pitch, speed: number(Column::Speed)?, traits, variables };
            tracks.details.extend((details != Details::default()).then_some((line, details)));
            // One state has no gaps to excuse a hole.
            if !tracks.has_frames {
                let holed =
                    (header.columns().filter(|&column| is_detail(column) || matches!(column, Column::Velocity(_))))
                        .find(|&column| cells.text(&row, column).is_some_and(|cell| cell.eq_ignore_ascii_case("nan")));
                let is_partial = velocity.is_none() && components.iter().any(Option::is_some);
                let lacking = components.iter().position(Option::is_none).filter(|_| is_partial);
                if let Some(column) = holed.or(lacking.map(Column::Velocity)) {
                    return Err(at_line(format!(
                        "`{}` has no usable number; fill it in, or leave the whole value empty to have it drawn",
                        column.name()
                    )));
                }
            }
            if frame.rows.len() == frame.rows.capacity() {
                frame.rows.reserve_exact(frame.rows.len() / 4 + 1);
            }
            frame.rows.push(Sighting { line, id, species, position, velocity });
        }
        drop(places);
        frames.sort_unstable_by(|a, b| a.step.total_cmp(&b.step));
        tracks.frames = frames;
        tracks.assign_ids(&labels, cells.decimal_mark)?;
        if tracks.frames.len() > 1 {
            tracks.check_sequence(header.has(Column::Id))?;
            if tracks.frames.iter().flat_map(|frame| &frame.rows).all(|row| row.velocity.is_none()) {
                tracks.derive_velocities(reading);
            }
        }
        tracks.has_times = header.has(Column::Time);
        tracks.variables = header.variables.iter().map(|&field| header.titles[field].clone()).collect();
        tracks.unused = header.unused();
        tracks.notes.extend(header.unread_height().filter(|&field| cells.varies(text, field)).map(|field| {
            format!("{:?} varies, but the table is read as flat; {TO_READ_HEIGHTS}", header.titles[field])
        }));
        for variable in reading.variables.iter().filter(|variable| !tracks.variables.contains(variable)) {
            let similar = tracks.unused.iter().find(|title| title.to_lowercase() == variable.to_lowercase());
            tracks.notes.extend(
                similar.map(|title| format!("to give the variable `{variable}`, spell the title {title:?} exactly so")),
            );
        }
        let unused = Vec::from_iter(tracks.unused.iter().take(8).map(|title| format!("{title:?}")));
        tracks.notes.extend((!unused.is_empty()).then(|| {
            format!("these columns are not used: {}; --column NAME=TITLE says what one holds", unused.join(", "))
        }));
        Ok(tracks)
    }

    fn species_index(&mut self, name: &str) -> Result<u16, String> {
        let index = self.species.iter().position(|known| known == name).unwrap_or_else(|| {
            self.species.push(name.to_owned());
            self.species.len() - 1
        });
        if index >= 4 * limits::SPECIES {
            return Err(format!(
                "{name:?} makes more species than the limit of {}; check that column",
                limits::SPECIES
            ));
        }
        Ok(index as u16)
    }

    /// Whole numbers are kept as ids. Text labels are numbered in alphabetical order.
    fn assign_ids(&mut self, labels: &HashMap<String, u32>, decimal_mark: char) -> Result<(), String> {
        let mut sorted: Vec<(&String, u32)> = labels.iter().map(|(label, &seen)| (label, seen)).collect();
        sorted.sort_unstable();
        let numbers: Option<Vec<f64>> = sorted.iter().map(|(label, _)| number::parse(label, decimal_mark)).collect();
        let mut ids = vec![(0, ""); sorted.len()];
        for (rank, &(label, seen)) in sorted.iter().enumerate() {
            let id = numbers.as_ref().map_or(rank as f64, |numbers| numbers[rank]);
            if id.fract() != 0.0 || !(0.0..=limits::ID as f64).contains(&id) {
                let line = self
                    .frames
                    .iter()
                    .flat_map(|frame| &frame.rows)
                    .find(|row| row.id == seen)
                    .map_or(0, |row| row.line);
                return Err(format!(
                    "line {line}: the id {label} is not a whole number from 0 to {}; use such numbers, or names",
                    grouped(limits::ID)
                ));
            }
            ids[seen as usize] = (id as u32, label);
        }
        if numbers.is_none() {
            let shown: Vec<String> =
                sorted.iter().take(5).enumerate().map(|(id, (label, _))| format!("{label:?} is {id}")).collect();
            self.notes.push(format!(
                "the ids are text, and are numbered in alphabetical order: {}{}",
                shown.join(", "),
                if sorted.len() > 5 { ", ..." } else { "" }
            ));
        }
        for frame in self.frames.iter_mut().filter(|_| !ids.is_empty()) {
            frame.rows.sort_by_key(|row| ids[row.id as usize].0);
            if let Some([a, b]) = frame.rows.array_windows().find(|[a, b]| ids[a.id as usize].0 == ids[b.id as usize].0)
            {
                return Err(format!(
                    "line {}: the id {} is a duplicate of the one on line {}; give each agent its own id",
                    b.line, ids[b.id as usize].1, a.line
                ));
            }
            frame.rows.iter_mut().for_each(|row| row.id = ids[row.id as usize].0);
        }
        Ok(())
    }

    fn check_sequence(&self, has_ids: bool) -> Result<(), String> {
        if !has_ids && self.frames.iter().any(|frame| frame.rows.len() > 1) {
            return Err("has several frames but no `id` column to follow an animal by; add one, or name it with --column id=TITLE".to_owned());
        }
        let mut first_seen = HashMap::<u32, &Sighting>::new();
        for row in self.frames.iter().flat_map(|frame| &frame.rows) {
            let first = *first_seen.entry(row.id).or_insert(row);
            if first.species != row.species {
                let [before, now] = [first, row].map(|row| &self.species[usize::from(row.species)]);
                return Err(format!(
                    "line {}: this animal is {now:?}, but on line {} it is {before:?}; correct one, or give each animal its own id",
                    row.line, first.line
                ));
            }
        }
        match self.frames.array_windows().find(|[a, b]| a.time >= b.time) {
            Some([a, b]) => Err(format!(
                "time does not rise from frame {} to frame {}; correct the time column, or remove it",
                a.step, b.step
            )),
            None => Ok(()),
        }
    }

    /// Central differences, or one-sided ones at an end or a gap. None is taken across a gap.
    fn derive_velocities(&mut self, &Reading { torus, dimensions, .. }: &Reading) {
        let longest = 1.5 * self.usual_interval().unwrap_or(0.0);
        for index in 0..self.frames.len() {
            let frame = &self.frames[index];
            let velocity = |row: &Sighting| {
                let leg = |other: usize| {
                    let other = self.frames.get(other).filter(|other| (other.step - frame.step).abs() <= longest)?;
                    let there = other.rows[other.rows.binary_search_by_key(&row.id, |row| row.id).ok()?].position;
                    let jump = there - row.position;
                    let laps = torus.map(|size| size * dimensions.vector(|axis| jump[axis] / size[axis]).round());
                    Some((jump - laps.unwrap_or_default(), other.time - frame.time))
                };
                let ((back, before), (ahead, after)) =
                    (leg(index.wrapping_sub(1)).unwrap_or_default(), leg(index + 1).unwrap_or_default());
                (after > before).then(|| (ahead - back) / (after - before))
            };
            let velocities: Vec<_> = frame.rows.iter().map(velocity).collect();
            for (row, velocity) in self.frames[index].rows.iter_mut().zip(velocities) {
                row.velocity = velocity;
            }
        }
        // A tracker's own heading and speed are in its own units, and need not match.
        self.details
            .iter_mut()
            .for_each(|(_, details)| (details.heading, details.pitch, details.speed) = (None, None, None));
        self.notes.push(
            "the table has no vx and vy, so velocities come from the change of position between frames".to_owned(),
        );
    }
}
