//! A table of a sweep's points: a column for each key, and a row for each point.

use std::path::Path;

use crate::error::{Result, bad_input};
use crate::files::context::FileContext;
use crate::files::table::{Marks, parse_number, read_text};
use crate::limits;
use crate::scenario::edit;
use crate::sweep::Sweep;

pub const POINTS: &str = "points.csv";

/// The sweep's points as clean CSV, which reads back to the same values.
pub fn as_csv(sweep: &Sweep) -> Result<Option<Vec<u8>>> {
    let Some(axis) = sweep.axes.first().filter(|axis| axis.text.is_none()) else { return Ok(None) };
    let (mut writer, path) = (csv::Writer::from_writer(Vec::new()), Path::new(POINTS));
    writer.write_record(&sweep.keys()[..axis.keys.len()]).writing(path)?;
    for point in 0..axis.len() {
        let cell = |key| axis.value(point, key).map_or("none".to_owned(), |value| value.to_string());
        writer.write_record((0..axis.keys.len()).map(cell)).writing(path)?;
    }
    writer.into_inner().writing(path).map(Some)
}

impl Sweep {
    /// As [`Sweep::points`], from a CSV file whose titles are the keys.
    pub fn points_from(self, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let (keys, points) = parse(&read_text(path, limits::SCENARIO_BYTES << 4)?)
            .map_err(|why| bad_input!("{}{why}", path.display()))?;
        self.points(keys, points).map_err(|error| bad_input!("{}: {error}", path.display()))
    }
}

fn parse(text: &str) -> Result<(Vec<String>, Vec<Vec<String>>), String> {
    // Notes above the titles become empty lines, so that the others keep their numbers.
    let is_note = |line: &&str| line.trim().is_empty() || line.starts_with('#') || line.starts_with("sep=");
    let notes = text.lines().take_while(is_note).count();
    let text = &("\n".repeat(notes) + &String::from_iter(text.split_inclusive('\n').skip(notes)));
    let header = text.lines().find(|line| !line.trim().is_empty()).unwrap_or("");
    let separator = [b',', b';', b'\t'].into_iter().find(|&mark| header.contains(char::from(mark)));
    let mut reader = csv::ReaderBuilder::new();
    // With one column, a comma can only be part of a value.
    reader.delimiter(separator.unwrap_or(b';')).has_headers(false).flexible(true).trim(csv::Trim::All);
    let mut rows = Vec::new();
    for row in reader.from_reader(text.as_bytes()).into_records() {
        let row = row.map_err(|error| format!(": {error}"))?;
        let line = row.position().map_or(0, csv::Position::line);
        rows.extend(row.iter().any(|cell| !cell.is_empty()).then_some((line, row)));
    }
    let Some(((_, titles), rows @ [_, ..])) = rows.split_first() else {
        return Err(" has no points; give it a line of keys, such as `dt,seed`, and then a line for each point".into());
    };
    // pandas and R put their row names in front, under an empty title.
    let fields = Vec::from_iter((0..titles.len()).filter(|&field| !titles[field].is_empty()));
    let is_number = |cell: &str| cell.chars().all(|letter| letter.is_ascii_digit() || "+-−.,eE".contains(letter));
    let mut marks = Marks::default();
    for (line, row) in rows {
        if let Some(field) = (1..row.len()).find(|field| !fields.contains(field) && !row[*field].is_empty()) {
            return Err(format!(
                ", line {line}: {:?} is under no title; give it a key, or put quotes round a value that has commas",
                &row[field]
            ));
        }
        row.iter().filter(|cell| is_number(cell)).for_each(|cell| marks.observe(*line, cell));
    }
    let decimal_mark = marks.decimal_mark().map_err(|why| format!(", {why}"))?;
    let value = |line: u64, row: &csv::StringRecord, field: usize| match row.get(field).unwrap_or("") {
        cell if ["", "na", "nan", "#n/a"].contains(&&*cell.to_lowercase()) => Err(format!(
            ", line {line}: `{}` has no value; fill it in, or write none to remove the key",
            &titles[field]
        )),
        cell if ["true", "false"].contains(&&*cell.to_lowercase()) => Ok(cell.to_lowercase()),
        // A seed can have more digits than an f64.
        cell if is_number(cell) && cell.parse::<i64>().is_err() => {
            Ok(parse_number(cell, decimal_mark).map_or(cell.to_owned(), |number| edit::number(number).to_string()))
        }
        cell => Ok(cell.to_owned()),
    };
    let points = rows.iter().map(|(line, row)| fields.iter().map(|&field| value(*line, row, field)).collect());
    Ok((fields.iter().map(|&field| titles[field].to_owned()).collect(), points.collect::<Result<_, _>>()?))
}
