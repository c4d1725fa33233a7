//! A sweep streamed into a folder, so that it can stop at any moment and carry on.
//!
//! Runs are appended in order. `sweep.json` is replaced after them, and says how many are done and how long each
//! table was then. Whatever lies past those lengths is dropped on the next start, and run again.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::fingerprint::{Fingerprint, has_inputs_of};
use super::manifest::{Design, MANIFEST, Manifest, Shard, columns, write_inputs};
use super::points::POINTS;
use super::run_rows::RunRows;
use super::spool::Scratch;
use super::summary;
use crate::backend::Backend;
use crate::engine::traffic::Traffic;
use crate::error::{Error, Result, bad_input};
use crate::files::folder::{Folder, typed};
use crate::files::inputs::Inputs;
use crate::files::monitor::{Monitor, with_flags};
use crate::files::profiles;
use crate::files::rows::{Cell, Rows, catches_header, field, state_header};
use crate::files::watcher::Watcher;
use crate::files::write::Appender;
use crate::program::Program;
use crate::sweep::{End, Ending, Keep, PlannedRun, Sweep, execute};
use crate::words::counted;

/// Finished runs are committed after this long or this much work, which bounds what a kill makes it redo.
const COMMIT_EVERY: Duration = Duration::from_millis(250);
const COMMIT_AGENT_STEPS: u64 = 20_000_000;
/// A fast GPU does that much in moments, so the work must also have taken this many times as long as a commit does.
const COMMIT_SPACING: u32 = 20;

impl Sweep {
    /// Runs it into a folder as `volery sweep` does, and returns how many runs failed.
    ///
    /// What an earlier start of the same sweep finished there is kept. Other results of Volery's are refused, or with
    /// `force` replaced.
    pub fn run_into(&self, folder: impl AsRef<Path>, force: bool, backend: &Backend, watcher: &Watcher) -> Result<u64> {
        self.check()?;
        run(self, Design::of(self)?, None, backend, folder.as_ref(), force, watcher).map(|manifest| manifest.failed)
    }
}

/// Runs the sweep, or a shard of it, in `path`. What an earlier start of the same one finished there is kept.
pub fn run(
    sweep: &Sweep,
    design: Design,
    shard: Option<Shard>,
    backend: &Backend,
    path: &Path,
    force: bool,
    monitor: &dyn Monitor,
) -> Result<Manifest> {
    let inputs = Inputs::of(&sweep.scenario)?;
    if !force && path.join(MANIFEST).exists() {
        let earlier = Manifest::load(path)?;
        earlier.refuse_edits(path)?;
        if !(earlier.design == design && earlier.shard == shard && has_inputs_of(path, sweep, &inputs)) {
            return Err(bad_input!(
                "{} holds another sweep; pick another --out, or add --force to replace it",
                path.display()
            ));
        }
        return resume(path, backend, monitor);
    }
    sweep.check_fits(backend, share_of(sweep, shard))?;
    let mut folder = Folder::for_results(
        Some(path),
        "",
        force || (inputs.are_all_that_is_in(path, &[POINTS]) && Folder::is_ours(path)),
        monitor,
    )?;
    folder.claim_all(design.all_files())?;
    write_inputs(sweep, &inputs, &mut folder)?;
    let manifest = Manifest {
        format: design.format(),
        lengths: design.tables().map(|_| 0).collect(),
        version: env!("CARGO_PKG_VERSION").to_owned(),
        design,
        shard,
        engine: String::new(),
        adapter: String::new(),
        driver: None,
        other_drivers: Vec::new(),
        ran_on: Vec::new(),
        done: 0,
        failed: 0,
        is_complete: false,
        seconds: 0.0,
        agent_steps: 0,
        agent_steps_per_second: 0.0,
        traffic: Traffic::default(),
        fingerprint: Some(Fingerprint::of(&inputs)),
    };
    carry_on(sweep, backend, folder, manifest, monitor)
}

