//! What the window is opened with.

use std::path::PathBuf;

use crate::backend::EngineKind;
use crate::files::{Monitor, video};
use crate::view::lab::Subject;
use crate::view::pane::Reload;

pub struct Shown {
    pub subject: Subject,
    /// For a scenario that has a file.
    pub reload: Option<Reload>,
}

pub struct Settings {
    /// One, or two side by side.
    pub shown: Vec<Shown>,
    pub monitor: &'static dyn Monitor,
    pub engine: EngineKind,
    pub adapter: Option<String>,
    /// Closes the window after this many steps.
    pub steps: Option<u64>,
    /// With none, a usual one that fits the screen.
    pub size: Option<[u32; 2]>,
    pub is_paused: bool,
    pub profiles: bool,
    pub video: video::Format,
    /// Where all that is saved goes.
    pub folder: PathBuf,
}
