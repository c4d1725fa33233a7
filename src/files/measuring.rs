//! The measures of a table of tracks.

use std::io::Write;
use std::path::Path;

use super::context::FileContext;
use super::monitor::Monitor;
use super::record::Tables;
use super::rows::{Exact, Rows};
use super::scenario::reading_for;
use super::table::{Legend, Reading, Table};
use super::watcher::Watcher;
use super::{inputs, run};
use crate::error::{Error, Result, bad_input};
use crate::limits;
use crate::measure::Profiles;
use crate::measure::tracks::{Means, Measuring, Terms};
use crate::scenario::{Measure, Model, Scenario, Tracks};
use crate::space::{Boundary, Dimensions, World};

/// How tracks are measured. Each field is like the flag of `volery measure` that has its name.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Method {
    /// Gives the world, and whatever else is not given here. A run's own table brings its scenario along.
    pub scenario: Option<Scenario>,
    /// The sides of a torus. With no scenario either, the world is open.
    pub torus: Option<Vec<f64>>,
    /// With 3, the table's z is read too.
    pub dimensions: Option<usize>,
    /// The distance that joins two animals into a group.
    pub link: Option<f64>,
    /// With no scenario either, [`Measure::ALL`].
    pub measures: Option<Vec<Measure>>,
    /// Which neighbour [`Measure::NeighbourMap`] shows: 1 is the nearest.
    pub neighbour: Option<usize>,
    /// Whether all species are also measured as one flock.
    pub together: bool,
}

fn is_length(length: f64) -> bool {
    (1.0 / limits::MAGNITUDE..=limits::MAGNITUDE).contains(&length)
}

/// The folder of the run that wrote this table.
fn run_beside(table: &Table) -> Option<&Path> {
    let [path] = table.paths() else { return None };
    let names = ["final.csv", "trajectory.csv", "trajectory.parquet", "trajectory.npy"];
    path.parent().filter(|folder| folder.join(run::MANIFEST).exists() && names.iter().any(|name| path.ends_with(name)))
}

fn legend_of(folder: &Path) -> Result<Legend> {
    let manifest = run::Manifest::load(folder)?;
    let scenario = inputs::load(folder, manifest.has_start)?;
    let (model, table) = (scenario.model()?, scenario.table());
    let name = |species: usize| model.species[species].name.clone();
    let agents = match table {
        Some(table) => {
            let places = table.species_in(&model)?;
            table.rows.iter().map(|row| (row.id, name(places[usize::from(row.species)]))).collect()
        }
        None => (0..).zip((0..model.species.len()).flat_map(|it| vec![name(it); model.species[it].count])).collect(),
    };
    let every = u64::from(manifest.outputs.trajectory_every.unwrap_or(model.output.every));
    let first = manifest.origin.map_or(0, |origin| origin.step.next_multiple_of(every));
    Ok(Legend { steps: [first, every, if manifest.end.is_final() { manifest.steps } else { u64::MAX }], agents })
}

impl Method {
    fn torus(&self) -> Result<Option<World>> {
        let Some(sides) = &self.torus else { return Ok(None) };
        let dimensions = Dimensions::from_count(sides.len()).filter(|_| sides.iter().copied().all(is_length));
        let dimensions =
            dimensions.ok_or_else(|| bad_input!("--torus cannot be {sides:?}; give two or three sides above 0"))?;
        Ok(Some(World { boundary: Boundary::Torus, size: dimensions.vector(|axis| sides[axis]), dimensions }))
    }

    /// On which all that give them must agree.
    fn dimensions(&self, model: Option<&Model>) -> Result<Dimensions> {
        let own = |count| {
            Dimensions::from_count(count).ok_or_else(|| bad_input!("--dimensions cannot be {count}; use 2 or 3"))
        };
        let sources = [
            ("--dimensions", self.dimensions.map(own).transpose()?),
            ("--torus", self.torus()?.map(|world| world.dimensions)),
            ("the scenario", model.map(|model| model.world.dimensions)),
        ];
        let mut given = sources.into_iter().filter_map(|(source, dimensions)| Some((source, dimensions?)));
        let Some((source, dimensions)) = given.next() else { return Ok(Dimensions::Two) };
        given.find(|(_, other)| *other != dimensions).map_or(Ok(dimensions), |(other_source, other)| {
            Err(bad_input!("{source} is {}D, but {other_source} is {}D; change one", dimensions.count(), other.count()))
        })
    }

