//! Reads a table's cells by column, after one look over the whole file.

use csv::StringRecord;

use super::census::Census;
use super::columns::Column;
use super::dialect::Dialect;
use super::number::{self, Marks};
use crate::limits;

pub struct Cells<'a> {
    dialect: &'a Dialect,
    pub decimal_mark: char,
    /// 1 where R has put row names in front, under no title.
    shift: usize,
}

impl<'a> Cells<'a> {
    pub fn survey(dialect: &'a Dialect, text: &str) -> Result<(Self, Census), String> {
        let titles = dialect.header.titles.len();
        let filled =
            |row: &StringRecord| (0..row.len()).rfind(|&field| !row[field].is_empty()).map_or(0, |field| field + 1);
        // With commas, an extra field is far more likely a decimal comma than a row name, unless R's quotes say so.
        let quoted = text.lines().filter(|line| !line.trim().is_empty()).all(|line| line.starts_with('"'));
        let named_rows = (dialect.separator != b',' || quoted)
            && dialect.rows(text).all(|row| row.is_ok_and(|(_, row)| row.len() == titles + 1 && filled(&row) > titles));
        let mut cells = Self { dialect, decimal_mark: '.', shift: usize::from(named_rows) };
        let last_read = dialect.header.columns().filter_map(|column| dialect.header.field(column)).max().unwrap_or(0);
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
            for column in dialect.header.columns().filter(|column| !matches!(column, Column::Id | Column::Species)) {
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

    /// Whether a field holds more than one number.
    pub fn varies(&self, text: &str, field: usize) -> bool {
        let number = |(_, row): (u64, StringRecord)| number::parse(row.get(field + self.shift)?, self.decimal_mark);
        let mut numbers = self.dialect.rows(text).flatten().filter_map(number).filter(|number| number.is_finite());
        numbers.next().is_some_and(|first| numbers.any(|number| number != first))
    }

    pub fn text<'r>(&self, row: &'r StringRecord, column: Column) -> Option<&'r str> {
        row.get(self.dialect.header.field(column)? + self.shift)
    }

    pub fn label<'r>(&self, row: &'r StringRecord, column: Column) -> Result<Option<&'r str>, String> {
        match self.text(row, column) {
            Some("") => Err(format!("`{}` is empty; fill it in, or remove the row", column.name())),
            label => Ok(label),
        }
    }

    pub fn number(&self, row: &StringRecord, column: Column) -> Result<Option<f64>, String> {
        self.read(self.text(row, column), column.name(), matches!(column, Column::Frame | Column::Time))
    }

    /// Spreadsheets and pandas write truth in words.
    pub fn variables(&self, row: &StringRecord) -> Result<Box<[Option<f64>]>, String> {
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
