//! `volery measure`.

use clap::Args;
use glam::DVec2;
use rayon::prelude::*;
use std::path::PathBuf;

use super::options::{Destination, Measures, parse_column};
use crate::console::{self, note, say};
use crate::engine::moments::Spread;
use crate::error::{Result, bad_input, grouped, suggest};
use crate::limits;
use crate::measure::tracked::{agents_of, blemishes};
use crate::measure::{Gauge, Sample};
use crate::record::plot::short;
use crate::record::rows::Rows;
use crate::record::stats_plot;
use crate::scenario::model::{Boundary, Model, World};
use crate::scenario::{Measure, Scenario};
use crate::table::{Column, Reading, Tracks};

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
        let is_own_table = self.file.with_file_name(crate::batch::run::MANIFEST).exists()
            && self.file.file_name().is_some_and(|name| name == "trajectory.csv" || name == "final.csv");
        let beside = is_own_table
            .then(|| self.file.with_file_name(crate::batch::inputs::SCENARIO))
            .filter(|_| self.scenario.is_none());
        beside.iter().for_each(|path| note!("note: the world and the measures come from {}", path.display()));
        self.scenario.as_ref().or(beside.as_ref()).map(|path| Scenario::load(path)?.model_without_agents()).transpose()
    }

    /// The species' names, and each of the table's among them.
    fn species(&self, tracks: &Tracks, model: Option<&Model>) -> Result<(Vec<String>, Vec<usize>)> {
        let names: Vec<String> = match model {
            Some(model) if model.species.len() == 1 || !tracks.species.is_empty() => {
                model.species.iter().map(|species| species.name.clone()).collect()
            }
            _ if tracks.species.is_empty() => vec!["all".to_owned()],
            _ => tracks.species.clone(),
        };
        let find = |name: &String| {
            names.iter().position(|known| known == name).ok_or_else(|| {
                bad_input!("{}: the scenario has no species {name:?}; {}", self.file.display(), suggest(name, &names))
            })
        };
        let places =
            if tracks.species.is_empty() { vec![0] } else { tracks.species.iter().map(find).collect::<Result<_>>()? };
        Ok((names, places))
    }
}

pub fn run(options: &Options) -> Result<()> {
    let (model, asked) = (options.model()?, options.measures.parse()?);
    options.destination.spare(&options.file)?;
    options.destination.check()?;
    let world =
        options.torus.map(|size| World { boundary: Boundary::Torus, size }).or(model.as_ref().map(|model| model.world));
    let world = world.unwrap_or(World { boundary: Boundary::Open, size: DVec2::ZERO });
    let tracks = Tracks::load(
        &options.file,
        &Reading {
            columns: options.column.clone(),
            frame_time: options.dt.or(model.as_ref().map(|model| model.dt)),
            torus: world.torus(),
        },
    )?;
    if tracks.frames.iter().all(|frame| frame.rows.is_empty()) {
        return Err(bad_input!(
            "{} has a header but no positions; check that it is the right file",
            options.file.display()
        ));
    }
    tracks.notes.iter().for_each(|text| note!("note: {text}"));
    if options.dt.is_some() && tracks.has_times {
        return Err(bad_input!(
            "{} has its own times, so --dt would do nothing; drop it, or if that column counts frames, add --column frame=TITLE",
            options.file.display()
        ));
    }
    let (names, places) = options.species(&tracks, model.as_ref())?;

    let link_of = |species: usize| {
        options.link.or(model.as_ref().map(|model| model.output.link.unwrap_or(model.species[species].sight.range)))
    };
    let mut measures =
        asked.clone().or(model.as_ref().map(|model| model.output.measures.clone())).unwrap_or(Measure::ALL.to_vec());
    if link_of(0).is_none() && measures.contains(&Measure::Groups) {
        if asked.is_some_and(|asked| asked != Measure::ALL) {
            return Err(bad_input!("`groups` needs the distance that joins two animals; give --link or --scenario"));
        }
        note!("note: `groups` is left out, since it needs --link");
        measures.retain(|&measure| measure != Measure::Groups);
    }
    let gauge = Gauge {
        measures: &measures,
        world,
        links: (0..names.len()).map(|species| link_of(species).unwrap_or(0.0)).collect(),
        seed: model.as_ref().map_or(0, |model| model.seed),
    };
    let samples: Vec<Vec<Sample>> = tracks
        .frames
        .par_iter()
        .map(|frame| gauge.read_agents(frame.step as u32, &agents_of(frame, &places, &world)))
        .collect();

    let (rows, mut text) = (Rows::named(names.iter().map(String::as_str)), Rows::stats_header(&measures).into_bytes());
    tracks
        .frames
        .iter()
        .zip(&samples)
        .for_each(|(frame, samples)| rows.stats_at(&mut text, "", frame.step, frame.time, samples));
    let mut folder =
        options.destination.folder(&format!("{}-measures", options.file.file_stem().unwrap_or_default().display()))?;
    folder.claim_all(["stats.csv", "stats.svg"])?;
    folder.write("stats.csv", text)?;
    folder.write("stats.svg", stats_plot::draw(&folder.path().join("stats.csv"))?)?;

    let found = blemishes(&tracks);
    say!("{} animals in {} frames", grouped(found.animals), grouped(tracks.frames.len()))?;
    say!(
        "counted by animal and frame: {} gaps, {} standing still, {} with no velocity\n",
        grouped(found.gaps),
        grouped(found.standing),
        grouped(found.without_velocity)
    )?;
    if found.without_velocity > 0
        && tracks.frames.iter().flat_map(|frame| &frame.rows).all(|row| row.velocity.is_none())
    {
        note!(
            "note: no animal is in two frames in a row, so nothing has a speed. All animals of one moment must share one frame number or time"
        );
    }
    let mut means = vec![["mean over frames".to_owned()].into_iter().chain(names.iter().cloned()).collect::<Vec<_>>()];
    for column in measures.iter().flat_map(|measure| measure.columns()) {
        let mean = |species: usize| {
            Spread::of(samples.iter().filter_map(|frame| frame[species].get(column)))
                .mean()
                .map_or("-".to_owned(), |mean| short(mean, 5))
        };
        means.push([(*column).to_owned()].into_iter().chain((0..names.len()).map(mean)).collect());
    }
    say!("{}\nwrote {}", console::table(&means), folder.path().display())
}