pub fn resume(path: &Path, backend: &Backend, monitor: &dyn Monitor) -> Result<Manifest> {
    let mut folder = Folder::open(path, monitor)?;
    let mut manifest = Manifest::load(path)?;
    if manifest.is_complete {
        monitor.note(&format!("{} is already complete", path.display()));
        return Ok(manifest);
    }
    manifest.refuse_edits(path)?;
    let sweep = manifest.design.sweep_in(path)?;
    sweep.check()?;
    sweep.check_fits(backend, runs_left(&sweep, &manifest))?;
    if manifest.fingerprint.is_none() {
        monitor
            .note("note: the folder does not say which inputs the sweep began with, so they are taken to be unedited");
        manifest.fingerprint = Some(Fingerprint::of(&Inputs::of(&sweep.scenario)?));
    }
    monitor.note(&format!("continuing {} after {}", path.display(), counted(manifest.done, "finished run")));
    folder.adopt(manifest.design.all_files())?;
    carry_on(&sweep, backend, folder, manifest, monitor)
}

fn share_of(sweep: &Sweep, shard: Option<Shard>) -> Range<u64> {
    shard.map_or(0..sweep.total(), |shard| shard.runs(sweep.total()))
}

fn runs_left(sweep: &Sweep, manifest: &Manifest) -> Range<u64> {
    let share = share_of(sweep, manifest.shard);
    share.start.saturating_add(manifest.done)..share.end
}

fn open_tables(sweep: &Sweep, folder: &Path, Manifest { design, lengths, .. }: &Manifest) -> Result<Vec<Appender>> {
    let (keys, means) = columns(sweep)?;
    let first = Program::new(sweep.model(0)?);
    let titles = |names: &[String]| names.iter().map(|name| format!(",{}", field(name))).collect::<String>();
    let headers = [
        format!("run,replicate,seed{},steps,caught,end{}\n", titles(&keys), titles(&means)),
        format!("run,{}", Rows::stats_header(first.model.sample_titles(&first.model.output.measures))),
        format!("run,{}", catches_header(&first.columns)),
        "run,error\n".to_owned(),
    ];
    let of_states = design.keep.iter().map(|keep| {
        format!("run,{}{}", if *keep == Keep::Trajectory { "step,time," } else { "" }, state_header(&first.columns))
    });
    let of_profiles =
        design.profiles.iter().map(|&it| format!("run,{}", profiles::header(it, first.columns.dimensions())));
    let open = |((name, &length), header): ((&str, &u64), String)| {
        let mut table = Appender::open(folder.join(name), length)?;
        table.append(|out| out.extend(header.bytes().filter(|_| length == 0))).map(|()| table)
    };
    design.tables().zip(lengths).zip(headers.into_iter().chain(of_states).chain(of_profiles)).map(open).collect()
}

struct Tables<'a> {
    folder: &'a Path,
    files: Vec<Appender>,
    manifest: Manifest,
    last_commit: Instant,
    commit_took: Duration,
    committed_agent_steps: u64,
}

impl Tables<'_> {
    fn add(
        &mut self,
        sweep: &Sweep,
        planned: &PlannedRun,
        Ending { progress, end, traffic }: Ending,
        run: RunRows,
    ) -> Result<()> {
        let [runs, stats, catches, errors, kept @ ..] = &mut self.files[..] else {
            unreachable!("a sweep has those tables")
        };
        let word = match &end {
            End::Steps => "steps",
            End::Caught => "caught",
            End::Error(error) => {
                self.manifest.failed += 1;
                errors.append(|out| {
                    out.extend(format!("{},{}\n", planned.run, field(&with_flags(&error.to_string()))).bytes())
                })?;
                "error"
            }
        };
        let values: String =
            sweep.labels(planned.combination).iter().map(|value| format!(",{}", field(value))).collect();
        let (has_failed, agent_steps) = (matches!(end, End::Error(_)), run.agent_steps);
        let means: String = run.means().map(|mean| format!(",{}", Cell(mean.filter(|_| !has_failed)))).collect();
        run.pour([stats, catches], kept, has_failed)?;
        let line = format!(
            "{},{},{}{values},{},{},{word}{means}\n",
            planned.run, planned.replicate, planned.seed, progress.step, progress.caught
        );
        runs.append(|out| out.extend(line.bytes()))?;
        self.manifest.done += 1;
        self.manifest.traffic += traffic;
        self.manifest.agent_steps += agent_steps;
        Ok(())
    }

    fn commit(&mut self) -> Result<()> {
        let began = Instant::now();
        // `runs.csv` goes last, so that it never lists a run whose other rows are missing.
        for (length, table) in self.manifest.lengths.iter_mut().zip(&mut self.files).rev() {
            *length = table.commit()?;
        }
        self.manifest.seconds += std::mem::replace(&mut self.last_commit, Instant::now()).elapsed().as_secs_f64();
        self.manifest.agent_steps_per_second =
            (self.manifest.agent_steps as f64 / self.manifest.seconds.max(1e-9)).round();
        self.committed_agent_steps = self.manifest.agent_steps;
        self.manifest.save(self.folder).map(|()| self.commit_took = began.elapsed())
    }

    /// After a failure, cuts the tables back to the runs that `sweep.json` counts, so that none is half there.
    fn roll_back(self) {
        drop(self.files);
        // If even that cannot be read, the next start cuts them.
        let Ok(saved) = Manifest::load(self.folder) else { return };
        for (name, length) in saved.design.tables().zip(saved.lengths.iter().copied()) {
            let _ = Appender::open(self.folder.join(name), length);
        }
    }
}

