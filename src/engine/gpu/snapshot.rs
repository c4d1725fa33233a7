//! A copy of a world on its own device, to go back to.

use wgpu::CommandEncoder;

use super::shared::Control;
use super::store::Store;
use super::worlds::Worlds;

/// Each array's name and its copy.
pub struct Snapshot(Vec<(&'static str, Store)>);

impl Snapshot {
    pub fn take(worlds: &Worlds, encoder: &mut CommandEncoder) -> Self {
        let cells = worlds.form.shares.iter().map(|share| share.name).filter(|name| ["starts", "trees"].contains(name));
        let names = worlds.form.state.iter().copied().chain(cells).chain(["control"]);
        Self(names.map(|name| (name, worlds.store(name).copied(&worlds.gpu, encoder))).collect())
    }

    pub fn restore(&self, worlds: &Worlds, encoder: &mut CommandEncoder) {
        for (name, copy) in &self.0 {
            // Receipts go on counting.
            let first_byte = if *name == "control" { std::mem::offset_of!(Control, faults) as u64 } else { 0 };
            copy.copy_to(worlds.store(name), first_byte, encoder);
        }
    }
}
