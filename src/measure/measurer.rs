//! Computes the measures of one moment.

use std::f64::consts::TAU;

use super::correlation::{correlation, first_zero};
use super::histogram::Histogram;
use super::neighbour_map::neighbour_map;
use super::sample::Sample;
use super::tree::Tree;
use super::{pairs, variables};
use crate::engine::arena::Arena;
use crate::engine::many::Reading;
use crate::engine::moments::{Extras, Moments};
use crate::engine::state::population;
use crate::program::{Individual, Program};
use crate::scenario::Measure;
use crate::space::{Boundary, Planar, Vector, World, elongation};

/// What measuring needs to know besides the agents.
pub struct Measurer<'a> {
    pub measures: &'a [Measure],
    pub world: World,
    /// For each species, the distance that joins two agents into a group.
    pub links: Vec<f64>,
    /// That of all species as one flock, if they are to be measured so too.
    pub link_of_all: Option<f64>,
    pub neighbour: usize,
    pub seed: u64,
    /// Tracks have none, and so no variables.
    pub program: Option<&'a Program>,
}

impl<'a> Measurer<'a> {
    pub fn new(arena: &'a Arena, measures: &'a [Measure]) -> Self {
        let model = arena.model();
        let links =
            Vec::from_iter(model.species.iter().map(|species| model.output.link.unwrap_or(species.sight.range)));
        Self {
            measures,
            world: model.world,
            link_of_all: model.output.together.then(|| links.iter().copied().fold(0.0, f64::max)),
            neighbour: model.output.neighbour,
            links,
            seed: arena.seed,
            program: Some(&arena.program),
        }
    }

    /// Measures agents that are all at hand. One whose speed is NaN has no known velocity, and counts only by its position.
    pub fn read_agents(&self, step: u32, agents: &[Individual]) -> Vec<Sample> {
        let species = self.links.len();
        let (population, moments) = (&population(agents, species), &Moments::by_species(agents, species));
        self.read(Reading { step, population, moments, agents })
    }

    pub fn read(&self, Reading { step, population, moments, agents }: Reading) -> Vec<Sample> {
        let needs_agents = Extras::default().need_agents(self.measures);
        let of_flock = |species: Option<usize>, count: usize, moments: &Moments, link: f64| {
            let is_member =
                |agent: &&Individual| needs_agents && species.is_none_or(|species| agent.species() == species);
            let members = &Vec::from_iter(agents.iter().filter(is_member));
            let (tree, centre, correlation) = Default::default();
            let (flock, mut values) = (Flock { measurer: self, members, step, tree, centre, correlation }, Vec::new());
            for &measure in self.measures {
                let figures = flock.figures(measure, moments, link);
                values.extend(measure.columns_in(self.world.dimensions).iter().copied().zip(figures));
            }
            let mut named = Vec::new();
            if let Some(program) = self.program {
                if self.measures.contains(&Measure::Variables) {
                    named = variables::statistics(program, members);
                }
                named.extend(variables::schedules(&program.model, step));
            }
            Sample { count, values, named, histograms: flock.histograms() }
        };
        let moments_of = |species: usize| moments.get(species).copied().unwrap_or_default();
        let of_species =
            |species| of_flock(Some(species), population[species], &moments_of(species), self.links[species]);
        let of_all = self.link_of_all.map(|link| {
            of_flock(
                None,
                population.iter().sum(),
                &moments.iter().copied().fold(Moments::default(), Moments::merge),
                link,
            )
        });
        (0..population.len()).map(of_species).chain(of_all).collect()
    }
}

/// One species, with what several measures share made once.
struct Flock<'a> {
    measurer: &'a Measurer<'a>,
    members: &'a [&'a Individual],
    step: u32,
    correlation: std::cell::OnceCell<Option<Histogram>>,
    tree: std::cell::OnceCell<Tree>,
    centre: std::cell::OnceCell<Option<Vector>>,
}

fn mean<T: std::iter::Sum + std::ops::Div<f64, Output = T>>(values: impl Iterator<Item = T>) -> Option<T> {
    let mut count = 0usize;
    let sum: T = values.inspect(|_| count += 1).sum();
    (count > 0).then(|| sum / count as f64)
}

