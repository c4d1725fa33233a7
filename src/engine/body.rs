//! The twin of `Body` in `shaders/lib/body.wgsl`.

use bytemuck::{Pod, Zeroable};

use crate::space::Vector32;

/// All that most inner loops read of another agent, in one load. A disc is stored as one too.
#[derive(Debug, Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Body {
    pub position: Vector32,
    pub velocity: Vector32,
}

impl Body {
    /// A disc has its radius and its index in place of a velocity.
    pub fn of_disc(centre: Vector32, radius: f32, index: usize) -> Self {
        Self { position: centre, velocity: Vector32::new(radius, index as f32) }
    }

    #[inline(always)]
    pub fn disc_radius(&self) -> f32 {
        self.velocity.x
    }

    #[inline(always)]
    pub fn disc_index(&self) -> u32 {
        self.velocity.y as u32
    }
}
