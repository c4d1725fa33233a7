//! When the agents' places were noted for their trails. The places themselves stay on the device.

use glam::Vec4;
use std::collections::VecDeque;
use wgpu::{Buffer, BufferUsages};

use crate::engine::gpu::Gpu;
use crate::scenario::Model;
use crate::space::{Vector, World};

/// The most places in one trail. A large flock has fewer, so that all its trails have about `PIECES`.
pub const DEEPEST: usize = 32;
const PIECES: usize = 600_000;
/// A trail lasts this many steps, or this many frames if that is longer.
const STEPS: u64 = 64;
const FRAMES: u64 = 6;

pub struct Trails {
    pub past: Buffer,
    /// Of the newest place.
    pub serial: u32,
    pub depth: u32,
    /// An agent's row is the remainder of its id.
    pub rows: u32,
    /// Of each place, from the newest.
    steps: VecDeque<u64>,
    /// The agents, their world and the origin of their positions.
    subject: (usize, World, Vector),
}

impl Trails {
    pub fn new(gpu: &Gpu, model: &Model, origin: Vector) -> Self {
        /// A prime, so that the few scattered ids of a table rarely share a row.
        const LEAST_ROWS: usize = 4099;
        let agents = model.agent_count();
        let depth = (PIECES / agents.max(1)).clamp(3, DEEPEST) as u64;
        let row_bytes = depth * size_of::<Vec4>() as u64;
        let rows = (agents.max(LEAST_ROWS) as u64).min(gpu.largest_buffer() / row_bytes);
        Self {
            past: gpu.buffer("past", rows * row_bytes, BufferUsages::STORAGE),
            serial: 0,
            depth: depth as u32,
            rows: rows as u32,
            steps: VecDeque::new(),
            subject: (agents, model.world, origin),
        }
    }

    /// Whether they are still those of the agents at this step.
    pub fn lead_to(&self, model: &Model, origin: Vector, step: u64) -> bool {
        self.subject == (model.agent_count(), model.world, origin)
            && self.steps.front().is_none_or(|&last| last <= step)
    }

    /// Returns whether the places at this step are to be remembered.
    pub fn note(&mut self, step: u64) -> bool {
        let is_due = self.steps.front().is_none_or(|last| step - last >= STEPS.div_ceil(self.depth.into()));
        if is_due {
            self.serial = self.serial.wrapping_add(1);
            self.steps.push_front(step);
            self.steps.truncate(self.depth as usize);
        }
        is_due
    }

    /// From the newest: the opacity of each piece's two ends, and the time that it spans.
    pub fn pieces(&self, step: u64, dt: f64) -> impl Iterator<Item = Vec4> {
        let interval = self.steps.get(1).map_or(0, |before| self.steps[0] - before);
        let life = STEPS.max(interval * FRAMES.min(u64::from(self.depth) - 1));
        let opacity = move |then: u64| (1.0 - (step - then) as f32 / life as f32).max(0.0);
        let ends = [step].into_iter().chain(self.steps.iter().copied()).zip(self.steps.iter().copied());
        ends.map(move |(newer, older)| {
            Vec4::new(opacity(newer), opacity(older), ((newer - older) as f64 * dt) as f32, 0.0)
        })
        .take_while(|piece| piece.x > 0.0)
    }
}
