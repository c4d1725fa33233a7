//! A copy of a world on its own device, to go back to.

use wgpu::{Buffer, BufferUsages, CommandEncoder};

use super::bodies::Bodies;
use super::shared::Control;
use super::worlds::Worlds;

pub struct Snapshot {
    /// Each one's name, the first byte that goes back, and its copy.
    buffers: Vec<(&'static str, u64, Buffer)>,
    bodies: Option<Bodies>,
}

impl Snapshot {
    pub fn take(worlds: &Worlds, encoder: &mut CommandEncoder) -> Self {
        let bodies = worlds.lasting_bodies().map(|bodies| {
            let copy = Bodies::new(&worlds.gpu, worlds.form.body_vectors);
            bodies.copy_to(&copy, encoder);
            copy
        });
        let whole = worlds.form.state.iter().copied().chain(bodies.is_some().then_some("starts"));
        // Receipts go on counting.
        let parts = whole.map(|name| (name, 0)).chain([("control", std::mem::offset_of!(Control, faults) as u64)]);
        let copied = |(name, first): (&'static str, u64)| {
            let copy = worlds.gpu.buffer("snapshot", worlds.buffer(name).size(), BufferUsages::STORAGE);
            encoder.copy_buffer_to_buffer(worlds.buffer(name), 0, &copy, 0, None);
            (name, first, copy)
        };
        Self { buffers: parts.map(copied).collect(), bodies }
    }

    pub fn restore(&self, worlds: &Worlds, encoder: &mut CommandEncoder) {
        for (name, first, copy) in &self.buffers {
            encoder.copy_buffer_to_buffer(copy, *first, worlds.buffer(name), *first, None);
        }
        self.bodies.iter().zip(worlds.lasting_bodies()).for_each(|(copy, bodies)| copy.copy_to(bodies, encoder));
    }
}
