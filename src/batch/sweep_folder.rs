//! A sweep streamed into a folder, so that it can stop at any moment and carry on.
//!
//! Runs are appended in order. `sweep.json` is replaced after them, and says how many are done and how long each
//! table was then. Whatever lies past those lengths is dropped on the next start, and run again.

use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::execute::{Ending, Observer, Ticket, execute};
use super::inputs::{self, Inputs, SCENARIO, START};
use super::spool::{Scratch, Spool};
use super::summary;
use super::sweep::{End, Sweep};
use crate::backend::Backend;
use crate::console::{self, note};
use crate::engine::state::Catch;
use crate::error::{Error, Result, bad_input, grouped};
use crate::measure::Snapshot;
use crate::record::files::{self, Appender};
use crate::record::folder::{DEFAULT_PARENT, Folder};
use crate::record::rows::{CATCHES_HEADER, Cell, Rows, field};

pub const MANIFEST: &str = "sweep.json";
pub const TABLES: [&str; 4] = ["runs.csv", "stats.csv", "catches.csv", "errors.csv"];
const FORMAT: u64 = 1;
/// Finished runs are committed after this long or this much work, which bounds what a kill makes it redo.
const COMMIT_EVERY: Duration = Duration::from_millis(250);
const COMMIT_AGENT_STEPS: u64 = 20_000_000;

/// With the folder's scenario and start table, this says which sweep it is.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Design {
    pub vary: Vec<String>,
    pub runs: u64,
    pub burn_in: u64,
    pub has_start: bool,
}

/// Share `index` of `count`: consecutive runs, so that merging is joining end to end.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Manifest {
    pub format: u64,
    pub version: String,
    #[serde(flatten)]
    pub design: Design,
    pub shard: Option<Shard>,
    pub engine: String,
    pub adapter: String,
    /// Every engine, adapter and release that has run a part.
    pub ran_on: Vec<String>,
    pub done: u64,
    pub failed: u64,
    pub is_complete: bool,
    /// The bytes of each of the tables that belong to the runs that are done.
    pub lengths: [u64; 4],
    pub seconds: f64,
    pub agent_steps: u64,
    pub agent_steps_per_second: f64,
}

impl Design {
    pub fn of(sweep: &Sweep, burn_in: u64) -> Self {
        Self {
            vary: sweep.axes.iter().map(|axis| axis.text.clone()).collect(),
            runs: sweep.replicates,
            burn_in,
            has_start: sweep.scenario.table().is_some(),
        }
    }

    /// The sweep that a folder with this design holds.
    pub fn sweep_in(&self, folder: &Path) -> Result<Sweep> {
        self.vary.iter().try_fold(Sweep::new(&inputs::load(folder, self.has_start)?).runs(self.runs), |sweep, text| {
            sweep.vary_as_written(text)
        })
    }
}

impl Shard {
    pub fn runs(self, total: u64) -> Range<u64> {
        let edge = |index: u64| (u128::from(total) * u128::from(index) / u128::from(self.count.max(1))) as u64;
        edge(self.index)..edge(self.index.saturating_add(1)).min(total)
    }

    pub fn folder_name(self) -> String {
        format!("shard-{}-of-{}", self.index, self.count)
    }
}

impl Manifest {
    pub fn load(folder: &Path) -> Result<Self> {
        files::read_json(&folder.join(MANIFEST), FORMAT)
    }

    pub fn save(&self, folder: &Path) -> Result<()> {
        files::write_json(&folder.join(MANIFEST), self)
    }
}

/// A default folder that the same command finds again, unless a finished sweep is already there.
pub fn default_folder(sweep: &Sweep, design: &Design) -> Result<PathBuf> {
    let inputs = Inputs::of(&sweep.scenario)?;
    let mark = crc32fast::hash(
        &[
            inputs.scenario.as_bytes(),
            &inputs.start.unwrap_or_default(),
            format!("{:?} {} {}", design.vary, design.runs, design.burn_in).as_bytes(),
        ]
        .concat(),
    );
    let paths = (1..)
        .map(|number| Path::new(DEFAULT_PARENT).join(format!("{}-sweep-{mark:08x}-{number}", sweep.scenario.stem())));
    Ok(paths
        .into_iter()
        .find(|path| !Manifest::load(path).is_ok_and(|manifest| manifest.is_complete))
        .expect("the numbers do not run out"))
}

pub fn all_files(has_start: bool) -> impl Iterator<Item = &'static str> {
    [SCENARIO, MANIFEST].into_iter().chain(TABLES).chain(summary::FILES).chain(has_start.then_some(START))
}

