//! What a script can do to three numbers at most.

use crate::behaviour::{Datum, Function};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operator {
    /// One of numbers alone.
    Apply(Function),
    /// The second, unless the first is 0; then the third.
    Select,
    /// Of the vector that the first two make.
    Length,
    /// The first over that length; 0 for no vector.
    Unit,
    /// The place from 0 that a Python index names among so many, or NaN.
    Index(usize),
    /// The parameter that lies so far past this one.
    Entry(usize),
    /// From the bits of an id, and for a member those of its key. A true third picks the second uniform number.
    Draw { place: u32, is_normal: bool, is_of_member: bool },
    /// Notes this fault of the script's where the first is true and the second is not finite. It has no result.
    Require(usize),
    /// Likewise where any of the three is not finite.
    RequireAll(usize),
}

impl Operator {
    /// In f64, for what all agents share. `None` if it needs an agent.
    pub fn evaluate(self, arguments: [f64; 3], parameters: &[f64]) -> Option<f64> {
        let [a, b, c] = arguments;
        Some(match self {
            Self::Apply(function) => function.apply(|place| Datum::Number(arguments[place])).number(),
            Self::Select if a != 0.0 => b,
            Self::Select => c,
            Self::Length => (a * a + b * b).sqrt(),
            Self::Unit if a == 0.0 && b == 0.0 => 0.0,
            Self::Unit => crate::behaviour::walk::unit([a, b, 0.0].into()).x,
            Self::Index(length) if a.fract() == 0.0 && (-(length as f64)..length as f64).contains(&a) => {
                a.rem_euclid(length as f64)
            }
            Self::Index(_) => f64::NAN,
            Self::Entry(first) => parameters.get(first.saturating_add(a as usize)).copied().unwrap_or(f64::NAN),
            Self::Draw { .. } | Self::Require(_) | Self::RequireAll(_) => return None,
        })
    }
}
