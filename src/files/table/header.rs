//! Which field of a row holds each column.

use super::columns::Column;
use super::reading::Reading;
use super::titles::{all_words, may_be_time, simplify};
use super::wide::{self, Group};

/// Titles of a cell that holds a whole position, or a whole velocity.
const POSITIONS: [&str; 7] = ["pos", "position", "location", "xy", "coords", "coordinates", "centroid"];
const VELOCITIES: [&str; 2] = ["velocity", "vel"];
/// Of a column that says which body part a row is of.
const PARTS: [&str; 6] = ["bodypart", "bodyparts", "part", "node", "keypoint", "keypoints"];
const PLANE: [Column; 2] = [Column::Position(0), Column::Position(1)];

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Field {
    pub index: usize,
    /// Which of its numbers, if the cell holds several.
    pub component: Option<usize>,
}

/// All that a row says of one animal. A wide table has several.
#[derive(Debug, Clone, Default)]
pub struct Slot {
    /// The animal's name, in a wide table.
    pub label: Option<String>,
    pub fields: Vec<(Column, Field)>,
}

#[derive(Debug, Clone, Default)]
pub struct Header {
    pub titles: Vec<String>,
    /// Never empty.
    pub slots: Vec<Slot>,
    /// The fields that hold variables.
    pub variables: Vec<usize>,
    /// Each field that could name the animal, likeliest first. The slots have the first.
    pub ids: Vec<usize>,
    /// Fields of one name, which must be equal.
    pub twins: Vec<(Column, usize, usize)>,
    /// Fields, each with the values that a row may have there.
    pub filters: Vec<(usize, Vec<String>)>,
    /// Whether the time's title only suggests one.
    pub has_loose_time: bool,
    pub is_in_degrees: bool,
    /// The body part that was picked.
    pub part: Option<String>,
}

impl Slot {
    pub fn field(&self, column: Column) -> Option<Field> {
        self.fields.iter().find(|(known, _)| *known == column).map(|&(_, field)| field)
    }

    pub fn set(&mut self, column: Column, index: Option<usize>) {
        self.fields.retain(|(known, _)| *known != column);
        self.fields.extend(index.map(|index| (column, Field { index, component: None })));
    }

    fn has_place(&self) -> bool {
        PLANE.iter().all(|&column| self.field(column).is_some())
    }
}

pub fn clash(titles: &[String], column: Column, first: usize, second: usize) -> String {
    let (name, [first, second]) = (column.name(), [first, second].map(|field| (&titles[field], field + 1)));
    format!(
        "both {:?} and {:?} could be `{name}`; remove one, or pick with --column {name}=TITLE, where {} or {} will do for a title",
        first.0, second.0, first.1, second.1
    )
}

/// The field with this title or, if there is none, with this number from 1.
pub fn find(titles: &[String], title: &str) -> Option<usize> {
    let exact = titles.iter().position(|known| known == title);
    let alike = || titles.iter().position(|known| known.trim().to_lowercase() == title.trim().to_lowercase());
    exact
        .or_else(alike)
        .or_else(|| title.trim().parse::<usize>().ok()?.checked_sub(1).filter(|&field| field < titles.len()))
}

/// A line's titles, while its columns are being found.
struct Search<'a> {
    header: Header,
    slot: Slot,
    simple: Vec<String>,
    reading: &'a Reading,
}

