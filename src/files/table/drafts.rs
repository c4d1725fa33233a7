//! Reads a table in each way that its titles leave open, and keeps the reading that fits.

use super::account::{animal_of, kind_of, remark_on_columns, time_of};
use super::cells::Cells;
use super::columns::Column;
use super::dialect::Dialect;
use super::gather::{Counting, Gathering, Sheet, is_detail};
use super::ids::Fault;
use super::reading::Reading;
use super::titles::is_of_trials;
use super::{motion, number};
use crate::scenario::Tracks;
use crate::words::counted;

/// The texts of one table, each with its name.
pub struct Texts<'a> {
    pub dialects: Vec<(&'a str, Dialect<'a>)>,
    pub name: &'a str,
    pub reading: &'a Reading,
}

/// What the titles leave open.
#[derive(Clone, Copy)]
struct Choice {
    /// Among the columns that could name the animal. `None` takes each text for one.
    id: Option<usize>,
    uses_loose_time: bool,
}

/// Tracks by one [`Choice`].
pub struct Draft {
    pub tracks: Tracks,
    /// What was taken for the animal, and for the time.
    pub animal: String,
    pub time: String,
    pub has_frame_numbers: bool,
    /// How many times an animal is in two frames in a row, and how far it then goes on the mean.
    legs: usize,
    stride: f64,
}

pub fn in_text(name: &str, cause: String) -> String {
    format!("{name}{} {cause}", if cause.starts_with("line") { "," } else { ":" })
}

impl<'a> Texts<'a> {
    pub fn at(&self, line: u64, cause: String) -> String {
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

    pub fn best_draft(&self) -> Result<Draft, String> {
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
