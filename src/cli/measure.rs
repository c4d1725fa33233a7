//! `volery measure`.

use clap::Args;
use std::path::PathBuf;

use super::console::{self, note, say};
use super::options::{Destination, Measures};
use super::progress::Progress;
use super::table::{TableOptions, parse_positive};
use crate::error::Result;
use crate::files::measuring::write_stats;
use crate::files::table::Table;
use crate::files::{Method, profiles, stats_plot, write};
use crate::measure::Profile;
use crate::measure::tracks::blemishes;
use crate::scenario::Scenario;
use crate::space::Dimensions;
use crate::words::{counted, grouped};

#[derive(Args)]
pub struct Options {
    /// A table of positions as text, Parquet, NPY or a workbook; or several, such as one for each animal
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Take the world, the link distance and the measures from a scenario [default: that of the run, for a run's own table]
    #[arg(long, value_name = "SCENARIO")]
    scenario: Option<PathBuf>,
    #[command(flatten)]
    tracks: TrackOptions,
    /// The distance that joins two animals into a group
    #[arg(long, value_name = "DISTANCE", value_parser = parse_positive, allow_negative_numbers = true)]
    link: Option<f64>,
    #[command(flatten)]
    table: TableOptions,
    #[command(flatten)]
    measures: Measures,
    #[command(flatten)]
    destination: Destination,
}

/// The space and time that a table's numbers stand in.
#[derive(Args, Default, Clone, PartialEq)]
pub struct TrackOptions {
    /// The tracks lie on a torus of this size, such as 100x100, or 100x100x20 in 3D [default: an open world]
    #[arg(long, value_name = "WxH", value_parser = parse_sides)]
    torus: Option<Sides>,
    /// With 3, read the table's z as well [default: those of the scenario or of --torus; or else 2, but 3 for `view` if there is a z]
    #[arg(long, value_name = "2|3", value_parser = parse_dimensions)]
    dimensions: Option<Dimensions>,
    /// The time from one frame to the next, where there is no time column [default: as the table states, or else 1]
    #[arg(long, value_name = "TIME", value_parser = parse_positive, allow_negative_numbers = true)]
    dt: Option<f64>,
}

impl TrackOptions {
    pub fn apply(&self, mut table: Table) -> (Table, Method) {
        table.reading.frame_time = self.dt;
        let (torus, dimensions) = (self.torus.clone(), self.dimensions.map(Dimensions::count));
        (table, Method { torus, dimensions, ..Method::default() })
    }
}

/// Under this name clap takes it for one value.
type Sides = Vec<f64>;

fn parse_sides(text: &str) -> Result<Sides, String> {
    let sides = Vec::from_iter(text.split(['x', 'X', ',']));
    Dimensions::from_count(sides.len()).ok_or("write WIDTHxHEIGHT, such as 100x100, or three sides in 3D")?;
    sides.into_iter().map(parse_positive).collect()
}

fn parse_dimensions(text: &str) -> Result<Dimensions, &'static str> {
    text.trim().parse().ok().and_then(Dimensions::from_count).ok_or("use 2 or 3")
}

pub fn run(options: &Options) -> Result<()> {
    let (table, method) = options.tracks.apply(options.table.of(&options.files));
    let method = Method {
        scenario: options.scenario.as_ref().map(Scenario::load).transpose()?,
        link: options.link,
        measures: options.measures.parse()?,
        neighbour: options.measures.neighbour.map(usize::from),
        together: options.measures.together,
        ..method
    };
    options.files.iter().try_for_each(|file| options.destination.spare(file))?;
    options.destination.check()?;
    let reading = Progress::doing(&format!("reading {}", table.name()));
    let (tracks, measuring) = method.prepare(&table, &|text| reading.bar().suspend(|| note!("{text}")))?;
    drop(reading);

    let stem = options.files[0].file_stem().unwrap_or_default();
    let (mut folder, wanted) =
        (options.destination.folder(&format!("{}-measures", stem.display()))?, Profile::of(&measuring.measures));
    folder.claim_all(
        ["stats.csv", "stats.svg"].into_iter().chain(profiles::files_of(&wanted).iter().map(String::as_str)),
    )?;
    let (path, progress) =
        (folder.path().join("stats.csv"), Progress::counting(0, tracks.frames.len() as u64, "frames"));
    let show = &mut |done| {
        progress.bar().set_position(done);
        Ok(())
    };
    let (means, sums) = write::replace_if(&path, |file| write_stats((file, &path), &measuring, &tracks, show))?;
    drop(progress);
    folder.write("stats.svg", stats_plot::draw(&path)?)?;
    profiles::write(&mut folder, &wanted, measuring.dimensions(), &measuring.names, &sums)?;

    let found = blemishes(&tracks);
    say!("{} in {}", counted(found.animals, "animal"), counted(tracks.frames.len(), "frame"))?;
    say!(
        "counted by animal and frame: {}, {} standing still, {} with no velocity\n",
        counted(found.gaps, "gap"),
        grouped(found.standing),
        grouped(found.without_velocity)
    )?;
    let mut table = vec![[&["mean over frames".to_owned()], &measuring.names[..]].concat()];
    for (column, name) in measuring.titles().enumerate() {
        let cells = means.of_column(column).map(|mean| mean.map_or("-".to_owned(), |mean| console::figure(mean, 5)));
        table.push([name.to_owned()].into_iter().chain(cells).collect());
    }
    say!("{}\nwrote {}", console::table(&table), folder.path().display())
}
