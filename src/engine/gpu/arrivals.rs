//! Uploads many new worlds at once, with one write and one dispatch for each buffer.

use std::collections::BTreeMap;
use wgpu::BufferUsages;

use super::form::{PLACE_ARRIVALS, Row};
use super::kernel::{Pass, begin};
use super::readback::Submission;
use super::store::Store;
use super::worlds::Worlds;
use crate::error::Result;

/// For each buffer that rows go to, the one that they come through and the pass that moves them.
pub struct Arrivals {
    most: u32,
    routes: BTreeMap<&'static str, (wgpu::Buffer, Pass)>,
}

impl Arrivals {
    /// For at most this many worlds at a time.
    pub fn new(most: u32) -> Self {
        Self { most, routes: BTreeMap::new() }
    }

    /// Each world comes with its place in the buffers. Worlds of one form have rows of the same lengths.
    pub fn place(&mut self, worlds: &mut Worlds, submission: &mut Submission, new: &[(u32, Vec<Row>)]) -> Result<()> {
        let Some((_, first)) = new.first() else { return Ok(()) };
        let mut pass = begin(&mut submission.encoder, "arrivals");
        for (index, Row { buffer, words, .. }) in first.iter().enumerate().filter(|(_, row)| !row.words.is_empty()) {
            if let Store::Texture(_) = worlds.store(buffer) {
                // Only large worlds have such rows, and their runs are long beside a copy.
                new.iter().for_each(|(world, rows)| worlds.write(*world, &rows[index]));
                continue;
            }
            let (share, mut all) = ((worlds.share(buffer) / 4) as u32, vec![words.len() as u32]);
            for (world, rows) in new {
                all.push(world * share + rows[index].first);
                all.extend(&rows[index].words);
            }
            if !self.routes.contains_key(buffer) {
                let bytes = 4 * (1 + u64::from(self.most) * (1 + words.len() as u64));
                let through = worlds.gpu.buffer("arrivals", bytes, BufferUsages::STORAGE);
                let kernel = worlds.source.kernel(&worlds.gpu, PLACE_ARRIVALS.1)?;
                let named = |name: &str| {
                    if name == "arrivals" { Some(through.as_entire_binding()) } else { worlds.named(buffer) }
                };
                let placing = Pass::new(&worlds.gpu, kernel, named)?;
                self.routes.insert(buffer, (through, placing));
            }
            let (through, placing) = &self.routes[buffer];
            worlds.gpu.queue.write_buffer(through, 0, bytemuck::cast_slice(&all));
            placing.dispatch(&mut pass, new.len() as u32, 1);
            worlds.meter.traffic.dispatches += 1;
        }
        Ok(())
    }
}
