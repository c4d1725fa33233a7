//! The operators and functions: the types that each takes, and what it computes.
//!
//! They follow Python, and IEEE where Python would raise. None can fail.

use crate::space::turning::{AHEAD, after_turn, in_frame, signed_angle, toward, turned};
use crate::space::{Dimensions, Vector};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Number,
    Vector,
}

/// What a value holds when a routine runs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Datum {
    Number(f64),
    Vector(Vector),
}

/// A test gives 1 or 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Function {
    Add,
    Subtract,
    Multiply,
    Divide,
    FloorDivide,
    /// With the sign of the divisor.
    Remainder,
    /// A negative base with a whole exponent has a value.
    Power,
    Negate,
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
    Not,
    Abs,
    /// The first, unless the second is less. So too `Max`.
    Min,
    Max,
    /// Halves go to the even number.
    Round,
    Floor,
    Ceil,
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Tanh,
    Asin,
    Acos,
    Atan,
    Atan2,
    Radians,
    Degrees,
    Sign,
    Clip,
    AddVectors,
    SubtractVectors,
    NegateVector,
    /// A vector, times a number.
    Scale,
    /// A vector, over a number.
    DivideVector,
    /// Along this axis.
    Component(usize),
    /// In a plane, its third argument is a constant 0.
    MakeVector,
    Length,
    Unit,
    Dot,
    /// In a plane.
    Cross,
    CrossVectors,
    Limit,
    Rotate,
    /// In a plane, where it has a sign.
    AngleTo,
    AngleBetween,
    TurnToward,
}

impl Type {
    /// How many numbers it has.
    pub fn width(self, dimensions: Dimensions) -> usize {
        match self {
            Self::Number => 1,
            Self::Vector => dimensions.count(),
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Number => "a number",
            Self::Vector => "a vector",
        }
    }

    pub fn zero(self) -> Datum {
        match self {
            Self::Number => Datum::Number(0.0),
            Self::Vector => Datum::Vector(Vector::ZERO),
        }
    }
}

impl Datum {
    /// In a checked routine this is asked only of a number, and [`Datum::vector`] only of a vector.
    pub fn number(self) -> f64 {
        if let Self::Number(number) = self { number } else { f64::NAN }
    }

    pub fn vector(self) -> Vector {
        if let Self::Vector(vector) = self { vector } else { Vector::NAN }
    }

    pub fn is_true(self) -> bool {
        self.number() != 0.0
    }

    pub fn numbers(&self, dimensions: Dimensions) -> &[f64] {
        match self {
            Self::Number(number) => std::slice::from_ref(number),
            Self::Vector(vector) => &vector.as_ref()[..dimensions.count()],
        }
    }

    /// A plane's vector keeps its third number at 0, even when it is multiplied by infinity.
    pub fn within(self, dimensions: Dimensions) -> Self {
        if let Self::Vector(vector) = self { Self::Vector(dimensions.vector(|axis| vector[axis])) } else { self }
    }

    /// In single precision too, so that every engine stops at the same value.
    pub fn is_finite(self) -> bool {
        self.numbers(Dimensions::Three).iter().all(|&number| (number as f32).is_finite())
    }

    pub fn show(self, dimensions: Dimensions, number: impl Fn(f64) -> String) -> String {
        let numbers = Vec::from_iter(self.numbers(dimensions).iter().copied().map(number)).join(", ");
        if let Self::Vector(_) = self { format!("({numbers})") } else { numbers }
    }
}

impl Function {
    /// What the same name means in such a world.
    pub fn within(self, dimensions: Dimensions) -> Self {
        match (self, dimensions) {
            (Self::Cross, Dimensions::Three) => Self::CrossVectors,
            (Self::AngleTo, Dimensions::Three) => Self::AngleBetween,
            _ => self,
        }
    }

    /// The types of its arguments, and of its result.
    pub fn signature(self) -> (&'static [Type], Type) {
        use Type::{Number as N, Vector as V};
        match self {
            Self::Negate | Self::Not | Self::Abs | Self::Round | Self::Floor | Self::Ceil | Self::Sign => (&[N], N),
            Self::Sqrt | Self::Exp | Self::Log | Self::Sin | Self::Cos | Self::Tan | Self::Tanh => (&[N], N),
            Self::Asin | Self::Acos | Self::Atan | Self::Radians | Self::Degrees => (&[N], N),
            Self::Add | Self::Subtract | Self::Multiply | Self::Divide | Self::FloorDivide => (&[N, N], N),
            Self::Remainder | Self::Power | Self::Min | Self::Max | Self::Atan2 => (&[N, N], N),
            Self::Less | Self::LessOrEqual | Self::Equal | Self::NotEqual => (&[N, N], N),
            Self::Clip => (&[N, N, N], N),
            Self::AddVectors | Self::SubtractVectors | Self::CrossVectors => (&[V, V], V),
            Self::NegateVector | Self::Unit => (&[V], V),
            Self::Scale | Self::DivideVector | Self::Limit | Self::Rotate => (&[V, N], V),
            Self::Component(_) | Self::Length => (&[V], N),
            Self::MakeVector => (&[N, N, N], V),
            Self::Dot | Self::Cross | Self::AngleTo | Self::AngleBetween => (&[V, V], N),
            Self::TurnToward => (&[V, V, N], V),
        }
    }

