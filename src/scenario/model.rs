//! A checked scenario. Angles are in radians, and an absent limit is infinite.

use glam::DVec2;
use std::f64::consts::TAU;

use super::Measure;

#[derive(Debug, Clone, PartialEq)]
pub struct Model {
    pub title: String,
    pub dt: f64,
    pub steps: u32,
    pub seed: u64,
    pub stop_caught: Option<u64>,
    pub world: World,
    pub obstacles: Discs,
    pub solid: bool,
    pub food: Discs,
    /// Energy gained in unit time inside a food patch.
    pub food_gain: f64,
    pub output: Output,
    pub species: Vec<Species>,
    /// Turns the grids off, for the baseline that `bench` plots. No scenario key sets it.
    pub all_pairs: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Boundary {
    Torus,
    Walls,
    Open,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct World {
    pub boundary: Boundary,
    /// Zero in an open world.
    pub size: DVec2,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Disc {
    pub centre: DVec2,
    pub radius: f64,
}

/// Obstacles or food patches: some given, and `count` more drawn from the seed.
#[derive(Debug, Clone, PartialEq)]
pub struct Discs {
    pub at: Vec<Disc>,
    pub count: usize,
    pub radius: Span,
}

/// A value drawn uniformly between two ends.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Span {
    pub low: f64,
    pub high: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Output {
    pub every: u32,
    pub measures: Vec<Measure>,
    pub link: Option<f64>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Species {
    pub name: String,
    pub count: usize,
    pub radius: f64,
    pub colour: [u8; 3],
    pub sight: Sight,
    pub ageing: Ageing,
    pub motion: Motion,
    pub stamina: Option<Stamina>,
    pub catches: Vec<usize>,
    pub respawn: bool,
    pub start: Vec<StartGroup>,
    pub rules: Vec<Rule>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sight {
    pub range: f64,
    /// The cone's full width.
    pub angle: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ageing {
    pub range_loss: f64,
    pub angle_loss: f64,
    pub speed_loss: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Motion {
    pub mass: f64,
    pub min_speed: f64,
    pub max_speed: f64,
    /// Whether `max_speed` holds each component of the velocity rather than its length.
    pub limit_axes: bool,
    pub boost: f64,
    pub max_turn: f64,
    pub budget: f64,
    pub reverse: bool,
    /// The new velocity's share in the move: 1, 0 or ½.
    pub advance: f64,
    pub wander: Option<Wander>,
    pub gusts: Option<Gusts>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Wander {
    pub amplitude: f64,
    pub chance: f64,
    pub normal: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Gusts {
    pub speed: f64,
    /// Of a gust in one step.
    pub chance: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stamina {
    /// Energy spent in unit time at `max_speed`.
    pub drain: f64,
    /// Energy regained in unit time, anywhere.
    pub recovery: f64,
    /// The share of the top speed that is left at no energy.
    pub exhausted: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct StartGroup {
    pub count: Option<usize>,
    pub place: Place,
    pub launch: Launch,
    pub age: Span,
    pub energy: Span,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Place {
    Box { low: DVec2, high: DVec2 },
    Disc { disc: Disc, even: bool },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Launch {
    Velocity(Span),
    Heading { heading: Span, speed: Span },
}

#[derive(Debug, Clone, PartialEq)]
pub struct Rule {
    pub name: String,
    pub weight: f64,
    pub share: Share,
    pub kind: RuleKind,
}

/// How a rule's force joins the others.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Share {
    /// Lower levels spend the budget first. A rule without a priority has `i64::MAX`.
    Priority(i64),
    Blend(f64),
}

#[derive(Debug, Clone, PartialEq)]
pub enum RuleKind {
    Pair(PairRule),
    Cruise {
        speed: f64,
    },
    Vision(VisionRule),
    /// Heads for the spot `margin` behind the nearest obstacle, as seen from the nearest threat.
    Hide {
        threat: Selection,
        cover: Selection,
        margin: f64,
    },
}

#[derive(Debug, Clone, PartialEq)]
pub struct PairRule {
    pub selection: Selection,
    pub term: Term,
    pub reduce: Reduce,
    /// Whether the result steers as a turn rate rather than a force.
    pub turns: bool,
    /// For foraging: the energy below which the rule fades in.
    pub hungry: Option<f64>,
}

/// What each selected other adds to a sum: `r^power · profile(r) · quantity`.
#[derive(Debug, Clone, PartialEq)]
pub struct Term {
    pub quantity: Quantity,
    pub power: f64,
    pub profile: Vec<DVec2>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Quantity {
    Toward,
    Away,
    Swerve(f64),
    Velocity {
        relative: bool,
    },
    SpeedGap,
    CourseGap,
    /// The offset of a disc's centre, with its radius in place of the weight.
    Outline,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reduce {
    Sum,
    Mean,
    WeightedMean,
    Direction,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Selection {
    pub of: Target,
    /// `None` follows the agent's sight, which ages.
    pub range: Option<f64>,
    pub angle: Option<f64>,
    pub beyond: Option<f64>,
    pub nearest: Option<usize>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Target {
    /// Layers in rising order. Each species is one; see [`Model::obstacle_layer`] for the rest.
    Layers(Vec<usize>),
    Walls,
    Point(DVec2),
}

#[derive(Debug, Clone, PartialEq)]
pub struct VisionRule {
    pub layers: Vec<usize>,
    pub alpha: [f64; 2],
    pub beta: [f64; 2],
}

impl Model {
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

    pub fn catchers_of(&self, prey: usize) -> impl Iterator<Item = usize> {
        (0..self.species.len()).filter(move |&species| self.species[species].catches.contains(&prey))
    }
}

impl World {
    /// The way from one point to another: on a torus, to its nearest image.
    pub fn offset(&self, from: DVec2, to: DVec2) -> DVec2 {
        let offset = to - from;
        match self.boundary {
            Boundary::Torus if offset.abs().cmple(self.size).all() => {
                offset - DVec2::select(offset.abs().cmpgt(self.size / 2.0), self.size.copysign(offset), DVec2::ZERO)
            }
            Boundary::Torus => offset - self.size * (offset / self.size).map(f64::round_ties_even),
            _ => offset,
        }
    }

    pub fn torus(&self) -> Option<DVec2> {
        (self.boundary == Boundary::Torus).then_some(self.size)
    }

    /// On a torus, the same place within [0, size).
    pub fn wrap(&self, position: DVec2) -> DVec2 {
        if self.boundary != Boundary::Torus {
            return position;
        }
        let wrapped = position.rem_euclid(self.size);
        DVec2::select(wrapped.cmpge(self.size), DVec2::ZERO, wrapped)
    }

    /// The position in single precision, which must not round up onto the seam.
    pub fn narrow(&self, position: DVec2) -> glam::Vec2 {
        let narrow = position.as_vec2();
        match self.boundary {
            Boundary::Torus => glam::Vec2::select(narrow.cmpge(self.size.as_vec2()), glam::Vec2::ZERO, narrow),
            _ => narrow,
        }
    }

    pub fn contains(&self, position: DVec2) -> bool {
        self.boundary != Boundary::Walls || (position.cmpge(DVec2::ZERO) & position.cmple(self.size)).all()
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

impl Place {
    pub fn area(&self) -> f64 {
        match *self {
            Self::Box { low, high } => (high - low).element_product(),
            Self::Disc { disc, .. } => TAU / 2.0 * disc.radius.powi(2),
        }
    }
}

impl Span {
    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    pub fn at(self, share: f64) -> f64 {
        self.low + (self.high - self.low) * share
    }
}

impl Species {
    pub fn sight_at(&self, age: f64) -> Sight {
        Sight {
            range: (self.sight.range - self.ageing.range_loss * frailty(age)).max(0.0),
            angle: (self.sight.angle - self.ageing.angle_loss * frailty(age)).max(0.0),
        }
    }

    pub fn top_speed(&self, age: f64, energy: f64) -> f64 {
        let vigour = self.stamina.map_or(1.0, |stamina| stamina.exhausted + (1.0 - stamina.exhausted) * energy);
        ((self.motion.max_speed - self.ageing.speed_loss * frailty(age)) * vigour).max(self.motion.min_speed)
    }

    pub fn vision_rules(&self) -> impl Iterator<Item = &VisionRule> {
        self.rules.iter().filter_map(|rule| match &rule.kind {
            RuleKind::Vision(vision) => Some(vision),
            _ => None,
        })
    }

    pub fn sees(&self) -> bool {
        self.vision_rules().next().is_some()
    }

    /// The rules that share the budget, by level, in the order in which they spend it.
    pub fn priority_levels(&self) -> Vec<Vec<usize>> {
        let mut levels = std::collections::BTreeMap::<i64, Vec<usize>>::new();
        for (index, rule) in self.rules.iter().enumerate() {
            if let Share::Priority(level) = rule.share {
                levels.entry(level).or_default().push(index);
            }
        }
        levels.into_values().collect()
    }

    /// For each start group, the chance that a respawn picks it or an earlier one.
    pub fn respawn_thresholds(&self) -> Vec<f32> {
        let fixed: usize = self.start.iter().filter_map(|group| group.count).sum();
        let open = self.start.iter().filter(|group| group.count.is_none()).count();
        let open_share = self.count.saturating_sub(fixed) as f64 / open.max(1) as f64;
        let shares = self.start.iter().map(|group| group.count.map_or(open_share, |count| count as f64));
        let total = shares.clone().sum::<f64>().max(f64::MIN_POSITIVE);
        let mut so_far = 0.0;
        shares
            .map(|share| {
                so_far += share;
                (so_far / total) as f32
            })
            .collect()
    }
}

impl Selection {
    pub fn layers(&self) -> &[usize] {
        match &self.of {
            Target::Layers(layers) => layers,
            _ => &[],
        }
    }

    /// The range and angle for an agent with this sight.
    pub fn within(&self, sight: Sight) -> Sight {
        Sight { range: self.range.unwrap_or(sight.range), angle: self.angle.unwrap_or(sight.angle) }
    }

    /// Whether the cone can leave anyone out, at any age.
    pub fn has_cone(&self, species: &Species) -> bool {
        self.within(species.sight_at(0.0)).angle < TAU
    }
}

/// Steps times `dt`, without the tail that 3 × 0.1 has in binary.
pub fn time_of(step: u64, dt: f64) -> f64 {
    let time = step as f64 * dt;
    let scale = 10f64.powi(13 - time.log10().floor().clamp(-9.0, 13.0) as i32);
    (time * scale).round() / scale
}

fn frailty(age: f64) -> f64 {
    (age - 0.5).powi(2)
}
