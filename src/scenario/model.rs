//! A checked scenario. Angles are in radians, and an absent limit is infinite.

use super::measure_names::Measure;
use super::rule::{RuleKind, Target};
use super::scenery::Scenery;
use super::span::Span;
use super::species::Species;
use super::titles::{statistic_titles, variable_titles};
use crate::behaviour::{Parameters, Variable};
use crate::space::{Disc, Place, Vector, World};

#[derive(Debug, Clone, PartialEq)]
pub struct Model {
    pub title: String,
    pub dt: f64,
    pub steps: u32,
    pub seed: u64,
    pub stop_caught: Option<u64>,
    pub world: World,
    pub wrapped: super::wrapped::WrappedPlaces,
    pub obstacles: Discs,
    pub solid: bool,
    pub food: Discs,
    /// Energy gained in unit time inside a food patch.
    pub food_gain: f64,
    pub output: Output,
    pub species: Vec<Species>,
    pub parameters: Parameters,
    /// Of all species. Those with a variable of one name share it.
    pub variables: Vec<Variable>,
    /// Turns the grids off, for the baseline that `bench` plots. No scenario key sets it.
    pub all_pairs: bool,
    /// Where its own [0, 0] lies in the scenario's coordinates. Only [`Model::seen_from`] moves it.
    pub origin: Vector,
}

/// Obstacles or food patches: some given, and `count` more drawn from the seed.
#[derive(Debug, Clone, PartialEq)]
pub struct Discs {
    pub at: Vec<Disc>,
    pub count: usize,
    pub radius: Span,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Output {
    pub every: u32,
    pub measures: Vec<Measure>,
    pub link: Option<f64>,
    pub together: bool,
    pub neighbour: usize,
    pub colour: Option<String>,
    pub scenery: Scenery,
}

/// The species' names, and then one for all `together`.
pub fn flock_names(mut names: Vec<String>, together: bool) -> Vec<String> {
    let mut all = "all".to_owned();
    while names.contains(&all) {
        all += " together";
    }
    names.extend(together.then_some(all));
    names
}

impl Model {
    /// The same open world, with every place measured from `origin`.
    pub fn seen_from(&self, origin: Vector) -> Self {
        let mut model = Self { origin: self.origin + origin, ..self.clone() };
        model.obstacles.at.iter_mut().chain(&mut model.food.at).for_each(|disc| disc.centre -= origin);
        for species in &mut model.species {
            for group in &mut species.start {
                match &mut group.place {
                    Place::Box { low, high } => (*low, *high) = (*low - origin, *high - origin),
                    Place::Disc { disc, .. } | Place::Ball(disc) => disc.centre -= origin,
                }
            }
            for rule in &mut species.rules {
                if let RuleKind::Pair(pair) = &mut rule.kind
                    && let Target::Point(home) = &mut pair.selection.of
                {
                    *home -= origin;
                }
            }
        }
        model
    }

    /// Things that can be searched come in layers: the species, then obstacles, then food.
    pub fn obstacle_layer(&self) -> usize {
        self.species.len()
    }

    pub fn food_layer(&self) -> usize {
        self.species.len() + 1
    }

    pub fn layer_count(&self) -> usize {
        self.species.len() + 2
    }

    pub fn layer_name(&self, layer: usize) -> &str {
        match self.species.get(layer) {
            Some(species) => &species.name,
            None if layer == self.obstacle_layer() => "obstacles",
            None => "food",
        }
    }

    /// How many things a layer holds at the start.
    pub fn layer_size(&self, layer: usize) -> usize {
        match self.species.get(layer) {
            Some(species) => species.count,
            None if layer == self.obstacle_layer() => self.obstacles.total(),
            None => self.food.total(),
        }
    }

    /// The layers that show in a visual field, fullest first: that one closes the view soonest.
    pub fn visible_layers(&self) -> Vec<usize> {
        let mut layers: Vec<usize> = (0..=self.obstacle_layer()).filter(|&layer| self.layer_size(layer) > 0).collect();
        layers.sort_by_key(|&layer| std::cmp::Reverse(self.layer_size(layer)));
        layers
    }

    pub fn agent_count(&self) -> usize {
        self.species.iter().map(|species| species.count).sum()
    }

    pub fn has_solid_obstacles(&self) -> bool {
        self.solid && self.obstacles.total() > 0
    }

    pub fn has_stamina(&self) -> bool {
        self.species.iter().any(|species| species.stamina.is_some())
    }

    pub fn has_vision(&self) -> bool {
        self.species.iter().any(Species::sees)
    }

    pub fn has_catching(&self) -> bool {
        self.species.iter().any(|species| !species.catches.is_empty())
    }

    /// By a catcher, or by `die`.
    pub fn has_deaths(&self) -> bool {
        self.has_catching() || self.species.iter().any(|kind| kind.code.may_die())
    }

    /// The columns that these measures give in `stats.csv`, and then the parameters that follow the time.
    pub fn sample_titles(&self, measures: &[Measure]) -> Vec<String> {
        let dimensions = self.world.dimensions;
        let fixed = measures.iter().flat_map(|measure| measure.columns_in(dimensions)).map(|&title| title.to_owned());
        let measured = self.variables.iter().filter(|_| measures.contains(&Measure::Variables));
        fixed
            .chain(measured.flat_map(|variable| statistic_titles(variable, dimensions)))
            .chain(self.parameters.scheduled().map(|(_, title)| title))
            .collect()
    }

    /// The name of each of a moment's samples.
    pub fn flock_names(&self) -> Vec<String> {
        flock_names(self.species.iter().map(|species| species.name.clone()).collect(), self.output.together)
    }

    /// The columns that its variables have in a table of agents.
    pub fn variable_titles(&self) -> Vec<String> {
        self.variables.iter().flat_map(|variable| variable_titles(variable, self.world.dimensions)).collect()
    }

    pub fn catchers_of(&self, prey: usize) -> impl Iterator<Item = usize> {
        (0..self.species.len()).filter(move |&species| self.species[species].catches.contains(&prey))
    }
}

impl Discs {
    pub fn total(&self) -> usize {
        self.at.len() + self.count
    }

    /// No disc is larger, whatever the seed.
    pub fn largest_radius(&self) -> f64 {
        let drawn = if self.count > 0 { self.radius.high } else { 0.0 };
        self.at.iter().map(|disc| disc.radius).fold(drawn, f64::max)
    }
}

/// Steps times `dt`, without the tail that 3 × 0.1 has in binary.
pub fn time_of(step: u64, dt: f64) -> f64 {
    let time = step as f64 * dt;
    let scale = 10f64.powi(13 - time.log10().floor().clamp(-9.0, 13.0) as i32);
    (time * scale).round() / scale
}
