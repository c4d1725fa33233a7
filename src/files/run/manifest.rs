//! `run.json`: what was asked of a run, where it ran, and how it ended.

use serde::{Deserialize, Serialize};
use std::path::Path;

use crate::backend::Backend;
use crate::engine::traffic::Traffic;
use crate::error::Result;
use crate::files::monitor::Monitor;
use crate::files::{trajectory, video, write};
use crate::render::Framing;
use crate::simulation::Simulation;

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
    pub outputs: Outputs,
}

impl Manifest {
    pub fn new(simulation: &Simulation, outputs: Outputs, has_start: bool) -> Self {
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
            has_start,
            outputs,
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

    pub fn move_to(&mut self, backend: &Backend) {
        let driver = self.driver.as_ref().map_or(String::new(), |driver| format!(", driver {driver}"));
        self.earlier.push(format!("{} on {}{driver}, Volery {}", self.engine, self.adapter, self.version));
        self.version = env!("CARGO_PKG_VERSION").to_owned();
        (self.engine, self.adapter, self.driver) =
            (backend.engine().name().to_owned(), backend.adapter(), backend.driver_version());
    }

    pub fn record(&mut self, simulation: &Simulation, seconds: f64, outcome: &Result<Status>, monitor: &dyn Monitor) {
        if self.driver != simulation.backend.driver_version() {
            self.move_to(&simulation.backend);
        }
        (self.steps, self.caught, self.seconds) =
            (simulation.steps_done(), simulation.engine.progress().caught, seconds);
        self.agent_steps_per_second = (self.agent_steps as f64 / seconds.max(1e-9)).round();
        (self.end, self.error) = (
            *outcome.as_ref().unwrap_or(&Status::Error),
            outcome.as_ref().err().map(|error| monitor.word(&error.to_string())),
        );
    }
}