/// Runs the sweep, or a shard of it, in `path`. What an earlier start of the same one finished there is kept.
pub fn run(
    sweep: &Sweep,
    design: Design,
    shard: Option<Shard>,
    backend: &Backend,
    path: &Path,
    force: bool,
) -> Result<Manifest> {
    let inputs = Inputs::of(&sweep.scenario)?;
    let is_same = |earlier: &Manifest| {
        earlier.design == design
            && earlier.shard == shard
            && Inputs::in_folder(path).is_some_and(|earlier| earlier == inputs)
    };
    if !force && path.join(MANIFEST).exists() {
        if !is_same(&Manifest::load(path)?) {
            return Err(bad_input!(
                "{} holds another sweep; pick another --out, or add --force to replace it",
                path.display()
            ));
        }
        return resume(path, backend);
    }
    let mut folder =
        Folder::for_results(Some(path), "", force || (inputs.are_all_that_is_in(path) && Folder::is_ours(path)))?;
    folder.claim_all(all_files(design.has_start))?;
    inputs.write(&mut folder)?;
    let manifest = Manifest {
        format: FORMAT,
        version: env!("CARGO_PKG_VERSION").to_owned(),
        design,
        shard,
        engine: String::new(),
        adapter: String::new(),
        ran_on: Vec::new(),
        done: 0,
        failed: 0,
        is_complete: false,
        lengths: [0; 4],
        seconds: 0.0,
        agent_steps: 0,
        agent_steps_per_second: 0.0,
    };
    carry_on(sweep, backend, folder, manifest)
}

pub fn resume(path: &Path, backend: &Backend) -> Result<Manifest> {
    let mut folder = Folder::open(path)?;
    let manifest = Manifest::load(path)?;
    if manifest.is_complete {
        note!("{} is already complete", path.display());
        return Ok(manifest);
    }
    let sweep = manifest.design.sweep_in(path)?;
    sweep.check()?;
    note!("continuing {} after {} finished runs", path.display(), grouped(manifest.done));
    folder.adopt(all_files(manifest.design.has_start))?;
    carry_on(&sweep, backend, folder, manifest)
}

/// One run's rows, and the sums for its line of `runs.csv`.
struct RunRows<'a> {
    scratch: &'a Scratch,
    rows: Rows,
    prefix: String,
    burn_in: u64,
    stats: Spool,
    catches: Spool,
    /// A sum and a count for each species and column.
    sums: Vec<(f64, f64)>,
    last: (u64, u64),
    agent_steps: u64,
}

impl Observer for RunRows<'_> {
    fn sample(&mut self, Snapshot { step, samples, .. }: Snapshot) -> Result<()> {
        let values =
            samples.iter().flat_map(|sample| sample.values()).map(|(_, value)| value.filter(|_| step >= self.burn_in));
        for ((sum, count), value) in self.sums.iter_mut().zip(values) {
            (*sum, *count) = (*sum + value.unwrap_or(0.0), *count + f64::from(value.is_some()));
        }
        self.agent_steps += (step - self.last.0) * self.last.1;
        self.last = (step, samples.iter().map(|sample| sample.count() as u64).sum());
        self.stats.append(self.scratch, |out| self.rows.stats(out, &self.prefix, step, &samples))
    }

    fn catches(&mut self, catches: &[Catch]) -> Result<()> {
        self.catches.append(self.scratch, |out| self.rows.catches(out, &self.prefix, catches))
    }

    fn rest(&mut self) -> Result<()> {
        self.stats.park(self.scratch).and_then(|()| self.catches.park(self.scratch))
    }
}

/// The titles of `runs.csv` for the varied keys, and for the measures' means.
pub fn columns(sweep: &Sweep) -> Result<(Vec<String>, Vec<String>)> {
    let model = sweep.model(0)?;
    let names = || model.output.measures.iter().flat_map(|measure| measure.columns());
    let means = model.species.iter().flat_map(|species| {
        names()
            .map(|name| if model.species.len() == 1 { (*name).to_owned() } else { format!("{}.{name}", species.name) })
    });
    let keys = sweep
        .keys()
        .into_iter()
        .map(|key| if ["seed", "steps"].contains(&&key[..]) { format!("scenario.{key}") } else { key });
    Ok((keys.collect(), means.collect()))
}

fn open_tables(sweep: &Sweep, folder: &Path, lengths: [u64; 4]) -> Result<Vec<Appender>> {
    let (keys, means) = columns(sweep)?;
    let titles = |names: &[String]| names.iter().map(|name| format!(",{}", field(name))).collect::<String>();
    let headers = [
        format!("run,replicate,seed{},steps,caught,end{}\n", titles(&keys), titles(&means)),
        format!("run,{}", Rows::stats_header(&sweep.model(0)?.output.measures)),
        format!("run,{CATCHES_HEADER}"),
        "run,error\n".to_owned(),
    ];
    let open = |((name, length), header): ((&str, u64), String)| {
        let mut table = Appender::open(folder.join(name), length)?;
        table.append(|out| out.extend(header.bytes().filter(|_| length == 0))).map(|()| table)
    };
    TABLES.into_iter().zip(lengths).zip(headers).map(open).collect()
}

struct Ledger<'a> {
    folder: &'a Path,
    tables: Vec<Appender>,
    manifest: Manifest,
    last_commit: Instant,
    committed_agent_steps: u64,
}

