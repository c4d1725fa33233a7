//! `run.json`: what was asked of a run, where it ran, and how it ended.

use serde::{Deserialize, Serialize};
use std::path::Path;

use crate::backend::Backend;
use crate::engine::traffic::Traffic;
use crate::error::Result;
use crate::files::inputs::{Inputs, SCENARIO};
use crate::files::monitor::{Monitor, with_flags};
use crate::files::{trajectory, video, write};
use crate::render::Framing;
use crate::simulation::Simulation;
use crate::words::named_enum;

pub const MANIFEST: &str = "run.json";
const FORMAT: u64 = 1;

/// What a run writes besides its tables.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Outputs {
    pub trajectory: Option<trajectory::Format>,
    pub trajectory_every: Option<u32>,
    pub unwrap: bool,
    pub picture: bool,
    pub video: Option<video::Format>,
    pub video_every: Option<u32>,
    pub fps: u32,
    pub framing: Framing,
    pub checkpoint_every: Option<u32>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub skip: Vec<Skippable>,
}

named_enum! {
    /// The files that a run writes at its end, unless it is told not to.
    #[derive(Serialize, Deserialize)]
    #[serde(rename_all = "lowercase")]
    pub enum Skippable {
        Final = "final",
        Checkpoint = "checkpoint",
        Plot = "plot",
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// Still going, or killed.
    Running,
    Steps,
    Caught,
    Time,
    Interrupted,
    Error,
}

impl Status {
    pub fn is_final(self) -> bool {
        matches!(self, Self::Steps | Self::Caught)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Manifest {
    pub format: u64,
    pub version: String,
    pub engine: String,
    pub adapter: String,
    pub driver: Option<String>,
    /// Engines, adapters and drivers that took earlier steps of a resumed run.
    pub earlier: Vec<String>,
    pub seed: u64,
    pub agents: usize,
    pub steps: u64,
    pub caught: u64,
    pub end: Status,
    pub error: Option<String>,
    pub seconds: f64,
    pub agent_steps: u64,
    /// With measuring and writing; `volery bench` times the steps alone.
    pub agent_steps_per_second: f64,
    /// Between the host and a GPU.
    #[serde(flatten)]
    pub traffic: Traffic,
    pub has_start: bool,
    /// Of `start.csv`. Older folders lack it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub start_crc32: Option<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
    pub outputs: Outputs,
}

/// The run whose checkpoint a branch went on from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Origin {
    pub folder: String,
    pub step: u64,
    pub seed: u64,
    /// Each as `KEY=VALUE`.
    pub changes: Vec<String>,
    /// That run's own, if it was a branch too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<Box<Origin>>,
}

impl Origin {
    /// If this file is a branch's copy of its scenario.
    pub fn of_scenario(path: &Path) -> Option<Self> {
        Manifest::load(path.parent().filter(|_| path.ends_with(SCENARIO))?).ok()?.origin
    }
}

impl Manifest {
    /// Advice for a run that has no checkpoint. The `usual` cannot help one that skips it.
    pub fn way_to_a_checkpoint(&self, usual: &'static str) -> &'static str {
        if self.outputs.skip.contains(&Skippable::Checkpoint) {
            "run it again without --skip checkpoint"
        } else {
            usual
        }
    }

    pub fn new(simulation: &Simulation, outputs: Outputs, inputs: &Inputs) -> Self {
        let backend = &simulation.backend;
        Self {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            engine: backend.engine().name().to_owned(),
            adapter: backend.adapter(),
            driver: backend.driver_version(),
            earlier: Vec::new(),
            seed: simulation.arena.seed,
            agents: simulation.model().agent_count(),
            steps: 0,
            caught: 0,
            end: Status::Running,
            error: None,
            seconds: 0.0,
            agent_steps: 0,
            agent_steps_per_second: 0.0,
            traffic: Traffic::default(),
            has_start: inputs.start.is_some(),
            start_crc32: inputs.start_crc32(),
            origin: None,
            outputs,
        }
    }

    /// Steps and catches go on counting, while the timing starts again.
    pub fn branched(self, mut origin: Origin, seed: u64, caught: u64) -> Self {
        /// JSON readers refuse deep nesting, serde's at 128 levels.
        const DEEPEST: usize = 50;
        if let Some(oldest) = (1..DEEPEST).try_fold(&mut origin, |origin, _| origin.origin.as_deref_mut()) {
            oldest.origin = None;
        }
        Self {
            seed,
            steps: origin.step,
            caught,
            end: Status::Running,
            error: None,
            seconds: 0.0,
            agent_steps: 0,
            agent_steps_per_second: 0.0,
            traffic: Traffic::default(),
            origin: Some(origin),
            ..self
        }
    }

    pub fn load(folder: &Path) -> Result<Self> {
        let manifest: Self = write::read_json(&folder.join(MANIFEST), FORMAT)?;
        let Outputs { trajectory_every, video_every, checkpoint_every, video, fps, .. } = manifest.outputs;
        if [trajectory_every, video_every, checkpoint_every, video.map(|_| fps)].contains(&Some(0)) {
            return Err(crate::error::bad_input!(
                "{} is damaged: an interval in `outputs` is 0; restore it",
                folder.join(MANIFEST).display()
            ));
        }
        Ok(manifest)
    }

    pub fn save(&self, folder: &Path) -> Result<()> {
        write::write_json(&folder.join(MANIFEST), self)
    }

    /// Takes note if the run goes on with another engine, adapter or release.
    pub fn follow(&mut self, backend: &Backend, monitor: &dyn Monitor) {
        let Self { engine, adapter, version, .. } = &*self;
        if (&engine[..], adapter, &version[..])
            != (backend.engine().name(), &backend.adapter(), env!("CARGO_PKG_VERSION"))
        {
            monitor.note(&format!(
                "note: the run began with {engine} on {adapter} in Volery {version}, so from here it follows the same model but not the same bits"
            ));
            self.move_to(backend);
        }
    }

    fn move_to(&mut self, backend: &Backend) {
        let driver = self.driver.as_ref().map_or(String::new(), |driver| format!(", driver {driver}"));
        self.earlier.push(format!("{} on {}{driver}, Volery {}", self.engine, self.adapter, self.version));
        self.version = env!("CARGO_PKG_VERSION").to_owned();
        (self.engine, self.adapter, self.driver) =
            (backend.engine().name().to_owned(), backend.adapter(), backend.driver_version());
    }

    pub fn record(&mut self, simulation: &Simulation, seconds: f64, outcome: &Result<Status>) {
        if self.driver != simulation.backend.driver_version() {
            self.move_to(&simulation.backend);
        }
        (self.steps, self.caught, self.seconds) =
            (simulation.steps_done(), simulation.engine.progress().caught, seconds);
        self.agent_steps_per_second = (self.agent_steps as f64 / seconds.max(1e-9)).round();
        (self.end, self.error) = (
            *outcome.as_ref().unwrap_or(&Status::Error),
            outcome.as_ref().err().map(|error| with_flags(&error.to_string())),
        );
    }
}