impl Search<'_> {
    fn chosen(&self, column: Column) -> Option<Option<usize>> {
        let (_, title) = self.reading.columns.iter().rfind(|(picked, _)| *picked == column)?;
        Some(find(&self.header.titles, title))
    }

    fn is_free(&self, field: usize) -> bool {
        let is_chosen = |(_, title): &(Column, String)| find(&self.header.titles, title) == Some(field);
        let is_taken = self.header.variables.contains(&field) || self.reading.columns.iter().any(is_chosen);
        !(is_taken || (field == 0 && self.begins_with_row_names()))
    }

    /// R titles them `X`, once it has read a table of its own back.
    fn begins_with_row_names(&self) -> bool {
        let (titles, x) = (&self.header.titles, PLANE[0]);
        let is_x = |field: usize| {
            [x.spellings(), x.looser_spellings(), Column::Longitude.spellings()]
                .concat()
                .contains(&&self.simple[field][..])
                || all_words(&titles[field]).iter().any(|word| word == "x")
        };
        let is_its_y =
            |field: usize| titles[field] == "Y" || (self.simple[field] == "y" && !titles.contains(&"x".into()));
        titles[0] == "X" && (1..titles.len()).any(is_x) && !(1..titles.len()).any(is_its_y)
    }

    /// In the order of the spellings.
    fn named(&self, spellings: &[&str]) -> Vec<usize> {
        let with =
            |&spelling: &&str| Vec::from_iter((0..self.simple.len()).filter(|&field| self.simple[field] == spelling));
        spellings.iter().flat_map(with).filter(|&field| self.is_free(field)).collect()
    }

    /// Takes the user's choice, or else our own name for the column, or else one of the others.
    fn take(&mut self, column: Column, spellings: &[&str]) -> Result<(), String> {
        let mut fields = match self.chosen(column) {
            Some(field) => Vec::from_iter(field),
            None => Some(self.named(&spellings[..1]))
                .filter(|ours| !ours.is_empty())
                .unwrap_or_else(|| self.named(spellings)),
        };
        fields.sort_unstable();
        if let Some((&first, others)) = fields.split_first() {
            if let Some(&other) = others.iter().find(|&&other| self.simple[other] != self.simple[first]) {
                return Err(clash(&self.header.titles, column, first, other));
            }
            self.header.twins.extend(others.iter().map(|&other| (column, first, other)));
            self.slot.set(column, Some(first));
        }
        Ok(())
    }

    fn take_loosely(&mut self, column: Column) {
        if self.slot.field(column).is_none() {
            let field = self.named(column.looser_spellings()).first().copied();
            self.slot.set(column, field);
        }
    }

    fn take_time(&mut self) {
        self.take_loosely(Column::Frame);
        let is_given_by_frames = self.slot.field(Column::Frame).is_some() && self.reading.frame_time.is_some();
        let date = self.chosen(Column::Date).unwrap_or_else(|| self.named(Column::Date.spellings()).first().copied());
        if self.slot.field(Column::Time).is_none() && !is_given_by_frames {
            let time =
                (0..self.simple.len()).find(|&field| self.is_free(field) && may_be_time(&self.header.titles[field]));
            self.slot.set(Column::Time, time.or(date));
            self.header.has_loose_time = time.or(date).is_some();
        }
        self.slot
            .set(Column::Date, date.filter(|&date| self.slot.field(Column::Time).is_some_and(|it| it.index != date)));
    }

    fn take_id(&mut self) {
        let has_frames = [Column::Frame, Column::Time].iter().any(|&column| self.slot.field(column).is_some());
        self.header.ids = match (self.chosen(Column::Id), self.named(Column::Id.spellings())) {
            (Some(field), _) => Vec::from_iter(field),
            (None, usual) if has_frames => [usual, self.named(Column::Id.looser_spellings())].concat(),
            (None, usual) => usual.into_iter().take(1).collect(),
        };
        self.slot.set(Column::Id, self.header.ids.first().copied());
    }

    /// For a table with no plain x and y.
    fn take_other_place(&mut self) -> Result<(), String> {
        let stand_ins = [Column::Longitude, Column::Latitude];
        if !self.slot.has_place() || stand_ins.iter().any(|&column| self.chosen(column).is_some()) {
            stand_ins.iter().try_for_each(|&column| self.take(column, column.spellings()))?;
            self.header.is_in_degrees = as_plane(&mut self.slot);
        }
        PLANE.into_iter().for_each(|column| self.take_loosely(column));
        let is_named = |column: Column, axis| {
            self.slot
                .field(PLANE[axis])
                .is_some_and(|field| column.spellings().contains(&&self.simple[field.index][..]))
        };
        self.header.is_in_degrees |= is_named(Column::Longitude, 0) && is_named(Column::Latitude, 1);
        let same = self.slot.field(PLANE[0]).filter(|&x| self.slot.field(PLANE[1]) == Some(x)).map(|field| field.index);
        let whole = same.or_else(|| self.named(&POSITIONS).first().copied().filter(|_| !self.slot.has_place()));
        let velocity = whole.and(self.named(&VELOCITIES).first().copied());
        for (index, column) in [(whole, Column::Position as fn(usize) -> Column), (velocity, Column::Velocity)] {
            for axis in (0..self.reading.dimensions.count()).filter(|_| index.is_some()) {
                self.slot.set(column(axis), None);
                self.slot.fields.extend(index.map(|index| (column(axis), Field { index, component: Some(axis) })));
            }
        }
        if self.reading.dimensions.is_3d() {
            self.take_loosely(Column::Position(2));
        }
        Ok(())
    }

    fn take_groups(&mut self, groups: Vec<Group>, wanted: Option<&str>) -> Result<(), String> {
        let (animals, part) = wide::animals(groups, wanted, !self.header.ids.is_empty())?;
        let (is_wide, axes) = (animals.len() > 1, self.reading.dimensions.count());
        let is_motion = |column: &Column| matches!(column, Column::Position(_) | Column::Velocity(_));
        let is_shared =
            |column: &Column| matches!(column, Column::Frame | Column::Time | Column::Date | Column::Species);
        self.slot.fields.retain(|(column, _)| if is_wide { is_shared(column) } else { !is_motion(column) });
        self.header.twins.retain(|(column, ..)| !is_motion(column));
        for Group { words, fields, .. } in animals {
            let label = is_wide.then(|| if words.is_empty() { "0".to_owned() } else { words.join(" ") });
            let mut slot = Slot { label, ..self.slot.clone() };
            let is_read = |(column, _): &(Column, usize)| !matches!(column, Column::Position(axis) | Column::Velocity(axis) if *axis >= axes);
            fields.into_iter().filter(is_read).for_each(|(column, field)| slot.set(column, Some(field)));
            self.header.is_in_degrees = !slot.has_place() && as_plane(&mut slot);
            self.header.slots.push(slot);
        }
        self.header.part = part;
        Ok(())
    }
}

