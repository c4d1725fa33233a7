//! Finds where a table begins and ends in its text, and its separator, and walks its rows.

use csv::StringRecord;
use std::ops::Range;

use super::columns::Column;
use super::frame_rate::frame_rate_in;
use super::header::{self, Header};
use super::number::{self, is_number};
use super::reading::Reading;
use super::titles::{unit, unit_in};

const SEPARATORS: [u8; 5] = *b",;\t| ";
/// Titles and notes above the header may take this many lines.
const PREAMBLE_LINES: usize = 100;
/// Of the header's own, above or below its titles.
const MORE_TITLE_ROWS: usize = 4;
pub const TO_READ_HEIGHTS: &str = "for three dimensions, use a 3D scenario, or `measure --dimensions 3`";

#[derive(Clone)]
pub struct Dialect<'a> {
    text: &'a str,
    pub header: Header,
    pub separator: u8,
    /// The rows' place in the text, and the number of the line before them.
    body: Range<usize>,
    header_line: u64,
    /// The last line that repeats the titles or gives their units.
    last_title_line: u64,
    /// For each field.
    pub units: Vec<Option<String>>,
    /// Frames a second, if a line above the header gives them.
    pub frame_rate: Option<f64>,
    pub notes: Vec<String>,
}

/// A line's cells, which may be those of a comment, as in NumPy's header.
fn cells_of(line: &str, separator: u8) -> Vec<String> {
    let bare =
        line.strip_prefix(['#', '%']).filter(|rest| !rest.starts_with([',', ';', '\t'])).map_or(line, str::trim_start);
    let record = reader(bare, separator).records().next().and_then(Result::ok);
    record.map_or(Vec::new(), |record| tidy(record, separator).iter().map(str::to_owned).collect())
}

/// Whether a line is a row of a table with no titles, whose x and y the user gave by number.
fn is_untitled_row(cells: &[String], Reading { columns, .. }: &Reading) -> bool {
    let places = columns
        .iter()
        .filter(|(column, _)| matches!(column, Column::Position(..2) | Column::Longitude | Column::Latitude));
    let is_numeric = |(_, title): &(Column, String)| {
        let cell = title.parse::<usize>().ok().and_then(|number| cells.get(number.checked_sub(1)?));
        cell.is_some_and(|cell| is_number(cell) || (!cell.is_empty() && number::is_missing(cell)))
    };
    // pandas titles columns with their places.
    let counts_from = |first: usize| cells.iter().zip(first..).all(|(cell, place)| *cell == place.to_string());
    let are_titles =
        places.clone().all(|(_, title)| cells.contains(title)) && cells.iter().any(|cell| !is_number(cell));
    places.clone().count() >= 2 && places.clone().all(is_numeric) && !counts_from(0) && !are_titles
}

impl<'a> Dialect<'a> {
    /// The header is the first line that names a position under some separator, and has numbers below it.
    pub fn detect(text: &'a str, reading: &Reading) -> Result<Self, String> {
        let is_read = |column| Column::all(reading.dimensions).chain(Column::STAND_INS).any(|read| read == column);
        if let Some((column, _)) = reading.columns.iter().find(|(column, _)| !is_read(*column)) {
            return Err(format!("is read as flat, so it has no `{}`; {TO_READ_HEIGHTS}", column.name()));
        }
        let lines = Vec::from_iter(text.split_inclusive('\n').take(PREAMBLE_LINES));
        let mut prose = None;
        for is_loose in [false, true] {
            for (index, separator) in (0..lines.len()).flat_map(|index| SEPARATORS.map(|separator| (index, separator)))
            {
                let found = match Self::beginning_at(text, &lines, index, separator, reading, is_loose) {
                    Err(why) if separator != b' ' || is_loose => return Err(format!("line {}: {why}", index + 1)),
                    found => found.ok().flatten(),
                };
                // A note may speak of a "position", so a header with an x and a y is looked for first.
                let is_sound = |it: &Self| !it.has_pairs() || (is_loose && it.has_numbers());
                let Some(dialect) = found.filter(is_sound) else { continue };
                // Under a header that is split by spaces, the rows may be split by anything.
                let others = SEPARATORS.into_iter().filter(|_| separator == b' ');
                let others = others.map(|separator| Self { separator, ..dialect.clone() });
                let width = |dialect: &Self| dialect.rows().flatten().next().map(|(_, row)| row.len());
                let mut others = others
                    .filter(|other| lines[index].starts_with('#') && width(other) == Some(other.header.titles.len()));
                if let Some(dialect) =
                    Some(dialect.clone()).filter(Self::has_numbers).or_else(|| others.find(Self::has_numbers))
                {
                    return dialect.confirm(reading);
                }
                // A title such as "x and y, by bird" looks like a header until the real one is seen.
                prose = prose.filter(|earlier: &Self| earlier.separator != b' ').or(Some(dialect));
            }
        }
        if let Some(dialect) = prose {
            return dialect.confirm(reading);
        }
        let first: String = text.lines().find(|line| !line.trim().is_empty()).unwrap_or("").chars().take(80).collect();
        Err(format!(
            "found no header with an `x` and a `y` column (it begins {first:?}); add one, or name them with --column x=TITLE --column y=TITLE. A column's number, from 1, will do for its title"
        ))
    }

