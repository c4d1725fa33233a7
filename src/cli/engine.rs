//! `--engine`: opens the one that a command is to run on, and says which and why.

use clap::Args;
use pollster::block_on;
use std::path::Path;

use super::console::{Terminal, note};
use super::options::{Device, engine_parser};
use crate::adapters::Allocation;
use crate::adapters::{self, Opened, Wish};
use crate::backend::{Backend, EngineKind};
use crate::engine::gpu;
use crate::error::Result;
use crate::files::{run, sweep};
use crate::sweep::Work;

#[derive(Args, Default, Clone)]
#[command(next_help_heading = "Engine")]
pub struct EngineOptions {
    /// `auto` takes a hardware GPU for the window and for work that can fill one, or else the CPU [default: auto]
    #[arg(long, value_parser = engine_parser())]
    pub engine: Option<EngineKind>,
    #[command(flatten)]
    pub device: Device,
}

/// What the run or sweep in a folder last ran on.
pub struct Earlier {
    pub engine: EngineKind,
    adapter: String,
    driver: Option<String>,
    is_finished: bool,
}

impl Earlier {
    pub fn in_folder(folder: &Path) -> Result<Self> {
        let (engine, adapter, driver, is_finished) = if folder.join(run::MANIFEST).exists() {
            run::Manifest::load(folder).map(|run| (run.engine, run.adapter, run.driver, run.end.is_final()))?
        } else {
            sweep::Manifest::load(folder).map(|sweep| (sweep.engine, sweep.adapter, sweep.driver, sweep.is_complete))?
        };
        Ok(Self { engine: engine.parse().unwrap_or_default(), adapter, driver, is_finished })
    }

    /// Unless `force` is about to replace it.
    pub fn unfinished_in(folder: &Path, force: bool) -> Option<Self> {
        Self::in_folder(folder).ok().filter(|earlier| !force && !earlier.is_finished)
    }

    fn note_change_of_driver(&self, backend: &Backend) {
        match (&self.driver, backend.driver_version()) {
            (Some(before), Some(now)) if *before != now => note!(
                "note: the work so far used the driver {before}, and this is {now}; it follows the same model, but the bits may differ"
            ),
            (None, Some(_)) if self.engine == EngineKind::Gpu => {
                note!(
                    "note: the folder does not say which driver the work so far used; if it was another, the bits may differ"
                )
            }
            _ => {}
        }
    }
}

/// What `auto` goes by.
pub enum Task {
    New(Work),
    Continued(Earlier),
}

impl Task {
    /// For a command that carries on if it finds itself unfinished in `folder`.
    pub fn in_folder(folder: Option<&Path>, force: bool, work: Work) -> Self {
        folder.and_then(|folder| Earlier::unfinished_in(folder, force)).map_or(Self::New(work), Self::Continued)
    }

    /// The engine, and why. `Auto` is a hardware GPU if there is one.
    fn choice(&self) -> (EngineKind, String) {
        match self {
            Self::New(work) => (work.engine(), work.reason()),
            Self::Continued(earlier) => (earlier.engine, "the engine that the work so far used".to_owned()),
        }
    }
}

impl EngineOptions {
    /// The engine that the flags ask for, unless they leave it to `auto`.
    pub fn named(&self) -> Option<EngineKind> {
        let named = self.engine.filter(|&kind| kind != EngineKind::Auto);
        named.or(self.device.adapter.as_ref().map(|_| EngineKind::Gpu))
    }

    /// For a command that steps one world at a time.
    pub fn open(&self, task: &Task) -> Result<Backend> {
        adapters::refuse_all(self.device.adapter.as_deref())?;
        self.open_for_sweep(task)
    }

    pub fn open_for_sweep(&self, task: &Task) -> Result<Backend> {
        let (kind, mut why) = self.named().map_or_else(|| task.choice(), |kind| (kind, String::new()));
        let earlier = if let Task::Continued(earlier) = task { Some(earlier) } else { None };
        let wish = Wish { adapter: self.device.adapter.as_deref(), earlier: earlier.map(|on| on.adapter.as_str()) };
        let Opened { backend, place } = adapters::open(kind, wish, &Terminal)?;
        if kind == EngineKind::Auto && place.is_none() {
            why = "found no hardware GPU".to_owned();
        }
        // A small trial job should show what would leave the large one without its GPU.
        if let Some(allocation) = Allocation::of_this_job().filter(|_| self.named().is_none() && !kind.may_use_gpu()) {
            adapters::warn_if_unreachable(
                &block_on(gpu::adapters(&gpu::instance())),
                Some(&allocation),
                false,
                &Terminal,
            );
        }
        let remarks = Vec::from_iter(Some(why).filter(|why| !why.is_empty()).into_iter().chain(place)).join("; ");
        note!("engine: {backend}{}{remarks}", if remarks.is_empty() { "" } else { ": " });
        earlier.inspect(|earlier| earlier.note_change_of_driver(&backend));
        Ok(backend)
    }
}
