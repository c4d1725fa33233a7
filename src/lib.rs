//! A fast, checked flocking simulator for GPUs and CPUs.
//!
//! Load a [`Scenario`], pick a [`Backend`], make a [`Simulation`], step it, and read its agents and measures.
//! A [`Sweep`] runs many at once.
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

mod backend;
mod batch;
mod bench;
mod cli;
mod console;
mod engine;
mod error;
mod limits;
mod measure;
mod pacer;
mod record;
mod render;
mod scenario;
mod simulation;
mod study;
mod table;
#[cfg(feature = "window")]
mod view;

pub use backend::{Backend, EngineKind};
pub use batch::{Divergence, End, Run, Sweep, Twins};
pub use engine::state::{Agent, Catch};
pub use error::{Error, Result};
pub use measure::{Sample, Snapshot};
pub use scenario::{Measure, Scenario};
pub use simulation::{SeenArc, Simulation};

/// The `volery` program. It is no part of the library's interface.
#[doc(hidden)]
pub use cli::main as run_program;
