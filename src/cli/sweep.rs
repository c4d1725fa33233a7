//! `volery sweep`.

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::path::{Path, PathBuf};

use super::console::{self, Terminal, note, say};
use super::engine::{EngineOptions, Task};
use super::options::{Changes, Destination, Measures, Population, Sampling, parse_count, prepare};
use crate::backend::Backend;
use crate::error::{Result, failure};
use crate::files::FileContext;
use crate::files::folder::typed;
use crate::files::inputs::{SCENARIO, START};
use crate::files::sweep::slurm::Submission;
use crate::files::sweep::{self, Design, Manifest, Shard};
use crate::limits;
use crate::sweep::Work;
use crate::sweep::{Keep, Sweep};
use crate::words::{counted, grouped, short};

#[derive(Args)]
pub struct Options {
    /// A scenario file, or the name of a built-in
    scenario: PathBuf,
    /// KEY=A,B,C or KEY=FROM:TO:COUNT; repeat it for every combination; KEY1,KEY2=... moves keys together
    #[arg(long, value_name = "KEY=VALUES")]
    vary: Vec<String>,
    /// Run exactly the rows of this CSV file, whose titles are keys; each is combined with every --vary
    #[arg(long, value_name = "FILE")]
    points: Option<PathBuf>,
    /// Also write each run's last state to final.csv, or its sampled ones to trajectory.csv
    #[arg(long, value_name = "STATES", value_delimiter = ',', value_parser = PossibleValuesParser::new(Keep::NAMES).try_map(|name| name.parse::<Keep>()))]
    keep: Vec<Keep>,
    /// Runs of each combination, with different seeds
    #[arg(long, value_name = "N", default_value = "1", value_parser = parse_count, allow_negative_numbers = true)]
    runs: u64,
    /// Leave the samples before this step out of each run's means
    #[arg(long, value_name = "STEPS", default_value = "0", value_parser = parse_count)]
    burn_in: u64,
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    population: Population,
    #[command(flatten)]
    sampling: Sampling,
    #[command(flatten)]
    measures: Measures,
    #[command(flatten)]
    engine: EngineOptions,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    cluster: Cluster,
}

#[derive(Args)]
#[command(next_help_heading = "Beyond one machine")]
struct Cluster {
    /// Run share I of N (I from 0) into a folder under --out, for `volery merge`
    #[arg(long, value_name = "I/N", value_parser = parse_shard, conflicts_with = "slurm")]
    shard: Option<Shard>,
    /// Submit a Slurm job array of N shards, and a job that merges them
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=limits::SWEEP_RUNS))]
    slurm: Option<u64>,
    /// Write the folder and print the array's script, but submit nothing
    #[arg(long, requires = "slurm")]
    dry_run: bool,
    /// Options for sbatch, after `--`, such as: -- --time=2:00:00 --cpus-per-task=8
    #[arg(last = true, value_name = "SBATCH_OPTIONS", requires = "slurm")]
    sbatch: Vec<String>,
}

fn parse_shard(text: &str) -> Result<Shard, String> {
    let shard = text.split_once('/').and_then(|(index, count)| {
        Some(Shard { index: index.trim().parse().ok()?, count: count.trim().parse().ok()? })
    });
    shard
        .filter(|shard| shard.index < shard.count && shard.count <= limits::SWEEP_RUNS)
        .ok_or("write I/N with I from 0 to N - 1, such as 0/4".to_owned())
}

/// `program` is the command that Slurm's jobs are to run, if that is not this process's own file.
pub fn run(options: &Options, program: Option<&Path>) -> Result<()> {
    options.engine.device.set_threads()?;
    let mut scenario =
        prepare(&options.scenario, &options.changes, &options.population, &options.sampling, &options.destination)?;
    options.measures.apply(&mut scenario)?;
    let sweep = Sweep::new(&scenario).runs(options.runs).burn_in(options.burn_in);
    let sweep =
        options.points.iter().try_fold(options.keep.iter().copied().fold(sweep, Sweep::keep), Sweep::points_from)?;
    let sweep = options.vary.iter().try_fold(sweep, |sweep, text| sweep.vary_as_written(text))?;
    sweep.warnings()?.iter().for_each(|text| note!("warning: {text}"));
    let (design, Destination { out, force }) = (Design::of(&sweep)?, &options.destination);
    let folder = out.clone().map_or_else(|| sweep::default_folder(&sweep, &design), Ok)?;
    if let Some(shards) = options.cluster.slurm {
        let program = program.map_or_else(std::env::current_exe, |program| Ok(program.to_owned()));
        let program = program.map_err(|error| failure!("cannot tell where this program is: {error}"))?;
        return submit(options, &sweep, &design, &folder, shards, program);
    }
    let shard = options.cluster.shard;
    let folder = shard.map_or(folder.clone(), |shard| folder.join(shard.folder_name()));
    let backend = options.engine.open_for_sweep(&Task::in_folder(Some(&folder), *force, Work::of_sweep(&sweep)?))?;
    let manifest = sweep::run(&sweep, design, shard, &backend, &folder, *force, &Terminal)?;
    note_shares(&backend);
    conclude(&folder, &manifest)
}

