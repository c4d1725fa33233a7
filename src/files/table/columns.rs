//! What the columns of a table are called.

use crate::error::{Error, Result, bad_input};
use crate::scenario::Trait;
use crate::space::{Dimensions, Vector};
use crate::words::{Named, suggest};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Column {
    Id,
    Species,
    /// Along this axis.
    Position(usize),
    Velocity(usize),
    Heading,
    Pitch,
    Speed,
    Trait(Trait),
    Frame,
    Time,
}

impl Column {
    pub fn all(dimensions: Dimensions) -> impl Iterator<Item = Self> {
        let vectors = (0..dimensions.count()).map(Self::Position).chain((0..dimensions.count()).map(Self::Velocity));
        let motion =
            vectors.chain([Self::Heading]).chain(dimensions.is_3d().then_some(Self::Pitch)).chain([Self::Speed]);
        let traits = Trait::ALL.iter().copied().map(Self::Trait);
        [Self::Id, Self::Species].into_iter().chain(motion).chain(traits).chain([Self::Frame, Self::Time])
    }

    pub fn name(self) -> &'static str {
        self.spellings()[0]
    }

    /// Ours first, then trackers' names, as `simplify` leaves them.
    fn spellings(self) -> &'static [&'static str] {
        match self {
            Self::Id => &[
                "id",
                "individual",
                "individuals",
                "identity",
                "track",
                "trackid",
                "particle",
                "animal",
                "animalid",
                "agent",
                "agentid",
                "fish",
                "fishid",
                "bird",
                "birdid",
            ],
            Self::Species => &["species"],
            Self::Position(0) => &["x", "posx", "xpos", "positionx", "xposition", "centroidx", "xcentroid", "xcoord"],
            Self::Position(1) => &["y", "posy", "ypos", "positiony", "yposition", "centroidy", "ycentroid", "ycoord"],
            Self::Position(_) => &["z", "posz", "zpos", "positionz", "zposition", "centroidz", "zcentroid", "zcoord"],
            Self::Velocity(0) => &["vx", "velx", "xvel", "velocityx", "xvelocity"],
            Self::Velocity(1) => &["vy", "vely", "yvel", "velocityy", "yvelocity"],
            Self::Velocity(_) => &["vz", "velz", "zvel", "velocityz", "zvelocity"],
            Self::Pitch => &["pitch", "pitchdeg", "pitchdegrees", "pitchrad", "pitchradians"],
            Self::Heading => &["heading", "headingdeg", "headingdegrees", "headingrad", "headingradians"],
            Self::Speed => &["speed"],
            Self::Trait(which) => std::slice::from_ref(&Trait::NAMES[which as usize]),
            Self::Frame => &["frame", "step", "frameid", "frameidx", "frameindex", "framenumber", "tick"],
            Self::Time => &["time", "t", "timestamp", "seconds", "times"],
        }
    }
}

impl std::str::FromStr for Column {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let all = || Self::all(Dimensions::Three);
        let found = all().find(|column| column.spellings().contains(&simplify(name).as_str()));
        found.ok_or_else(|| {
            bad_input!("`{name}` is not a column that Volery reads; {}", suggest(name, all().map(Self::name)))
        })
    }
}