    fn beginning_at(
        text: &'a str,
        lines: &[&str],
        index: usize,
        separator: u8,
        reading: &Reading,
        is_loose: bool,
    ) -> Result<Option<Self>, String> {
        let mut titles = cells_of(lines[index], separator);
        let is_untitled = is_untitled_row(&titles, reading) && !lines[index].starts_with('#');
        if is_untitled {
            titles = (1..=titles.len()).map(|number| number.to_string()).collect();
        }
        let above = lines[..index].iter().rev().take(MORE_TITLE_ROWS).map(|line| cells_of(line, separator));
        let mut above = Vec::from_iter(above.take_while(|cells| cells.len() == titles.len()));
        above.reverse();
        let mut before = index + usize::from(!is_untitled);
        // Under several rows of titles, pandas gives the first column's title a row of its own.
        if (2..titles.len()).any(|field| titles[1..field].contains(&titles[field])) {
            let below = lines[before..].iter().take(MORE_TITLE_ROWS).map(|line| cells_of(line, separator));
            let mut below =
                Vec::from_iter(below.take_while(|cells| cells.len() == titles.len() && !is_number(&cells[0])));
            let is_title = |cells: &Vec<String>| !cells[0].is_empty() && cells[1..].iter().all(String::is_empty);
            if let Some(last) = below.iter().position(is_title) {
                (titles[0], before) = (below[last][0].clone(), before + last + 1);
                above.extend(below.drain(..last));
            }
        }
        let Some(header) = Header::new(titles, &above, reading, is_loose)? else { return Ok(None) };
        let mut dialect = Self {
            body: lines[..before].iter().map(|line| line.len()).sum()..text.len(),
            units: header.titles.iter().map(|title| unit(title)).collect(),
            frame_rate: lines[..index].iter().find_map(|line| frame_rate_in(line)),
            header_line: before as u64,
            last_title_line: 0,
            notes: Vec::new(),
            text,
            header,
            separator,
        };
        // Any line has a third word, so one whose columns go by number must be as wide as the rows.
        let is_by_number = reading.columns.iter().any(|(_, title)| title.parse::<usize>().is_ok());
        let is_as_wide =
            dialect.rows().flatten().next().is_none_or(|(_, row)| row.len() == dialect.header.titles.len());
        if is_by_number && !is_as_wide {
            return Ok(None);
        }
        dialect.pass_more_titles();
        Ok(Some(dialect))
    }

