//! Finds a table's header and separator, and walks its rows.

use csv::StringRecord;

use super::columns::{Column, Header, Reading};

const SEPARATORS: [u8; 5] = *b",;\t| ";
/// Titles and notes above the header may take this many lines.
const PREAMBLE_LINES: usize = 100;
pub const TO_READ_HEIGHTS: &str = "for three dimensions, use a 3D scenario, or `measure --dimensions 3`";

pub struct Dialect {
    pub header: Header,
    pub separator: u8,
    /// Where the rows begin.
    offset: usize,
    header_line: u64,
}

impl Dialect {
    /// The header is the first line that has an x and a y under some separator.
    pub fn detect(text: &str, reading: &Reading) -> Result<Self, String> {
        let is_read = |column: Column| Column::all(reading.dimensions).any(|read| read == column);
        if let Some((column, _)) = reading.columns.iter().find(|(column, _)| !is_read(*column)) {
            return Err(format!("is read as flat, so it has no `{}`; {TO_READ_HEIGHTS}", column.name()));
        }
        let mut offset = 0;
        let mut prose = None;
        for (index, line) in text.split_inclusive('\n').enumerate().take(PREAMBLE_LINES) {
            offset += line.len();
            for separator in SEPARATORS {
                // NumPy writes its header as a comment.
                let bare = line.strip_prefix("# ").unwrap_or(line);
                let Some(Ok(record)) = reader(bare, separator).records().next() else { continue };
                let titles = tidy(record, separator).iter().map(str::to_owned).collect();
                let header = match Header::new(titles, reading) {
                    Err(clash) if separator != b' ' => return Err(format!("line {}: {clash}", index + 1)),
                    Ok(header) if header.has(Column::Position(0)) && header.has(Column::Position(1)) => header,
                    _ => continue,
                };
                let dialect = Self { header, separator, offset, header_line: index as u64 + 1 };
                if dialect.has_numbers(text) {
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
            "found no header with an `x` and a `y` column (it begins {first:?}); add one, or name them with --column x=TITLE --column y=TITLE"
        ))
    }

    fn has_numbers(&self, text: &str) -> bool {
        let first = self.rows(text).next().and_then(Result::ok);
        first.is_some_and(|(_, row)| {
            row.len() >= 2
                && self
                    .header
                    .field(Column::Position(0))
                    .and_then(|field| row.get(field))
                    .is_some_and(|cell| cell.contains(|c: char| c.is_ascii_digit()))
        })
    }

    fn confirm(self, Reading { columns, dimensions, .. }: &Reading) -> Result<Self, String> {
        let header = &self.header;
        if let Some((_, title)) = columns.iter().find(|(column, _)| !header.has(*column)) {
            return Err(format!("has no column {title:?}; it has {}", header.titles.join(", ")));
        }
        if dimensions.is_3d() && !header.has(Column::Position(2)) {
            return Err(
                "has no `z` column, which three dimensions need; add one, or name it with --column z=TITLE".into()
            );
        }
        match (0..dimensions.count()).filter(|&axis| header.has(Column::Velocity(axis))).count() {
            given if given == 0 || given == dimensions.count() => Ok(self),
            _ if dimensions.is_3d() => Err("has only some of `vx`, `vy` and `vz`; give all or none".to_owned()),
            _ => Err("has only one of `vx` and `vy`; give both or neither".to_owned()),
        }
    }

    /// Each row that holds anything, with its line number.
    pub fn rows<'a>(&'a self, text: &'a str) -> impl Iterator<Item = Result<(u64, StringRecord), String>> + 'a {
        let body = &text[self.offset..];
        reader(body, self.separator).into_records().filter_map(move |record| {
            let record = match record {
                Ok(record) => record,
                Err(error) => return Some(Err(error.to_string())),
            };
            // The reader's position is from before the blank lines that it skipped.
            let line = record.position().map_or(0, |at| {
                at.line()
                    + body.as_bytes()[at.byte() as usize..].iter().take_while(|&&byte| byte == b'\n').count() as u64
            });
            let record = tidy(record, self.separator);
            let is_comment = record.get(0).is_some_and(|cell| cell.starts_with("# ") || cell == "#");
            let repeats_header = record.iter().eq(self.header.titles.iter().map(String::as_str));
            (!is_comment && !repeats_header && record.iter().any(|cell| !cell.is_empty()))
                .then(|| Ok((self.header_line + line, record)))
        })
    }
}

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// Trims each cell. With spaces as the separator, a run of them is one.
fn tidy(record: StringRecord, separator: u8) -> StringRecord {
    fn bare(cell: &str) -> &str {
        let cell = cell.trim_matches(|letter: char| letter.is_whitespace() || letter == '\u{200b}');
        // After a space, the reader takes quotes for part of the text.
        cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).unwrap_or(cell)
    }
    if separator != b' ' && record.iter().all(|cell| bare(cell).len() == cell.len()) {
        return record;
    }
    record.iter().map(bare).filter(|cell| separator != b' ' || !cell.is_empty()).collect()
}