pub fn note_shares(backend: &Backend) {
    if let Some(counts) = backend.runs_by_gpu() {
        note!("runs on each GPU: {}", Vec::from_iter(counts.into_iter().map(grouped)).join(" + "));
    }
}

/// The command for one run of a sweep, unless its runs came from several engines or adapters.
fn repeating(folder: &Path, manifest: &Manifest) -> Option<String> {
    let Manifest { design, engine, ran_on, .. } = manifest;
    let start = if design.has_start { format!(" --start {}", typed(&folder.join(START))) } else { String::new() };
    let values = if design.vary.is_empty() && design.points_crc32.is_none() { "" } else { " --set KEY=VALUE" };
    let scenario = typed(&folder.join(SCENARIO));
    (ran_on.len() == 1).then(|| format!("volery run {scenario}{start} --engine {engine} --seed SEED{values}"))
}

fn submit(
    options: &Options,
    sweep: &Sweep,
    design: &Design,
    folder: &Path,
    shards: u64,
    program: PathBuf,
) -> Result<()> {
    let EngineOptions { engine, device } = &options.engine;
    let flags = [
        engine.map(|engine| format!("--engine={}", engine.name())),
        device.adapter.as_ref().map(|name| format!("--adapter={name}")),
        device.threads.map(|threads| format!("--threads={threads}")),
    ];
    let flags = flags.into_iter().flatten().collect();
    let submission = Submission { program, shards, flags, sbatch_options: &options.cluster.sbatch };
    if !options.cluster.dry_run {
        submission.check_cluster()?;
    }
    let script = submission.prepare(sweep, design, folder, options.destination.force, &Terminal)?;
    if options.cluster.dry_run {
        note!("wrote {} and submitted nothing; the script is:", folder.display());
        return console::print(&script);
    }
    let [array, merge] = submission.submit(folder, &Terminal)?;
    say!(
        "submitted {} as job array {array}; job {merge} then merges them into {}",
        counted(sweep.total(), "run"),
        folder.display()
    )
}

/// The closing summary; an error if any run failed.
pub fn conclude(folder: &Path, manifest: &Manifest) -> Result<()> {
    say!(
        "{} in {:.2} s, {} agent-steps a second ({})",
        counted(manifest.done, "run"),
        manifest.seconds,
        short(manifest.agent_steps_per_second, 3),
        manifest.ran_on.join(" and ")
    )?;
    if manifest.shard.is_none() {
        say!("\n{}", preview(&folder.join("summary.csv"))?)?;
    }
    say!("wrote {}", folder.display())?;
    repeating(folder, manifest).inspect(|command| note!("to repeat a line of runs.csv: {command}"));
    match manifest.failed {
        0 => Ok(()),
        failed => Err(failure!(
            "{} of {} failed; {} says why",
            grouped(failed),
            counted(manifest.done, "run"),
            folder.join("errors.csv").display()
        )),
    }
}

/// The corner of the summary that fits a terminal, as means with their 95% margins.
fn preview(path: &Path) -> Result<String> {
    const ROWS: usize = 20;
    const MEANS: usize = 4;
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_path(path).reading(path)?;
    let records: Vec<csv::StringRecord> = reader.records().take(ROWS + 2).collect::<Result<_, _>>().reading(path)?;
    let Some(header) = records.first() else { return Ok(String::new()) };
    let keys = header.iter().position(|title| title == "runs").unwrap_or(0);
    let means: Vec<usize> =
        (keys + 2..header.len()).step_by(3).filter(|&column| !header[column].ends_with("_sd")).take(MEANS).collect();
    let row = |record: &csv::StringRecord| {
        let mean = |&column: &usize| match [column, column + 2]
            .map(|column| record.get(column).and_then(|cell| cell.parse::<f64>().ok()))
        {
            [Some(mean), Some(high)] if high > mean => {
                format!("{} ± {}", console::figure(mean, 4), short(high - mean, 2))
            }
            [Some(mean), _] => console::figure(mean, 4),
            _ => record[column].to_owned(),
        };
        record.iter().take(keys + 1).map(str::to_owned).chain(means.iter().map(mean)).collect()
    };
    let more = if records.len() > ROWS + 1 { "(summary.csv has the rest)\n" } else { "" };
    Ok(console::table(&records.iter().take(ROWS + 1).map(row).collect::<Vec<_>>()) + more)
}
