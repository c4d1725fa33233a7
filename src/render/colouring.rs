//! What the agents' colours show.

use glam::Vec3;
use serde::{Deserialize, Serialize};

use crate::behaviour::{Type, Variable};
use crate::error::{Result, bad_input};
use crate::program::Program;
use crate::scenario::{Launch, Model, Trait};
use crate::words::{Named, suggest};

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", from = "String")]
pub enum Colouring {
    #[default]
    Species,
    Heading,
    Speed,
    Trait(Trait),
    Variable(String),
}

impl From<Colouring> for String {
    fn from(colouring: Colouring) -> Self {
        colouring.name().to_owned()
    }
}

impl From<String> for Colouring {
    fn from(name: String) -> Self {
        let known = Self::OF_ALL.into_iter().find(|known| known.name() == name);
        known.or(Trait::from_name(&name).map(Self::Trait)).unwrap_or(Self::Variable(name))
    }
}

impl Colouring {
    const OF_ALL: [Self; 3] = [Self::Species, Self::Heading, Self::Speed];

    /// The one that a scenario asks for.
    pub fn of(model: &Model) -> Self {
        model.output.colour.clone().map_or(Self::Species, Self::from)
    }

    /// Those whose agents have what they show.
    pub fn all(Program { model, columns, .. }: &Program) -> Vec<Self> {
        let traits = columns.declared_traits().map(|(which, _)| Self::Trait(which));
        let variables = model.variables.iter().map(|variable| Self::Variable(variable.name.clone()));
        Self::OF_ALL.into_iter().chain(traits).chain(variables).collect()
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Species => "species",
            Self::Heading => "heading",
            Self::Speed => "speed",
            Self::Trait(which) => which.name(),
            Self::Variable(name) => name,
        }
    }

    pub fn check(&self, program: &Program) -> Result<()> {
        let (all, name) = (Self::all(program), self.name());
        if all.contains(self) {
            return Ok(());
        }
        Err(bad_input!("the agents have no `{name}` to colour them by; {}", suggest(name, all.iter().map(Self::name))))
    }

    /// The name of a variable whose [`Values`](super::shading::Values) it needs.
    pub fn number_variable(&self, model: &Model) -> Option<&str> {
        let is_shown = |variable: &Variable| variable.name == self.name() && variable.kind == Type::Number;
        model.variables.iter().any(is_shown).then(|| self.name())
    }
}

pub fn unit_colour(colour: [u8; 3]) -> Vec3 {
    Vec3::from(colour.map(f32::from)) / 255.0
}

/// The speeds at the two ends of the palette: the limits, or twice the fastest start where there is none.
pub fn speed_range(model: &Model) -> [f64; 2] {
    let top = |species: &crate::scenario::Species| {
        let starts = species.start.iter().map(|group| match group.launch {
            Launch::Velocity(span) | Launch::Heading { speed: span, .. } => 2.0 * span.high.abs().max(span.low.abs()),
        });
        let limit = species.motion.max_speed * if species.motion.limit_axes { 1.5 } else { 1.0 };
        if limit.is_finite() { limit } else { starts.fold(0.0, f64::max) }
    };
    let low = model.species.iter().map(|species| species.motion.min_speed).fold(f64::INFINITY, f64::min);
    let high = model.species.iter().map(top).fold(0.0, f64::max);
    if high > low { [low, high] } else { [0.0, (2.0 * high).max(1e-6)] }
}
