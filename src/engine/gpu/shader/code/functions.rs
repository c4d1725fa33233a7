//! Each function of the language, as an expression over `shaders/lib/{arithmetic,elementary}.wgsl`.

use crate::behaviour::Function;
use crate::space::AXIS_NAMES;

/// `exponent` is the second argument, if that is a literal.
pub fn call(function: Function, arguments: &[String], exponent: Option<f64>) -> String {
    let [a, b, c] = [0, 1, 2].map(|place| arguments.get(place).map_or("", String::as_str));
    let named = |name: &str| format!("{name}({})", arguments.join(", "));
    match function {
        Function::Add | Function::AddVectors => format!("{a} + {b}"),
        Function::Subtract | Function::SubtractVectors if a == b => format!("abs({a}) * unknown_zero()"),
        Function::Subtract | Function::SubtractVectors => format!("{a} - {b}"),
        Function::Multiply | Function::Scale => format!("{a} * {b}"),
        Function::Divide => named("quotient"),
        Function::DivideVector => format!("{a} / {b}"),
        Function::FloorDivide => named("floor_quotient"),
        Function::Remainder => named("remainder"),
        Function::Power => match exponent {
            Some(whole @ (1.0 | 2.0 | 3.0 | 4.0)) => format!("whole_power({a}, {whole}u)"),
            Some(whole @ (-1.0 | -2.0 | -3.0 | -4.0)) => format!("1.0 / whole_power({a}, {}u)", -whole),
            _ => named("power"),
        },
        Function::Negate | Function::NegateVector => format!("-{a}"),
        Function::Less => format!("f32({a} < {b})"),
        Function::LessOrEqual if a != b => format!("f32({a} <= {b})"),
        Function::Equal | Function::LessOrEqual => format!("f32(is_equal({a}, {b}))"),
        Function::NotEqual => format!("f32(!is_equal({a}, {b}))"),
        Function::Not => format!("f32(!is_true({a}))"),
        Function::Abs => named("abs"),
        Function::Min => named("least"),
        Function::Max => named("greatest"),
        Function::Round => format!("as_integer(round({a}))"),
        Function::Floor => format!("as_integer(floor({a}))"),
        Function::Ceil => format!("as_integer(ceil({a}))"),
        Function::Sqrt => named("root"),
        Function::Exp => named("exponential"),
        Function::Log => named("logarithm"),
        Function::Sin => format!("on_circle({a}).y"),
        Function::Cos => format!("on_circle({a}).x"),
        Function::Tan => named("tangent"),
        Function::Tanh => named("hyperbolic_tangent"),
        Function::Asin => format!("arc_tangent({a}, other_side({a}))"),
        Function::Acos => format!("arc_tangent(other_side({a}), {a})"),
        Function::Atan => format!("arc_tangent({a}, 1.0)"),
        Function::Atan2 => named("arc_tangent"),
        Function::Radians => named("radians"),
        Function::Degrees => named("degrees"),
        Function::Sign => named("sign_of"),
        Function::Clip => format!("least(greatest({a}, {b}), {c})"),
        Function::Component(axis) => format!("{a}.{}", AXIS_NAMES[axis]),
        Function::MakeVector => format!("vector_from({})", named("vec3f")),
        Function::Length => named("length_of"),
        Function::Unit => named("direction_of"),
        Function::Dot => named("dot"),
        Function::Cross | Function::CrossVectors => named("crossed"),
        Function::Limit => named("limited"),
        Function::Rotate => named("rotated"),
        Function::AngleTo | Function::AngleBetween => named("angle_between"),
        Function::TurnToward => named("turned_toward"),
    }
}
