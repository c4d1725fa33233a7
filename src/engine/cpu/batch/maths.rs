//! Functions in f32, to a few units in the last place or to 1e-6. The polynomials are from Moshier's Cephes library.
//! A lane that they do not cover gets the function in f64.

use fearless_simd::prelude::*;
use std::f32::consts::{LOG2_E, SQRT_2};

use crate::behaviour::Function;
use crate::engine::cpu::script::Operator;
use crate::simd::{Floats, Mask, splat};
use crate::space::lanes::Vectors;

/// ln 2, as a part whose multiples are exact and the rest.
const LN_2: [f32; 2] = [0.693_359_4, -2.121_944_4e-4];

#[inline(never)]
fn each_exactly(operator: Operator, mut lanes: u64, [a, b]: [&[f32]; 2], results: &mut [f32]) {
    while lanes != 0 {
        let lane = lanes.trailing_zeros() as usize;
        results[lane] = operator.evaluate([a[lane].into(), b[lane].into(), 0.0], &[]).unwrap_or(f64::NAN) as f32;
        lanes &= lanes - 1;
    }
}

#[inline(always)]
pub fn exactly<S: Simd>(function: Function, a: Floats<S>, b: Floats<S>) -> Floats<S> {
    mended::<S>(a, Mask::<S>::splat(a.token(), false), Operator::Apply(function), a, b)
}

#[inline(always)]
fn mended<S: Simd>(result: Floats<S>, is_right: Mask<S>, operator: Operator, a: Floats<S>, b: Floats<S>) -> Floats<S> {
    if is_right.all_true() {
        return result;
    }
    std::hint::cold_path();
    let (mut mended, a, b) = (result, a, b);
    each_exactly(operator, (!is_right).to_bitmask(), [a.as_slice(), b.as_slice()], mended.as_mut_slice());
    mended
}

/// The length, and the lanes in which its square kept its digits.
#[inline(always)]
fn plain_length<S: Simd>(x: Floats<S>, y: Floats<S>) -> (Floats<S>, Mask<S>) {
    let square = x.mul_add(x, y * y);
    (square.sqrt(), (square.simd_gt(1e-30) & square.simd_lt(1e36)) | (x.simd_eq(0.0) & y.simd_eq(0.0)))
}

#[inline(always)]
pub fn length<S: Simd>(x: Floats<S>, y: Floats<S>) -> Floats<S> {
    let (length, is_right) = plain_length::<S>(x, y);
    mended::<S>(length, is_right, Operator::Length, x, y)
}

#[inline(always)]
pub fn unit<S: Simd>(x: Floats<S>, y: Floats<S>) -> Floats<S> {
    let (length, is_right) = plain_length::<S>(x, y);
    mended::<S>(x / length.max(f32::MIN_POSITIVE), is_right, Operator::Unit, x, y)
}

#[inline(always)]
pub fn cos<S: Simd>(angle: Floats<S>) -> Floats<S> {
    let (direction, is_right) = direction::<S>(angle);
    mended::<S>(direction.x(), is_right, Operator::Apply(Function::Cos), angle, angle)
}

#[inline(always)]
pub fn sin<S: Simd>(angle: Floats<S>) -> Floats<S> {
    let (direction, is_right) = direction::<S>(angle);
    mended::<S>(direction.y(), is_right, Operator::Apply(Function::Sin), angle, angle)
}

#[inline(always)]
fn direction<S: Simd>(angle: Floats<S>) -> (Vectors<S, 2>, Mask<S>) {
    (Vectors::from_angle(angle), angle.abs().simd_lt(4096.0))
}

#[inline(always)]
pub fn atan2<S: Simd>(y: Floats<S>, x: Floats<S>) -> Floats<S> {
    let size = x.abs() + y.abs();
    let is_right = (size.simd_gt(1e-30) & size.simd_lt(1e36)) | (x.to_bits().simd_eq(0) & y.simd_eq(0.0));
    mended::<S>(Vectors::<S, 2>([x, y]).angle().copysign(y), is_right, Operator::Apply(Function::Atan2), y, x)
}

#[inline(always)]
fn power_of_two<S: Simd>(exponent: S::i32s) -> Floats<S> {
    Floats::<S>::from_bits((exponent + 127).cast_unsigned() << 23)
}

#[inline(always)]
pub fn exp<S: Simd>(x: Floats<S>) -> Floats<S> {
    let held = x.max(-105.0).min(89.0);
    let doublings = (held * LOG2_E).round_ties_even();
    let r = (held - doublings * LN_2[0]) - doublings * LN_2[1];
    let mut series = splat(x.token(), 1.987_569_1e-4);
    for term in [1.398_2e-3, 8.333_452e-3, 4.166_579_6e-2, 1.666_666_5e-1, 0.5] {
        series = series.mul_add(r, term);
    }
    // In two halves, since the whole power may lie outside f32.
    let whole = S::i32s::truncate_from(doublings);
    let result =
        (series.mul_add(r * r, r) + 1.0) * power_of_two::<S>(whole >> 1) * power_of_two::<S>(whole - (whole >> 1));
    x.is_nan().select(x, result)
}

#[inline(always)]
pub fn log<S: Simd>(x: Floats<S>) -> Floats<S> {
    let fraction = Floats::<S>::from_bits((x.to_bits() & 0x007f_ffff) | 1f32.to_bits());
    let exponent = Floats::<S>::float_from((x.to_bits() >> 23).cast_signed() - 127);
    let is_high = fraction.simd_gt(SQRT_2);
    let (r, exponent) = (is_high.select(fraction * 0.5, fraction) - 1.0, is_high.select(exponent + 1.0, exponent));
    let mut series = splat(x.token(), 7.037_683_6e-2);
    for term in [
        -0.115_146_1,
        0.116_769_984,
        -0.124_201_41,
        0.142_493_23,
        -0.166_680_57,
        0.200_007_14,
        -0.249_999_94,
        0.333_333_3,
    ] {
        series = series.mul_add(r, term);
    }
    let result = r + ((series * r - 0.5) * (r * r) + exponent * LN_2[1]) + exponent * LN_2[0];
    let result = x.simd_eq(0.0).select(splat(x.token(), f32::NEG_INFINITY), result);
    let is_right = (x.simd_ge(f32::MIN_POSITIVE) & x.simd_le(f32::MAX)) | x.simd_eq(0.0);
    mended::<S>(result, is_right, Operator::Apply(Function::Log), x, x)
}

#[inline(always)]
pub fn tanh<S: Simd>(x: Floats<S>) -> Floats<S> {
    let z = x * x;
    let series =
        (((z * -5.704_988_7e-3 + 2.063_908_8e-2) * z - 5.373_971_5e-2) * z + 1.333_144_2e-1) * z - 3.333_328e-1;
    let large = (splat(x.token(), -2.0) / (exp::<S>(x.abs() * 2.0) + 1.0) + 1.0).copysign(x);
    x.abs().simd_lt(0.625).select(series * z * x + x, large)
}

/// Python's `//` and `%`. Whole numbers need no more than this.
#[inline(always)]
pub fn divided<S: Simd>(function: Function, a: Floats<S>, b: Floats<S>) -> Floats<S> {
    const EXACT: f32 = (1 << 22) as f32;
    let is_whole = a.floor().simd_eq(a) & b.floor().simd_eq(b) & (a.abs() + b.abs()).simd_lt(EXACT) & b.simd_gt(0.0);
    let quotient = (a / b).floor();
    let result = if function == Function::FloorDivide { quotient } else { (a - quotient * b) + 0.0 };
    mended::<S>(result, is_whole, Operator::Apply(function), a, b)
}
