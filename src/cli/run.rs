//! `volery run`.

use clap::Args;
use std::path::{Path, PathBuf};

use super::console::{self, Terminal, note};
use super::engine::{Earlier, EngineOptions, Task};
use super::options::{Changes, Destination, Measures, Population, Sampling, at_least_one, named, prepare, vet};
use crate::backend::EngineKind;
use crate::error::Result;
use crate::files::inputs::SCENARIO;
use crate::files::run::{self, Finished, Outputs, RunOptions, Skippable, Status};
use crate::files::{folder, trajectory, video};
use crate::render::{Angles, Colouring, Framing, Theme};
use crate::scenario::Measure;
use crate::sweep::Work;
use crate::words::{Named, counted, grouped, short};

#[derive(Args)]
pub struct Options {
    /// A scenario file, or the name of a built-in
    scenario: PathBuf,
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
    /// Also print each sample's measures as the run goes
    #[arg(long)]
    print: bool,
    /// Also write each sampled state
    #[arg(long, value_name = "FORMAT", value_parser = named::<trajectory::Format>())]
    trajectory: Option<trajectory::Format>,
    /// Steps between the trajectory's states [default: as --every]
    #[arg(long, value_name = "N", value_parser = at_least_one(), requires = "trajectory")]
    trajectory_every: Option<u32>,
    /// Give paths that do not jump at the torus seam
    #[arg(long, requires = "trajectory")]
    unwrap: bool,
    /// Write a checkpoint every N steps, as well as at the end and on Ctrl-C
    #[arg(long, value_name = "N", value_parser = at_least_one())]
    checkpoint_every: Option<u32>,
    /// Leave out files that come at the end: final (final.csv), checkpoint (checkpoint.bin) or plot (stats.svg)
    #[arg(long, value_name = "FILE,FILE", value_delimiter = ',', value_parser = named::<Skippable>())]
    skip: Vec<Skippable>,
    #[command(flatten)]
    pictures: Pictures,
}

#[derive(Args)]
#[command(next_help_heading = "Pictures", group = clap::ArgGroup::new("drawn").args(["picture", "video"]).multiple(true))]
struct Pictures {
    /// Draw the last state to picture.png
    #[arg(long)]
    picture: bool,
    /// Record a video; mp4 needs ffmpeg
    #[arg(long, value_name = "FORMAT", value_parser = named::<video::Format>())]
    video: Option<video::Format>,
    /// Steps between the video's frames [default: as --every]
    #[arg(long, value_name = "N", value_parser = at_least_one(), requires = "video")]
    video_every: Option<u32>,
    /// Frames a second
    #[arg(long, value_name = "N", default_value_t = 25, value_parser = clap::value_parser!(u32).range(1..=240), requires = "video")]
    fps: u32,
    /// In pixels, such as 1280x720
    #[arg(long, value_name = "WxH", value_parser = parse_size, requires = "drawn")]
    size: Option<[u32; 2]>,
    /// What the colours show: species, heading, speed, age, energy or a variable [default: output.colour, or species]
    #[arg(long, alias = "color", value_name = "BY", requires = "drawn")]
    colour: Option<String>,
    /// `light` draws on white, for a page
    #[arg(long, value_name = "THEME", default_value = "dark", value_parser = named::<Theme>(), requires = "drawn")]
    theme: Theme,
    /// Magnify the middle of the picture this many times
    #[arg(long, value_name = "TIMES", value_parser = parse_zoom, requires = "drawn")]
    zoom: Option<f64>,
    /// Keep this agent in the middle
    #[arg(long, value_name = "ID", requires = "drawn")]
    follow: Option<u32>,
    /// Where a 3D world is seen from, in degrees anticlockwise from +x and above the level, such as -60,22
    #[arg(long, value_name = "AZIMUTH,ELEVATION", value_parser = parse_view, allow_hyphen_values = true, requires = "drawn")]
    view: Option<Angles>,
    /// Go this many degrees round a 3D world in the course of the run
    #[arg(long, value_name = "DEGREES", value_parser = parse_orbit, allow_negative_numbers = true, requires = "video")]
    orbit: Option<f64>,
    /// Leave fading trails in the video
    #[arg(long, requires = "video")]
    trails: bool,
    /// Graph this agent's visual field under the picture
    #[arg(long, value_name = "ID", requires = "drawn")]
    field: Option<u32>,
}

pub fn parse_size(text: &str) -> Result<[u32; 2], String> {
    let sides = text
        .split_once(['x', 'X', '×', ','])
        .and_then(|(width, height)| Some([width.trim().parse().ok()?, height.trim().parse().ok()?]));
    sides
        .filter(|sides| sides.iter().all(|side| Framing::SIDES.contains(side)))
        .ok_or("write WIDTHxHEIGHT, such as 1280x720, within the limit of 16 to 8192 a side".to_owned())
}

fn parse_zoom(text: &str) -> Result<f64, String> {
    text.parse().ok().filter(|zoom| Framing::ZOOMS.contains(zoom)).ok_or("use a number from 0.01 to 1000000".to_owned())
}

