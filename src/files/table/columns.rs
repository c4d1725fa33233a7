//! What the columns of a table are called.

use crate::error::{Error, Result, bad_input};
use crate::scenario::Trait;
use crate::words::{Named, suggest};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Column {
    Id,
    Species,
    X,
    Y,
    Vx,
    Vy,
    Heading,
    Speed,
    Trait(Trait),
    Frame,
    Time,
}

impl Column {
    pub fn all() -> impl Iterator<Item = Self> {
        let motion = [Self::Id, Self::Species, Self::X, Self::Y, Self::Vx, Self::Vy, Self::Heading, Self::Speed];
        motion.into_iter().chain(Trait::ALL.iter().copied().map(Self::Trait)).chain([Self::Frame, Self::Time])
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
            Self::X => &["x", "posx", "xpos", "positionx", "xposition", "centroidx", "xcentroid", "xcoord"],
            Self::Y => &["y", "posy", "ypos", "positiony", "yposition", "centroidy", "ycentroid", "ycoord"],
            Self::Vx => &["vx", "velx", "xvel", "velocityx", "xvelocity"],
            Self::Vy => &["vy", "vely", "yvel", "velocityy", "yvelocity"],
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
        let found = Self::all().find(|column| column.spellings().contains(&simplify(name).as_str()));
        found.ok_or_else(|| {
            bad_input!("`{name}` is not a column that Volery reads; {}", suggest(name, Self::all().map(Self::name)))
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

/// Which field holds each column.
#[derive(Debug, Default)]
pub struct Header {
    fields: Vec<(Column, usize)>,
    /// The fields that hold variables.
    pub variables: Vec<usize>,
    pub titles: Vec<String>,
}

impl Header {
    /// `chosen` names the titles that the user picked. A variable's very title wins over any other spelling of a column.
    /// The error says which titles clash.
    pub fn new(titles: Vec<String>, chosen: &[(Column, String)], variables: &[String]) -> Result<Self, String> {
        let is_repeated = |title: &&String| titles.iter().filter(|other| other == title).count() > 1;
        if let Some(title) = variables.iter().find(is_repeated) {
            return Err(format!("two columns are called {title:?}; remove one"));
        }
        let variables = Vec::from_iter((0..titles.len()).filter(|&field| variables.contains(&titles[field])));
        let simple: Vec<String> = titles.iter().map(|title| simplify(title)).collect();
        let is_picked = |field: usize, title: &str| titles[field].trim().to_lowercase() == title.trim().to_lowercase();
        let mut fields = Vec::new();
        for column in Column::all() {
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

    /// Whether a heading's title says that it is in radians.
    pub fn heading_in_radians(&self) -> bool {
        let words = |title: &str| {
            title
                .to_lowercase()
                .split(|letter: char| !letter.is_alphabetic())
                .any(|word| ["rad", "radian", "radians", "headingrad", "headingradians"].contains(&word))
        };
        self.field(Column::Heading).is_some_and(|field| words(&self.titles[field]))
    }
}
