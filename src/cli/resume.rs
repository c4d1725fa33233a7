//! `volery resume`.

use clap::Args;
use std::path::PathBuf;

use super::console::Terminal;
use super::engine::{Earlier, EngineOptions, Task};
use super::options::parse_count;
use crate::error::{Result, bad_input};
use crate::files::run::{self, RunOptions};
use crate::files::sweep;

#[derive(Args)]
pub struct Options {
    /// The folder of a run or a sweep
    folder: PathBuf,
    /// A new total number of steps, for a run
    #[arg(long, value_name = "N", value_parser = parse_count)]
    steps: Option<u64>,
    /// Also print each sample's measures as the run goes
    #[arg(long)]
    print: bool,
    #[command(flatten)]
    engine: EngineOptions,
}

pub fn run(options: &Options) -> Result<()> {
    let folder = &options.folder;
    options.engine.device.set_threads()?;
    let task = || Earlier::in_folder(folder).map(Task::Continued);
    if folder.join(run::MANIFEST).exists() {
        let backend = options.engine.open(&task()?)?;
        let finished = run::resume(
            folder,
            options.steps.map(|steps| steps.min(i64::MAX as u64)),
            &backend,
            RunOptions { monitor: &Terminal, prints: options.print, time_limit: None },
        )?;
        return super::run::conclude(finished, options.print);
    }
    if !folder.join(sweep::MANIFEST).exists() {
        let has_shards = crate::files::folder::entries(folder).iter().any(|name| name.starts_with("shard-"));
        let advice = if has_shards {
            "name one of its shard folders, or use `volery merge`"
        } else {
            "name a folder that `volery run` or `volery sweep` wrote, or give the first command again"
        };
        return Err(bad_input!("{} has no run.json or sweep.json; {advice}", folder.display()));
    }
    if options.steps.is_some() {
        return Err(bad_input!(
            "{} is a sweep, whose runs all have one length; drop --steps, or start a new sweep",
            folder.display()
        ));
    }
    let backend = options.engine.open_for_sweep(&task()?)?;
    let manifest = sweep::resume(folder, &backend, &Terminal)?;
    super::sweep::note_shares(&backend);
    super::sweep::conclude(folder, &manifest)
}