    /// Its own, or else that of the run that wrote the table.
    pub(crate) fn scenario_for(&self, table: &Table, note: &dyn Fn(&str)) -> Result<Option<Scenario>> {
        let beside = run_beside(table).map(|folder| folder.join(inputs::SCENARIO)).filter(|_| self.scenario.is_none());
        beside.iter().for_each(|path| note(&format!("note: the world and the measures come from {}", path.display())));
        Ok(beside.map(Scenario::load).transpose()?.or(self.scenario.clone()))
    }

    /// Reads the table, and settles how it is to be measured.
    pub(crate) fn prepare(&self, table: &Table, note: &dyn Fn(&str)) -> Result<(Tracks, Measuring)> {
        if let Some(link) = self.link.filter(|&link| !is_length(link)) {
            return Err(bad_input!("--link cannot be {link}; use a finite number above 0"));
        }
        if let Some(rank) = self.neighbour.filter(|&rank| !(1..=limits::NEAREST).contains(&(rank as u64))) {
            return Err(bad_input!("--neighbour cannot be {rank}; use 1 to {}", limits::NEAREST));
        }
        let model = self.scenario_for(table, note)?.as_ref().map(Scenario::model_without_agents).transpose()?;
        let Self { link, neighbour, together, .. } = *self;
        let (torus, dimensions, measures) = (self.torus()?, self.dimensions(model.as_ref())?, self.measures.clone());
        let terms = Terms { model: model.as_ref(), torus, dimensions, link, measures, neighbour, together };
        let is_array = |_: &&Path| table.paths()[0].extension().is_some_and(|ending| ending == "npy");
        let reading = Reading {
            dimensions,
            torus: terms.world().torus(),
            legend: run_beside(table).filter(is_array).map(legend_of).transpose()?,
            ..model.as_ref().map_or(table.reading.clone(), |model| reading_for(table, model))
        };
        let (tracks, source) = (table.read(&reading)?, table.name());
        note(&format!("note: {}", tracks.account));
        tracks.remarks().for_each(|text| note(&text));
        if reading.frame_time.is_some() && tracks.has_times {
            return Err(bad_input!(
                "{source} has its own times, so --dt would do nothing; drop it, or if that column counts frames, add --column frame=TITLE"
            ));
        }
        let measuring = terms.settle(&source, &tracks)?;
        measuring.notes.iter().for_each(|text| note(&format!("note: {text}")));
        Ok((tracks, measuring))
    }
}

/// Writes each frame's rows as they are measured, and tells `show` how many are done. All is computed in f64, so every
/// digit is kept.
pub fn write_stats(
    (file, path): (&mut impl Write, &Path),
    measuring: &Measuring,
    tracks: &Tracks,
    show: &mut dyn FnMut(u64) -> Result<()>,
) -> Result<(Means, Profiles)> {
    let (rows, mut means) = (Rows::named(measuring.names.iter().map(String::as_str)), Means::default());
    let (mut text, mut done) = (Rows::stats_header(measuring.titles()).into_bytes(), 0..);
    let profiles = measuring.each_frame(tracks, |frame, samples| {
        rows.stats_at(&mut text, "", frame.step, frame.time, samples, Exact);
        file.write_all(&text).writing(path)?;
        text.clear();
        means.add(samples);
        show(done.next().unwrap_or(0))
    })?;
    Ok((means, profiles))
}

impl Table {
    /// The tables that `volery measure` writes. The watcher is told how the table was read.
    ///
    /// ```
    /// use volery::{Measure, Method, Table, Watcher};
    ///
    /// let tracks = Table::from_csv("fish", "frame,id,x,y\n0,a,0,0\n1,a,3,4\n").frame_time(0.5)?;
    /// let mut method = Method::default();
    /// method.measures = Some(vec![Measure::Speed]);
    /// let stats = tracks.measure(&method, &Watcher::default())?.stats;
    /// assert!(String::from_utf8_lossy(&stats).ends_with("1,0.5,all,1,10,\n"));
    /// # Ok::<(), volery::Error>(())
    /// ```
    pub fn measure(&self, method: &Method, watcher: &Watcher) -> Result<Tables> {
        let ((tracks, measuring), mut tables) = (method.prepare(self, &|text| watcher.note(text))?, Tables::default());
        let (show, cancel) = (watcher.progress(0, tracks.frames.len() as u64, "frames"), watcher.cancellation());
        let (_, profiles) = write_stats((&mut tables.stats, "the table".as_ref()), &measuring, &tracks, &mut |done| {
            show(done);
            if cancel.is_requested() { Err(Error::Interrupted("the measuring was stopped".to_owned())) } else { Ok(()) }
        })?;
        tables.set_profiles(&measuring.measures, measuring.dimensions(), &measuring.names, &profiles);
        Ok(tables)
    }
}
