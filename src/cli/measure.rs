//! `volery measure`.

use clap::Args;
use glam::DVec2;
use std::path::PathBuf;

use super::console::{self, note, say};
use super::options::{Destination, Measures, parse_column};
use crate::error::{Result, bad_input};
use crate::files::rows::Rows;
use crate::files::stats_plot;
use crate::files::table::{Column, Reading};
use crate::limits;
use crate::measure::tracks::{Measured, Method, blemishes};
use crate::scenario::{Model, Scenario, Tracks};
use crate::words::{counted, grouped, short};

#[derive(Args)]
pub struct Options {
    /// A table with a row for each animal in each frame
    file: PathBuf,
    /// Take the world, the link distance and the measures from a scenario [default: that of the run, for a run's own table]
    #[arg(long, value_name = "SCENARIO")]
    scenario: Option<PathBuf>,
    /// Measure on a torus of this size, such as 100x100 [default: an open world]
    #[arg(long, value_name = "WxH", value_parser = parse_world)]
    torus: Option<DVec2>,
    /// The distance that joins two animals into a group
    #[arg(long, value_name = "DISTANCE", value_parser = parse_positive, allow_negative_numbers = true)]
    link: Option<f64>,
    /// The time from one frame to the next, where there is no time column [default: 1]
    #[arg(long, value_name = "TIME", value_parser = parse_positive, allow_negative_numbers = true)]
    dt: Option<f64>,
    /// Say which column holds x, y, id, frame, time, vx, vy or species, such as x=centroid_u
    #[arg(long, value_name = "NAME=TITLE", value_parser = parse_column)]
    column: Vec<(Column, String)>,
    #[command(flatten)]
    measures: Measures,
    #[command(flatten)]
    destination: Destination,
}

fn parse_positive(text: &str) -> Result<f64, String> {
    text.trim()
        .parse()
        .ok()
        .filter(|number| (1.0 / limits::MAGNITUDE..=limits::MAGNITUDE).contains(number))
        .ok_or("use a finite number above 0".to_owned())
}

fn parse_world(text: &str) -> Result<DVec2, String> {
    let (width, height) = text.split_once(['x', 'X', ',']).ok_or("write WIDTHxHEIGHT, such as 100x100")?;
    Ok(DVec2::new(parse_positive(width)?, parse_positive(height)?))
}

impl Options {
    fn model(&self) -> Result<Option<Model>> {
        let is_own_table = self.file.with_file_name(crate::files::run::MANIFEST).exists()
            && self.file.file_name().is_some_and(|name| name == "trajectory.csv" || name == "final.csv");
        let beside = is_own_table
            .then(|| self.file.with_file_name(crate::files::inputs::SCENARIO))
            .filter(|_| self.scenario.is_none());
        beside.iter().for_each(|path| note!("note: the world and the measures come from {}", path.display()));
        self.scenario.as_ref().or(beside.as_ref()).map(|path| Scenario::load(path)?.model_without_agents()).transpose()
    }
}

pub fn run(options: &Options) -> Result<()> {
    let (model, asked) = (options.model()?, options.measures.parse()?);
    options.destination.spare(&options.file)?;
    options.destination.check()?;
    let method = Method { model: model.as_ref(), torus: options.torus, link: options.link, measures: asked };
    let frame_time = options.dt.or(model.as_ref().map(|model| model.dt));
    let tracks = Tracks::load(
        &options.file,
        &Reading { columns: options.column.clone(), frame_time, torus: method.world().torus() },
    )?;
    tracks.notes.iter().for_each(|text| note!("note: {text}"));
    if options.dt.is_some() && tracks.has_times {
        return Err(bad_input!(
            "{} has its own times, so --dt would do nothing; drop it, or if that column counts frames, add --column frame=TITLE",
            options.file.display()
        ));
    }
    let measured = method.measure(&options.file.display().to_string(), &tracks)?;
    let Measured { species: names, measures, samples, notes } = &measured;
    notes.iter().for_each(|text| note!("note: {text}"));

    let (rows, mut text) = (Rows::named(names.iter().map(String::as_str)), Rows::stats_header(measures).into_bytes());
    tracks
        .frames
        .iter()
        .zip(samples)
        .for_each(|(frame, samples)| rows.stats_at(&mut text, "", frame.step, frame.time, samples));
    let mut folder =
        options.destination.folder(&format!("{}-measures", options.file.file_stem().unwrap_or_default().display()))?;
    folder.claim_all(["stats.csv", "stats.svg"])?;
    folder.write("stats.csv", text)?;
    folder.write("stats.svg", stats_plot::draw(&folder.path().join("stats.csv"))?)?;

    let found = blemishes(&tracks);
    say!("{} in {}", counted(found.animals, "animal"), counted(tracks.frames.len(), "frame"))?;
    say!(
        "counted by animal and frame: {}, {} standing still, {} with no velocity\n",
        counted(found.gaps, "gap"),
        grouped(found.standing),
        grouped(found.without_velocity)
    )?;
    let mut means = vec![["mean over frames".to_owned()].into_iter().chain(names.iter().cloned()).collect::<Vec<_>>()];
    for column in measures.iter().flat_map(|measure| measure.columns()) {
        let mean = |species: usize| measured.mean(species, column).map_or("-".to_owned(), |mean| short(mean, 5));
        means.push([(*column).to_owned()].into_iter().chain((0..names.len()).map(mean)).collect());
    }
    say!("{}\nwrote {}", console::table(&means), folder.path().display())
}