/// Puts a longitude and a latitude in the place of x and y. Returns whether it had both.
fn as_plane(slot: &mut Slot) -> bool {
    let fields = [Column::Longitude, Column::Latitude].map(|column| slot.field(column).map(|field| field.index));
    slot.fields.retain(|(column, _)| !matches!(column, Column::Longitude | Column::Latitude));
    let has_both = fields.iter().all(Option::is_some);
    PLANE.into_iter().zip(fields).filter(|_| has_both).for_each(|(column, field)| slot.set(column, field));
    has_both
}

impl Header {
    /// `None` if the titles name no position. Those such as `head_x` count only if the search `is_loose`.
    ///
    /// A variable's very title wins over any other spelling of a column.
    pub fn new(
        titles: Vec<String>,
        above: &[Vec<String>],
        reading: &Reading,
        is_loose: bool,
    ) -> Result<Option<Self>, String> {
        let is_repeated = |title: &&String| titles.iter().filter(|other| other == title).count() > 1;
        if let Some(title) = reading.variables.iter().find(is_repeated) {
            return Err(format!("two columns are called {title:?}; remove one"));
        }
        let variables = Vec::from_iter((0..titles.len()).filter(|&field| reading.variables.contains(&titles[field])));
        let simple = Vec::from_iter(titles.iter().map(|title| simplify(title)));
        let mut search =
            Search { header: Self { titles, variables, ..Self::default() }, slot: Slot::default(), simple, reading };
        for column in Column::all(reading.dimensions).filter(|&column| column != Column::Id) {
            search.take(column, column.spellings())?;
        }
        search.take_time();
        search.take_id();
        search.take_other_place()?;
        let part_column = reading.part.as_ref().zip(search.named(&PARTS).first().copied());
        let wanted = reading.part.as_deref().filter(|_| part_column.is_none());
        // pandas numbers a repeated title.
        let is_repeated = PLANE.iter().all(|column| {
            search.header.twins.iter().any(|(twin, ..)| twin == column)
                || search.header.titles.iter().any(|title| title.eq_ignore_ascii_case(&format!("{}.1", column.name())))
        });
        let is_wide = is_repeated && search.header.ids.is_empty() && search.chosen(PLANE[0]).is_none();
        if is_wide || (is_loose && (wanted.is_some() || !search.slot.has_place())) {
            let above = if is_wide { above } else { &[] };
            // Under several rows of titles, the first column counts the frames.
            if !above.is_empty()
                && ["coords", ""].contains(&&search.simple[0][..])
                && search.slot.field(Column::Frame).is_none()
            {
                search.slot.set(Column::Frame, Some(0));
            }
            let groups = wide::groups(&search.header.titles, above, |field| search.is_free(field));
            if !groups.is_empty() {
                search.take_groups(groups, wanted)?;
            }
        } else if wanted.is_none() && search.slot.has_place() {
            search.header.slots.push(search.slot);
        }
        let mut header = search.header;
        if let Some((part, field)) = part_column {
            header.part = Some(part.clone());
            header.filters.push((field, vec![part.clone()]));
        }
        Ok((!header.slots.is_empty()).then_some(header))
    }

