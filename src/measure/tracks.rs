//! The measures on animals that a tracker followed, or on a saved trajectory.

use rayon::prelude::*;
use std::collections::HashMap;

use super::measurer::Measurer;
use super::paths::{Paths, Tick};
use super::profiles::Profiles;
use super::sample::Sample;
use crate::engine::moments::Spread;
use crate::error::{Cure, Result, bad_input};
use crate::limits;
use crate::program::Individual;
use crate::scenario::{Frame, Measure, Model, Tracks, flock_names};
use crate::space::turning::AHEAD;
use crate::space::{Dimensions, Vector, World, corners};
use crate::words::{grouped, short, suggest};

/// What a table lacked. Counts are of one animal in one frame.
#[derive(Debug, Default, PartialEq)]
pub struct Blemishes {
    pub animals: usize,
    /// Missing between an animal's first and last frame.
    pub gaps: usize,
    pub standing: usize,
    /// Seen, but with no neighbouring frame to take a velocity from.
    pub without_velocity: usize,
}

/// How tracks are to be measured. What is not given comes from the model, if there is one.
#[derive(Default)]
pub struct Terms<'a> {
    pub model: Option<&'a Model>,
    pub torus: Option<World>,
    /// Of an open world, where neither of those is given.
    pub dimensions: Dimensions,
    /// The distance that joins two animals into a group.
    pub link: Option<f64>,
    /// With no model either, all of them.
    pub measures: Option<Vec<Measure>>,
    pub neighbour: Option<usize>,
    pub together: bool,
}

/// A [`Terms`] that is settled for one table.
pub struct Measuring {
    /// Of each of a frame's samples.
    pub names: Vec<String>,
    pub measures: Vec<Measure>,
    /// What the user should know.
    pub notes: Vec<String>,
    /// Each of the table's species among the names.
    pub places: Vec<usize>,
    pub world: World,
    links: Vec<f64>,
    link_of_all: Option<f64>,
    neighbour: usize,
    seed: u64,
    frames_at_once: usize,
}

/// Each species' columns over the frames so far.
#[derive(Default)]
pub struct Means(Vec<Vec<Spread>>);

impl Terms<'_> {
    pub fn world(&self) -> World {
        self.torus.or(self.model.map(|model| model.world)).unwrap_or(World::open(self.dimensions))
    }

    /// The species' names, and each of the table's among them.
    fn species(&self, source: &str, tracks: &Tracks) -> Result<(Vec<String>, Vec<usize>)> {
        let names: Vec<String> = match self.model {
            Some(model) if model.species.len() == 1 || !tracks.species.is_empty() => {
                model.species.iter().map(|species| species.name.clone()).collect()
            }
            _ if tracks.species.is_empty() => vec!["all".to_owned()],
            _ => tracks.species.clone(),
        };
        let find = |name: &String| {
            let unknown = || bad_input!("{source}: the scenario has no species {name:?}; {}", suggest(name, &names));
            names.iter().position(|known| known == name).ok_or_else(unknown)
        };
        let places =
            if tracks.species.is_empty() { vec![0] } else { tracks.species.iter().map(find).collect::<Result<_>>()? };
        Ok((names, places))
    }

    fn link_of(&self, species: usize) -> Option<f64> {
        self.link.or(self.model.map(|model| model.output.link.unwrap_or(model.species[species].sight.range)))
    }

    /// `source` stands for the table in messages.
    pub fn settle(&self, source: &str, tracks: &Tracks) -> Result<Measuring> {
        let rows = || tracks.frames.iter().flat_map(|frame| &frame.rows);
        if rows().next().is_none() {
            return Err(bad_input!("{source} has a header but no positions; check that it is the right file"));
        }
        let ((species, places), world, mut notes) = (self.species(source, tracks)?, self.world(), Vec::new());
        let of_model = self.model.map(|model| &model.output.measures[..]);
        let mut measures = self.measures.as_deref().or(of_model).unwrap_or(Measure::ALL).to_vec();
        if self.link_of(0).is_none() && measures.contains(&Measure::Groups) {
            if self.measures.as_ref().is_some_and(|asked| !Measure::ALL.iter().all(|it| asked.contains(it))) {
                return Err(bad_input!(
                    "`groups` needs the distance that joins two animals; give {} or {}",
                    Cure::Link,
                    Cure::Model
                ));
            }
            notes.push(format!("`groups` is left out, since it needs {}", Cure::Link));
            measures.retain(|&measure| measure != Measure::Groups);
        }
        if self.model.is_some_and(|model| !model.variables.is_empty()) && measures.contains(&Measure::Variables) {
            notes.push("`variables` is left out, since only a run measures them".to_owned());
        }
        measures.retain(|&measure| measure != Measure::Variables);
        if rows().all(|row| row.velocity.is_none()) {
            notes.push("no animal is in two frames in a row, so nothing has a speed. All animals of one moment must share one frame number or time".to_owned());
        }
        let usual = |[a, b]: &[Frame; 2]| (b.time - a.time) / (b.missed + 1) as f64;
        let intervals = tracks.frames.array_windows().map(usual).map(|it| (it, it));
        if let Some((least, most)) = intervals.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            && most > 1.5 * least
            && measures.contains(&Measure::Msd)
        {
            let (least, most) = (short(least, 3), short(most, 3));
            notes.push(format!("frames are from {least} to {most} apart, so each lag of `msd` mixes windows of different lengths; resample the tracks to one interval"));
        }
        let links = Vec::from_iter((0..species.len()).map(|species| self.link_of(species).unwrap_or(0.0)));
        let together = (self.together || self.model.is_some_and(|model| model.output.together)) && species != ["all"];
        let link_of_all = together.then(|| links.iter().copied().fold(0.0, f64::max));
        let neighbour = self.neighbour.or(self.model.map(|model| model.output.neighbour)).unwrap_or(1);
        let (frames_at_once, seed) =
            (frames_at_once(source, tracks, species.len())?, self.model.map_or(0, |model| model.seed));
        let names = flock_names(species, together);
        Ok(Measuring { names, measures, notes, places, world, links, link_of_all, neighbour, seed, frames_at_once })
    }
}

