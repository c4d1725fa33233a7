//! `volery study`: each paper's experiment, written on the public library as a user would write it.

mod ages;
mod chaos;
mod claim;
mod convergence;
mod coordination;
mod couzin;
mod encounter_criteria;
mod encounters;
mod engines;
mod estimate;
mod lab;
mod list;
mod logbook;
mod page;
mod report;
mod series;
mod survival;
#[cfg(test)]
mod tests;
mod vicsek;
mod vision;

use clap::Args;
use std::time::Instant;

use super::console::{self, say};
use super::engine::EngineOptions;
use super::options::{Changes, Destination};
use super::progress::Progress;
use crate::error::{Result, bad_input};
use crate::scenario::Scenario;
use crate::words::suggest;
use claim::Claim;
use engines::Engines;
use lab::Lab;
use list::STUDIES;
use report::Report;

#[derive(Args)]
pub struct Options {
    /// The study to run; without one, all are listed
    name: Option<String>,
    /// Use few runs, for a first look in seconds; the intervals are then wide, and some verdicts inconclusive
    #[arg(long)]
    quick: bool,
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    engine: EngineOptions,
    #[command(flatten)]
    destination: Destination,
}

pub fn run(options: &Options) -> Result<()> {
    let Some(name) = &options.name else {
        return console::print(&console::table(
            &STUDIES.map(|study| vec![study.name.to_owned(), format!("{}: {}", study.title, study.source)]),
        ));
    };
    let study = STUDIES
        .iter()
        .find(|study| study.name == name)
        .ok_or_else(|| bad_input!("there is no study `{name}`; {}", suggest(name, STUDIES.map(|study| study.name))))?;
    let changes: Vec<(String, String)> =
        options.changes.pairs()?.into_iter().map(|(key, value)| (key.to_owned(), value.to_owned())).collect();
    for (key, value) in &changes {
        // A change may pass some of the study's scenarios by, but not all of them.
        let tries: Vec<Result<()>> =
            study.scenarios.iter().map(|name| Scenario::built_in(name)?.set(key, value).map(drop)).collect();
        tries.iter().find(|tried| tried.is_ok()).or(tries.first()).cloned().unwrap_or(Ok(()))?;
    }
    options.engine.device.set_threads()?;
    options.destination.check()?;
    let (began, progress) = (Instant::now(), Progress::doing("starting"));
    let (engines, seed) = (Engines::new(&options.engine, progress.bar()), options.changes.seed.unwrap_or(0));
    let lab = Lab {
        engines,
        is_quick: options.quick,
        seed,
        changes,
        bar: progress.bar().clone(),
        logbook: Default::default(),
    };
    let mut report = Report::default();
    let outcome = (study.run)(&lab, &mut report);
    drop(progress);
    outcome?;

    let changed: String = lab.changes.iter().map(|(key, value)| format!(" With {key} = {value}.")).collect();
    let size = if options.quick { "A quick run, with wide intervals" } else { "A full run" };
    let conditions = format!(
        "{size}: Volery {}, {}, seed {}, {:.0} s.{changed}",
        env!("CARGO_PKG_VERSION"),
        lab.engines.names(),
        lab.seed,
        began.elapsed().as_secs_f64()
    );
    let mut folder = options.destination.folder(&format!("study-{name}"))?;
    report.write(&mut folder)?;
    lab.logbook.borrow().write(&mut folder)?;
    folder.write("report.html", page::html(&report, study, &conditions))?;
    let row = |claim: &Claim| {
        [claim.verdict().name(), claim.whose.name(), claim.text, &claim.estimate.to_string()]
            .map(str::to_owned)
            .to_vec()
    };
    let header = ["verdict", "whose", "claim", "result (95% interval)"].map(str::to_owned).to_vec();
    let rows = Vec::from_iter([header].into_iter().chain(report.claims.iter().map(row)));
    say!("{}\n{conditions}\nwrote {}", console::table(&rows), folder.path().join("report.html").display())
}