    /// Of the first slot. The others have the same columns.
    pub fn field(&self, column: Column) -> Option<usize> {
        self.slots[0].field(column).map(|field| field.index)
    }

    pub fn title(&self, column: Column) -> Option<&str> {
        self.field(column).map(|field| &self.titles[field][..])
    }

    pub fn has(&self, column: Column) -> bool {
        self.field(column).is_some()
    }

    pub fn set(&mut self, column: Column, field: Option<usize>) {
        self.slots.iter_mut().for_each(|slot| slot.set(column, field));
    }

    pub fn columns(&self) -> impl Iterator<Item = Column> {
        self.slots[0].fields.iter().map(|&(column, _)| column)
    }

    pub fn is_wide(&self) -> bool {
        self.slots.len() > 1
    }

    pub fn has_frames(&self) -> bool {
        self.has(Column::Frame) || self.has(Column::Time)
    }

    /// The fields that are read.
    pub fn used(&self) -> impl Iterator<Item = usize> {
        self.slots
            .iter()
            .flat_map(|slot| &slot.fields)
            .map(|(_, field)| field.index)
            .chain(self.variables.iter().copied())
    }

    /// The fields with a title that nothing claims.
    pub fn unused(&self) -> Vec<usize> {
        let mut is_claimed = Vec::from_iter(self.titles.iter().map(String::is_empty));
        let others = self.twins.iter().map(|&(.., field)| field).chain(self.filters.iter().map(|&(field, _)| field));
        self.used().chain(others).for_each(|field| is_claimed[field] = true);
        (0..self.titles.len()).filter(|&field| !is_claimed[field]).collect()
    }

    /// The field of a z that is not read.
    pub fn unread_height(&self) -> Option<usize> {
        let is_height = |&field: &usize| {
            Column::Position(2).spellings().contains(&simplify(&self.titles[field]).as_str())
                || all_words(&self.titles[field]).iter().any(|word| word == "z" || word == "zcor")
        };
        self.unused().into_iter().find(is_height)
    }

    /// Whether an angle's title says that it is in radians.
    pub fn is_in_radians(&self, column: Column) -> bool {
        let is_radians = |word: &String| ["rad", "radian", "radians"].contains(&word.trim_start_matches(column.name()));
        self.title(column).is_some_and(|title| all_words(title).iter().any(is_radians))
    }

    /// Whether its headings go clockwise from north, as those of NetLogo and of a GPS do.
    pub fn has_compass_headings(&self) -> bool {
        let says = |column, words: &[&str]| {
            self.title(column).is_some_and(|title| all_words(title).iter().any(|word| words.contains(&&word[..])))
        };
        self.has(Column::Heading)
            && (self.is_in_degrees
                || says(PLANE[0], &["xcor", "easting"])
                || says(Column::Heading, &["compass", "bearing", "azimuth"]))
    }
}
