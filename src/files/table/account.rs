//! Says how a table's columns were read.

use super::cells::Cells;
use super::clock::Clock;
use super::columns::Column;
use super::dialect::{Dialect, TO_READ_HEIGHTS};
use super::gather::{Counting, Sheet};
use super::reading::Reading;
use super::titles::{all_words, is_of_trials, simplify};
use crate::scenario::Tracks;

/// What must be the same in all the texts of a table.
pub fn kind_of(Sheet { cells, frame_time, .. }: &Sheet) -> String {
    let header = &cells.dialect.header;
    let time = match cells.clock {
        _ if !header.has(Column::Time) => format!("frames {frame_time} apart"),
        Clock::Numbers => format!("times in {}", unit_of(cells.dialect, Column::Time).unwrap_or("numbers")),
        Clock::Dates { .. } => "dates".to_owned(),
        Clock::TimesOfDay { .. } => "clock times".to_owned(),
    };
    let numbers = if header.has(Column::Frame) { "frame numbers, " } else { "" };
    format!("{numbers}{time} and positions in {}", length_of(cells.dialect))
}

fn unit_of<'d>(dialect: &'d Dialect, column: Column) -> Option<&'d str> {
    dialect.units[dialect.header.field(column)?].as_deref()
}

pub fn length_of<'d>(dialect: &'d Dialect) -> &'d str {
    let unit = || unit_of(dialect, Column::Position(0)).unwrap_or("the table's own unit");
    if dialect.header.is_in_degrees { "degrees" } else { unit() }
}

pub fn animal_of(sheet: &Sheet, has_frames: bool) -> String {
    let header = &sheet.cells.dialect.header;
    match header.title(Column::Id) {
        _ if header.is_wide() => format!("each of {} pairs of x and y", header.slots.len()),
        _ if sheet.is_one_animal => "each file or sheet".to_owned(),
        Some(title) => format!("{title:?}"),
        None => if has_frames { "the whole table" } else { "each row" }.to_owned(),
    }
}

pub fn time_of(Sheet { cells, counting, frame_time, .. }: &Sheet, reading: &Reading) -> String {
    let (dialect, header) = (cells.dialect, &cells.dialect.header);
    let apart = match (reading.frame_time, dialect.frame_rate, reading.step_time) {
        (None, Some(rate), _) => format!("at the {rate} frames a second that it states"),
        (None, None, None) => "counted in frames (--dt gives their length)".to_owned(),
        _ => format!("with frames {frame_time} apart"),
    };
    match (header.title(Column::Time), header.title(Column::Frame), counting) {
        (Some(title), ..) => match cells.clock {
            Clock::Numbers => {
                format!("{title:?} as the time, in {}", unit_of(dialect, Column::Time).unwrap_or("its own unit"))
            }
            Clock::TimesOfDay { first }
                if first > 0.0
                    && cells.rows().any(|(_, row)| {
                        cells.number(&row, &header.slots[0], Column::Time).is_ok_and(|it| it >= Some(86_400.0))
                    }) =>
            {
                format!("{title:?} as the time, in seconds from the first, and on past midnight")
            }
            _ => format!("{title:?} as the time, in seconds from the first"),
        },
        (None, Some(title), _) => format!("{title:?} as the time, {apart}"),
        (None, None, Counting::Rows) => format!("the order of the rows as the time, {apart}"),
        (None, None, Counting::Files) => format!("the order of the files as the time, {apart}"),
        (None, None, Counting::Nothing) => "all rows as one moment".to_owned(),
    }
}