/// `Pos X (mm)` becomes `posx`, as does `Pos.X..mm.`, which is what R makes of it.
fn simplify(title: &str) -> String {
    let title = title.split("..").next().unwrap_or(title);
    title
        .split(['(', '['])
        .next()
        .unwrap_or("")
        .chars()
        .filter(|letter| letter.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// What the user has said about a table.
#[derive(Debug, Default, Clone)]
pub struct Reading {
    /// Titles for columns whose names are not recognised.
    pub columns: Vec<(Column, String)>,
    /// The titles of the scenario's variables.
    pub variables: Vec<String>,
    /// The time between frames, where there is no time column.
    pub frame_time: Option<f64>,
    /// The size of the torus, on which a jump across the seam is no movement.
    pub torus: Option<Vector>,
    /// Trackers write a z for flat arenas too, so the table cannot say.
    pub dimensions: Dimensions,
}

/// Which field holds each column.
#[derive(Debug, Default)]
pub struct Header {
    fields: Vec<(Column, usize)>,
    /// The fields that hold variables.
    pub variables: Vec<usize>,
    pub titles: Vec<String>,
}

impl Header {
    /// A variable's very title wins over any other spelling of a column. The error says which titles clash.
    pub fn new(
        titles: Vec<String>,
        Reading { columns: chosen, variables, dimensions, .. }: &Reading,
    ) -> Result<Self, String> {
        let is_repeated = |title: &&String| titles.iter().filter(|other| other == title).count() > 1;
        if let Some(title) = variables.iter().find(is_repeated) {
            return Err(format!("two columns are called {title:?}; remove one"));
        }
        let variables = Vec::from_iter((0..titles.len()).filter(|&field| variables.contains(&titles[field])));
        let simple: Vec<String> = titles.iter().map(|title| simplify(title)).collect();
        let is_picked = |field: usize, title: &str| titles[field].trim().to_lowercase() == title.trim().to_lowercase();
        let mut fields = Vec::new();
        for column in Column::all(*dimensions) {
            let named = |spellings: &[&str]| -> Vec<usize> {
                let is_free = |field: usize| {
                    !variables.contains(&field) && !chosen.iter().any(|(_, title)| is_picked(field, title))
                };
                (0..titles.len())
                    .filter(|&field| spellings.contains(&simple[field].as_str()) && is_free(field))
                    .collect()
            };
            let matches = match chosen.iter().rfind(|(picked, _)| *picked == column) {
                Some((_, title)) => (0..titles.len()).filter(|&field| is_picked(field, title)).collect(),
                None => Some(named(&[column.name()]))
                    .filter(|ours| !ours.is_empty())
                    .unwrap_or_else(|| named(column.spellings())),
            };
            if let [first, second, ..] = matches[..] {
                let name = column.name();
                return Err(format!(
                    "both {:?} and {:?} could be `{name}`; remove one, or pick with --column {name}=TITLE",
                    titles[first], titles[second]
                ));
            }
            fields.extend(matches.first().map(|&field| (column, field)));
        }
        Ok(Self { fields, variables, titles })
    }

    pub fn field(&self, column: Column) -> Option<usize> {
        self.fields.iter().find(|(known, _)| *known == column).map(|&(_, field)| field)
    }

    pub fn has(&self, column: Column) -> bool {
        self.field(column).is_some()
    }

    pub fn columns(&self) -> impl Iterator<Item = Column> {
        self.fields.iter().map(|&(column, _)| column)
    }

    /// The field of a z that is not read.
    pub fn unread_height(&self) -> Option<usize> {
        let is_height = |title: &&String| Column::Position(2).spellings().contains(&simplify(title).as_str());
        let title = self.unused().iter().find(is_height)?.clone();
        self.titles.iter().position(|known| *known == title)
    }

    pub fn has_frames(&self) -> bool {
        self.has(Column::Frame) || self.has(Column::Time)
    }

    /// The titles that nothing claims.
    pub fn unused(&self) -> Vec<String> {
        let is_unused = |(field, title): &(usize, &String)| {
            !title.is_empty() && !self.variables.contains(field) && self.fields.iter().all(|(_, used)| used != field)
        };
        self.titles.iter().enumerate().filter(is_unused).map(|(_, title)| title.clone()).collect()
    }

    /// Whether an angle's title says that it is in radians.
    pub fn is_in_radians(&self, column: Column) -> bool {
        let words = |title: &str| {
            title
                .to_lowercase()
                .split(|letter: char| !letter.is_alphabetic())
                .any(|word| ["rad", "radian", "radians"].contains(&word.trim_start_matches(column.name())))
        };
        self.field(column).is_some_and(|field| words(&self.titles[field]))
    }
}
