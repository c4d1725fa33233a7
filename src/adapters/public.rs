//! The adapters as the library's users see them.

use super::pick::{Wish, open};
use crate::backend::{Backend, EngineKind};
use crate::engine::gpu::{self, Gpu};
use crate::error::Result;
use crate::files::Watcher;

/// A GPU, or a driver that stands in for one.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Adapter {
    /// As [`Backend::adapter`] gives it.
    pub name: String,
    /// False for a driver that computes on the CPU.
    pub is_hardware: bool,
}

impl Backend {
    /// The adapters that can run the GPU engine, best first. [`Backend::on_adapter`] counts them in this order.
    pub fn adapters() -> Vec<Adapter> {
        let describe =
            |it| Adapter { name: gpu::describe(&wgpu::Adapter::get_info(it)), is_hardware: Gpu::is_hardware(it) };
        pollster::block_on(gpu::adapters(&gpu::instance())).iter().map(describe).collect()
    }

    /// Opens an engine as the command line does: a Slurm job keeps to the GPUs that it was given, and the adapter `all`
    /// shares a sweep among every GPU of one model. The watcher is told if a job's GPU cannot be reached.
    pub fn choose(kind: EngineKind, adapter: Option<&str>, watcher: &Watcher) -> Result<Self> {
        open(kind, Wish { adapter, earlier: None }, watcher).map(|opened| opened.backend)
    }
}
