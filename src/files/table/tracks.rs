//! Makes tracks of a table's texts, by the reading that fits them best, and says which that was.

use super::cells::Cells;
use super::clock::Clock;
use super::columns::Column;
use super::convert::Text;
use super::dialect::{Dialect, TO_READ_HEIGHTS};
use super::gather::{Counting, Gathering, Sheet, is_detail};
use super::ids::Fault;
use super::reading::Reading;
use super::titles::is_of_trials;
use super::{doubts, globe, motion, number};
use crate::scenario::Tracks;
use crate::words::{counted, short};

/// The texts of one table, each with its name.
struct Texts<'a> {
    dialects: Vec<(&'a str, Dialect<'a>)>,
    name: &'a str,
    reading: &'a Reading,
}

/// What the titles leave open.
#[derive(Clone, Copy)]
struct Choice {
    /// Among the columns that could name the animal. `None` takes each text for one.
    id: Option<usize>,
    uses_loose_time: bool,
}

/// Tracks by one [`Choice`].
struct Draft {
    tracks: Tracks,
    /// What was taken for the animal, and for the time.
    animal: String,
    time: String,
    has_frame_numbers: bool,
    /// How many times an animal is in two frames in a row, and how far it then goes on the mean.
    legs: usize,
    stride: f64,
}

fn in_text(name: &str, cause: String) -> String {
    format!("{name}{} {cause}", if cause.starts_with("line") { "," } else { ":" })
}

impl<'a> Texts<'a> {
    fn at(&self, line: u64, cause: String) -> String {
        in_text(self.dialects[Tracks::text_of(line)].0, format!("line {}: {cause}", Tracks::number_of(line)))
    }

    /// As seen from the line `from`.
    fn line(&self, line: u64, from: u64) -> String {
        let (text, number) = (Tracks::text_of(line), Tracks::number_of(line));
        if text == Tracks::text_of(from) {
            format!("line {number}")
        } else {
            format!("line {number} of {}", self.dialects[text].0)
        }
    }

    fn explain(&self, fault: Fault, sheets: &[Sheet]) -> String {
        match fault {
            Fault::At(line, why) => self.at(line, why),
            Fault::ChangedSpecies { names: [before, now], lines: [first, line] } => {
                let first = self.line(first, line);
                self.at(line, format!("this animal is {now:?}, but on {first} it is {before:?}; correct one, or give each animal its own id"))
            }
            Fault::Duplicate { label, lines: [first, line] } => {
                let cells = &sheets[Tracks::text_of(line)].cells;
                let rows =
                    Vec::from_iter(cells.rows().filter(|(number, _)| {
                        [first, line].contains(&Tracks::line_in(Tracks::text_of(line), *number))
                    }));
                let is_label =
                    |cell: &str| number::parse(cell, cells.decimal_mark).is_none_or(|number| number.fract() == 0.0);
                let mut telling = Vec::from_iter(cells.dialect.header.unused().into_iter().filter(|&field| {
                    matches!(&rows[..], [(_, a), (_, b)] if cells.at(a, field) != cells.at(b, field) && is_label(cells.at(a, field)))
                }));
                telling.sort_by_key(|&field| !is_of_trials(&cells.dialect.header.titles[field]));
                let fix = match telling.first() {
                    Some(&field) => {
                        let (title, value) = (&cells.dialect.header.titles[field], cells.at(&rows[0].1, field));
                        let instead = if cells.dialect.header.has_frames() { "id" } else { "frame" };
                        format!(
                            "they differ in {title:?}, so pick some rows with --where {title}={value}, or say what it holds with --column {instead}=TITLE"
                        )
                    }
                    None if self.dialects.len() > 1 => {
                        "give each animal its own id, or read one file at a time, or one sheet with --where sheet=NAME"
                            .to_owned()
                    }
                    None => "give each agent its own id".to_owned(),
                };
                self.at(line, format!("the id {label} is a duplicate of the one on {}; {fix}", self.line(first, line)))
            }
        }
    }

