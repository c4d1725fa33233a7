// Python's arithmetic for users' code. `src/behaviour/function.rs` says the same in f64.
// A compiler may assume that no number is NaN or infinite, so those are told by their bits.

import package::lib::run::{world};
import package::lib::space::{Vector, polar};
import package::lib::vector::{Wholes, sum_of_parts};

const SIGN = 0x80000000u;
const EXPONENT = 0x7f800000u;

fn size_bits(x: f32) -> u32 {
    return bitcast<u32>(x) & ~SIGN;
}

fn is_nan(x: f32) -> bool {
    return size_bits(x) > EXPONENT;
}

fn is_finite(x: f32) -> bool {
    return size_bits(x) < EXPONENT;
}

fn is_finite_vector(v: Vector) -> bool {
    return all((bitcast<Wholes>(v) & Wholes(~SIGN)) < Wholes(EXPONENT));
}

fn has_nan(v: Vector) -> bool {
    return any((bitcast<Wholes>(v) & Wholes(~SIGN)) > Wholes(EXPONENT));
}

// A compiler may take a number for equal to itself, which NaN is not.
fn is_equal(first: f32, second: f32) -> bool {
    return (first == second) & !is_nan(first);
}

fn is_true(x: f32) -> bool {
    return size_bits(x) != 0u;
}

fn is_negative(x: f32) -> bool {
    return bitcast<u32>(x) >= SIGN;
}

// No compiler can know the canary, and so refuse these or reason from them.
fn not_a_number() -> f32 {
    return bitcast<f32>(0x7fc00000u | world.canary);
}

fn infinity() -> f32 {
    return bitcast<f32>(EXPONENT + 2u - world.canary);
}

// With a plain 0, a compiler would take `0 * x` and `x - x` for 0 even where x is infinite.
fn unknown_zero() -> f32 {
    return bitcast<f32>(world.canary - 2u);
}

fn with_sign_of(size: f32, x: f32) -> f32 {
    return bitcast<f32>(size_bits(size) | (bitcast<u32>(x) & SIGN));
}

// Python's rounding gives integers, which have no -0.
fn as_integer(x: f32) -> f32 {
    return bitcast<f32>(select(0u, bitcast<u32>(x), is_true(x)));
}

fn least(first: f32, second: f32) -> f32 {
    return select(min(first, second), first, is_nan(first) | is_nan(second));
}

fn greatest(first: f32, second: f32) -> f32 {
    return select(max(first, second), first, is_nan(first) | is_nan(second));
}

fn sign_of(x: f32) -> f32 {
    return select(as_integer(sign(x)), x, is_nan(x));
}

// A GPU's division and root may be a little off, which would make `floor(6 / 3)` 1.
fn quotient(number: f32, divisor: f32) -> f32 {
    let rough = number / divisor;
    return select(rough, round(rough), (round(rough) * divisor == number) & is_finite(number) & (abs(rough) > 0.5));
}

fn root(x: f32) -> f32 {
    let rough = sqrt(x);
    return select(select(rough, round(rough), round(rough) * round(rough) == x), not_a_number(), x < 0.0);
}

// Exact, by long division of the mantissas. It has the sign of the number.
fn truncated_remainder(number: f32, divisor: f32) -> f32 {
    let bits = vec2u(size_bits(number), size_bits(divisor));
    let exponents = bits >> vec2u(23u);
    let mantissas = (bits & vec2u(0x7fffffu)) | vec2u(0x800000u);
    var rest = mantissas.x % mantissas.y;
    for (var left = i32(exponents.x) - i32(exponents.y); left > 0; left -= 8) {
        rest = (rest << u32(min(left, 8))) % mantissas.y;
    }
    let size = f32(rest) / 8388608.0 * bitcast<f32>(bits.y & EXPONENT);
    let has_none = !is_finite(number) | is_nan(divisor) | (exponents.y == 0u);
    return select(select(with_sign_of(size, number), number, bits.x < bits.y), not_a_number(), has_none);
}

fn is_past_divisor(rest: f32, divisor: f32) -> bool {
    return is_true(rest) & (is_negative(rest) != is_negative(divisor));
}

fn remainder(number: f32, divisor: f32) -> f32 {
    let rest = truncated_remainder(number, divisor);
    return with_sign_of(select(rest, rest + divisor, is_past_divisor(rest, divisor)), divisor);
}

fn floor_quotient(number: f32, divisor: f32) -> f32 {
    let rest = truncated_remainder(number, divisor);
    return select(round(quotient(number - rest, divisor)) - f32(is_past_divisor(rest, divisor)), floor(number / divisor), is_nan(rest));
}

fn length_of(v: Vector) -> f32 {
    let parts = polar(v);
    let size = select(parts.size, round(parts.size), round(parts.size) * round(parts.size) == dot(v, v));
    return select(sum_of_parts(abs(v)), select(parts.size, size, parts.size > 0.5), is_finite_vector(v));
}

fn direction_of(v: Vector) -> Vector {
    return select(Vector(not_a_number()), polar(v).direction, is_finite_vector(v));
}

fn limited(v: Vector, most: f32) -> Vector {
    let limit = greatest(most, 0.0);
    return select(direction_of(v) * limit, v, length_of(v) <= limit);
}