fn carry_on(
    sweep: &Sweep,
    backend: &Backend,
    mut folder: Folder,
    mut manifest: Manifest,
    monitor: &dyn Monitor,
) -> Result<Manifest> {
    let runner = format!("{backend}, Volery {}", env!("CARGO_PKG_VERSION"));
    if !manifest.ran_on.contains(&runner) {
        manifest.ran_on.first().inspect(|earlier| {
            monitor.note(&format!(
                "note: the earlier runs used {earlier}; the rest follow the same model, but not with the same bits"
            ))
        });
        manifest.ran_on.push(runner);
    }
    manifest.change_driver(backend.driver_version());
    (manifest.engine, manifest.adapter) = (backend.engine().name().to_owned(), backend.adapter());
    let path = &folder.path().to_owned();
    manifest.save(path)?;
    let share = share_of(sweep, manifest.shard);
    let (scratch, means) = (Arc::new(Scratch::new(path)), columns(sweep)?.1.len());
    let bar = monitor.progress(manifest.done, share.end.saturating_sub(share.start), "runs");
    let remaining = runs_left(sweep, &manifest);
    let mut tables = Tables {
        folder: path,
        files: open_tables(sweep, path, &manifest)?,
        committed_agent_steps: manifest.agent_steps,
        manifest,
        last_commit: Instant::now(),
        commit_took: Duration::ZERO,
    };
    let cancel = monitor.cancellation();
    let latest_rows = std::cell::Cell::new(None);
    let observe = |planned: &PlannedRun| {
        let shared = latest_rows.take().filter(|(combination, _)| *combination == planned.combination);
        let rows = shared.map_or_else(|| Arc::new(Rows::new(&planned.program.model)), |(_, rows)| rows);
        latest_rows.set(Some((planned.combination, rows.clone())));
        RunRows::new(sweep, planned, scratch.clone(), rows, means)
    };
    let outcome = execute(sweep, backend, remaining, &cancel, &observe, &mut |planned, ending, run| {
        tables.add(sweep, &planned, ending, run)?;
        bar(tables.manifest.done);
        let is_much = tables.manifest.agent_steps - tables.committed_agent_steps > COMMIT_AGENT_STEPS;
        let spacing = if is_much { COMMIT_EVERY.min(COMMIT_SPACING * tables.commit_took) } else { COMMIT_EVERY };
        if tables.last_commit.elapsed() > spacing { tables.commit() } else { Ok(()) }
    });
    drop(bar);
    let advice = format!("the same command, or `volery resume {}`, carries on", typed(path));
    let committed =
        if matches!(outcome, Ok(()) | Err(Error::Interrupted(_))) { tables.commit() } else { outcome.clone() };
    if let Err(error) = committed {
        tables.roll_back();
        return Err(Error::Failure(format!("{error}\nThe finished runs are kept; {advice}")));
    }
    outcome.map_err(|_| {
        Error::Interrupted(format!("stopped after {}; {advice}", counted(tables.manifest.done, "finished run")))
    })?;
    if tables.manifest.shard.is_none() {
        summary::write(sweep, &mut folder)?;
    }
    tables.manifest.is_complete = true;
    tables.manifest.save(path).map(|()| tables.manifest)
}
