//! `volery measure`.

use clap::Args;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::console::{self, note, say};
use super::options::{Destination, Measures, parse_column};
use super::progress::Progress;
use crate::error::{Result, bad_input};
use crate::files::rows::{Exact, Rows};
use crate::files::table::{Column, Reading};
use crate::files::{stats_plot, write};
use crate::limits;
use crate::measure::tracks::{Means, Measuring, Method, blemishes};
use crate::scenario::{Model, Scenario, Tracks};
use crate::space::{Boundary, Dimensions, World};
use crate::words::{counted, grouped};

#[derive(Args)]
pub struct Options {
    /// A table with a row for each animal in each frame
    file: PathBuf,
    /// Take the world, the link distance and the measures from a scenario [default: that of the run, for a run's own table]
    #[arg(long, value_name = "SCENARIO")]
    scenario: Option<PathBuf>,
    /// Measure on a torus of this size, such as 100x100, or 100x100x20 in 3D [default: an open world]
    #[arg(long, value_name = "WxH", value_parser = parse_world)]
    torus: Option<World>,
    /// With 3, read the table's z as well [default: those of --scenario or --torus, or else 2]
    #[arg(long, value_name = "2|3", value_parser = parse_dimensions)]
    dimensions: Option<Dimensions>,
    /// The distance that joins two animals into a group
    #[arg(long, value_name = "DISTANCE", value_parser = parse_positive, allow_negative_numbers = true)]
    link: Option<f64>,
    /// The time from one frame to the next, where there is no time column [default: 1]
    #[arg(long, value_name = "TIME", value_parser = parse_positive, allow_negative_numbers = true)]
    dt: Option<f64>,
    /// Say which column holds x, y, z, id, frame, time, vx, vy, vz or species, such as x=centroid_u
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

fn parse_world(text: &str) -> Result<World, String> {
    let sides = Vec::from_iter(text.split(['x', 'X', ',']));
    let dimensions =
        Dimensions::from_count(sides.len()).ok_or("write WIDTHxHEIGHT, such as 100x100, or three sides in 3D")?;
    let sides = sides.into_iter().map(parse_positive).collect::<Result<Vec<_>, _>>()?;
    Ok(World { boundary: Boundary::Torus, size: dimensions.vector(|axis| sides[axis]), dimensions })
}

fn parse_dimensions(text: &str) -> Result<Dimensions, &'static str> {
    text.trim().parse().ok().and_then(Dimensions::from_count).ok_or("use 2 or 3")
}

impl Options {
    /// On which all that give them must agree.
    fn dimensions(&self, model: Option<&Model>) -> Result<Dimensions> {
        let sources = [
            ("--dimensions", self.dimensions),
            ("--torus", self.torus.map(|world| world.dimensions)),
            ("the scenario", model.map(|model| model.world.dimensions)),
        ];
        let mut given = sources.into_iter().filter_map(|(source, dimensions)| Some((source, dimensions?)));
        let Some((source, dimensions)) = given.next() else { return Ok(Dimensions::Two) };
        given.find(|(_, other)| *other != dimensions).map_or(Ok(dimensions), |(other_source, other)| {
            Err(bad_input!("{source} is {}D, but {other_source} is {}D; change one", dimensions.count(), other.count()))
        })
    }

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

/// Writes each frame's rows as they are measured. All is computed in f64, so every digit is kept.
fn write_stats(path: &Path, measuring: &Measuring, tracks: &Tracks) -> Result<Means> {
    let (rows, mut means) = (Rows::named(measuring.species.iter().map(String::as_str)), Means::default());
    let (progress, mut text) = (Progress::counting(0, tracks.frames.len() as u64, "frames"), Vec::new());
    write::replace(path, |file| {
        file.write_all(Rows::stats_header(measuring.titles()).as_bytes())?;
        for (frame, samples) in measuring.frames(tracks) {
            text.clear();
            rows.stats_at(&mut text, "", frame.step, frame.time, &samples, Exact);
            file.write_all(&text)?;
            means.add(&samples);
            progress.bar().inc(1);
        }
        Ok(())
    })?;
    Ok(means)
}

pub fn run(options: &Options) -> Result<()> {
    let (model, asked) = (options.model()?, options.measures.parse()?);
    options.destination.spare(&options.file)?;
    options.destination.check()?;
    let dimensions = options.dimensions(model.as_ref())?;
    let method =
        Method { model: model.as_ref(), torus: options.torus, dimensions, link: options.link, measures: asked };
    let frame_time = options.dt.or(model.as_ref().map(|model| model.dt));
    let (source, torus) = (options.file.display().to_string(), method.world().torus());
    let variables = model.as_ref().map(Model::variable_titles).unwrap_or_default();
    let reading = Reading { columns: options.column.clone(), variables, frame_time, torus, dimensions };
    let tracks = Progress::during(&format!("reading {source}"), || Tracks::load(&options.file, &reading))?;
    tracks.notes.iter().for_each(|text| note!("note: {text}"));
    if options.dt.is_some() && tracks.has_times {
        return Err(bad_input!(
            "{} has its own times, so --dt would do nothing; drop it, or if that column counts frames, add --column frame=TITLE",
            options.file.display()
        ));
    }
    let measuring = method.settle(&source, &tracks)?;
    measuring.notes.iter().for_each(|text| note!("note: {text}"));

    let mut folder =
        options.destination.folder(&format!("{}-measures", options.file.file_stem().unwrap_or_default().display()))?;
    folder.claim_all(["stats.csv", "stats.svg"])?;
    let means = write_stats(&folder.path().join("stats.csv"), &measuring, &tracks)?;
    folder.write("stats.svg", stats_plot::draw(&folder.path().join("stats.csv"))?)?;

    let found = blemishes(&tracks);
    say!("{} in {}", counted(found.animals, "animal"), counted(tracks.frames.len(), "frame"))?;
    say!(
        "counted by animal and frame: {}, {} standing still, {} with no velocity\n",
        counted(found.gaps, "gap"),
        grouped(found.standing),
        grouped(found.without_velocity)
    )?;
    let mut table = vec![[&["mean over frames".to_owned()], &measuring.species[..]].concat()];
    for (column, name) in measuring.titles().enumerate() {
        let cells = means.of_column(column).map(|mean| mean.map_or("-".to_owned(), |mean| console::figure(mean, 5)));
        table.push([name.to_owned()].into_iter().chain(cells).collect());
    }
    say!("{}\nwrote {}", console::table(&table), folder.path().display())
}
