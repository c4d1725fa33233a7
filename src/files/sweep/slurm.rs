//! A sweep as a Slurm job array, and a job that merges it afterwards.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::fingerprint::has_inputs_of;
use super::manifest::{Design, write_inputs};
use super::points::{self, POINTS};
use super::sbatch_options::{ARRAY, CLUSTERS, PLACE, for_merge, is_kept_from_merge, is_place};
use crate::error::{Result, bad_input, failure};
use crate::files::context::FileContext;
use crate::files::folder::{Folder, entries};
use crate::files::inputs::{Inputs, SCENARIO, START};
use crate::files::monitor::Monitor;
use crate::sweep::Sweep;

const ARRAY_SCRIPT: &str = "slurm-sweep.sh";
const MERGE_SCRIPT: &str = "slurm-merge.sh";

pub struct Submission<'a> {
    /// The `volery` command.
    pub program: PathBuf,
    pub shards: u64,
    /// Flags for each shard's `volery sweep`, such as its engine.
    pub flags: Vec<String>,
    /// The user's own. The merge gets those that do not ask for a GPU.
    pub sbatch_options: &'a [String],
}

fn quoted(text: &str) -> Result<String> {
    shlex::try_quote(text).map(Into::into).map_err(|error| bad_input!("{text:?} cannot go into a script: {error}"))
}

fn quoted_path(path: &Path) -> Result<String> {
    let absolute = std::path::absolute(path).reading(path)?;
    quoted(absolute.to_str().ok_or_else(|| {
        bad_input!("{} is not UTF-8, so it cannot go into a script; pick another folder", path.display())
    })?)
}

/// The most tasks that an array may have, by `scontrol show config`, and the setting that says so.
fn array_limit(config: &str) -> Option<(u64, &'static str)> {
    let limit = |setting: &'static str| {
        let value = config.split_once(setting)?.1.trim_start_matches([' ', '=']);
        Some((value.split([',', '\n']).next()?.trim().parse().ok()?, setting))
    };
    ["MaxArraySize", "max_array_tasks"].into_iter().filter_map(limit).min()
}

