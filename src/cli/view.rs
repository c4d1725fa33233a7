//! `volery view`, and `volery` with no command.

use clap::Args;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::console::{Terminal, note};
use super::engine::{EngineOptions, Task};
use super::measure::TrackOptions;
use super::options::{Changes, Population, named, parse_count, vet};
use crate::adapters::refuse_all;
use crate::error::{Result, bad_input, failure};
use crate::files::folder::DEFAULT_PARENT;
use crate::files::run::{self, Outputs, RunOptions};
use crate::files::video;
use crate::scenario::Scenario;
use crate::sweep::{Axis, Work};
#[cfg(feature = "window")]
use crate::view::{self, Shown, Subject};

const SHOWCASE: &str = "murmuration";
const HEADLESS_TIME: Duration = Duration::from_secs(6);

#[derive(Args, Clone, Default)]
pub struct Options {
    /// A built-in's name; a scenario file, which reloads when it is edited; or a run's folder or a table of tracks, to replay
    #[arg(default_value = SHOWCASE)]
    scenario: PathBuf,
    /// Another, to show beside it and in step
    #[arg(conflicts_with = "vary")]
    other: Option<PathBuf>,
    /// Show two settings side by side, such as species.boid.sight.angle=120,360
    #[arg(long, value_name = "KEY=A,B")]
    vary: Vec<String>,
    /// Close the window after this many steps
    #[arg(long, value_name = "N", value_parser = parse_count)]
    steps: Option<u64>,
    /// What the colours show: species, heading, speed, age, energy or a variable [default: output.colour, or species]
    #[arg(long, alias = "color", value_name = "BY")]
    colour: Option<String>,
    /// Start paused
    #[arg(long)]
    paused: bool,
    /// The window's size [default: 1440x860, or what fits the screen]
    #[arg(long, value_name = "WxH", value_parser = super::run::parse_size)]
    size: Option<[u32; 2]>,
    /// What the V key records; mp4 needs ffmpeg [default: gif]
    #[arg(long, value_name = "FORMAT", value_parser = named::<video::Format>())]
    video: Option<video::Format>,
    /// The folder for saved scenarios, tables, screenshots and videos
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
    #[command(flatten, next_help_heading = "Replaying tracks")]
    tracks: TrackOptions,
}

impl Options {
    fn load(&self, name: &Path, side: u64, population: &Population) -> Result<Scenario> {
        let mut scenario = self.changes.load(name)?;
        for text in &self.vary {
            let axis = Axis::parse(text)?;
            if axis.len() != 2 {
                return Err(bad_input!("--vary {text}: the window shows two sides; give two values, as in KEY=A,B"));
            }
            (0..).zip(&axis.keys).try_for_each(|(key, path)| scenario.assign(path.clone(), axis.value(side, key)))?;
        }
        if let Some(name) = &self.colour {
            scenario.set("output.colour", toml_edit::Value::from(name))?;
        }
        population.apply(&mut scenario)?;
        let model = scenario.model()?;
        population.warn_of_replay(&model, self.steps.unwrap_or(u64::MAX));
        vet(&model).map(|()| scenario)
    }

    /// Each flag must act on at least one of them.
    #[cfg(feature = "window")]
    fn shown(&self) -> Result<Vec<Shown>> {
        let second = self.other.as_ref().or((!self.vary.is_empty()).then_some(&self.scenario));
        let names = Vec::from_iter([&self.scenario].into_iter().chain(second));
        let tables = names.iter().map(|name| view::table_at(name)).collect::<Result<Vec<_>>>()?;
        let changes_scenario =
            self.changes != Changes::default() || self.population.is_given() || !self.vary.is_empty();
        if changes_scenario && tables.iter().all(Option::is_some) {
            let name = self.scenario.display();
            return Err(bad_input!(
                "{name} is a replay, which --set, --seed, --vary, --agents and --start cannot change"
            ));
        }
        if self.tracks != TrackOptions::default() && tables.iter().all(Option::is_none) {
            return Err(bad_input!(
                "--torus, --dimensions and --dt are for a table of tracks; use --set on a scenario"
            ));
        }
        let population =
            if tables.iter().any(Option::is_some) { self.population.sparing_tracks() } else { self.population.clone() };
        let shown = (0..).zip(names).zip(tables).map(|((side, name), table)| {
            let Some(table) = table else {
                let (options, name, population) = (self.clone(), name.clone(), population.clone());
                let load = move || options.load(&name, side, &population);
                return Ok(Shown { subject: Subject::Live(load()?), reload: Some(std::rc::Rc::new(load)) });
            };
            let (table, method) = self.tracks.apply(self.population.table.of(&[table]));
            let subject = view::replay(name, &table, &method, self.colour.as_deref(), &|text| note!("{text}"))?;
            Ok(Shown { subject, reload: None })
        });
        shown.collect()
    }

    /// The inner error says why there can be no window.
    #[cfg(feature = "window")]
    fn show(&self, shown: Vec<Shown>) -> Result<Result<(), String>> {
        self.video.map(|format| format.check(1, None)).transpose()?;
        let settings = view::Settings {
            shown,
            monitor: &Terminal,
            engine: self.engine.engine.unwrap_or_default(),
            adapter: self.engine.device.adapter.clone(),
            steps: self.steps,
            size: self.size,
            is_paused: self.paused,
            profiles: self.profile,
            video: self.video.unwrap_or(video::Format::Gif),
            folder: self.out.clone(),
        };
        view::Desktop::connect().map_or_else(|why| Ok(Err(why)), |desktop| desktop.show(settings).map(Ok))
    }

    #[cfg(not(feature = "window"))]
    fn shown(&self) -> Result<Vec<()>> {
        Ok(Vec::new())
    }

    #[cfg(not(feature = "window"))]
    fn show(&self, _: Vec<()>) -> Result<Result<(), String>> {
        Ok(Err("this build has no window (it was made with --no-default-features)".to_owned()))
    }
}

pub fn run(options: &Options) -> Result<()> {
    refuse_all(options.engine.device.adapter.as_deref())?;
    options.engine.device.set_threads()?;
    options
        .show(options.shown()?)?
        .map_err(|why| failure!("{why}; `volery run` with --picture or --video gif needs none"))
}

/// The showcase in a window or, where there can be none, as a picture.
pub fn showcase(engine: &EngineOptions) -> Result<()> {
    refuse_all(engine.device.adapter.as_deref())?;
    engine.device.set_threads()?;
    let scenario = Scenario::built_in(SHOWCASE)?;
    let options = Options { out: DEFAULT_PARENT.into(), engine: engine.clone(), ..Options::default() };
    #[cfg(feature = "window")]
    let shown = vec![Shown { subject: Subject::Live(scenario.clone()), reload: None }];
    #[cfg(not(feature = "window"))]
    let shown = Vec::new();
    let Err(why) = options.show(shown)? else { return Ok(()) };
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
