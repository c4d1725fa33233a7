//! A large world's buffers, as a renderer reads them.

use std::sync::Arc;
use wgpu::Buffer;

use super::bodies::Bodies;
use super::device::Gpu;
use super::shared::Control;
use super::worlds::Worlds;
use crate::engine::draw_source::{DeviceSprites, DrawSource};
use crate::limits::SPECIES;
use crate::space::Vector;

struct LiveSprites {
    gpu: Arc<Gpu>,
    bodies: Arc<Bodies>,
    details: Buffer,
    control: Buffer,
    origin: Vector,
}

/// `None` for a small world, which is drawn from a copy.
pub fn live_sprites(worlds: &Worlds, origin: Vector) -> Option<DrawSource> {
    let (gpu, bodies) = (worlds.gpu.clone(), worlds.lasting_bodies()?.clone());
    let [details, control] = ["details", "control"].map(|name| worlds.buffer(name).clone());
    Some(DrawSource::Device(Arc::new(LiveSprites { gpu, bodies, details, control, origin })))
}

impl DeviceSprites for LiveSprites {
    fn buffers(&self, encoder: &mut wgpu::CommandEncoder, census: &Buffer) -> [Buffer; 2] {
        let (first, bytes) = (std::mem::offset_of!(Control, census), size_of::<[u32; SPECIES + 1]>());
        encoder.copy_buffer_to_buffer(&self.control, first as u64, census, 0, bytes as u64);
        [self.bodies.as_buffer(&self.gpu, encoder), self.details.clone()]
    }

    fn origin(&self) -> Vector {
        self.origin
    }
}