    /// `argument` gives each by its place.
    pub fn apply(self, argument: impl Fn(usize) -> Datum) -> Datum {
        let (n, v) = (|place| argument(place).number(), |place| argument(place).vector());
        let (number, vector, truth) = (Datum::Number, Datum::Vector, |holds: bool| Datum::Number(holds.into()));
        match self {
            Self::Add => number(n(0) + n(1)),
            Self::Subtract => number(n(0) - n(1)),
            Self::Multiply => number(n(0) * n(1)),
            Self::Divide => number(n(0) / n(1)),
            Self::FloorDivide => number(floor_divide(n(0), n(1))),
            Self::Remainder => number(remainder(n(0), n(1))),
            Self::Power => number(n(0).powf(n(1))),
            Self::Negate => number(-n(0)),
            Self::Less => truth(n(0) < n(1)),
            Self::LessOrEqual => truth(n(0) <= n(1)),
            Self::Equal => truth(n(0) == n(1)),
            Self::NotEqual => truth(n(0) != n(1)),
            Self::Not => truth(n(0) == 0.0),
            Self::Abs => number(n(0).abs()),
            Self::Min => number(least(n(0), n(1))),
            Self::Max => number(greatest(n(0), n(1))),
            // Python gives integers here, which have no −0.
            Self::Round => number(n(0).round_ties_even() + 0.0),
            Self::Floor => number(n(0).floor() + 0.0),
            Self::Ceil => number(n(0).ceil() + 0.0),
            Self::Sqrt => number(n(0).sqrt()),
            Self::Exp => number(n(0).exp()),
            Self::Log => number(n(0).ln()),
            Self::Sin => number(n(0).sin()),
            Self::Cos => number(n(0).cos()),
            Self::Tan => number(n(0).tan()),
            Self::Tanh => number(n(0).tanh()),
            Self::Asin => number(n(0).asin()),
            Self::Acos => number(n(0).acos()),
            Self::Atan => number(n(0).atan()),
            Self::Atan2 => number(n(0).atan2(n(1))),
            Self::Radians => number(n(0).to_radians()),
            Self::Degrees => number(n(0).to_degrees()),
            Self::Sign => number(if n(0) == 0.0 { 0.0 } else { n(0).signum() }),
            Self::Clip => number(least(greatest(n(0), n(1)), n(2))),
            Self::AddVectors => vector(v(0) + v(1)),
            Self::SubtractVectors => vector(v(0) - v(1)),
            Self::NegateVector => vector(-v(0)),
            Self::Scale => vector(v(0) * n(1)),
            Self::DivideVector => vector(v(0) / n(1)),
            Self::Component(axis) => number(v(0)[axis]),
            Self::MakeVector => vector(Vector::from(std::array::from_fn(n))),
            Self::Length => number(v(0).length()),
            Self::Unit => vector(unit(v(0))),
            Self::Dot => number(v(0).dot(v(1))),
            Self::Cross => number(v(0).cross(v(1)).z),
            Self::CrossVectors => vector(v(0).cross(v(1))),
            Self::Limit => vector(limit(v(0), greatest(n(1), 0.0))),
            Self::Rotate => vector(turned(v(0), n(1))),
            Self::AngleTo => number(signed_angle(Vector::new(v(0).dot(v(1)), v(0).cross(v(1)).z, 0.0))),
            Self::AngleBetween => number(signed_angle(Vector::new(v(0).dot(v(1)), v(0).cross(v(1)).length(), 0.0))),
            Self::TurnToward => vector(turn_toward(v(0), v(1), greatest(n(2), 0.0))),
        }
    }
}

fn least(first: f64, second: f64) -> f64 {
    if second < first { second } else { first }
}

fn greatest(first: f64, second: f64) -> f64 {
    if second > first { second } else { first }
}

fn remainder(number: f64, divisor: f64) -> f64 {
    match number % divisor {
        0.0 => 0f64.copysign(divisor),
        rest if (rest < 0.0) != (divisor < 0.0) => rest + divisor,
        rest => rest,
    }
}

/// From the exact remainder, so that `1 // 0.1` is 9, as in Python.
fn floor_divide(number: f64, divisor: f64) -> f64 {
    let rest = number % divisor;
    if rest.is_nan() {
        return (number / divisor).floor();
    }
    ((number - rest) / divisor).round() - f64::from(rest != 0.0 && (rest < 0.0) != (divisor < 0.0))
}

/// Unlike glam's, it hides no vector that is not finite.
pub fn unit(vector: Vector) -> Vector {
    if vector == Vector::ZERO {
        return vector;
    }
    let scaled = vector / vector.abs().max_element();
    scaled / scaled.length()
}

fn limit(vector: Vector, most: f64) -> Vector {
    if vector.length() <= most { vector } else { unit(vector) * most }
}

fn turn_toward(from: Vector, to: Vector, most: f64) -> Vector {
    let heading = unit(from);
    // Rounding in the unit vector could hide that the two are exactly opposite.
    let aim = if from.cross(to) == Vector::ZERO { AHEAD * from.dot(to) } else { in_frame(heading, to) };
    if most.is_nan() { Vector::NAN } else { after_turn(heading, toward(aim), most) }
}