impl Flock<'_> {
    fn figures(&self, measure: Measure, moments: &Moments, link: f64) -> [Option<f64>; 3] {
        let one = |value| [value, None, None];
        match measure {
            Measure::Centre if let Some(outline) = moments.outline => outline.centre.to_array().map(Some),
            Measure::Milling if let Some(outline) = moments.outline => one(Some(outline.milling)),
            Measure::Shape if let Some(outline) = moments.outline => {
                [Some(outline.gyration_radius), outline.elongation, None]
            }
            Measure::NearestDistance if let Some(nearest) = moments.nearest => one(nearest.mean()),
            // The first's columns are not fixed, the second has none, and the third needs the earlier samples.
            Measure::Variables | Measure::NeighbourMap | Measure::Msd => [None; 3],
            Measure::Correlation => {
                let pairs = self.correlation().iter().flat_map(Histogram::cells).map(|(_, sums)| sums.count);
                [self.correlation().as_ref().and_then(first_zero), Some(pairs.sum::<f64>() + 0.0), None]
            }
            Measure::Speed => [moments.speed.mean(), moments.speed.deviation(), None],
            Measure::Polarisation => {
                one((moments.speed.count > 0.0).then(|| (moments.course.length() / moments.speed.count).min(1.0)))
            }
            Measure::OriginDistance => [moments.origin_distance.mean(), moments.origin_distance.deviation(), None],
            Measure::Centre => [0, 1, 2].map(|axis| self.centre().map(|centre| centre[axis])),
            Measure::Milling => one(mean(self.spins()).map(Vector::length)),
            Measure::Circling => one(mean(self.spins().map(Vector::length))),
            Measure::Shape => {
                [mean(self.offsets().map(Vector::length_squared)).map(f64::sqrt), self.elongation(), None]
            }
            Measure::NearestDistance => one((self.members.len() > 1).then(|| self.tree().mean_nearest_distance())),
            Measure::Groups => {
                let sizes = self.tree().group_sizes(link);
                [Some(sizes.len() as f64), Some(sizes.into_iter().max().unwrap_or(0) as f64), None]
            }
            Measure::PairDistance => {
                let spread =
                    moments.pairs.unwrap_or_else(|| pairs::distances(&self.positions(), self.measurer.seed, self.step));
                [spread.mean(), spread.deviation(), Some(spread.count)]
            }
        }
    }

    fn correlation(&self) -> &Option<Histogram> {
        self.correlation.get_or_init(|| {
            let mut radii = Vec::from_iter(self.offsets().map(Vector::length));
            let middle = radii.len().checked_sub(1)?.div_ceil(2);
            let radius = *radii.select_nth_unstable_by(middle, f64::total_cmp).1;
            correlation(self.members, &self.measurer.world, radius, self.measurer.seed, self.step)
        })
    }

    fn histograms(mut self) -> Option<Box<[Histogram; 2]>> {
        let wants_map = self.measurer.measures.contains(&Measure::NeighbourMap);
        let map = wants_map.then(|| neighbour_map(self.members, self.tree(), self.measurer.neighbour)).flatten();
        let both = [self.correlation.take().flatten(), map];
        both.iter().any(Option::is_some).then(|| Box::new(both.map(Option::unwrap_or_default)))
    }

    fn spins(&self) -> impl Iterator<Item = Vector> {
        let moving = self.offsets().zip(self.members).filter(|(_, agent)| !agent.speed.is_nan());
        moving.map(|(offset, agent)| offset.normalize_or_zero().cross(agent.velocity().normalize_or_zero()))
    }

    fn positions(&self) -> Vec<Vector> {
        self.members.iter().map(|agent| agent.position).collect()
    }

    fn tree(&self) -> &Tree {
        self.tree.get_or_init(|| Tree::new(self.measurer.world, self.positions()))
    }

    fn centre(&self) -> Option<Vector> {
        *self.centre.get_or_init(|| {
            let (world, positions) = (&self.measurer.world, self.members.iter().map(|agent| agent.position));
            if world.boundary != Boundary::Torus || self.members.is_empty() {
                return mean(positions);
            }
            let round = |axis: usize| {
                let phases =
                    positions.clone().map(|position| Planar::from_angle(TAU * position[axis] / world.size[axis]));
                mean(phases).unwrap_or_default().to_angle() / TAU
            };
            Some(world.wrap(world.dimensions.vector(round) * world.size))
        })
    }

    fn offsets(&self) -> impl Iterator<Item = Vector> + Clone {
        let centre = self.centre().unwrap_or_default();
        let is_torus = self.measurer.world.boundary == Boundary::Torus;
        let scale = if is_torus { self.measurer.world.size } else { centre }.length();
        self.members.iter().map(move |agent| self.measurer.world.offset(centre, agent.position)).map(move |offset| {
            // An agent at the centre has no direction from it, whatever rounding says.
            if offset.length() > 1e-13 * scale { offset } else { Vector::ZERO }
        })
    }

    fn elongation(&self) -> Option<f64> {
        let middle = mean(self.offsets())?;
        elongation(self.measurer.world.dimensions, self.offsets().map(|offset| offset - middle))
    }
}
