//! Where a renderer finds the agents.

use std::sync::Arc;
use wgpu::{Buffer, CommandEncoder};

use super::sprites::Sprites;
use crate::space::Vector;

#[derive(Clone)]
pub enum DrawSource {
    Device(Arc<dyn DeviceSprites>),
    Host(Arc<Sprites>),
}

impl DrawSource {
    /// The positions are measured from here.
    pub fn origin(&self) -> Vector {
        match self {
            Self::Device(sprites) => sprites.origin(),
            Self::Host(sprites) => sprites.origin,
        }
    }

    /// The details lie in blocks of so many agents, word after word.
    pub fn details_block(&self) -> u32 {
        match self {
            Self::Device(sprites) => sprites.details_block(),
            Self::Host(_) => 1,
        }
    }
}

/// Agents that stay on the device that steps them.
pub trait DeviceSprites: Send + Sync {
    /// The buffers of bodies and of details, laid out as [`Sprites`] are but for their blocks. Their census is copied into
    /// `census` on the device, so that it matches them even if the world has moved on.
    fn buffers(&self, encoder: &mut CommandEncoder, census: &Buffer) -> [Buffer; 2];

    fn origin(&self) -> Vector;

    fn details_block(&self) -> u32;
}
