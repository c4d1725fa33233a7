//! `volery shader`.

use clap::Args;
use std::path::PathBuf;

use super::console;
use super::options::{Changes, Population};
use crate::engine::arena::Arena;
use crate::engine::gpu::{self, Tuning};
use crate::error::Result;

#[derive(Args)]
pub struct Options {
    /// A scenario file, or the name of a built-in
    scenario: PathBuf,
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    population: Population,
}

pub fn run(options: &Options) -> Result<()> {
    let mut scenario = options.changes.load(&options.scenario)?;
    options.population.apply(&mut scenario)?;
    let model = scenario.model()?;
    console::print(&gpu::module_for(&Arena::of(model), Tuning::HARDWARE)?)
}