    fn x_of<'r>(&self, row: &'r StringRecord) -> Option<&'r str> {
        row.get(self.header.field(Column::Position(0))?)
    }

    /// Some trackers give the titles again in other words, and then the units.
    fn pass_more_titles(&mut self) {
        let is_titles = |(_, row): &(u64, StringRecord)| {
            let is_unit = |cell: &str| unit_in(cell).is_some() || cell.starts_with(['(', '[']);
            let x = self.x_of(row).unwrap_or("");
            let is_data = x.contains(|letter: char| letter.is_ascii_digit())
                || (number::is_missing(x) && !row.iter().any(is_unit))
                || row.iter().any(is_number);
            // The line above may then be prose.
            let is_real_header = self.separator == b' ' && row.iter().any(|cell| cell.eq_ignore_ascii_case("x"));
            row.len() == self.header.titles.len() && !is_data && !is_real_header
        };
        for (line, row) in Vec::from_iter(self.rows().flatten().take(MORE_TITLE_ROWS).take_while(is_titles)) {
            self.last_title_line = line;
            for (unit, cell) in self.units.iter_mut().zip(&row) {
                *unit = unit_in(cell).map(str::to_owned).or(unit.take());
            }
        }
    }

    fn has_pairs(&self) -> bool {
        self.header.slots[0].field(Column::Position(0)).is_some_and(|field| field.component.is_some())
    }

    fn has_numbers(&self) -> bool {
        let mut rows = self.rows().flatten().take(PREAMBLE_LINES);
        let first = rows.find(|(_, row)| !self.x_of(row).is_some_and(number::is_missing));
        first.is_some_and(|(_, row)| {
            let x = self.x_of(&row).unwrap_or("");
            if self.has_pairs() {
                number::components(x).nth(1).is_some()
            } else {
                row.len() >= 2 && x.contains(|it: char| it.is_ascii_digit())
            }
        })
    }

    /// A file may go on with a footer, or with sections of other things.
    fn find_end(&mut self) {
        let padding = [char::from(self.separator), '"', '\n', ' '];
        let (mut at, mut follows_blank) = (self.body.start, false);
        let title_line = self.text[..self.body.start].lines().last().unwrap_or("");
        for (line, number) in self.text[self.body.clone()].split_inclusive('\n').zip(self.header_line + 1..) {
            let (bare, rest) = (line.trim_matches(padding), &self.text[at + line.len()..]);
            if follows_blank && bare.starts_with(char::is_alphabetic) && !bare.contains(padding[0]) {
                let next = rest.lines().find(|line| !line.trim_matches(padding).is_empty()).unwrap_or("");
                if !cells_of(next, self.separator).iter().any(|cell| is_number(cell)) && !rest.contains(title_line) {
                    let bare = String::from_iter(bare.chars().take(40));
                    self.notes.push(format!("the table ends at line {number}, before {bare:?}; the rest is not read"));
                    self.body.end = at;
                }
                return;
            }
            (at, follows_blank) = (at + line.len(), bare.is_empty());
        }
    }

    fn confirm(mut self, Reading { columns, dimensions, filters, .. }: &Reading) -> Result<Self, String> {
        self.find_end();
        let header = &mut self.header;
        let find = |title: &String| {
            let lacking = || format!("has no column {title:?}; it has {}", header.titles.join(", "));
            header::find(&header.titles, title).ok_or_else(lacking)
        };
        columns.iter().try_for_each(|(_, title)| find(title).map(drop))?;
        for (field, value) in
            filters.iter().map(|(title, value)| Ok((find(title)?, value))).collect::<Result<Vec<_>, String>>()?
        {
            match header.filters.iter_mut().find(|(known, _)| *known == field) {
                Some((_, values)) => values.push(value.clone()),
                None => header.filters.push((field, vec![value.clone()])),
            }
        }
        for slot in &header.slots {
            if dimensions.is_3d() && slot.field(Column::Position(2)).is_none() {
                return Err(
                    "has no `z` column, which three dimensions need; add one, or name it with --column z=TITLE".into(),
                );
            }
            match (0..dimensions.count()).filter(|&axis| slot.field(Column::Velocity(axis)).is_some()).count() {
                given if given == 0 || given == dimensions.count() => {}
                _ if dimensions.is_3d() => {
                    return Err("has only some of `vx`, `vy` and `vz`; give all or none".to_owned());
                }
                _ => return Err("has only one of `vx` and `vy`; give both or neither".to_owned()),
            }
        }
        Ok(self)
    }

    /// Whether every line begins with a quote, as those with R's row names do.
    pub fn is_quoted(&self) -> bool {
        self.text.lines().filter(|line| !line.trim().is_empty()).all(|line| line.starts_with('"'))
    }

    /// Each row that holds anything, with its line number. In a wide table, one that lacks every animal counts too.
    pub fn rows(&self) -> impl Iterator<Item = Result<(u64, StringRecord), String>> {
        let (body, counts_rows) = (&self.text[self.body.clone()], self.header.is_wide() && !self.header.has_frames());
        reader(body, self.separator).into_records().filter_map(move |record| {
            let record = match record {
                Ok(record) => record,
                Err(error) => return Some(Err(error.to_string())),
            };
            // The reader's position is from before the blank lines that it skipped.
            let line = self.header_line
                + record.position().map_or(0, |at| {
                    at.line()
                        + body.as_bytes()[at.byte() as usize..].iter().take_while(|&&byte| byte == b'\n').count() as u64
                });
            let record = tidy(record, self.separator);
            let is_comment = record.get(0).is_some_and(|cell| {
                cell.starts_with("# ") || cell == "#" || (record.len() == 1 && cell.starts_with('#'))
            });
            let is_titles = line <= self.last_title_line
                || (record.iter().eq(self.header.titles.iter().map(String::as_str)) && !is_number(&record[0]));
            let holds_any = record.iter().any(|cell| !cell.is_empty()) || (counts_rows && record.len() > 1);
            (!is_comment && !is_titles && holds_any).then_some(Ok((line, record)))
        })
    }
}

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// Trims each cell. With spaces as the separator, a run of them and of tabs is one.
fn tidy(record: StringRecord, separator: u8) -> StringRecord {
    fn bare(cell: &str) -> &str {
        let cell = cell.trim_matches(|letter: char| letter.is_whitespace() || letter == '\u{200b}');
        // After a space, the reader takes quotes for part of the text.
        cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).unwrap_or(cell)
    }
    match separator {
        b' ' => record.iter().flat_map(|cell| cell.split('\t')).map(bare).filter(|cell| !cell.is_empty()).collect(),
        _ if record.iter().all(|cell| bare(cell).len() == cell.len()) => record,
        _ => record.iter().map(bare).collect(),
    }
}
