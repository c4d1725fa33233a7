//! `volery bench`.

mod report;

use clap::Args;
use std::path::PathBuf;

use super::console::{note, say};
use super::options::{Changes, Destination, Device, Population, engine_parser, open_backend, parse_count, vet};
use super::progress::Progress;
use crate::backend::{Backend, EngineKind};
use crate::error::Result;
use crate::scenario::Scenario;
use crate::space::Boundary;
use crate::trial::timing::{self, Method, STANDARD, STANDARD_SIZES, Timing};

const ALL_PAIRS_SIZES: [u64; 3] = [1_000, 3_000, 10_000];
/// The world's area is divided by each of these, at one number of agents.
const CROWDINGS: [f64; 5] = [0.25, 0.5, 1.0, 4.0, 16.0];

#[derive(Args)]
pub struct Options {
    /// A scenario file, or the name of a built-in
    #[arg(default_value = STANDARD)]
    scenario: PathBuf,
    /// The sizes to time [default: 1k,10k,100k,1M for `benchmark`, or else the scenario's own]
    #[arg(long, value_name = "N,N", value_delimiter = ',', value_parser = parse_count)]
    agents: Vec<u64>,
    /// Time the agents of a state table, such as a settled run's final.csv
    #[arg(long, value_name = "FILE", conflicts_with_all = ["agents", "report", "out"])]
    start: Option<PathBuf>,
    /// Steps to time [default: warm up and time by duration, going over the same steps again and again]
    #[arg(long, value_name = "N", value_parser = parse_count)]
    steps: Option<u64>,
    /// Steps to take first
    #[arg(long, value_name = "N", default_value_t = Method::USUAL.warm_up, value_parser = parse_count)]
    warm_up: u64,
    /// Print one line of JSON for each size and engine
    #[arg(long)]
    json: bool,
    /// Also time all pairs and other densities, and write report.html with plots; --out implies it
    #[arg(long)]
    report: bool,
    #[command(flatten)]
    changes: Changes,
    /// One engine, or several as gpu,cpu [default: auto; for a report, the CPU too]
    #[arg(long, value_delimiter = ',', value_parser = engine_parser(), help_heading = "Engine")]
    engine: Vec<EngineKind>,
    #[command(flatten)]
    device: Device,
    #[command(flatten)]
    destination: Destination,
}

fn scaled(scenario: &Scenario, sizes: &[u64]) -> Result<Vec<Scenario>> {
    let at_size = |&size: &u64| {
        let mut scenario = scenario.clone();
        scenario.scale_to(usize::try_from(size).unwrap_or(usize::MAX))?;
        Ok(scenario)
    };
    if sizes.is_empty() { Ok(vec![scenario.clone()]) } else { sizes.iter().map(at_size).collect() }
}

/// The same agents in smaller and larger worlds; none for an open world, whose density is its own affair.
fn crowded(scenario: &Scenario) -> Result<Vec<Scenario>> {
    let model = scenario.model()?;
    let at_crowding = |crowding: f64| {
        let mut crowded = scenario.clone();
        crowded.scale_to((model.agent_count() as f64 / crowding).ceil() as usize)?;
        for species in &model.species {
            crowded.assign(
                vec!["species".into(), species.name.clone(), "count".into()],
                Some((species.count as i64).into()),
            )?;
        }
        Ok(crowded)
    };
    let can_crowd = model.world.boundary != Boundary::Open
        && model.species.iter().flat_map(|species| &species.start).all(|group| group.count.is_none());
    CROWDINGS.into_iter().filter(|_| can_crowd).map(at_crowding).collect()
}

impl Options {
    fn backends(&self, wants_report: bool) -> Result<Vec<Backend>> {
        let open = |&kind: &EngineKind| {
            open_backend(kind, self.device.adapter.as_deref().filter(|_| self.engine.len() < 2 || kind.may_use_gpu()))
        };
        let mut backends = if self.engine.is_empty() { &[EngineKind::Auto] } else { &self.engine[..] }
            .iter()
            .map(open)
            .collect::<Result<Vec<_>>>()?;
        if wants_report && self.engine.is_empty() && backends[0].gpu().is_some() {
            backends.push(Backend::new(EngineKind::Cpu)?);
        }
        Ok(backends)
    }

    fn time_all(&self, scenarios: &[Scenario], backends: &[Backend], method: Method) -> Result<Vec<Timing>> {
        let time = |(scenario, backend)| {
            let timing = Progress::during(&format!("timing {backend}"), || {
                pollster::block_on(timing::time(scenario, backend, method))
            })?;
            if self.json { say!("{}", timing.json()) } else { say!("{}", line(&timing.row())) }.map(|()| timing)
        };
        scenarios
            .iter()
            .flat_map(|scenario| backends.iter().map(move |backend| (scenario, backend)))
            .map(time)
            .collect()
    }
}

/// Rows are printed as they come, so the widths are fixed.
fn line(cells: &[impl AsRef<str>]) -> String {
    let widths = [14, 11, 13, 8, 10, 10, 11, 0];
    cells.iter().zip(widths).map(|(cell, width)| format!("{:width$}", cell.as_ref())).collect::<Vec<_>>().join("  ")
}

pub fn run(options: &Options) -> Result<()> {
    options.device.set_threads()?;
    let mut scenario = options.changes.load(&options.scenario)?;
    Population::of_table(options.start.clone()).apply(&mut scenario)?;
    let has_no_size = options.agents.is_empty() && options.start.is_none();
    let sizes = if has_no_size && scenario.name() == STANDARD { &STANDARD_SIZES } else { &options.agents[..] };
    let by_size = scaled(&scenario, sizes)?;
    by_size.iter().try_for_each(|scenario| vet(&scenario.model()?))?;
    let wants_report = options.report || options.destination.out.is_some();
    options.destination.check()?;
    let backends = options.backends(wants_report)?;
    backends.iter().for_each(|backend| note!("engine: {backend}"));
    if !options.json {
        say!("{}", line(&report::HEADER))?;
    }
    let method = Method { warm_up: options.warm_up, steps: options.steps, ..Method::USUAL };
    let mut timings = options.time_all(&by_size, &backends, method)?;
    if !wants_report {
        return Ok(());
    }
    let brief = Method {
        steps: method.steps.map(|steps| steps.min(10)),
        warm_up: method.warm_up.min(5),
        round: method.round / 4,
        ..method
    };
    let largest = timings.iter().map(|timing| timing.agents as u64).max().unwrap_or(0);
    let baseline_sizes: Vec<u64> = ALL_PAIRS_SIZES.into_iter().filter(|&size| size <= largest).collect();
    timings.extend(options.time_all(
        &scaled(&scenario, &baseline_sizes)?,
        &backends,
        Method { all_pairs: true, ..brief },
    )?);
    let by_density = options.time_all(&crowded(&scaled(&scenario, &[largest.min(100_000)])?[0])?, &backends, brief)?;
    let mut folder = options.destination.folder("bench")?;
    let described: Vec<String> = backends
        .iter()
        .map(|backend| {
            format!(
                "{backend}{}",
                backend.driver_version().map_or(String::new(), |driver| format!(", driver {driver}"))
            )
        })
        .collect();
    report::write(&mut folder, &timings, &by_density, &described)?;
    note!("wrote {}", folder.path().join(report::FILES[2]).display());
    Ok(())
}
