//! What an engine can say of why an agent does what it does.

use std::f64::consts::{PI, TAU};

use super::actor::Acted;
use crate::program::Individual;
use crate::space::Vector;

/// The agents whose id leaves `remainder` when divided by `every`.
#[derive(Debug, Clone, Copy)]
pub struct Watch {
    pub every: u32,
    pub remainder: u32,
}

impl Watch {
    #[cfg(test)]
    pub const ALL: Self = Self { every: 1, remainder: 0 };

    pub fn one(id: u32) -> Self {
        Self { every: u32::MAX, remainder: id }
    }

    /// About `wanted` agents among `total` with consecutive ids.
    pub fn sample(wanted: usize, total: usize) -> Self {
        Self { every: (total / wanted).max(1) as u32, remainder: 0 }
    }

    pub fn includes(self, id: u32) -> bool {
        id % self.every == self.remainder
    }
}

/// Why an agent is about to do what it does.
#[derive(Debug, Clone)]
pub struct Inspection {
    pub agent: Individual,
    /// In the order of its species' rules.
    pub rules: Vec<Yield>,
    /// What its `step` does, if it has one.
    pub acted: Option<Acted>,
    pub field: Option<Vec<FieldArc>>,
    /// How many others the engine looked at, in all its searches.
    pub examined: u32,
}

/// What one rule yields, weight included.
#[derive(Debug, Clone, Copy, Default)]
pub struct Yield {
    /// In the agent's frame, which keeps a push along the heading exact.
    pub force: Vector,
    /// In that frame too, and in radians per unit time.
    pub turn: Vector,
    pub selected: u32,
    /// No selected other is farther than this.
    pub reach: f64,
}

/// A maximal arc of one layer in a visual field, in radians from the heading, with `from` in [−π, π).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FieldArc {
    pub from: f64,
    pub to: f64,
    pub layer: usize,
}

impl FieldArc {
    /// The arcs of a field, given where (in rising angle, once round) each layer or the sky begins.
    pub fn from_marks(marks: &[(f64, Option<usize>)]) -> Vec<Self> {
        let before = |index: usize| marks[(index + marks.len() - 1) % marks.len()].1;
        let changes: Vec<_> =
            (0..marks.len()).filter(|&index| marks[index].1 != before(index)).map(|index| marks[index]).collect();
        if changes.is_empty() {
            return marks
                .first()
                .and_then(|mark| mark.1)
                .map(|layer| Self { from: -PI, to: PI, layer })
                .into_iter()
                .collect();
        }
        let arc = |(index, &(start, layer)): (usize, &(f64, Option<usize>))| {
            let end = changes.get(index + 1).map_or(changes[0].0 + TAU, |next| next.0);
            let from = (start + PI).rem_euclid(TAU) - PI;
            let from = if from >= PI { -PI } else { from };
            Some(Self { from, to: from + (end - start), layer: layer? })
        };
        let mut arcs: Vec<Self> = changes.iter().enumerate().filter_map(arc).collect();
        arcs.sort_by(|a, b| a.from.total_cmp(&b.from));
        arcs
    }

    pub fn is_closed(&self) -> bool {
        self.from == -PI && self.to == PI
    }
}
