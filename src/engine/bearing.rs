//! A *bearing* names a direction without trigonometry: the face of a square that it crosses (+x, +y, −x, −y) in
//! the top two bits of a u32, and its slope within that face below them. It wraps as the circle does.

use glam::{DVec2, Vec2};
use std::f64::consts::FRAC_PI_2;

use super::inspection::FieldArc;

pub const FACE: u32 = 1 << 30;
pub const AXES: [Vec2; 4] = [Vec2::X, Vec2::Y, Vec2::NEG_X, Vec2::NEG_Y];
pub const SKY: u32 = u32::MAX;
pub const SLOPE_UNIT: f32 = (FACE / 2) as f32;

/// The slope of the bearing `within` its face.
#[inline(always)]
pub fn slope(within: u32) -> f32 {
    (within as i32 - (FACE / 2) as i32) as f32 / SLOPE_UNIT
}

pub fn direction(bearing: u32) -> Vec2 {
    AXES[(bearing / FACE) as usize].rotate(Vec2::new(1.0, slope(bearing % FACE))).normalize()
}

/// The arcs of a field, from the bearings (rising) at which each layer or the sky begins.
pub fn arcs_of(marks: &[(u32, u32)], heading: DVec2) -> Vec<FieldArc> {
    let angle = |bearing: u32| {
        f64::from(bearing / FACE) * FRAC_PI_2 + (f64::from(bearing % FACE) / f64::from(FACE / 2) - 1.0).atan()
            - heading.to_angle()
    };
    let marks = marks.iter().map(|&(bearing, layer)| (angle(bearing), (layer != SKY).then_some(layer as usize)));
    FieldArc::from_marks(&marks.collect::<Vec<_>>())
}
