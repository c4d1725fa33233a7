//! The twin of `Body` in `shaders/lib/body.wgsl`.

use bytemuck::{Pod, Zeroable};

use crate::space::Vector32;
use crate::space::lanes::{narrowed, widened};

/// All that most inner loops read of another agent, side by side. A disc is stored as one too.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Body<const D: usize>([[f32; D]; 2]);

impl<const D: usize> Body<D> {
    #[inline(always)]
    pub fn new(position: Vector32, velocity: Vector32) -> Self {
        Self([narrowed(position), narrowed(velocity)])
    }

    /// A disc has its radius and its index in place of a velocity.
    pub fn of_disc(centre: Vector32, radius: f32, index: usize) -> Self {
        Self::new(centre, Vector32::new(radius, index as f32, 0.0))
    }

    #[inline(always)]
    pub fn position(&self) -> Vector32 {
        widened(&self.0[0])
    }

    #[inline(always)]
    pub fn velocity(&self) -> Vector32 {
        widened(&self.0[1])
    }

    #[inline(always)]
    pub fn disc_radius(&self) -> f32 {
        self.0[1][0]
    }

    #[inline(always)]
    pub fn disc_index(&self) -> u32 {
        self.0[1][1] as u32
    }
}
