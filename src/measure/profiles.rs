//! The measures that are tables of their own, summed over a run's samples.

use serde::{Deserialize, Serialize};

use super::histogram::{Histogram, Sums};
use super::measurer::Measurer;
use super::paths::{Displacement, Paths, Tick};
use super::sample::Sample;
use crate::engine::state::Caught;
use crate::error::Result;
use crate::program::Individual;
use crate::scenario::{Measure, Model, time_of};
use crate::space::World;
use crate::words::{Named, named_enum};

named_enum! {
    #[derive(Serialize, Deserialize)]
    #[serde(rename_all = "snake_case")]
    pub enum Profile {
        Correlation = "correlation",
        NeighbourMap = "neighbour_map",
        Msd = "msd",
    }
}

impl Profile {
    pub fn of(measures: &[Measure]) -> Vec<Self> {
        Self::ALL.iter().copied().filter(|profile| measures.iter().any(|it| it.name() == profile.name())).collect()
    }
}

/// Those of one species, or of all together.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Summed {
    pub correlation: Histogram,
    pub neighbours: Histogram,
    /// For each lag: how many windows, and their weight with weighted totals of their length and squared displacement.
    pub lags: Vec<(u64, Sums)>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Profiles {
    /// One for each sample of a moment.
    pub flocks: Vec<Summed>,
    pub paths: Paths,
}

impl Tick {
    /// Of a run that is sampled every so many steps.
    pub fn of_step(model: &Model, step: u64, every: u32) -> Self {
        let (time, every) = (time_of(step, model.dt), u64::from(every));
        Self { time, turn: step.is_multiple_of(every).then_some(step / every), interval: every as f64 * model.dt }
    }
}

impl Profiles {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn note_catches(&mut self, catches: &[Caught]) {
        catches.iter().for_each(|catch| self.paths.forget(catch.agent.id));
    }

    /// Takes the histograms out of a moment's samples, and fills in their `msd`. They are added only if the moment `counts`.
    pub fn add(
        &mut self,
        measurer: &Measurer,
        world: &World,
        (tick, counts): (Tick, bool),
        agents: &[Individual],
        samples: &mut [Sample],
    ) -> Result<()> {
        if Profile::of(measurer.measures).is_empty() {
            return Ok(());
        }
        self.flocks.resize(samples.len(), Summed::default());
        for (flock, sample) in self.flocks.iter_mut().zip(&mut *samples) {
            if let Some([correlation, neighbours]) = sample.histograms.take().filter(|_| counts).map(|it| *it) {
                flock.correlation.absorb(correlation);
                flock.neighbours.absorb(neighbours);
            }
        }
        if !measurer.measures.contains(&Measure::Msd) {
            return Ok(());
        }
        let (species, mut now) = (measurer.links.len(), vec![(0, Sums::default()); samples.len()]);
        let take = |Displacement { species: own, weight, window, squared }| {
            for flock in [own].into_iter().chain(species..now.len()) {
                let lags = &mut self.flocks[flock].lags;
                let (count, sums) = match window {
                    Some((index, _)) => {
                        lags.resize(lags.len().max(index + 1), Default::default());
                        &mut lags[index]
                    }
                    None => &mut now[flock],
                };
                *count += 1;
                sums.add(Sums {
                    count: weight,
                    totals: [window.map_or(0.0, |(_, time)| time), squared].map(|it| it * weight),
                });
            }
        };
        self.paths.follow(
            (world, measurer.seed, species),
            Tick { turn: tick.turn.filter(|_| counts), ..tick },
            agents,
            take,
        )?;
        for (sample, (count, sums)) in samples.iter_mut().zip(now) {
            let columns = sample.values.iter_mut().filter(|(title, _)| Measure::Msd.columns().contains(title));
            columns
                .zip([(count > 0).then(|| sums.means()[1]), Some(count as f64)])
                .for_each(|((_, it), value)| *it = value);
        }
        Ok(())
    }
}