    fn sheet<'d>(&self, index: usize, dialect: &'d Dialect) -> Result<Sheet<'d>, String> {
        let (header, Reading { frame_time, step_time, dimensions, .. }) = (&dialect.header, self.reading);
        let (cells, census) = Cells::survey(dialect)?;
        let has_details = header.columns().any(is_detail) || !header.variables.is_empty();
        let is_one_animal = self.dialects.len() > 1 && !header.has(Column::Id) && !header.is_wide();
        let counting = match self.dialects.len() {
            _ if header.has_frames() => Counting::Nothing,
            _ if header.is_wide() || is_one_animal => Counting::Rows,
            2.. => Counting::Files,
            _ => Counting::Nothing,
        };
        let mut room = census.room(has_details).map_err(|error| error.to_string())?;
        room.rows_per_frame = if is_one_animal { self.dialects.len() } else { room.rows_per_frame };
        let frame_time = frame_time.or(dialect.frame_rate.map(f64::recip)).or(*step_time).unwrap_or(1.0);
        Ok(Sheet { index, cells, room, counting, is_one_animal, frame_time, dimensions: *dimensions })
    }

    fn draft(&self, choice: Choice) -> Result<Draft, String> {
        let mut dialects = self.dialects.clone();
        for (_, Dialect { header, .. }) in &mut dialects {
            if !header.is_wide() {
                header.set(Column::Id, choice.id.and_then(|id| header.ids.get(id).copied()));
            }
            if header.has_loose_time && !choice.uses_loose_time {
                [Column::Time, Column::Date].into_iter().for_each(|column| header.set(column, None));
            }
        }
        let (mut gathering, mut sheets) = (Gathering::default(), Vec::new());
        for (index, (name, dialect)) in dialects.iter().enumerate() {
            let sheet = self.sheet(index, dialect).and_then(|sheet| gathering.add(&sheet).map(|()| sheet));
            sheets.push(sheet.map_err(|cause| in_text(name, cause))?);
        }
        let (first, header) = (&sheets[0], &dialects[0].1.header);
        if let Some(other) = sheets.iter().find(|other| kind_of(other) != kind_of(first)) {
            let [first, other] = [first, other].map(|sheet| (dialects[sheet.index].0, kind_of(sheet)));
            return Err(format!("{} has {}, but {} has {}; make them alike", first.0, first.1, other.0, other.1));
        }
        let has_frame_numbers = header.has(Column::Frame) || !header.has(Column::Time);
        gathering.order_frames(first.cells.clock, has_frame_numbers);
        gathering.assign_ids(first.cells.decimal_mark).map_err(|fault| self.explain(fault, &sheets))?;
        let Gathering { mut tracks, labels, strays, .. } = gathering;
        let in_table = |cause: &str| Err(in_text(self.name, cause.to_owned()));
        if tracks.frames.len() > 1 && labels.is_empty() && tracks.frames.iter().any(|frame| frame.rows.len() > 1) {
            return in_table(
                "has several frames but no `id` column to follow an animal by; add one, or name it with --column id=TITLE",
            );
        }
        if let Some([a, b]) = tracks.frames.array_windows().find(|[a, b]| a.time >= b.time) {
            return in_table(&format!(
                "time does not rise from frame {} to frame {}; correct the time column, or remove it",
                a.step, b.step
            ));
        }
        // A date beside each animal of one state is no clock.
        let rows = tracks.frames.iter().map(|frame| frame.rows.len()).sum::<usize>();
        if header.has_loose_time && choice.uses_loose_time && labels.len() == rows && tracks.frames.len() > 1 {
            return in_table("has no animal that is seen twice");
        }
        motion::count_missed(&mut tracks.frames, has_frame_numbers);
        tracks.notes.extend((strays > 0).then(|| format!("left out {} with no id", counted(strays, "row"))));
        tracks.has_times = header.has(Column::Time);
        remark_on_columns(&mut tracks, &first.cells, self.reading);
        let strides = motion::legs(&tracks.frames).map(|[a, b]| self.reading.way(a.position, b.position).length());
        let (legs, distance) = strides.fold((0, 0.0), |(legs, distance), stride| (legs + 1, distance + stride));
        let (animal, time) = (animal_of(first, tracks.has_frames), time_of(first, self.reading));
        Ok(Draft { tracks, animal, time, has_frame_numbers, legs, stride: distance / legs.max(1) as f64 })
    }

    /// Of the columns that could name the animal, the likeliest, unless by another the animals move clearly less.
    fn draft_by_best_id(&self, uses_loose_time: bool) -> Result<Draft, String> {
        let draft = |id| self.draft(Choice { id, uses_loose_time });
        let (ids, mut best) = (self.dialects[0].1.header.ids.len(), draft(Some(0)));
        for other in (1..ids).filter_map(|id| draft(Some(id)).ok()) {
            let is_better = |best: &Draft| {
                other.legs > 2 * best.legs || (2 * other.legs > best.legs && other.stride < 0.98 * best.stride)
            };
            // A column that tells every row apart does not excuse a fault in the likeliest.
            if best.as_ref().map_or(other.legs > 0, is_better) {
                let earlier = best.map_or("the likelier column".to_owned(), |best| best.animal);
                let note = format!(
                    "{} follows the animals better than {earlier} does; --column id=TITLE overrules that",
                    other.animal
                );
                best = Ok(other).map(|mut other| {
                    other.tracks.notes.push(note);
                    other
                });
            }
        }
        best.or_else(|fault| if self.dialects.len() > 1 && ids > 0 { draft(None).or(Err(fault)) } else { Err(fault) })
    }

    fn best_draft(&self) -> Result<Draft, String> {
        let header = &self.dialects[0].1.header;
        self.draft_by_best_id(true).or_else(|fault| {
            let can_do_without = header.has_loose_time && (header.has(Column::Frame) || header.has(Column::Id));
            let Some(Ok(mut draft)) = can_do_without.then(|| self.draft_by_best_id(false)) else { return Err(fault) };
            let title = header.title(Column::Time).unwrap_or_default();
            draft.tracks.notes.push(format!("{title:?} is not taken as the time, since by it {fault}"));
            Ok(draft)
        })
    }
}

