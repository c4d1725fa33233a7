//! A checked rule.

use super::kinds::{Meaning, Quantity, Reduce};
use crate::space::Vector;

#[derive(Debug, Clone, PartialEq)]
pub struct Rule {
    pub name: String,
    pub weight: f64,
    pub share: Share,
    pub kind: RuleKind,
}

/// How a rule's force joins the others.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Share {
    /// Lower levels spend the budget first. A rule without a priority has `i64::MAX`.
    Priority(i64),
    Blend(f64),
}

#[derive(Debug, Clone, PartialEq)]
pub enum RuleKind {
    Pair(PairRule),
    Cruise {
        speed: f64,
    },
    Vision(VisionRule),
    /// Heads for the spot `margin` behind the nearest obstacle, as seen from the nearest threat.
    Hide {
        threat: Selection,
        cover: Selection,
        margin: f64,
    },
}

#[derive(Debug, Clone, PartialEq)]
pub struct PairRule {
    pub selection: Selection,
    pub term: Term,
    pub reduce: Reduce,
    /// Whether the result steers as a turn rate rather than a force.
    pub turns: bool,
    /// For foraging: the energy below which the rule fades in.
    pub hungry: Option<f64>,
}

/// What each selected other adds to a sum: `r^power · profile(r) · quantity`.
#[derive(Debug, Clone, PartialEq)]
pub struct Term {
    pub quantity: Quantity,
    pub power: f64,
    pub profile: Vec<ProfilePoint>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ProfilePoint {
    pub distance: f64,
    pub value: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Selection {
    pub of: Target,
    /// `None` follows the agent's sight, which ages.
    pub range: Option<f64>,
    pub angle: Option<f64>,
    pub beyond: Option<f64>,
    pub nearest: Option<usize>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Target {
    /// Layers in rising order. Each species is one; see `Model::obstacle_layer` for the rest.
    Layers(Vec<usize>),
    Walls,
    Point(Vector),
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct VisionRule {
    pub layers: Vec<usize>,
    pub alpha0: f64,
    pub alpha1: f64,
    pub beta0: f64,
    pub beta1: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sight {
    pub range: f64,
    /// The cone's full width.
    pub angle: f64,
}

impl Rule {
    /// Whether it yields a turn rate and never a force.
    pub fn only_turns(&self) -> bool {
        match &self.kind {
            RuleKind::Pair(pair) => pair.turns || pair.term.quantity.meaning() == Meaning::Turn,
            RuleKind::Cruise { .. } | RuleKind::Vision(_) | RuleKind::Hide { .. } => false,
        }
    }

    /// Whom it reacts to, if it picks them one by one.
    pub fn selection(&self) -> Option<&Selection> {
        match &self.kind {
            RuleKind::Pair(PairRule { selection, .. }) | RuleKind::Hide { threat: selection, .. } => Some(selection),
            RuleKind::Cruise { .. } | RuleKind::Vision(_) => None,
        }
    }
}

impl Selection {
    pub fn layers(&self) -> &[usize] {
        match &self.of {
            Target::Layers(layers) => layers,
            Target::Walls | Target::Point(_) => &[],
        }
    }

    /// The range and angle for an agent with this sight.
    pub fn within(&self, sight: Sight) -> Sight {
        Sight { range: self.range.unwrap_or(sight.range), angle: self.angle.unwrap_or(sight.angle) }
    }
}
