//! What the window is opened with.

use std::path::PathBuf;

use crate::backend::EngineKind;
use crate::error::Result;
use crate::files::Monitor;
use crate::scenario::Scenario;

pub struct Settings {
    pub scenario: Scenario,
    /// Loads the scenario again with the command line's changes, after its file was edited.
    pub reload: Box<dyn Fn() -> Result<Scenario>>,
    pub monitor: &'static dyn Monitor,
    pub engine: EngineKind,
    pub adapter: Option<String>,
    /// Closes the window after this many steps.
    pub steps: Option<u64>,
    pub size: [u32; 2],
    pub is_paused: bool,
    pub profiles: bool,
    /// Where saved scenarios and screenshots go.
    pub folder: PathBuf,
}
