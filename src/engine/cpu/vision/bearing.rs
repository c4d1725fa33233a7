//! A *bearing* names a direction without trigonometry: the face of a square that it crosses (+x, +y, −x, −y) in
//! the top two bits of a u32, and its slope within that face below them. It wraps as the circle does.

use fearless_simd::prelude::*;
use glam::{DVec2, Vec2};
use std::f64::consts::FRAC_PI_2;

use crate::engine::cpu::lanes::{Floats, Vectors, Words};
use crate::engine::state::Run;

pub const FACE: u32 = 1 << 30;
pub const AXES: [Vec2; 4] = [Vec2::X, Vec2::Y, Vec2::NEG_X, Vec2::NEG_Y];
pub const SKY: u32 = u32::MAX;
const SLOPE_UNIT: f32 = (FACE / 2) as f32;

/// What a body in each lane covers.
pub struct Arcs<S: Simd> {
    pub start: Words<S>,
    /// 0 for a body that cannot be seen. No other is too thin to cover one bearing.
    pub width: Words<S>,
    pub r_squared: Floats<S>,
}

impl<S: Simd> Arcs<S> {
    #[inline(always)]
    pub fn new(offset: Vectors<S>, radius: Floats<S>, range: f32) -> Self {
        let (simd, r_squared) = (radius.token(), offset.dot(offset));
        let side = Vectors { x: -offset.y, y: offset.x }.times(radius / r_squared.sqrt());
        let start = bearings(offset - side);
        let width = bearings(offset + side) - start;
        let width = (width.simd_eq(0) | width.simd_gt(3 * FACE)).select(Words::<S>::splat(simd, 1), width);
        let is_visible = r_squared.simd_gt(0.0) & r_squared.simd_le(range * range) & radius.simd_gt(0.0);
        Self { start, width: is_visible.select(width, Words::<S>::splat(simd, 0)), r_squared }
    }
}

#[inline(always)]
fn bearings<S: Simd>(direction: Vectors<S>) -> Words<S> {
    let simd = direction.x.token();
    let is_level = direction.x.abs().simd_ge(direction.y.abs());
    let turned = direction.or(is_level, Vectors { x: direction.y, y: -direction.x });
    let middle = is_level.select(Words::<S>::splat(simd, FACE / 2), Words::<S>::splat(simd, FACE + FACE / 2));
    turned.x.simd_gt(0.0).select(middle, middle + 2 * FACE)
        + S::i32s::truncate_from(turned.y / turned.x * SLOPE_UNIT).cast_unsigned()
}

/// The slope of the bearing `within` its face.
#[inline(always)]
pub fn slope(within: u32) -> f32 {
    (within as i32 - (FACE / 2) as i32) as f32 / SLOPE_UNIT
}

pub fn direction(bearing: u32) -> Vec2 {
    AXES[(bearing / FACE) as usize].rotate(Vec2::new(1.0, slope(bearing % FACE))).normalize()
}

/// The runs of a field, from the bearings (rising) at which each layer or the sky begins.
pub fn runs(marks: &[(u32, u32)], heading: DVec2) -> Vec<Run> {
    let angle = |bearing: u32| {
        f64::from(bearing / FACE) * FRAC_PI_2 + (f64::from(bearing % FACE) / f64::from(FACE / 2) - 1.0).atan()
            - heading.to_angle()
    };
    let marks = marks.iter().map(|&(bearing, layer)| (angle(bearing), (layer != SKY).then_some(layer as usize)));
    Run::from_marks(&marks.collect::<Vec<_>>())
}