impl Ledger<'_> {
    fn add(&mut self, sweep: &Sweep, ticket: &Ticket, Ending { progress, end }: Ending, run: RunRows) -> Result<()> {
        let word = match &end {
            End::Steps => "steps",
            End::Caught => "caught",
            End::Error(error) => {
                self.manifest.failed += 1;
                self.tables[3]
                    .append(|out| out.extend(format!("{},{}\n", ticket.run, field(&error.to_string())).bytes()))?;
                "error"
            }
        };
        let values: String =
            sweep.labels(ticket.combination).iter().map(|value| format!(",{}", field(value))).collect();
        let means: String = run
            .sums
            .iter()
            .map(|&(sum, count)| format!(",{}", Cell((count > 0.0 && word != "error").then(|| sum / count))))
            .collect();
        run.stats.pour(run.scratch, &mut self.tables[1])?;
        run.catches.pour(run.scratch, &mut self.tables[2])?;
        let line = format!(
            "{},{},{}{values},{},{},{word}{means}\n",
            ticket.run, ticket.replicate, ticket.seed, progress.step, progress.caught
        );
        self.tables[0].append(|out| out.extend(line.bytes()))?;
        self.manifest.done += 1;
        self.manifest.agent_steps += run.agent_steps;
        Ok(())
    }

    fn commit(&mut self) -> Result<()> {
        // `runs.csv` goes last, so that it never lists a run whose other rows are missing.
        for (length, table) in self.manifest.lengths.iter_mut().zip(&mut self.tables).rev() {
            *length = table.commit()?;
        }
        self.manifest.seconds += std::mem::replace(&mut self.last_commit, Instant::now()).elapsed().as_secs_f64();
        self.manifest.agent_steps_per_second =
            (self.manifest.agent_steps as f64 / self.manifest.seconds.max(1e-9)).round();
        self.committed_agent_steps = self.manifest.agent_steps;
        self.manifest.save(self.folder)
    }

    /// After a failure, cuts the tables back to the runs that `sweep.json` counts, so that none is half there.
    fn roll_back(self) {
        drop(self.tables);
        // If even that cannot be read, the next start cuts them.
        let Ok(saved) = Manifest::load(self.folder) else { return };
        for (name, length) in TABLES.iter().zip(saved.lengths) {
            let _ = Appender::open(self.folder.join(name), length);
        }
    }
}

fn carry_on(sweep: &Sweep, backend: &Backend, mut folder: Folder, mut manifest: Manifest) -> Result<Manifest> {
    let runner = format!("{backend}, Volery {}", env!("CARGO_PKG_VERSION"));
    if !manifest.ran_on.contains(&runner) {
        manifest.ran_on.first().inspect(|earlier| {
            note!("note: the earlier runs used {earlier}; the rest follow the same model, but not with the same bits")
        });
        manifest.ran_on.push(runner);
    }
    (manifest.engine, manifest.adapter) = (backend.engine().name().to_owned(), backend.adapter());
    let path = &folder.path().to_owned();
    manifest.save(path)?;
    let share = manifest.shard.map_or(0..sweep.total(), |shard| shard.runs(sweep.total()));
    let (scratch, burn_in, columns) = (Scratch::new(path), manifest.design.burn_in, columns(sweep)?.1.len());
    let bar = console::progress_bar(manifest.done, share.end.saturating_sub(share.start), "runs");
    let remaining = share.start.saturating_add(manifest.done)..share.end;
    let mut ledger = Ledger {
        folder: path,
        tables: open_tables(sweep, path, manifest.lengths)?,
        committed_agent_steps: manifest.agent_steps,
        manifest,
        last_commit: Instant::now(),
    };
    console::catch_interrupts();
    let observe = |ticket: &Ticket| {
        let (rows, prefix) = (Rows::new(&ticket.model), format!("{},", ticket.run));
        Ok(RunRows {
            scratch: &scratch,
            rows,
            prefix,
            burn_in,
            stats: Spool::default(),
            catches: Spool::default(),
            sums: vec![(0.0, 0.0); columns],
            last: (0, 0),
            agent_steps: 0,
        })
    };
    let outcome = execute(sweep, backend, remaining, &observe, &mut |ticket, ending, run| {
        ledger.add(sweep, &ticket, ending, run)?;
        bar.inc(1);
        let is_much = ledger.manifest.agent_steps - ledger.committed_agent_steps > COMMIT_AGENT_STEPS;
        if is_much || ledger.last_commit.elapsed() > COMMIT_EVERY { ledger.commit() } else { Ok(()) }
    });
    drop(bar);
    let advice = format!("the same command, or `volery resume {}`, carries on", console::typed(path));
    let committed =
        if matches!(outcome, Ok(()) | Err(Error::Interrupted(_))) { ledger.commit() } else { outcome.clone() };
    if let Err(error) = committed {
        ledger.roll_back();
        return Err(Error::Failure(format!("{error}\nThe finished runs are kept; {advice}")));
    }
    outcome.map_err(|_| {
        Error::Interrupted(format!("stopped after {} finished runs; {advice}", grouped(ledger.manifest.done)))
    })?;
    if ledger.manifest.shard.is_none() {
        summary::write(sweep, &mut folder)?;
    }
    ledger.manifest.is_complete = true;
    ledger.manifest.save(path).map(|()| ledger.manifest)
}
