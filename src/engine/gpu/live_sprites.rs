//! A large world's buffers, as a renderer reads them.

use std::sync::Arc;
use wgpu::Buffer;

use super::device::Gpu;
use super::shared::{Control, DETAILS_BLOCK};
use super::store::Store;
use super::worlds::Worlds;
use crate::engine::draw_source::{DeviceSprites, DrawSource};
use crate::limits::SPECIES;
use crate::space::Vector;

struct LiveSprites {
    gpu: Arc<Gpu>,
    /// The bodies and the details.
    agents: [Store; 2],
    control: Buffer,
    origin: Vector,
}

/// `None` for a small world, which is drawn from a copy.
pub fn live_sprites(worlds: &Worlds, origin: Vector) -> Option<DrawSource> {
    worlds.form.state.contains(&"bodies").then(|| {
        let (gpu, control) = (worlds.gpu.clone(), worlds.buffer("control").clone());
        let agents = ["bodies", "details"].map(|name| worlds.store(name).clone());
        DrawSource::Device(Arc::new(LiveSprites { gpu, agents, control, origin }))
    })
}

impl DeviceSprites for LiveSprites {
    fn buffers(&self, encoder: &mut wgpu::CommandEncoder, census: &Buffer) -> [Buffer; 2] {
        let (first, bytes) = (std::mem::offset_of!(Control, census), size_of::<[u32; SPECIES + 1]>());
        encoder.copy_buffer_to_buffer(&self.control, first as u64, census, 0, bytes as u64);
        self.agents.each_ref().map(|store| store.as_buffer(&self.gpu, encoder))
    }

    fn origin(&self) -> Vector {
        self.origin
    }

    fn details_block(&self) -> u32 {
        DETAILS_BLOCK
    }
}
