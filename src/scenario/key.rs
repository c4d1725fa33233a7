//! What is declared of a key: its shape, bounds, default, unit and meaning.

use crate::space::Dimensions;

#[derive(Clone, Copy)]
pub struct Key {
    pub name: &'static str,
    pub shape: Shape,
    pub absent: Absent,
    pub unit: Option<Unit>,
    pub about: &'static str,
    /// For a number that may follow `t` and `me`: what the model's plain field holds when it does.
    pub stand_in: Option<f64>,
    /// In 2D, and in 3D.
    examples: Option<[&'static str; 2]>,
}

#[derive(Clone, Copy)]
pub enum Shape {
    Number(Bounds),
    /// One number, or `[low, high]`.
    Span(Bounds),
    Whole {
        least: i64,
        most: u64,
    },
    Flag,
    Text,
    Choice(&'static [&'static str]),
    /// One name, or a list of them.
    Names,
    Point,
    /// A list of rows of this many numbers.
    Rows(usize),
    /// A list of points, each followed by this many more numbers.
    Places(usize),
    Table(&'static [Key]),
    /// A table, or a list of them.
    Tables(&'static [Key]),
    /// Tables under names that the user picks.
    Named(&'static [Key]),
    /// Numbers, lists and lists of lists, under names that the user picks.
    Parameters,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Bounds {
    Any,
    Positive,
    NotNegative,
    Between(f64, f64),
}

/// What a file means by leaving a key out.
#[derive(Clone, Copy)]
pub enum Absent {
    /// The scenario does without.
    Nothing,
    Refused,
    Number(f64),
    Unlimited,
    Span(f64, f64),
    Flag(bool),
    Word(&'static str),
    Words(&'static [&'static str]),
    /// The value follows from other keys, as this says.
    Follows(&'static str),
}

/// Lengths and times are in whatever units the user likes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Length,
    Time,
    Steps,
    Speed,
    Acceleration,
    Degrees,
    DegreesPerTime,
    PerTime,
}

/// Other spellings that are read as ours.
pub const ALIASES: [(&str, &str); 2] = [("colour", "color"), ("centre", "center")];

pub const fn key(name: &'static str, shape: Shape, about: &'static str) -> Key {
    Key { name, shape, absent: Absent::Nothing, unit: None, about, stand_in: None, examples: None }
}

impl Key {
    pub const fn absent(self, absent: Absent) -> Self {
        Self { absent, ..self }
    }

    pub const fn or(self, number: f64) -> Self {
        self.absent(Absent::Number(number))
    }

    pub const fn required(self) -> Self {
        self.absent(Absent::Refused)
    }

    pub const fn unit(self, unit: Unit) -> Self {
        Self { unit: Some(unit), ..self }
    }

    pub const fn varies(self, stand_in: f64) -> Self {
        Self { stand_in: Some(stand_in), ..self }
    }

    /// Whether a formula for it may give `inf`.
    pub fn may_be_unlimited(&self) -> bool {
        self.stand_in == Some(f64::INFINITY)
    }

    /// For a key that its shape's usual example would not suit.
    pub const fn like(self, example: &'static str) -> Self {
        self.like_either(example, example)
    }

    pub const fn like_either(self, in_2d: &'static str, in_3d: &'static str) -> Self {
        Self { examples: Some([in_2d, in_3d]), ..self }
    }

    /// A value that it accepts, for hints. There is none if that depends on the user's own names.
    pub fn example(&self, dimensions: Dimensions) -> Option<String> {
        let usual = || {
            Some(match (self.shape, self.absent) {
                (Shape::Number(_), _) => "0.5".to_owned(),
                (Shape::Span(_), _) => "[0, 1]".to_owned(),
                (Shape::Whole { .. }, _) => "10".to_owned(),
                (Shape::Flag, _) => "true".to_owned(),
                (Shape::Text, _) => "\"some words\"".to_owned(),
                (Shape::Point, _) => dimensions.show(dimensions.splat(50.0)),
                (Shape::Choice(_), Absent::Word(word)) | (Shape::Choice(&[word, ..]), _) => format!("{word:?}"),
                (Shape::Names, Absent::Words(words)) => format!("{words:?}"),
                (Shape::Table(keys) | Shape::Tables(keys), _) => {
                    let required = Vec::from_iter(keys.iter().filter(|key| matches!(key.absent, Absent::Refused)));
                    let shown = if required.is_empty() { vec![keys.first()?] } else { required };
                    let entries = shown.iter().map(|key| Some(format!("{} = {}", key.name, key.example(dimensions)?)));
                    format!("{{ {} }}", entries.collect::<Option<Vec<_>>>()?.join(", "))
                }
                (Shape::Choice(_) | Shape::Names | Shape::Rows(_) | Shape::Places(_), _)
                | (Shape::Named(_) | Shape::Parameters, _) => return None,
            })
        };
        self.examples.map(|examples| examples[usize::from(dimensions.is_3d())].to_owned()).or_else(usual)
    }

    /// The keys of the table or tables that it holds.
    pub fn inner(&self) -> &'static [Self] {
        match self.shape {
            Shape::Table(keys) | Shape::Tables(keys) | Shape::Named(keys) => keys,
            _ => &[],
        }
    }

    pub fn bounds(&self) -> Bounds {
        match self.shape {
            Shape::Number(bounds) | Shape::Span(bounds) => bounds,
            Shape::Whole { least, most } => Bounds::Between(least as f64, most as f64),
            _ => Bounds::Any,
        }
    }

    /// A number of the file as the model holds it: angles in radians.
    pub fn in_model(&self, number: f64) -> f64 {
        if matches!(self.unit, Some(Unit::Degrees | Unit::DegreesPerTime)) { number.to_radians() } else { number }
    }

    /// The meaning and the unit, for an editor or a slider to show.
    pub fn description(&self) -> String {
        self.unit.map_or(self.about.to_owned(), |unit| format!("{} Unit: {}.", self.about, unit.name()))
    }
}

impl Bounds {
    /// The nearest number within them, if there is one.
    pub fn hold(self, number: f64) -> Option<f64> {
        match self {
            Self::Any => Some(number),
            Self::Positive => (number > 0.0).then_some(number),
            Self::NotNegative => Some(number.max(0.0)),
            Self::Between(low, high) => Some(number.clamp(low, high)),
        }
    }
}

impl Unit {
    pub fn name(self) -> &'static str {
        match self {
            Self::Length => "length",
            Self::Time => "time",
            Self::Steps => "steps",
            Self::Speed => "length / time",
            Self::Acceleration => "length / time²",
            Self::Degrees => "degrees",
            Self::DegreesPerTime => "degrees / time",
            Self::PerTime => "1 / time",
        }
    }
}
