//! `volery diverge`.

use clap::Args;
use std::path::PathBuf;

use super::console::{note, say};
use super::engine::{EngineOptions, Task};
use super::options::{Changes, Destination, Population, Sampling, parse_count, prepare, vet};
use super::progress::Progress;
use crate::backend::EngineKind;
use crate::error::{Result, bad_input};
use crate::files::inputs::Inputs;
use crate::files::plot::{self, Mark, Panel};
use crate::files::rows::Cell;
use crate::sweep::Work;
use crate::twins::{Divergence, Twins};
use crate::words::{counted, grouped, short};

/// Pairs that Benettin's estimate may compare unasked: about a minute.
const PATIENCE: f64 = 4e9;

#[derive(Args)]
pub struct Options {
    /// A scenario file, or the name of a built-in
    scenario: PathBuf,
    /// How far one agent of the second twin is moved along x
    #[arg(long, value_name = "DISTANCE", default_value_t = 0.01, allow_negative_numbers = true)]
    nudge: f64,
    /// The agent to move [default: the first]
    #[arg(long, value_name = "ID")]
    agent: Option<u32>,
    /// Steps to take before the nudge, so that a flock can form
    #[arg(long, value_name = "STEPS", default_value = "0", value_parser = parse_count)]
    burn_in: u64,
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    population: Population,
    #[command(flatten)]
    sampling: Sampling,
    #[command(flatten)]
    engine: EngineOptions,
    #[command(flatten)]
    destination: Destination,
}

pub fn run(options: &Options) -> Result<()> {
    options.engine.device.set_threads()?;
    let scenario =
        prepare(&options.scenario, &options.changes, &options.population, &options.sampling, &options.destination)?;
    let model = scenario.model()?;
    vet(&model)?;
    options.population.warn_of_replay(&model, model.steps.into());
    if model.steps == 0 {
        return Err(bad_input!("twins need at least one step to drift apart; raise --steps"));
    }
    options.destination.check()?;
    let twins = Twins::new(&scenario).nudge(options.nudge).burn_in(options.burn_in);
    let steps = options.burn_in.saturating_add(2 * u64::from(model.steps));
    let backend = options.engine.open(&Task::New(Work::of_steps(&model, steps)))?;
    let twins = options.agent.into_iter().fold(twins, Twins::agent);
    let free = Progress::during("running the twins", || twins.divergence(&backend))?;
    let pairs = (model.agent_count() as f64).powi(2) * steps as f64;
    let pulled = if pairs <= PATIENCE || backend.engine() == EngineKind::Reference {
        note!("Benettin's estimate needs double precision, so it runs on the reference engine");
        Progress::during("making Benettin's estimate", || twins.benettin())?
    } else {
        note!(
            "note: Benettin's estimate is left out: it needs the reference engine, which would compare {} pairs. Ask for it with --engine reference, or lower --steps or --agents",
            grouped(pairs as u64)
        );
        Vec::new()
    };

    let mut folder = options.destination.folder(&format!("{}-diverge", scenario.stem()))?;
    Inputs::of(&scenario)?.write(&mut folder)?;
    let table = |series: &[Divergence]| {
        let rows = series
            .iter()
            .map(|at| format!("{},{:?},{},{}\n", at.step, at.time, Cell(Some(at.distance)), Cell(at.exponent)));
        std::iter::once("step,time,distance,lambda\n".to_owned()).chain(rows).collect::<String>()
    };
    folder.write("divergence.csv", table(&free))?;
    if !pulled.is_empty() {
        folder.write("benettin.csv", table(&pulled))?;
    }
    let line = |series: &[Divergence], value: fn(&Divergence) -> Option<f64>| {
        series
            .iter()
            .step_by(series.len() / 2000 + 1)
            .filter_map(|at| Some([at.time, value(at)?, 0.0]))
            .collect::<Vec<_>>()
    };
    let panels = [
        Panel::new("Distance between the twins", "time", "D").log(false, true).with(
            "",
            plot::ink(0),
            Mark::Line,
            line(&free, |at| Some(at.distance)),
        ),
        Panel::new("Estimates of the exponent", "time", "λ per unit time")
            .with("ln(D/D0)/t", plot::ink(0), Mark::Line, line(&free, |at| at.exponent))
            .with("Benettin", plot::ink(1), Mark::Line, line(&pulled, |at| at.exponent)),
    ];
    folder.write("divergence.svg", plot::svg(&panels, 2)?)?;

    let exponent = |at: &Divergence| {
        at.exponent.map_or("undefined".to_owned(), |exponent| format!("{} per unit time", short(exponent, 3)))
    };
    let last = free[free.len() - 1];
    if last.step < model.steps.into() {
        note!("note: a twin reached stop.caught, so they end early; --set stop=none lets them go on");
    }
    say!(
        "D went from {} to {} in {}",
        short(free[0].distance, 3),
        short(last.distance, 3),
        counted(last.step, "step")
    )?;
    say!("ln(D/D0)/t: {}", exponent(&last))?;
    pulled.last().map_or(Ok(()), |last| say!("Benettin:   {}", exponent(last)))?;
    say!("wrote {}", folder.path().display())
}
