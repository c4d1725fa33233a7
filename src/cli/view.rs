//! `volery view`, and `volery` with no command.

use clap::Args;
use std::path::PathBuf;
use std::time::Duration;

use super::console::{Terminal, note};
use super::engine::{EngineOptions, Task};
use super::options::{Changes, Population, parse_count, vet};
use crate::adapters::refuse_all;
use crate::error::{Result, failure};
use crate::files::folder::DEFAULT_PARENT;
use crate::files::run::{self, Outputs, RunOptions};
use crate::scenario::Scenario;
use crate::sweep::Work;

const SHOWCASE: &str = "murmuration";
const SIZE: &str = "1440x860";
const HEADLESS_TIME: Duration = Duration::from_secs(6);

#[derive(Args, Clone)]
pub struct Options {
    /// A scenario file, which reloads when it is edited, or the name of a built-in
    #[arg(default_value = SHOWCASE)]
    scenario: PathBuf,
    /// Close the window after this many steps
    #[arg(long, value_name = "N", value_parser = parse_count)]
    steps: Option<u64>,
    /// What the colours show: species, heading, speed, age, energy or a variable [default: output.colour, or species]
    #[arg(long, alias = "color", value_name = "BY")]
    colour: Option<String>,
    /// Start paused
    #[arg(long)]
    paused: bool,
    /// The window's size
    #[arg(long, value_name = "WxH", default_value = SIZE, value_parser = super::run::parse_size)]
    size: [u32; 2],
    /// The folder for saved scenarios and screenshots
    #[arg(long, value_name = "DIR", default_value = DEFAULT_PARENT)]
    out: PathBuf,
    /// Take one step a frame, and on closing say what a frame costs beside a bare step and draw
    #[arg(long)]
    profile: bool,
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    population: Population,
    #[command(flatten)]
    engine: EngineOptions,
}

impl Options {
    fn load(&self) -> Result<Scenario> {
        let mut scenario = self.changes.load(&self.scenario)?;
        if let Some(name) = &self.colour {
            scenario.set("output.colour", toml_edit::Value::from(name))?;
        }
        self.population.apply(&mut scenario)?;
        let model = scenario.model()?;
        self.population.warn_of_replay(&model, self.steps.unwrap_or(u64::MAX));
        vet(&model).map(|()| scenario)
    }

    /// The inner error says why there can be no window.
    #[cfg(feature = "window")]
    fn show(&self, scenario: Scenario) -> Result<Result<(), String>> {
        let desktop = match crate::view::Desktop::connect() {
            Ok(desktop) => desktop,
            Err(why) => return Ok(Err(why)),
        };
        let options = self.clone();
        desktop
            .show(crate::view::Settings {
                scenario,
                reload: Box::new(move || options.load()),
                monitor: &Terminal,
                engine: self.engine.engine.unwrap_or_default(),
                adapter: self.engine.device.adapter.clone(),
                steps: self.steps,
                size: self.size,
                is_paused: self.paused,
                profiles: self.profile,
                folder: self.out.clone(),
            })
            .map(Ok)
    }

    #[cfg(not(feature = "window"))]
    fn show(&self, _: Scenario) -> Result<Result<(), String>> {
        Ok(Err("this build has no window (it was made with --no-default-features)".to_owned()))
    }
}

pub fn run(options: &Options) -> Result<()> {
    refuse_all(options.engine.device.adapter.as_deref())?;
    options.engine.device.set_threads()?;
    options
        .show(options.load()?)?
        .map_err(|why| failure!("{why}; `volery run` with --picture or --video gif needs none"))
}

/// The showcase in a window or, where there can be none, as a picture.
pub fn showcase(engine: &EngineOptions) -> Result<()> {
    refuse_all(engine.device.adapter.as_deref())?;
    engine.device.set_threads()?;
    let (size, scenario) = (super::run::parse_size(SIZE).map_err(crate::Error::Input)?, Scenario::built_in(SHOWCASE)?);
    let options = Options {
        colour: None,
        scenario: SHOWCASE.into(),
        steps: None,
        paused: false,
        size,
        out: DEFAULT_PARENT.into(),
        profile: false,
        changes: Changes::default(),
        population: Population::default(),
        engine: engine.clone(),
    };
    let Err(why) = options.show(scenario.clone())? else { return Ok(()) };
    note!(
        "note: {why}, so `{SHOWCASE}` runs headless for {} seconds and leaves a picture. `volery --help` lists the commands",
        HEADLESS_TIME.as_secs()
    );
    let (outputs, how) = (
        Outputs { picture: true, ..Outputs::default() },
        RunOptions { monitor: &Terminal, prints: false, time_limit: Some(HEADLESS_TIME) },
    );
    let backend = engine.open(&Task::New(Work::of_run(&scenario.model()?)))?;
    super::run::conclude(run::start(&scenario, outputs, &backend, None, false, how)?, false)
}