fn parse_orbit(text: &str) -> Result<f64, String> {
    let degrees = text.trim().parse().ok().filter(|degrees: &f64| degrees.abs() <= Framing::MOST_DEGREES);
    degrees.ok_or("use a number of degrees, such as 360, within ±1000000".to_owned())
}

fn parse_view(text: &str) -> Result<Angles, String> {
    let angles = text.split_once(',').and_then(|(azimuth, elevation)| {
        Some(Angles { azimuth: parse_orbit(azimuth).ok()?, elevation: elevation.trim().parse().ok()? })
    });
    angles
        .filter(|angles| angles.elevation.abs() <= 90.0)
        .ok_or("write two angles in degrees, such as -60,22; the second is from -90 (below) to 90 (above)".to_owned())
}

pub fn run(options: &Options) -> Result<()> {
    options.engine.device.set_threads()?;
    let mut scenario =
        prepare(&options.scenario, &options.changes, &options.population, &options.sampling, &options.destination)?;
    options.measures.apply(&mut scenario)?;
    let model = scenario.model()?;
    vet(&model)?;
    options.population.warn_of_replay(&model, model.steps.into());
    let Pictures {
        picture,
        video,
        video_every,
        fps,
        size,
        ref colour,
        theme,
        zoom,
        follow,
        view,
        orbit,
        trails,
        field,
    } = options.pictures;
    let Options { trajectory, trajectory_every, unwrap, checkpoint_every, .. } = *options;
    let colouring = colour.clone().map_or_else(|| Colouring::of(&model), Colouring::from);
    let orbit = orbit.map(|degrees| degrees / f64::from(model.steps.max(1)));
    let framing = Framing { size, colouring, trails, field_of: field, zoom, follow, view, orbit, theme };
    let skip = Skippable::ALL.iter().copied().filter(|file| options.skip.contains(file)).collect();
    let outputs = Outputs {
        trajectory,
        trajectory_every,
        unwrap,
        picture,
        video,
        video_every,
        fps,
        framing,
        checkpoint_every,
        skip,
    };
    let how = RunOptions { monitor: &Terminal, prints: options.print, time_limit: None };
    let (out, force) = (options.destination.out.as_deref(), options.destination.force);
    let backend = options.engine.open(&Task::in_folder(out, force, Work::of_run(&model)))?;
    if options.engine.named().is_none() && run::Origin::of_scenario(&options.scenario).is_none() {
        advise_on_repeating(&options.scenario, backend.engine());
    }
    conclude(run::start(&scenario, outputs, &backend, out, force, how)?, options.print)
}

/// `auto` may give one run another engine than it gave the sweep that the run is taken from.
fn advise_on_repeating(scenario: &Path, engine: EngineKind) {
    let folder = scenario.parent().filter(|_| scenario.ends_with(SCENARIO));
    let earlier = folder.and_then(|folder| Earlier::in_folder(folder).ok());
    if let Some(earlier) = earlier.filter(|earlier| earlier.engine != engine) {
        note!("note: to repeat that folder's results bit for bit, add --engine {}", earlier.engine.name());
    }
}

/// The closing summary. It goes to stderr where stdout is already a table.
pub fn conclude(Finished { folder, manifest, mut simulation }: Finished, has_printed: bool) -> Result<()> {
    let why = match manifest.end {
        Status::Caught => ", ended by stop.caught",
        Status::Time => ", when the time was up",
        _ => "",
    };
    let caught =
        if simulation.model().has_deaths() { format!("; {} caught", grouped(manifest.caught)) } else { String::new() };
    let (steps, agents, rate) =
        (counted(manifest.steps, "step"), counted(manifest.agents, "agent"), short(manifest.agent_steps_per_second, 3));
    let mut text = format!(
        "{steps} of {agents}{why}{caught}\n{:.2} s, {rate} agent-steps a second with all output, on {}\n",
        manifest.seconds, manifest.adapter
    );
    // The last state alone does not tell how far the agents have come.
    let measures = Vec::from_iter(simulation.model().output.measures.iter().copied().filter(|&it| it != Measure::Msd));
    let samples = simulation.measure(&measures)?;
    let mut rows = vec![["".to_owned()].into_iter().chain(simulation.model().flock_names()).collect::<Vec<_>>()];
    rows.push(["count".to_owned()].into_iter().chain(samples.iter().map(|sample| grouped(sample.count()))).collect());
    for column in &simulation.model().sample_titles(&measures) {
        rows.push(
            [column.clone()]
                .into_iter()
                .chain(
                    samples
                        .iter()
                        .map(|sample| sample.get(column).map_or("-".to_owned(), |value| console::figure(value, 4))),
                )
                .collect(),
        );
    }
    text +=
        &format!("\n{}\nwrote {}: {}\n", console::table(&rows), folder.display(), folder::entries(&folder).join(", "));
    if has_printed {
        note!("{}", text.trim_end());
        return Ok(());
    }
    console::print(&text)
}
