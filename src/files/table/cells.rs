//! Reads a table's cells by column, after one look over the whole file.

use csv::StringRecord;
use std::borrow::Cow;

use super::census::Census;
use super::clock::{self, Clock};
use super::columns::Column;
use super::dialect::Dialect;
use super::header::{Slot, clash};
use super::number::{self, Marks};
use crate::limits;

pub struct Cells<'a> {
    pub dialect: &'a Dialect<'a>,
    pub decimal_mark: char,
    pub doubt_of_marks: Option<String>,
    pub clock: Clock,
    /// 1 where R has put row names in front, under no title.
    shift: usize,
}

/// One number of a cell that has several. The whole cell, if it has too few.
fn component(cell: &str, index: usize) -> &str {
    let mut numbers = number::components(cell);
    let is_several = numbers.clone().nth(index.max(1)).is_some();
    if is_several {
        numbers.nth(index).unwrap_or(cell)
    } else if number::is_missing(cell) {
        ""
    } else {
        "not a position"
    }
}

/// As text, or as numbers.
fn is_same(first: &str, second: &str) -> bool {
    let number = |text: &str| number::parse(text, '.').or_else(|| number::parse(text, ','));
    first == second
        || first.to_lowercase() == second.to_lowercase()
        || number(first).is_some_and(|it| Some(it) == number(second))
}

impl<'a> Cells<'a> {
    pub fn survey(dialect: &'a Dialect) -> Result<(Self, Census), String> {
        let (header, titles) = (&dialect.header, dialect.header.titles.len());
        let filled =
            |row: &StringRecord| (0..row.len()).rfind(|&field| !row[field].is_empty()).map_or(0, |field| field + 1);
        // With commas, an extra field is far more likely a decimal comma than a row name, unless R's quotes say so.
        let named_rows = (dialect.separator != b',' || dialect.is_quoted())
            && dialect.rows().all(|row| row.is_ok_and(|(_, row)| row.len() == titles + 1 && filled(&row) > titles));
        let mut cells = Self {
            dialect,
            decimal_mark: '.',
            doubt_of_marks: None,
            clock: Clock::Numbers,
            shift: usize::from(named_rows),
        };
        let last_read =
            header.slots.iter().flat_map(|slot| &slot.fields).map(|(_, field)| field.index).max().unwrap_or(0);
        let (mut marks, mut census, mut times) = (Marks::default(), Census::default(), clock::Survey::default());
        for row in dialect.rows() {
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
            if !cells.is_wanted(&row) {
                continue;
            }
            let differ = |&&(_, first, second): &&(Column, usize, usize)| {
                !is_same(cells.at(&row, first), cells.at(&row, second))
            };
            if let Some(&(column, first, second)) = header.twins.iter().find(differ) {
                return Err(format!("line {line}: {}", clash(&header.titles, column, first, second)));
            }
            let time = cells.text(&row, &header.slots[0], Column::Time).filter(|cell| !number::is_missing(cell));
            let is_number = time.is_some_and(number::is_number);
            if let Some(time) = time {
                times.observe(line, &if is_number { time.into() } else { cells.moment(&row) }, is_number);
            }
            for slot in &header.slots {
                let is_numeric = |column: &Column| {
                    !matches!(column, Column::Id | Column::Species | Column::Date)
                        && (is_number || *column != Column::Time)
                };
                for column in slot.fields.iter().map(|&(column, _)| column).filter(is_numeric) {
                    marks.observe(line, cells.text(&row, slot, column).unwrap_or(""));
                }
                let frame = cells.text(&row, slot, Column::Frame).or(time);
                let counted = frame.is_none().then(|| header.is_wide().then(|| line.to_string())).flatten();
                census
                    .count(frame.or(counted.as_deref()), cells.text(&row, slot, Column::Id).or(slot.label.as_deref()));
            }
            header.variables.iter().for_each(|&field| marks.observe(line, cells.at(&row, field)));
        }
        (cells.decimal_mark, cells.doubt_of_marks, cells.clock) =
            (marks.decimal_mark()?, marks.doubt(), times.clock()?);
        match header.filters.first().filter(|_| census.is_empty()) {
            Some(_) => Err(cells.none_wanted()),
            None => Ok((cells, census)),
        }
    }

