//! What code may name, which depends on where it stands.

use crate::behaviour::function::Function;
use crate::behaviour::mistake::{Checked, Extent};
use crate::behaviour::parameters::Parameters;
use crate::behaviour::parse::{KEYWORDS, is_name};
use crate::behaviour::tree::Variable;
use crate::space::{AXIS_NAMES, Boundary, Dimensions};

/// Each allows all that those before it do, but that only `Inherit` has a parent.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    /// A number of the file that is fixed for the run.
    Constant,
    Parameter,
    /// A number under `sight`, `motion` or a rule.
    Setting,
    Setup,
    Inherit,
    Step,
}

#[derive(Debug, Clone, Default)]
pub struct SpeciesOutline {
    pub name: String,
    pub has_energy: bool,
    /// Among [`Vocabulary::variables`].
    pub variables: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct Vocabulary<'a> {
    pub place: Place,
    pub parameters: &'a Parameters,
    pub boundary: Boundary,
    pub dimensions: Dimensions,
    pub species: &'a [SpeciesOutline],
    /// The species that the code is for.
    pub own: usize,
    pub variables: &'a [Variable],
}

impl<'a> Vocabulary<'a> {
    /// For a place that knows no agents.
    pub fn of_parameters(place: Place, parameters: &'a Parameters) -> Self {
        let (boundary, dimensions) = (Boundary::Open, Dimensions::Two);
        Self { place, parameters, boundary, dimensions, species: &[], own: 0, variables: &[] }
    }
}

/// Each with the names of its arguments.
pub const FUNCTIONS: [(&str, Function, &[&str]); 28] = [
    ("abs", Function::Abs, &["x"]),
    ("round", Function::Round, &["x"]),
    ("floor", Function::Floor, &["x"]),
    ("ceil", Function::Ceil, &["x"]),
    ("sqrt", Function::Sqrt, &["x"]),
    ("exp", Function::Exp, &["x"]),
    ("log", Function::Log, &["x"]),
    ("sin", Function::Sin, &["x"]),
    ("cos", Function::Cos, &["x"]),
    ("tan", Function::Tan, &["x"]),
    ("tanh", Function::Tanh, &["x"]),
    ("asin", Function::Asin, &["x"]),
    ("acos", Function::Acos, &["x"]),
    ("atan", Function::Atan, &["x"]),
    ("atan2", Function::Atan2, &["y", "x"]),
    ("radians", Function::Radians, &["x"]),
    ("degrees", Function::Degrees, &["x"]),
    ("sign", Function::Sign, &["x"]),
    ("clip", Function::Clip, &["x", "low", "high"]),
    ("vector", Function::MakeVector, &AXIS_NAMES),
    ("length", Function::Length, &["v"]),
    ("unit", Function::Unit, &["v"]),
    ("dot", Function::Dot, &["a", "b"]),
    ("cross", Function::Cross, &["a", "b"]),
    ("limit", Function::Limit, &["v", "most"]),
    ("rotate", Function::Rotate, &["v", "angle"]),
    ("angle_to", Function::AngleTo, &["a", "b"]),
    ("turn_toward", Function::TurnToward, &["a", "b", "most"]),
];

/// Those that are more than a [`Function`] of their arguments.
const SPECIAL_FUNCTIONS: [&str; 18] = [
    "min",
    "max",
    "offset_to",
    "random",
    "uniform",
    "normal",
    "random_direction",
    "neighbours",
    "neighbors",
    "nlargest",
    "edges",
    "covered",
    "len",
    "sum",
    "mean",
    "any",
    "all",
    "die",
];

pub const GIVEN_NAMES: [&str; 8] = ["t", "dt", "population", "size", "pi", "inf", "me", "parent"];

pub fn function_names<'a>() -> impl Iterator<Item = &'a str> {
    FUNCTIONS.iter().map(|&(name, ..)| name).chain(SPECIAL_FUNCTIONS)
}

/// For a parameter, a local or a helper.
pub fn check_new_name(name: &str, at: Extent, parameters: &Parameters) -> Checked<()> {
    if !is_name(name) || KEYWORDS.contains(&name) {
        let fix = "use letters, digits and `_`, begin with a letter, and avoid Python's keywords";
        return at.refuse(format!("code cannot use the name `{name}`"), fix);
    }
    let hidden = match parameters.find(name) {
        Some(_) => "a parameter",
        None if GIVEN_NAMES.contains(&name) || function_names().any(|known| known == name) => "a built-in name",
        None => return Ok(()),
    };
    at.refuse(format!("`{name}` would hide {hidden}"), format!("pick another name, such as `my_{name}`"))
}
