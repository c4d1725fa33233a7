//! `volery resume`.

use clap::Args;
use std::path::{Path, PathBuf};

use super::console::Terminal;
use super::engine::{Earlier, EngineOptions, Task};
use super::options::{Changes, parse_count, vet};
use crate::error::{Result, bad_input};
use crate::files::run::{self, Branch, Finished, RunOptions};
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
    /// Go on with a run in this new folder, and leave the old one as it is; --set and --seed need it
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the files that Volery wrote in --out before; other files are never touched
    #[arg(long, requires = "out")]
    force: bool,
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    engine: EngineOptions,
}

impl Options {
    fn steps(&self) -> Option<u64> {
        self.steps.map(|steps| steps.min(i64::MAX as u64))
    }

    fn how(&self) -> RunOptions<'static> {
        RunOptions { monitor: &Terminal, prints: self.print, time_limit: None }
    }

    fn branch(&self, out: &Path) -> Result<Finished> {
        let mut changes = self.changes.with_seed()?;
        changes.extend(self.steps().map(|steps| ("steps".to_owned(), steps.to_string())));
        let branch = Branch::plan(&self.folder, &changes)?;
        vet(&branch.model)?;
        let earlier = Earlier::unfinished_in(out, self.force).map_or_else(|| Earlier::in_folder(&self.folder), Ok)?;
        branch.run(out, self.force, &self.engine.open(&Task::Continued(earlier))?, self.how())
    }
}

pub fn run(options: &Options) -> Result<()> {
    let (folder, has_changes) = (&options.folder, !options.changes.with_seed()?.is_empty());
    options.engine.device.set_threads()?;
    let task = || Earlier::in_folder(folder).map(Task::Continued);
    if folder.join(run::MANIFEST).exists() {
        let finished = match &options.out {
            Some(out) => options.branch(out)?,
            None if has_changes => {
                return Err(bad_input!(
                    "changing the scenario would mix two models in {}; add --out with a new folder",
                    folder.display()
                ));
            }
            None => run::resume(folder, options.steps(), &options.engine.open(&task()?)?, options.how())?,
        };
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
    if has_changes || options.out.is_some() {
        return Err(bad_input!(
            "{} is a sweep, which goes on only as it began; drop --set, --seed and --out, or start a new sweep",
            folder.display()
        ));
    }
    let backend = options.engine.open_for_sweep(&task()?)?;
    let manifest = sweep::resume(folder, &backend, &Terminal)?;
    super::sweep::note_shares(&backend);
    super::sweep::conclude(folder, &manifest)
}