    pub fn at<'r>(&self, row: &'r StringRecord, field: usize) -> &'r str {
        row.get(field + self.shift).unwrap_or("")
    }

    fn is_wanted(&self, row: &StringRecord) -> bool {
        let mut filters = self.dialect.header.filters.iter();
        filters.all(|(field, values)| values.iter().any(|value| is_same(self.at(row, *field), value.trim())))
    }

    fn none_wanted(&self) -> String {
        let describe = |(field, values): &(usize, Vec<String>)| {
            let mut found = Vec::new();
            for (_, row) in self.dialect.rows().flatten() {
                let cell = format!("{:?}", self.at(&row, *field));
                found.extend(Some(cell).filter(|cell| found.len() < 8 && !found.contains(cell)));
            }
            format!(
                "{:?} in {:?} (it has {})",
                values.join(" or "),
                self.dialect.header.titles[*field],
                found.join(", ")
            )
        };
        let wanted = Vec::from_iter(self.dialect.header.filters.iter().map(describe));
        format!("no row has {}; change --where or --part", wanted.join(" and "))
    }

    /// Those that pass the filters.
    pub fn rows(&self) -> impl Iterator<Item = (u64, StringRecord)> {
        self.dialect.rows().flatten().filter(|(_, row)| self.is_wanted(row))
    }

    /// The first value of a field, if it holds another too.
    pub fn first_of_several(&self, field: usize) -> Option<String> {
        let cells = self.rows().map(|(_, row)| self.at(&row, field).to_owned());
        let mut cells = cells.filter(|cell| !number::is_missing(cell) && !cell.parse().is_ok_and(f64::is_infinite));
        let value = |cell: &str| number::parse(cell, self.decimal_mark);
        cells.next().filter(|first| {
            cells.any(|cell| cell != *first && (value(&cell).is_none() || value(&cell) != value(first)))
        })
    }

    pub fn text<'r>(&self, row: &'r StringRecord, slot: &Slot, column: Column) -> Option<&'r str> {
        let field = slot.field(column)?;
        let cell = row.get(field.index + self.shift)?;
        Some(field.component.map_or(cell, |index| component(cell, index)))
    }

    /// The time's text, after its date if that has a column of its own.
    fn moment<'r>(&self, row: &'r StringRecord) -> Cow<'r, str> {
        let [date, time] =
            [Column::Date, Column::Time].map(|column| self.text(row, &self.dialect.header.slots[0], column));
        match (date, time.unwrap_or("")) {
            (Some(date), time) if !time.contains(['/', '-']) => {
                format!("{} {time}", date.trim_end_matches(" 00:00:00")).into()
            }
            (_, time) => time.into(),
        }
    }

    pub fn number(&self, row: &StringRecord, slot: &Slot, column: Column) -> Result<Option<f64>, String> {
        match column {
            Column::Time if self.clock != Clock::Numbers => Ok(self.clock.seconds(&self.moment(row))),
            _ => self.read(self.text(row, slot, column), column.name(), matches!(column, Column::Frame | Column::Time)),
        }
    }

    /// Spreadsheets and pandas write truth in words.
    pub fn variables(&self, row: &StringRecord) -> Result<Box<[Option<f64>]>, String> {
        let header = &self.dialect.header;
        let read = |&field: &usize| match self.at(row, field) {
            cell if cell.eq_ignore_ascii_case("true") => Ok(Some(1.0)),
            cell if cell.eq_ignore_ascii_case("false") => Ok(Some(0.0)),
            cell => self.read(Some(cell), &header.titles[field], false),
        };
        header.variables.iter().map(read).collect()
    }

    fn read(&self, cell: Option<&str>, name: &str, is_clock: bool) -> Result<Option<f64>, String> {
        let Some(cell) = cell.filter(|cell| !number::is_missing(cell)) else { return Ok(None) };
        let has_gaps = self.dialect.header.has_frames() || self.dialect.header.is_wide();
        match number::parse(cell, self.decimal_mark) {
            Some(number) if number.is_finite() && (is_clock || number.abs() <= limits::MAGNITUDE) => Ok(Some(number)),
            // Trackers write this where they lost the animal.
            Some(number) if number.is_infinite() && has_gaps && !is_clock => Ok(None),
            Some(_) => Err(format!("`{name}` is {cell}; use a finite number within ±{:e}", limits::MAGNITUDE)),
            None => Err(format!(
                "`{name}` is {:?}, which is not a number; write it like 12.5",
                cell.chars().take(40).collect::<String>()
            )),
        }
    }
}
