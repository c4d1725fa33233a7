//! The engines of a study. `auto` judges each of its sweeps apart, and opens an engine when the first needs it.

use indicatif::ProgressBar;
use std::sync::OnceLock;

use crate::cli::engine::{EngineOptions, Task};
use crate::sweep::Work;
use crate::{Backend, Result};

pub struct Engines {
    options: EngineOptions,
    /// It makes way for the line that names an engine.
    spinner: ProgressBar,
    /// For all other work, and for what `auto` finds to suit a GPU.
    opened: [OnceLock<Result<Backend>>; 2],
}

impl Engines {
    pub fn new(options: &EngineOptions, spinner: &ProgressBar) -> Self {
        Self { options: options.clone(), spinner: spinner.clone(), opened: Default::default() }
    }

    pub fn for_work(&self, work: Work) -> Result<Backend> {
        let opened = &self.opened[usize::from(self.options.named().is_none() && work.suits_gpu())];
        opened.get_or_init(|| self.spinner.suspend(|| self.options.open_for_sweep(&Task::New(work)))).clone()
    }

    /// Those that have been used.
    pub fn names(&self) -> String {
        let backends = self.opened.iter().filter_map(|opened| opened.get()?.as_ref().ok());
        let mut names = Vec::from_iter(backends.map(Backend::to_string));
        names.dedup();
        names.join(" and ")
    }
}
