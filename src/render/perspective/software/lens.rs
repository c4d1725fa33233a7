//! The twin of `shaders/draw/lens.wgsl`.

use glam::{Vec2, Vec3};

use crate::render::perspective::stage::Stage;

pub fn saturate(number: f32) -> f32 {
    number.clamp(0.0, 1.0)
}

pub fn scattered(number: u32) -> f32 {
    let mixed = (number ^ (number >> 15)).wrapping_mul(0x9e37_79b1);
    ((mixed ^ (mixed >> 13)).wrapping_mul(0x85eb_ca6b) >> 8) as f32 / 16_777_216.0
}

impl Stage {
    pub(super) fn folded(&self, offset: Vec3) -> Vec3 {
        let period = self.period.truncate();
        if period == Vec3::ZERO { offset } else { offset - period * (offset / period).round() }
    }

    pub(super) fn along_axes(&self, offset: Vec3) -> Vec3 {
        [self.right, self.up, self.back].map(|axis| axis.truncate().dot(offset)).into()
    }

    pub(super) fn seen(&self, offset: Vec3) -> Vec3 {
        let along = self.along_axes(offset);
        along.with_z(self.distance - along.z)
    }

    pub(super) fn eye(&self) -> Vec3 {
        self.back.truncate() * self.distance
    }

    pub(super) fn ray_through(&self, pixels: Vec2) -> Vec3 {
        ((pixels.x * self.right + pixels.y * self.up) / self.focal - self.back).truncate()
    }
}