fn doubt_of_dates(Tracks { frames, .. }: &Tracks, cells: &Cells) -> Option<String> {
    const YEAR: f64 = 364.0 * 86_400.0;
    let (header, fix) = (&cells.dialect.header, "save date and time like 2023-06-30 22:00:00");
    let time = header.title(Column::Time)?;
    let is_date = |&field: &usize| all_words(&header.titles[field]).iter().any(|word| word == "date" || word == "day");
    let mut dates = header.field(Column::Date).into_iter().chain(header.unused().into_iter().filter(is_date));
    let could_be_clock = |time: f64| time.fract() == 0.0 && (1e4..24e4).contains(&time) && time % 100.0 < 60.0;
    match cells.clock {
        Clock::Dates { .. } => frames.array_windows().any(|[a, b]| b.time - a.time > YEAR).then(|| {
            format!(
                "the dates leap by a year or more; if they begin with a year of two digits, they are misread, so {fix}"
            )
        }),
        Clock::Numbers if header.has(Column::Date) && frames.iter().all(|frame| could_be_clock(frame.time)) => {
            Some(format!("{time:?} is taken as a plain number; if it has hours, minutes and seconds, {fix}"))
        }
        Clock::Numbers if !header.has(Column::Date) => None,
        _ => dates.find(|&field| cells.first_of_several(field).is_some()).map(|field| {
            format!(
                "{:?} varies, but the time is {time:?} alone; if that starts anew each day, {fix}",
                header.titles[field]
            )
        }),
    }
}

pub fn remark_on_columns(tracks: &mut Tracks, cells: &Cells, reading: &Reading) {
    let (dialect, header) = (cells.dialect, &cells.dialect.header);
    let title = |field: usize| &header.titles[field];
    tracks.variables = header.variables.iter().map(|&field| title(field).clone()).collect();
    tracks.unused = header.unused().into_iter().map(|field| title(field).clone()).collect();
    tracks.notes.extend(dialect.notes.iter().cloned());
    tracks.notes.extend(
        header
            .unread_height()
            .filter(|&field| cells.first_of_several(field).is_some())
            .map(|field| format!("{:?} varies, but the table is read as flat; {TO_READ_HEIGHTS}", title(field))),
    );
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
    if header.has_compass_headings() {
        tracks
            .notes
            .push("headings are taken as a compass's, clockwise from north, as NetLogo and GPS give them".into());
    }
    tracks.warnings.extend(cells.doubt_of_marks.clone());
    // Those are the years 1982 to 2064.
    let is_day_number = tracks.frames.first().is_some_and(|frame| (30e3..60e3).contains(&frame.time));
    if let Some(title) =
        header.title(Column::Time).filter(|title| ["date", "stamp"].iter().any(|it| title.to_lowercase().contains(it)))
        && is_day_number
    {
        tracks.warnings.push(format!("{title:?} looks like a spreadsheet's count of days, so speeds would be per day; save it as dates to have seconds"));
    }
    tracks.warnings.extend(doubt_of_dates(tracks, cells));
    let is_unused = |column: Column| tracks.unused.iter().any(|it| column.spellings().contains(&&simplify(it)[..]));
    if !header.is_in_degrees && is_unused(Column::Longitude) && is_unused(Column::Latitude) {
        tracks.warnings.push(
            "x and y are taken as the position, though there are degrees too; to take those, add --column longitude=TITLE --column latitude=TITLE".into(),
        );
    }
    let is_named = |label: &String| !label.contains(char::is_numeric);
    if header.is_wide() && header.slots.iter().flat_map(|slot| &slot.label).all(is_named) && header.part.is_none() {
        tracks.warnings.push(
            "each pair of x and y is taken as an animal; if they are parts of one, pick one with --part NAME".into(),
        );
    }
    for field in header.unused().into_iter().filter(|&field| is_of_trials(title(field))) {
        tracks.warnings.extend(cells.first_of_several(field).map(|value| {
            format!(
                "{0:?} varies, but all rows are taken as one flock; to take one trial, add --where {0}={value}",
                title(field)
            )
        }));
    }
    if let [Some(x), Some(y)] = [0, 1].map(|axis| unit_of(dialect, Column::Position(axis)))
        && x != y
    {
        tracks.warnings.push(format!("x is in {x} and y in {y}, but they are taken as alike; convert one"));
    }
    if let Some((rate, time)) =
        dialect.frame_rate.zip(reading.frame_time).filter(|(rate, time)| (rate * time - 1.0).abs() > 0.01)
    {
        tracks.warnings.push(format!(
            "the table states {rate} frames a second, but frames are taken as {time} apart, as --dt says"
        ));
    }
}
