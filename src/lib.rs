//! A fast, checked flocking simulator for GPUs and CPUs.
//!
//! Load a [`Scenario`], pick a [`Backend`], make a [`Simulation`], step it, and read its agents and measures.
//! Between steps, write its [columns](Simulation::set_column), [change](Simulation::change) its scenario, or take a
//! [checkpoint](Simulation::checkpoint). A [`Sweep`] runs many at once, and a [`Table`] measures real tracks.
//!
//! ```
//! use volery::{Backend, EngineKind, Measure, Scenario, Simulation};
//!
//! let mut scenario = Scenario::load("vicsek")?;
//! scenario.set("species.particle.motion.wander.amplitude", 20)?;
//! let mut simulation = Simulation::new(&scenario, &Backend::new(EngineKind::Auto)?)?;
//! simulation.step(500)?;
//! let samples = simulation.measure(&[Measure::Polarisation])?;
//! assert!(samples[0].get("polarisation") > Some(0.8));
//! # Ok::<(), volery::Error>(())
//! ```

// A build with no files or no window has no caller for what only they use. The full build is held to these lints.
#![cfg_attr(any(target_family = "wasm", not(feature = "window")), allow(dead_code, unused_imports))]

#[cfg(not(target_family = "wasm"))]
mod adapters;
mod agent;
mod backend;
mod behaviour;
mod cancel;
#[cfg(not(target_family = "wasm"))]
mod cli;
mod engine;
mod error;
#[cfg_attr(target_family = "wasm", path = "files/on_a_page.rs")]
mod files;
mod limits;
mod measure;
mod program;
mod render;
mod scenario;
mod simd;
mod simulation;
mod space;
mod sweep;
mod trial;
mod twins;
#[cfg(feature = "window")]
mod view;
mod words;

pub use agent::{Agent, Catch, Obstacle};
pub use backend::{Backend, EngineKind};
pub use error::{Error, Result};
pub use measure::{Sample, Snapshot};
pub use scenario::{Measure, Scenario};
pub use simulation::{Explanation, RuleYield, SeenArc, Simulation};
pub use sweep::{End, Keep, Run, Sweep};
pub use twins::{Divergence, Twins};
#[cfg(not(target_family = "wasm"))]
pub use {
    adapters::Adapter,
    files::table::Table,
    files::{Checkpoint, Method, Sampling, Shot, Tables, Watcher},
};

/// The `volery` program. It is no part of the library's interface.
#[doc(hidden)]
#[cfg(not(target_family = "wasm"))]
pub use cli::{main as run_program, main_with as run_program_with};
