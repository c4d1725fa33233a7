//! Reads a table of positions into frames.

use csv::StringRecord;
use std::collections::HashMap;
use std::path::Path;

use super::census::Census;
use super::columns::Column;
use super::dialect::Dialect;
use super::number::{self, Marks};
use super::text::read_text;
use crate::error::{Result, bad_input};
use crate::limits;
use crate::scenario::{Details, Frame, Sighting, TRAITS, Tracks, Trait};
use crate::space::Vector;
use crate::words::{Named, grouped};

/// What the user has said about a table.
#[derive(Debug, Default, Clone)]
pub struct Reading {
    /// Titles for columns whose names are not recognised.
    pub columns: Vec<(Column, String)>,
    /// The titles of the scenario's variables.
    pub variables: Vec<String>,
    /// The time between frames, where there is no time column.
    pub frame_time: Option<f64>,
    /// The size of the torus, on which a jump across the seam is no movement.
    pub torus: Option<Vector>,
}

impl Tracks {
    pub fn load(path: &Path, reading: &Reading) -> Result<Self> {
        const LARGEST: u64 = 8 << 30;
        let text = read_text(path, LARGEST)?;
        Self::parse(&text, reading).map_err(|cause| {
            bad_input!("{}{} {cause}", path.display(), if cause.starts_with("line") { "," } else { ":" })
        })
    }

