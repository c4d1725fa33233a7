//! A workbook's sheets as text.

use calamine::{Data, Reader, open_workbook_auto_from_rs};
use std::io::Cursor;
use std::path::Path;

use super::super::reading::Reading;
use super::text::{Text, check_room, finish, writer};
use crate::error::{Result, bad_input};
use crate::files::context::FileContext;

fn cell(data: &Data) -> String {
    match data {
        // A time of day is a fraction of the first day.
        Data::DateTime(moment) if moment.is_duration() || moment.as_f64() < 1.0 => {
            let milliseconds = (moment.as_f64() * 86_400e3).round() as u64;
            let minutes = milliseconds / 60_000;
            format!("{}:{}:{}", minutes / 60, minutes % 60, (milliseconds % 60_000) as f64 / 1e3)
        }
        Data::DateTime(moment) => moment.as_datetime().map_or(String::new(), |moment| moment.to_string()),
        other => other.to_string(),
    }
}

/// Those that hold anything, or that a filter on `sheet` names.
pub fn sheets(path: &Path, reading: &Reading) -> Result<Vec<Text<'static>>> {
    /// A cell takes at least this much of the file, once that is compressed.
    const BYTES_PER_CELL: u64 = 2;
    check_room(path, std::fs::metadata(path).reading(path)?.len() / BYTES_PER_CELL)?;
    let bytes = std::fs::read(path).reading(path)?;
    let mut workbook = open_workbook_auto_from_rs(Cursor::new(&bytes[..])).map_err(|_| {
        bad_input!("{} is an archive, or a workbook that is damaged or locked; save the table as CSV", path.display())
    })?;
    let (names, mut texts) = (workbook.sheet_names(), Vec::new());
    let wanted = Vec::from_iter(reading.filters.iter().filter(|(title, _)| title.eq_ignore_ascii_case("sheet")));
    let is_same = |name: &String, wanted: &String| name.to_lowercase() == wanted.to_lowercase();
    if let Some((_, name)) = wanted.iter().find(|(_, wanted)| !names.iter().any(|name| is_same(name, wanted))) {
        return Err(bad_input!("{} has no sheet {name:?}; it has {}", path.display(), names.join(", ")));
    }
    for name in names.iter().filter(|name| wanted.is_empty() || wanted.iter().any(|(_, wanted)| is_same(name, wanted)))
    {
        let (range, mut table) = (workbook.worksheet_range(name).reading(path)?, writer());
        let Some((first_row, _)) = range.start() else { continue };
        range.rows().try_for_each(|row| table.write_record(row.iter().map(cell))).reading(path)?;
        // So that a line's number is its row's.
        let text = "\n".repeat(first_row as usize) + &finish(table, path)?;
        let name =
            if names.len() > 1 { format!("{}, sheet {name:?}", path.display()) } else { path.display().to_string() };
        texts.push(Text { name, text: text.into(), is_sheet: true });
    }
    if texts.is_empty() {
        Err(bad_input!("{} is empty; check that it is the right file", path.display()))
    } else {
        Ok(texts)
    }
}
