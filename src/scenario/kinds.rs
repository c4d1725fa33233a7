//! The kinds of rule: the keys and the defaults of each, and what a pair rule sums.

use super::problem::Checked;
use super::section::Section;
use crate::words::named_enum;

named_enum! {
    pub enum Kind {
        Cohesion = "cohesion",
        Separation = "separation",
        Alignment = "alignment",
        Homing = "homing",
        MatchSpeed = "match_speed",
        MatchCourse = "match_course",
        Cruise = "cruise",
        Vision = "vision",
        Forage = "forage",
        Hide = "hide",
    }
}

named_enum! {
    pub enum Reduce {
        Sum = "sum",
        Mean = "mean",
        WeightedMean = "weighted_mean",
        Direction = "direction",
    }
}

named_enum! {
    pub enum Steer {
        Force = "force",
        Turn = "turn",
    }
}

pub struct KindDeclaration {
    /// Completes "It steers …".
    pub steers: &'static str,
    /// Besides those that every rule, or every pair rule, takes.
    pub keys: &'static [&'static str],
    pub form: Form,
}

pub enum Form {
    Pair(PairForm),
    Cruise,
    Vision,
    Hide,
}

/// A rule that sums a quantity over the others that it selects.
pub struct PairForm {
    pub subject: Subject,
    pub quantity: fn(&Section) -> Checked<Quantity>,
    /// The defaults of the keys of these names.
    pub power: f64,
    pub reduce: Reduce,
}

/// What a pair rule can select.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Anything,
    Agents,
    Point,
    Food,
}

/// What one selected other adds to a sum, before it is weighed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Quantity {
    Toward,
    Away,
    Swerve {
        strength: f64,
    },
    Velocity,
    RelativeVelocity,
    SpeedGap,
    CourseGap,
    /// The offset of a disc's centre, with its radius in place of the weight.
    Outline,
}

/// How a sum of some quantity is to be read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    Vector,
    /// Its first component is a push along the heading.
    Thrust,
    /// Its first component is a turn rate.
    Turn,
}

impl Kind {
    pub fn declaration(self) -> KindDeclaration {
        let pair = |subject, quantity, power, reduce| Form::Pair(PairForm { subject, quantity, power, reduce });
        let (steers, keys, form): (_, &[&str], _) = match self {
            Self::Cohesion => (
                "toward the others",
                &["of", "nearest", "steer"],
                pair(Subject::Anything, |_| Ok(Quantity::Toward), 1.0, Reduce::Mean),
            ),
            Self::Separation => (
                "away from the others",
                &["of", "nearest", "steer", "swerve"],
                pair(Subject::Anything, away_or_round, 0.0, Reduce::Sum),
            ),
            Self::Alignment => (
                "to the others' velocity",
                &["of", "nearest", "steer", "relative"],
                pair(Subject::Agents, velocity, 0.0, Reduce::Mean),
            ),
            Self::Homing => (
                "to a fixed place, even one out of sight",
                &["point", "steer"],
                pair(Subject::Point, |_| Ok(Quantity::Toward), 0.0, Reduce::Sum),
            ),
            Self::MatchSpeed => (
                "to the others' speed",
                &["of", "nearest", "steer"],
                pair(Subject::Agents, |_| Ok(Quantity::SpeedGap), 0.0, Reduce::Mean),
            ),
            Self::MatchCourse => (
                "to the others' heading, as a turn",
                &["of", "nearest"],
                pair(Subject::Agents, |_| Ok(Quantity::CourseGap), 0.0, Reduce::Mean),
            ),
            Self::Cruise => ("to a set speed", &["speed"], Form::Cruise),
            Self::Vision => {
                ("by the silhouettes that it sees", &["of", "alpha0", "alpha1", "beta0", "beta1"], Form::Vision)
            }
            Self::Forage => (
                "to the nearest food, when it is hungry",
                &["nearest", "steer", "hungry"],
                pair(Subject::Food, |_| Ok(Quantity::Toward), 0.0, Reduce::Sum),
            ),
            Self::Hide => (
                "behind the nearest obstacle, away from the nearest threat in `of`",
                &["of", "range", "beyond", "angle", "cover", "margin"],
                Form::Hide,
            ),
        };
        KindDeclaration { steers, keys, form }
    }

    /// All the keys that mean something for it.
    pub fn keys(self) -> Vec<&'static str> {
        let KindDeclaration { keys, form, .. } = self.declaration();
        let of_form: &[&str] = match form {
            Form::Pair(_) => &["range", "beyond", "angle", "power", "profile", "reduce"],
            Form::Cruise | Form::Vision | Form::Hide => &[],
        };
        [&["kind", "weight", "priority", "blend"], of_form, keys, &["enabled"]].concat()
    }
}

fn away_or_round(rule: &Section) -> Checked<Quantity> {
    Ok(rule.given_number("swerve")?.map_or(Quantity::Away, |strength| Quantity::Swerve { strength }))
}

fn velocity(rule: &Section) -> Checked<Quantity> {
    Ok(if rule.flag("relative")? { Quantity::RelativeVelocity } else { Quantity::Velocity })
}

impl Quantity {
    pub fn meaning(self) -> Meaning {
        match self {
            Self::Toward | Self::Away | Self::Swerve { .. } | Self::Outline => Meaning::Vector,
            Self::Velocity | Self::RelativeVelocity => Meaning::Vector,
            Self::SpeedGap => Meaning::Thrust,
            Self::CourseGap => Meaning::Turn,
        }
    }

    /// The column that it needs of the other, besides the position and the velocity.
    pub fn reads(self) -> Option<&'static str> {
        match self {
            Self::Toward | Self::Away | Self::Swerve { .. } | Self::Outline => None,
            Self::Velocity | Self::RelativeVelocity => None,
            Self::SpeedGap => Some("speed"),
            Self::CourseGap => Some("heading"),
        }
    }
}
