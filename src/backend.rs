//! Choosing an engine and opening its device.

use std::sync::Arc;

use crate::engine::arena::Arena;
use crate::engine::gpu::{self, Gpu};
use crate::engine::shared_runs::Team;
use crate::engine::state::State;
use crate::engine::{Awaited, Engine, Processor, cpu};
use crate::error::{Error, Result, bad_input};
use crate::simd;
use crate::words::suggest;

/// Which implementation of the model runs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum EngineKind {
    /// A hardware GPU if there is one, a discrete one first; otherwise [`EngineKind::Cpu`].
    #[default]
    Auto,
    /// Compute shaders. A software adapter will do.
    Gpu,
    /// A grid, threads and SIMD.
    Cpu,
    /// Double precision, all pairs, one thread: slow, and what the others are checked against.
    Reference,
}

impl EngineKind {
    const ALL: [Self; 4] = [Self::Auto, Self::Gpu, Self::Cpu, Self::Reference];

    pub(crate) fn may_use_gpu(self) -> bool {
        matches!(self, Self::Auto | Self::Gpu)
    }

    /// Its name, as [`FromStr`](std::str::FromStr) reads it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Gpu => "gpu",
            Self::Cpu => "cpu",
            Self::Reference => "reference",
        }
    }
}

impl std::str::FromStr for EngineKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let unknown = || bad_input!("`{name}` is not an engine; {}", suggest(name, Self::ALL.map(Self::name)));
        Self::ALL.into_iter().find(|kind| kind.name() == name).ok_or_else(unknown)
    }
}

/// An engine that is ready to run. Clones share one device and its compiled shaders.
#[derive(Debug, Clone)]
pub struct Backend {
    pub(crate) processor: Processor,
}

impl Backend {
    /// Opens an engine. [`EngineKind::Gpu`] fails if there is no adapter at all.
    #[cfg(not(target_family = "wasm"))]
    pub fn new(kind: EngineKind) -> Result<Self> {
        pollster::block_on(Self::open(kind, None))
    }

    /// Opens the GPU engine on the adapter whose name contains this text, in any letter case.
    /// A number below the count of adapters is an index into them, best first.
    #[cfg(not(target_family = "wasm"))]
    pub fn on_adapter(name: &str) -> Result<Self> {
        pollster::block_on(Self::open(EngineKind::Gpu, Some(name)))
    }

    pub(crate) async fn open(kind: EngineKind, adapter: Option<&str>) -> Result<Self> {
        let adapters = if kind.may_use_gpu() { gpu::adapters(&gpu::instance()).await } else { Vec::new() };
        Self::among(kind, adapter, adapters).await
    }

    /// `name` picks among the adapters, if the engine is one that uses any.
    pub(crate) async fn among(kind: EngineKind, name: Option<&str>, adapters: Vec<wgpu::Adapter>) -> Result<Self> {
        let processor = match kind {
            EngineKind::Cpu => Processor::Cpu(simd::widest()),
            EngineKind::Reference => Processor::Reference,
            EngineKind::Auto | EngineKind::Gpu => match Gpu::choose(adapters, name)? {
                Some(adapter) if kind == EngineKind::Gpu || name.is_some() || Gpu::is_hardware(&adapter) => {
                    Processor::Gpu(Gpu::open(adapter).await?)
                }
                None if kind == EngineKind::Gpu => return Err(Gpu::no_adapter()),
                _ => Processor::Cpu(simd::widest()),
            },
        };
        Ok(Self { processor })
    }

    /// The GPU engine on adapters of one model. `pause` rests for a moment while several are busy.
    pub(crate) async fn on_all(first: wgpu::Adapter, others: Vec<wgpu::Adapter>, pause: fn()) -> Result<Self> {
        let (first, mut opened) = (Gpu::open(first).await?, Vec::new());
        for adapter in others {
            opened.push(Gpu::open(adapter).await?);
        }
        let processor = match opened.is_empty() {
            true => Processor::Gpu(first),
            false => Processor::Gpus(Arc::new(Team::new(first, opened, pause))),
        };
        Ok(Self { processor })
    }

    /// The engine that was chosen; never [`EngineKind::Auto`].
    pub fn engine(&self) -> EngineKind {
        match self.processor {
            Processor::Gpu(_) | Processor::Gpus(_) => EngineKind::Gpu,
            Processor::Cpu(_) => EngineKind::Cpu,
            Processor::Reference => EngineKind::Reference,
        }
    }

    /// The GPU's name, or the CPU's instruction set. Results repeat bit for bit on one engine, adapter and driver.
    pub fn adapter(&self) -> String {
        match &self.processor {
            Processor::Gpu(gpu) => gpu.name(),
            Processor::Gpus(team) => team.members()[0].name(),
            Processor::Cpu(level) => cpu::describe(*level),
            Processor::Reference => "CPU in double precision".to_owned(),
        }
    }

    pub(crate) fn driver_version(&self) -> Option<String> {
        self.gpu().map(|gpu| format!("{} {}", gpu.info.driver, gpu.info.driver_info).trim().to_owned())
    }

    pub(crate) fn gpu(&self) -> Option<&Arc<Gpu>> {
        self.gpus().first()
    }

    pub(crate) fn gpus(&self) -> &[Arc<Gpu>] {
        match &self.processor {
            Processor::Gpu(gpu) => std::slice::from_ref(gpu),
            Processor::Gpus(team) => team.members(),
            Processor::Cpu(_) | Processor::Reference => &[],
        }
    }

    /// Lets a page go on drawing while a world's kernels compile; with `inspects`, an inspection's too.
    #[cfg_attr(not(all(target_family = "wasm", feature = "window")), expect(unused_variables))]
    pub(crate) async fn prepare(&self, arena: &Arena, inspects: bool) -> Result<()> {
        #[cfg(all(target_family = "wasm", feature = "window"))]
        if let Some(gpu) = self.gpu() {
            gpu::compile_ahead(gpu, &gpu::module_for(arena, gpu.tuning)?, inspects).await;
        }
        Ok(())
    }

    /// A fault in loading shows here.
    pub(crate) async fn load(&self, arena: &Arc<Arena>, state: State) -> Result<Box<dyn Engine>> {
        self.prepare(arena, false).await?;
        let mut engine = self.processor.load(arena.clone(), state)?;
        Awaited(&mut *engine).advance(0, &mut Vec::new()).await.map(|()| engine)
    }

    /// How many runs each GPU has ended, if several share them.
    pub(crate) fn runs_by_gpu(&self) -> Option<Vec<u64>> {
        if let Processor::Gpus(team) = &self.processor { Some(team.runs_ended()) } else { None }
    }
}

impl std::fmt::Display for Backend {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} on {}", self.engine().name(), self.adapter())
    }
}