/// Enough to keep every thread busy, and few enough that their samples take little memory.
fn frames_at_once(source: &str, tracks: &Tracks, species: usize) -> Result<usize> {
    const BYTES_PER_ANIMAL: usize = 256;
    const BYTES_PER_SAMPLE: usize = 2048;
    const BYTES_AT_ONCE: usize = 16 << 20;
    let (fullest, threads) =
        (tracks.frames.iter().map(|frame| frame.rows.len()).max().unwrap_or(0), rayon::current_num_threads());
    let bytes_per_frame = fullest * BYTES_PER_ANIMAL + species * BYTES_PER_SAMPLE;
    let what = format!("measuring frames of {} animals in {source}", grouped(fullest));
    limits::check_memory((bytes_per_frame * threads.min(tracks.frames.len())) as u64, &what)?;
    Ok((BYTES_AT_ONCE / bytes_per_frame).max(threads))
}

impl Measuring {
    pub fn titles(&self) -> impl Iterator<Item = &'static str> {
        self.measures.iter().flat_map(|measure| measure.columns_in(self.world.dimensions)).copied()
    }

    pub fn dimensions(&self) -> Dimensions {
        self.world.dimensions
    }

    /// Hands over each frame with its samples, in order, and keeps none.
    pub fn each_frame(
        &self,
        tracks: &Tracks,
        mut take: impl FnMut(&Frame, &[Sample]) -> Result<()>,
    ) -> Result<Profiles> {
        let Self { world, seed, neighbour, link_of_all, .. } = *self;
        let measurer = Measurer {
            measures: &self.measures,
            links: self.links.clone(),
            program: None,
            world,
            seed,
            neighbour,
            link_of_all,
        };
        let mut profiles = Profiles { paths: Paths::of_all(self.links.len()), ..Profiles::default() };
        // Paths that span more than the torus have been unwrapped already.
        let positions = tracks.frames.iter().flat_map(|frame| &frame.rows).map(|row| row.position);
        let (low, high) = corners(positions).unwrap_or_default();
        let of_paths = if (high - low).cmpgt(1.1 * world.size).any() { World::open(world.dimensions) } else { world };
        let (mut turns, mut last_time) = (tracks.turns(), None);
        for frames in tracks.frames.chunks(self.frames_at_once) {
            let read = |frame: &Frame| measurer.read_agents(frame.step as u32, &agents_of(frame, &self.places, &world));
            for (frame, mut samples) in frames.iter().zip(frames.par_iter().map(read).collect::<Vec<_>>()) {
                let interval =
                    frame.time - last_time.replace(frame.time).filter(|_| frame.missed == 0).unwrap_or(frame.time);
                let (tick, follows) =
                    (Tick { time: frame.time, turn: turns.next(), interval }, self.measures.contains(&Measure::Msd));
                let agents = if follows { agents_of(frame, &self.places, &of_paths) } else { Vec::new() };
                profiles.add(&measurer, &of_paths, (tick, true), &agents, &mut samples)?;
                take(frame, &samples)?;
            }
        }
        Ok(profiles)
    }
}

impl Means {
    pub fn add(&mut self, samples: &[Sample]) {
        self.0.resize_with(samples.len(), Vec::new);
        for (spreads, sample) in self.0.iter_mut().zip(samples) {
            spreads.resize(sample.values.len(), Spread::default());
            for (spread, (_, value)) in spreads.iter_mut().zip(sample.values()) {
                *spread = spread.merge(Spread::of(value));
            }
        }
    }

    /// For each species, over the frames in which the column is defined.
    pub fn of_column(&self, column: usize) -> impl Iterator<Item = Option<f64>> {
        self.0.iter().map(move |spreads| spreads[column].mean())
    }
}

/// `species` maps the table's species to those of the measurer.
fn agents_of(frame: &Frame, species: &[usize], world: &World) -> Vec<Individual> {
    let agents = frame.rows.iter().map(|row| Individual {
        id: row.id,
        species: species[usize::from(row.species)] as u32,
        position: world.wrap(row.position),
        heading: row.velocity.and_then(Vector::try_normalize).unwrap_or(AHEAD),
        speed: row.velocity.map_or(f64::NAN, Vector::length),
        traits: Default::default(),
    });
    agents.collect()
}

pub fn blemishes(tracks: &Tracks) -> Blemishes {
    let (mut last_seen, mut found) = (HashMap::<u32, u64>::new(), Blemishes::default());
    for (turn, row) in
        tracks.turns().zip(&tracks.frames).flat_map(|(turn, it)| it.rows.iter().map(move |row| (turn, row)))
    {
        found.gaps += last_seen.insert(row.id, turn).map_or(0, |last| (turn - last).saturating_sub(1) as usize);
        found.standing += usize::from(row.velocity == Some(Vector::ZERO));
        found.without_velocity += usize::from(row.velocity.is_none());
    }
    Blemishes { animals: last_seen.len(), ..found }
}