    pub(super) fn parse(text: &str, reading: &Reading) -> Result<Self, String> {
        let dialect = Dialect::detect(text, &reading.columns, &reading.variables)?;
        let header = &dialect.header;
        if header.has(Column::Vx) != header.has(Column::Vy) {
            return Err("has only one of `vx` and `vy`; give both or neither".to_owned());
        }
        let (cells, census) = Cells::survey(&dialect, text)?;
        let is_detail = |column| matches!(column, Column::Heading | Column::Speed | Column::Trait(_));
        let has_details =
            Column::all().any(|column| is_detail(column) && header.has(column)) || !header.variables.is_empty();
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
            let (Some(x), Some(y)) = (number(Column::X)?, number(Column::Y)?) else {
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
            let heading = number(Column::Heading)?
                .map(|angle| if header.heading_in_radians() { angle.to_degrees() } else { angle });
            let velocity = number(Column::Vx)?.zip(number(Column::Vy)?).map(Vector::from);
            let mut traits = [None; TRAITS];
            for (value, &which) in traits.iter_mut().zip(Trait::ALL) {
                *value = number(Column::Trait(which))?;
            }
            let variables = cells.variables(&row).map_err(at_line)?;
            let details = Details { heading, speed: number(Column::Speed)?, traits, variables };
            tracks.details.extend((details != Details::default()).then_some((line, details)));
            // One state has no gaps to excuse a hole.
            if !tracks.has_frames {
                let holed = [Column::Vx, Column::Vy, Column::Heading, Column::Speed]
                    .into_iter()
                    .chain(Trait::ALL.iter().copied().map(Column::Trait))
                    .find(|&column| cells.text(&row, column).is_some_and(|cell| cell.eq_ignore_ascii_case("nan")));
                if let Some(column) = holed
                    .or((velocity.is_none() && (number(Column::Vx)?.is_some() || number(Column::Vy)?.is_some()))
                        .then_some(Column::Vx))
                {
                    return Err(at_line(format!(
                        "`{}` has no usable number; fill it in, or leave the whole value empty to have it drawn",
                        column.name()
                    )));
                }
            }
            if frame.rows.len() == frame.rows.capacity() {
                frame.rows.reserve_exact(frame.rows.len() / 4 + 1);
            }
            frame.rows.push(Sighting { line, id, species, position: Vector::new(x, y), velocity });
        }
        drop(places);
        frames.sort_unstable_by(|a, b| a.step.total_cmp(&b.step));
        tracks.frames = frames;
        tracks.assign_ids(&labels, cells.decimal_mark)?;
        if tracks.frames.len() > 1 {
            tracks.check_sequence(header.has(Column::Id))?;
            if tracks.frames.iter().flat_map(|frame| &frame.rows).all(|row| row.velocity.is_none()) {
                tracks.derive_velocities(reading.torus);
            }
        }
        tracks.has_times = header.has(Column::Time);
        tracks.variables = header.variables.iter().map(|&field| header.titles[field].clone()).collect();
        tracks.unused = header.unused();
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
    fn derive_velocities(&mut self, torus: Option<Vector>) {
        let longest = 1.5 * self.usual_interval().unwrap_or(0.0);
        for index in 0..self.frames.len() {
            let frame = &self.frames[index];
            let velocity = |row: &Sighting| {
                let leg = |other: usize| {
                    let other = self.frames.get(other).filter(|other| (other.step - frame.step).abs() <= longest)?;
                    let there = other.rows[other.rows.binary_search_by_key(&row.id, |row| row.id).ok()?].position;
                    Some((
                        torus.map_or(there - row.position, |size| {
                            there - row.position - size * ((there - row.position) / size).round()
                        }),
                        other.time - frame.time,
                    ))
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
        self.details.iter_mut().for_each(|(_, details)| (details.heading, details.speed) = (None, None));
        self.notes.push(
            "the table has no vx and vy, so velocities come from the change of position between frames".to_owned(),
        );
    }
}

/// Reads cells by column, after one look over the whole file.
struct Cells<'a> {
    dialect: &'a Dialect,
    decimal_mark: char,
    /// 1 where R has put row names in front, under no title.
    shift: usize,
}

impl<'a> Cells<'a> {
    fn survey(dialect: &'a Dialect, text: &str) -> Result<(Self, Census), String> {
        let titles = dialect.header.titles.len();
        let filled =
            |row: &StringRecord| (0..row.len()).rfind(|&field| !row[field].is_empty()).map_or(0, |field| field + 1);
        // With commas, an extra field is far more likely a decimal comma than a row name, unless R's quotes say so.
        let quoted = text.lines().filter(|line| !line.trim().is_empty()).all(|line| line.starts_with('"'));
        let named_rows = (dialect.separator != b',' || quoted)
            && dialect.rows(text).all(|row| row.is_ok_and(|(_, row)| row.len() == titles + 1 && filled(&row) > titles));
        let mut cells = Self { dialect, decimal_mark: '.', shift: usize::from(named_rows) };
        let last_read = Column::all().filter_map(|column| dialect.header.field(column)).max().unwrap_or(0);
        let (mut marks, mut census) = (Marks::default(), Census::default());
        for row in dialect.rows(text) {
            let (line, row) = row?;
            if filled(&row) > titles + cells.shift {
                return Err(format!(
                    "line {line}: {} fields under a header of {titles}; if the numbers have decimal commas, separate the fields with semicolons",
                    row.len()
                ));
            }
            if row.len() <= last_read + cells.shift {
                return Err(format!(
                    "line {line}: only {} of the header's {titles} fields; complete the row, or remove it",
                    row.len()
                ));
            }
            for column in Column::all().filter(|column| !matches!(column, Column::Id | Column::Species)) {
                marks.observe(line, cells.text(&row, column).unwrap_or(""));
            }
            for &field in &dialect.header.variables {
                marks.observe(line, row.get(field + cells.shift).unwrap_or(""));
            }
            census.count(
                cells.text(&row, Column::Frame).or(cells.text(&row, Column::Time)),
                cells.text(&row, Column::Id),
            );
        }
        cells.decimal_mark = marks.decimal_mark()?;
        Ok((cells, census))
    }

    fn text<'r>(&self, row: &'r StringRecord, column: Column) -> Option<&'r str> {
        row.get(self.dialect.header.field(column)? + self.shift)
    }

    fn label<'r>(&self, row: &'r StringRecord, column: Column) -> Result<Option<&'r str>, String> {
        match self.text(row, column) {
            Some("") => Err(format!("`{}` is empty; fill it in, or remove the row", column.name())),
            label => Ok(label),
        }
    }

    fn number(&self, row: &StringRecord, column: Column) -> Result<Option<f64>, String> {
        self.read(self.text(row, column), column.name(), matches!(column, Column::Frame | Column::Time))
    }

    /// Spreadsheets and pandas write truth in words.
    fn variables(&self, row: &StringRecord) -> Result<Box<[Option<f64>]>, String> {
        let header = &self.dialect.header;
        let read = |&field: &usize| match row.get(field + self.shift) {
            Some(cell) if cell.eq_ignore_ascii_case("true") => Ok(Some(1.0)),
            Some(cell) if cell.eq_ignore_ascii_case("false") => Ok(Some(0.0)),
            cell => self.read(cell, &header.titles[field], false),
        };
        header.variables.iter().map(read).collect()
    }

    fn read(&self, cell: Option<&str>, name: &str, is_clock: bool) -> Result<Option<f64>, String> {
        let Some(cell) = cell.filter(|cell| !number::is_missing(cell)) else { return Ok(None) };
        match number::parse(cell, self.decimal_mark) {
            Some(number) if number.is_finite() && (is_clock || number.abs() <= limits::MAGNITUDE) => Ok(Some(number)),
            // Trackers write this where they lost the animal.
            Some(number) if number.is_infinite() && self.dialect.header.has_frames() && !is_clock => Ok(None),
            Some(_) => Err(format!("`{name}` is {cell}; use a finite number within ±{:e}", limits::MAGNITUDE)),
            None => Err(format!(
                "`{name}` is {:?}, which is not a number; write it like 12.5",
                cell.chars().take(40).collect::<String>()
            )),
        }
    }
}