impl Submission<'_> {
    /// The array's script and the merge's. The `#SBATCH` lines hold nothing that the user typed but a number.
    fn scripts(&self, design: &Design, folder: &Path) -> Result<[String; 2]> {
        // `exec`, so that Slurm's SIGTERM reaches Volery and not the shell.
        let start = format!("set -eu\ncd {}\nexec {}", quoted_path(folder)?, quoted_path(&self.program)?);
        let flags = design
            .vary
            .iter()
            .map(|text| format!("--vary={text}"))
            .chain([format!("--runs={}", design.runs), format!("--burn-in={}", design.burn_in)])
            .chain(design.points_crc32.map(|_| format!("--points={POINTS}")))
            .chain(design.keep.iter().map(|keep| format!("--keep={}", keep.name())));
        let flags = flags.chain(design.has_start.then(|| format!("--start={START}"))).chain(self.flags.iter().cloned());
        let flags: String = flags.map(|flag| Ok(format!(" \\\n    {}", quoted(&flag)?))).collect::<Result<_>>()?;
        let (count, last) = (self.shards, self.shards - 1);
        Ok([
            format!(
                "#!/bin/sh\n#SBATCH --job-name=volery-sweep\n#SBATCH --array=0-{last}\n#SBATCH --output=slurm-%A_%a.out\n{start} sweep {SCENARIO} --out . --shard \"$SLURM_ARRAY_TASK_ID/{count}\"{flags}\n"
            ),
            format!("#!/bin/sh\n#SBATCH --job-name=volery-merge\n#SBATCH --output=slurm-%j.out\n{start} merge .\n"),
        ])
    }

    /// Puts the inputs and the scripts in the folder, so that later edits elsewhere cannot reach queued jobs.
    /// Returns the array's script.
    pub fn prepare(
        &self,
        sweep: &Sweep,
        design: &Design,
        path: &Path,
        force: bool,
        monitor: &dyn Monitor,
    ) -> Result<String> {
        let (inputs, [array, merge]) = (Inputs::of(&sweep.scenario)?, self.scripts(design, path)?);
        let is_same = has_inputs_of(path, sweep, &inputs)
            && std::fs::read(path.join(POINTS)).ok() == points::as_csv(sweep)?
            && std::fs::read_to_string(path.join(ARRAY_SCRIPT)).is_ok_and(|earlier| earlier == array);
        let mut folder = if is_same && !force {
            Folder::open(path, monitor)?
        } else {
            Folder::for_results(Some(path), "", force, monitor)?
        };
        // Here rather than by a flag in the script, which would wipe a shard each time it was requeued.
        for shard in entries(path)
            .iter()
            .filter(|name| force && name.starts_with("shard-"))
            .map(|name| path.join(name))
            .filter(|shard| Folder::is_ours(shard))
        {
            Folder::for_results(Some(&shard), "", true, monitor)?;
        }
        write_inputs(sweep, &inputs, &mut folder)?;
        folder.write(ARRAY_SCRIPT, &array)?;
        folder.write(MERGE_SCRIPT, merge).map(|()| array)
    }

    /// Refuses what the cluster would, before anything is written.
    pub fn check_cluster(&self) -> Result<()> {
        let found = Command::new("sbatch").arg("--version").stdin(Stdio::null()).output();
        found.map_err(|_| bad_input!("--slurm needs sbatch, which is not on the PATH; run it on a cluster's login node, or add --dry-run to see the script"))?;
        // These replace the script's array, or send it where other limits hold. Then sbatch is the judge.
        if ARRAY.is_in(self.sbatch_options)
            || CLUSTERS.is_in(self.sbatch_options)
            || std::env::var_os("SBATCH_CLUSTERS").is_some()
        {
            return Ok(());
        }
        let config = Command::new("scontrol").args(["show", "config"]).stdin(Stdio::null()).output();
        match config.ok().and_then(|config| array_limit(&String::from_utf8_lossy(&config.stdout))) {
            Some((0, setting)) => Err(bad_input!(
                "this cluster allows no job arrays ({setting} is 0); submit jobs of your own with --shard I/N, then run `volery merge`"
            )),
            Some((most, setting)) if self.shards > most => Err(bad_input!(
                "--slurm {} is over this cluster's limit of {most} tasks in a job array ({setting}); use --slurm {most} or fewer, and each shard takes more of the runs",
                self.shards
            )),
            _ => Ok(()),
        }
    }

    /// Returns the ids of the array and of the merge.
    pub fn submit(&self, path: &Path, monitor: &dyn Monitor) -> Result<[String; 2]> {
        let array = Self::sbatch(path, self.sbatch_options, &[ARRAY_SCRIPT], |_| false).map_err(|error| match error
            .to_string()
            .contains("Invalid job array")
        {
            true => {
                bad_input!("{error}\nThe array may be past the cluster's MaxArraySize; lower --slurm, and add --force")
            }
            false => error,
        })?;
        let merge = self.submit_merge(path, &array, monitor).map_err(|error| {
            failure!("{error}\nThe array is job {array}; run `volery merge` yourself when it has ended")
        })?;
        Ok([array, merge])
    }

    fn submit_merge(&self, path: &Path, array: &str, monitor: &dyn Monitor) -> Result<String> {
        // After any end, so that the merge can name the shards that failed.
        let arguments = [&format!("--dependency=afterany:{array}"), MERGE_SCRIPT];
        let options = for_merge(self.sbatch_options);
        // Some partitions take no job that leaves their GPUs unused.
        Self::sbatch(path, &options, &arguments, is_kept_from_merge).or_else(|refusal| {
            let is_hidden = |variable: &str| is_kept_from_merge(variable) || is_place(variable);
            let id = Self::sbatch(path, &PLACE.removed_from(&options), &arguments, is_hidden).or(Err(refusal))?;
            monitor.note(
                "note: the merge needs no GPU and was refused beside the array, so it goes to the default partition",
            );
            Ok(id)
        })
    }

    fn sbatch(path: &Path, options: &[String], arguments: &[&str], is_hidden: fn(&str) -> bool) -> Result<String> {
        let mut command = Command::new("sbatch");
        for (variable, _) in std::env::vars_os().filter(|(variable, _)| variable.to_str().is_some_and(is_hidden)) {
            command.env_remove(variable);
        }
        let output =
            command.current_dir(path).arg("--parsable").args(options).args(arguments).stdin(Stdio::null()).output();
        let output = output.map_err(|error| failure!("cannot run sbatch: {error}"))?;
        let answer = String::from_utf8_lossy(&output.stdout);
        let id = answer
            .lines()
            .last()
            .and_then(|line| line.split(';').next())
            .map(str::trim)
            .filter(|id| output.status.success() && id.parse::<u64>().is_ok());
        id.map(str::to_owned)
            .ok_or_else(|| failure!("sbatch did not take the job: {}", String::from_utf8_lossy(&output.stderr).trim()))
    }
}

#[cfg(test)]
mod tests {
    use super::array_limit;

    #[test]
    fn the_lower_of_the_two_limits_holds() {
        let config = "MaxArraySize            = 1001\nSchedulerParameters     = bf_continue";
        assert_eq!(array_limit(config), Some((1001, "MaxArraySize")));
        assert_eq!(array_limit(&format!("{config},max_array_tasks=300,defer\n")), Some((300, "max_array_tasks")));
        assert_eq!(array_limit(""), None);
    }
}
