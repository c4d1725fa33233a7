//! Statistics of a state. None costs more than n log n, but for `pair_distance` in a small flock.

mod pairs;
#[cfg(test)]
mod tests;
pub mod tracked;
mod tree;

use glam::DVec2;
use std::f64::consts::TAU;

use crate::engine::moments::Moments;
use crate::engine::stage::Stage;
use crate::engine::state::Agent;
use crate::scenario::Measure;
use crate::scenario::model::{Boundary, World};
pub use tree::Tree;

/// The measures of one species at one moment.
#[derive(Debug, Clone, PartialEq)]
pub struct Sample {
    count: usize,
    values: Vec<(&'static str, Option<f64>)>,
}

impl Sample {
    /// How many agents of the species are alive.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The value in a column such as `speed_mean`. `None` if it was not measured or is undefined.
    pub fn get(&self, column: &str) -> Option<f64> {
        self.values.iter().find(|(name, _)| *name == column)?.1
    }

    /// Every column and its value, in the order of `stats.csv`.
    pub fn values(&self) -> impl Iterator<Item = (&'static str, Option<f64>)> {
        self.values.iter().copied()
    }
}

/// One sampled moment of a run.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Snapshot {
    /// Steps taken.
    pub step: u64,
    /// Steps taken, times `dt`.
    pub time: f64,
    /// One for each species.
    pub samples: Vec<Sample>,
    /// In id order; empty unless [`Sweep::keep_agents`](crate::Sweep::keep_agents) was called.
    pub agents: Vec<Agent>,
}

/// What measuring needs to know besides the agents.
pub struct Gauge<'a> {
    pub measures: &'a [Measure],
    pub world: World,
    /// For each species, the distance that joins two agents into a group.
    pub links: Vec<f64>,
    pub seed: u64,
}

impl<'a> Gauge<'a> {
    pub fn new(stage: &Stage, measures: &'a [Measure]) -> Self {
        let model = &stage.model;
        Self {
            measures,
            world: model.world,
            links: model.species.iter().map(|species| model.output.link.unwrap_or(species.sight.range)).collect(),
            seed: stage.seed,
        }
    }

    /// Whether any measure needs more than an engine's [`Moments`].
    pub fn needs_agents(&self) -> bool {
        self.measures
            .iter()
            .any(|measure| !matches!(measure, Measure::Speed | Measure::Polarisation | Measure::OriginDistance))
    }

    /// Measures agents that are all at hand. One whose speed is NaN has no known velocity, and counts only by its position.
    pub fn read_agents(&self, step: u32, agents: &[Agent]) -> Vec<Sample> {
        let species = self.links.len();
        self.read(
            step,
            &crate::engine::state::population(agents, species),
            &Moments::by_species(agents, species),
            agents,
        )
    }

    pub fn read(&self, step: u32, counts: &[usize], moments: &[Moments], agents: &[Agent]) -> Vec<Sample> {
        let of_species = |(species, &count): (usize, &usize)| {
            let members: Vec<&Agent> =
                agents.iter().filter(|agent| self.needs_agents() && agent.species() == species).collect();
            let flock = Flock { gauge: self, members: &members, tree: Default::default(), centre: Default::default() };
            let mut values = Vec::new();
            for &measure in self.measures {
                let figures = flock.figures(measure, &moments[species], self.links[species], step);
                values.extend(measure.columns().iter().copied().zip(figures));
            }
            Sample { count, values }
        };
        counts.iter().enumerate().map(of_species).collect()
    }
}

/// One species, with what several measures share made once.
struct Flock<'a> {
    gauge: &'a Gauge<'a>,
    members: &'a [&'a Agent],
    tree: std::cell::OnceCell<Tree>,
    centre: std::cell::OnceCell<Option<DVec2>>,
}

fn mean<T: std::iter::Sum + std::ops::Div<f64, Output = T>>(values: impl Iterator<Item = T>) -> Option<T> {
    let mut count = 0usize;
    let sum: T = values.inspect(|_| count += 1).sum();
    (count > 0).then(|| sum / count as f64)
}

impl Flock<'_> {
    fn figures(&self, measure: Measure, moments: &Moments, link: f64, step: u32) -> [Option<f64>; 3] {
        let one = |value| [value, None, None];
        match measure {
            Measure::Speed => [moments.speed.mean(), moments.speed.deviation(), None],
            Measure::Polarisation => {
                one((moments.speed.count > 0.0).then(|| (moments.course.length() / moments.speed.count).min(1.0)))
            }
            Measure::OriginDistance => [moments.origin_distance.mean(), moments.origin_distance.deviation(), None],
            Measure::Centre => [self.centre().map(|centre| centre.x), self.centre().map(|centre| centre.y), None],
            Measure::Milling => {
                let moving = self.offsets().zip(self.members).filter(|(_, agent)| !agent.speed.is_nan());
                one(mean(
                    moving
                        .map(|(offset, agent)| offset.normalize_or_zero().perp_dot(agent.motion().normalize_or_zero())),
                )
                .map(f64::abs))
            }
            Measure::Shape => [mean(self.offsets().map(DVec2::length_squared)).map(f64::sqrt), self.elongation(), None],
            Measure::NearestDistance => one((self.members.len() > 1).then(|| self.tree().mean_nearest_distance())),
            Measure::Groups => {
                let sizes = self.tree().group_sizes(link);
                [Some(sizes.len() as f64), Some(sizes.into_iter().max().unwrap_or(0) as f64), None]
            }
            Measure::PairDistance => {
                let spread = pairs::distances(&self.positions(), self.gauge.seed, step);
                [spread.mean(), spread.deviation(), Some(spread.count)]
            }
        }
    }

    fn positions(&self) -> Vec<DVec2> {
        self.members.iter().map(|agent| agent.position).collect()
    }

    fn tree(&self) -> &Tree {
        self.tree.get_or_init(|| Tree::new(self.gauge.world, self.positions()))
    }

    fn centre(&self) -> Option<DVec2> {
        *self.centre.get_or_init(|| {
            let (world, positions) = (&self.gauge.world, self.members.iter().map(|agent| agent.position));
            if world.boundary != Boundary::Torus {
                return mean(positions);
            }
            let round = |axis: usize| {
                Some(
                    mean(positions.clone().map(|position| DVec2::from_angle(TAU * position[axis] / world.size[axis])))?
                        .to_angle()
                        / TAU,
                )
            };
            Some(world.wrap(DVec2::new(round(0)?, round(1)?) * world.size))
        })
    }

    fn offsets(&self) -> impl Iterator<Item = DVec2> + Clone {
        let centre = self.centre().unwrap_or_default();
        self.members.iter().map(move |agent| self.gauge.world.offset(centre, agent.position))
    }

    /// Undefined where the agents lie on one line.
    fn elongation(&self) -> Option<f64> {
        let middle = mean(self.offsets())?;
        let deviations = self.offsets().map(|offset| offset - middle);
        let (variance, covariance) = (mean(deviations.clone().map(|d| d * d))?, mean(deviations.map(|d| d.x * d.y))?);
        let (half_trace, half_gap) =
            (variance.element_sum() / 2.0, ((variance.x - variance.y) / 2.0).hypot(covariance));
        (half_trace - half_gap > 1e-12 * half_trace).then(|| ((half_trace + half_gap) / (half_trace - half_gap)).sqrt())
    }
}