/// What must be the same in all the texts of a table.
fn kind_of(Sheet { cells, frame_time, .. }: &Sheet) -> String {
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

fn length_of<'d>(dialect: &'d Dialect) -> &'d str {
    let unit = || unit_of(dialect, Column::Position(0)).unwrap_or("the table's own unit");
    if dialect.header.is_in_degrees { "degrees" } else { unit() }
}

fn animal_of(sheet: &Sheet, has_frames: bool) -> String {
    let header = &sheet.cells.dialect.header;
    match header.title(Column::Id) {
        _ if header.is_wide() => format!("each of {} pairs of x and y", header.slots.len()),
        _ if sheet.is_one_animal => "each file or sheet".to_owned(),
        Some(title) => format!("{title:?}"),
        None => if has_frames { "the whole table" } else { "each row" }.to_owned(),
    }
}

fn time_of(Sheet { cells, counting, frame_time, .. }: &Sheet, reading: &Reading) -> String {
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
                if cells.rows().any(|(_, row)| {
                    cells
                        .number(&row, &header.slots[0], Column::Time)
                        .is_ok_and(|it| it >= Some(86_400.0) && first > 0.0)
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

fn remark_on_columns(tracks: &mut Tracks, cells: &Cells, reading: &Reading) {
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
    if let Some(title) = header.title(Column::Time).filter(|title| ["date", "stamp"].iter().any(|it| title.to_lowercase().contains(it)))
        && is_day_number
    {
        tracks.warnings.push(format!("{title:?} looks like a spreadsheet's count of days, so speeds would be per day; save it as dates to have seconds"));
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

impl Tracks {
    /// `name` stands for all the texts in messages.
    pub(super) fn parse(texts: &[Text], name: &str, reading: &Reading) -> Result<Self, String> {
        let detected = texts
            .iter()
            .map(|text| (text, Dialect::detect(&text.text, reading).map_err(|why| in_text(&text.name, why))));
        let (mut dialects, mut skipped) = (Vec::new(), Vec::new());
        for (text, dialect) in detected {
            match dialect {
                Ok(dialect) => dialects.push((&text.name[..], dialect)),
                Err(why) if text.is_sheet && why.contains("found no header") => skipped.push((&text.name, why)),
                Err(why) => return Err(why),
            }
        }
        if let Some((_, why)) = skipped.first().filter(|_| dialects.is_empty()) {
            return Err(why.clone());
        }
        let texts = Texts { dialects, name, reading };
        let Draft { mut tracks, animal, time, has_frame_numbers, .. } = texts.best_draft()?;
        tracks.notes.extend(skipped.iter().map(|(name, _)| format!("{name} has no positions, and is passed over")));
        let dialect = &texts.dialects[0].1;
        let header = &dialect.header;
        let mut length = length_of(dialect).to_owned();
        if header.is_in_degrees {
            let off_globe = |line| {
                texts.at(
                    line,
                    "that is no longitude and latitude in degrees; swap the two, or title them x and y".into(),
                )
            };
            let [east, north] = globe::project(&mut tracks).map_err(off_globe)?.map(|degrees| short(degrees, 6));
            length = format!("degrees, made into metres east and north of longitude {east}, latitude {north}");
        } else if reading.step_time.is_none() {
            tracks.warnings.extend(doubts::degrees(&tracks.frames).map(str::to_owned));
        }
        let place =
            Vec::from_iter((0..reading.dimensions.count()).filter_map(|axis| header.title(Column::Position(axis))));
        let place = match &header.part {
            Some(part) => format!("the body part {part:?}"),
            None if header.is_wide() => "those pairs".to_owned(),
            None => Vec::from_iter(place.chunk_by(PartialEq::eq).map(|title| format!("{:?}", title[0]))).join(", "),
        };
        tracks.account = format!("took {animal} as an animal; {time}; and {place} as the position, in {length}");
        tracks.is_plain =
            !header.is_wide() && header.columns().all(|column| header.title(column) == Some(column.name()));
        tracks.follow(has_frame_numbers, reading).map_err(|why| in_text(name, why))?;
        Ok(tracks)
    }

    fn follow(&mut self, has_frame_numbers: bool, reading: &Reading) -> Result<(), String> {
        if let Some(interval) = reading.resample {
            let (frames, moved) = motion::resample(&self.frames, interval, reading)?;
            self.frames = frames;
            self.notes.extend((moved > 0.0).then(|| {
                format!("fixes that were only out of step with the clock are moved to it, by up to {} in time", short(moved, 2))
            }));
        } else if let Some((share, text)) = (!has_frame_numbers).then(|| doubts::own_clocks(&self.frames)).flatten() {
            if share > 0.1 {
                return Err(text);
            }
            self.warnings.push(text);
        }
        if reading.torus.is_none() && reading.step_time.is_none() {
            self.warnings.extend(doubts::seam(&self.frames));
        }
        let rows = |tracks: &Self, wanted: fn(Option<_>) -> bool| {
            tracks.frames.iter().flat_map(|frame| &frame.rows).filter(|row| wanted(row.velocity)).count()
        };
        if self.frames.len() > 1 && rows(self, |velocity| velocity.is_some()) == 0 {
            motion::derive_velocities(self, reading);
            self.notes.push(
                "the table has no vx and vy, so velocities come from the change of position between frames".into(),
            );
            self.warnings.extend(doubts::unfaithful_ids(&self.frames, reading));
            let [lacking, all] = [rows(self, |velocity| velocity.is_none()), rows(self, |_| true)];
            self.warnings.extend((10 * lacking > all).then(|| {
                format!(
                    "{}% of the positions have no velocity, since that animal is in neither frame beside them; if the animals were seen at different rates, use --resample INTERVAL",
                    100 * lacking / all
                )
            }));
        }
        Ok(())
    }
}
