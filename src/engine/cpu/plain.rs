//! The terms that Reynolds' three rules use, which one tight loop can sum together.

use crate::scenario::{PairRule, Quantity, Reduce, Term};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Plain {
    Offset { sign: f32 },
    Unit { sign: f32 },
    RelativeVelocity,
}

impl Plain {
    pub fn of(term: &Term, rule: Option<&PairRule>) -> Option<Self> {
        let sign = if term.quantity == Quantity::Away { -1.0 } else { 1.0 };
        // The loop sums the others' velocities and subtracts afterwards. What is left of equal velocities is then
        // rounding error rather than 0, which must not be blown up into a direction.
        let takes_direction = rule.is_some_and(|rule| rule.turns || rule.reduce == Reduce::Direction);
        match (term.quantity, term.power) {
            _ if !term.profile.is_empty() || rule.is_some_and(|rule| rule.reduce == Reduce::WeightedMean) => None,
            (Quantity::Toward | Quantity::Away, 1.0) => Some(Self::Offset { sign }),
            (Quantity::Toward | Quantity::Away, 0.0) => Some(Self::Unit { sign }),
            (Quantity::RelativeVelocity, 0.0) if !takes_direction => Some(Self::RelativeVelocity),
            _ => None,
        }
    }
}

/// Which sums a loop must make.
#[derive(Debug, Clone, Copy, Default)]
pub struct Wanted {
    pub offsets_or_velocities: bool,
    pub units: bool,
    pub inner: Option<Inner>,
}

/// A shorter search that the same loop makes.
#[derive(Debug, Clone, Copy)]
pub struct Inner {
    pub range: f32,
    /// It sums either those or offsets.
    pub units: bool,
    /// Whether it sees all round. If not, it has the longer one's cone.
    pub is_round: bool,
}
