//! A scenario's numbers, in the order in which the glue indexes them.

use glam::{Vec2, Vec4};

use super::types::{
    GroupNumbers, RuleNumbers, SearchNumbers, SpeciesNumbers, VisionNumbers, WorldNumbers, encode, seed_words,
};
use crate::engine::grid::FAR;
use crate::engine::plan::{Plan, cone_threshold};
use crate::scenario::model::{
    Launch, Model, PairRule, Place, Quantity, Rule, RuleKind, Share, Span, Species, StartGroup, Target, Term,
};

/// Each list has at least one entry, since WGSL has no empty arrays.
pub struct Numbers {
    world: WorldNumbers,
    species: Vec<SpeciesNumbers>,
    pub searches: Vec<SearchNumbers>,
    pub rules: Vec<RuleNumbers>,
    visions: Vec<VisionNumbers>,
    pub groups: Vec<GroupNumbers>,
    pub points: Vec<Vec2>,
}

/// The most vision rules that any species has.
pub fn vision_rules(model: &Model) -> usize {
    model.species.iter().map(|species| species.vision_rules().count()).fold(1, usize::max)
}

fn limited(value: f64) -> f32 {
    (value as f32).min(FAR)
}

fn bits(layers: impl IntoIterator<Item = usize>) -> u32 {
    layers.into_iter().map(|layer| 1 << layer).sum()
}

impl Numbers {
    pub fn new(model: &Model, seed: u64) -> Self {
        let world = WorldNumbers {
            size: model.world.size.as_vec2(),
            seed: seed_words(seed).into(),
            dt: model.dt as f32,
            food_gain: (model.food_gain * model.dt) as f32,
            largest_obstacle: model.obstacles.largest_radius() as f32,
            largest_food: model.food.largest_radius() as f32,
            canary: 2,
            ..WorldNumbers::default()
        };
        let mut numbers = Self {
            world,
            species: vec![],
            searches: vec![],
            rules: vec![],
            visions: vec![],
            groups: vec![],
            points: vec![],
        };
        (0..model.species.len()).for_each(|species| numbers.add_species(model, species));
        fn at_least_one<T: Default + Clone>(list: &mut Vec<T>) {
            list.resize(list.len().max(1), T::default());
        }
        at_least_one(&mut numbers.searches);
        at_least_one(&mut numbers.rules);
        at_least_one(&mut numbers.groups);
        numbers.points.resize(numbers.points.len().max(1).next_multiple_of(2), Vec2::ZERO);
        numbers
    }

    fn add_species(&mut self, model: &Model, index: usize) {
        let species = &model.species[index];
        let plan = Plan::new(species);
        let (first_group, first_node) =
            (self.groups.len() as u32, self.species.iter().map(|earlier| earlier.nodes).sum());
        if species.respawn {
            self.groups.extend(
                species
                    .start
                    .iter()
                    .zip(species.respawn_thresholds())
                    .map(|(group, threshold)| group_numbers(group, threshold)),
            );
        }
        self.species.push(SpeciesNumbers {
            catchers: bits(model.catchers_of(index)),
            catch_reach: model
                .catchers_of(index)
                .map(|hunter| species.radius + model.species[hunter].radius)
                .fold(0.0, f64::max) as f32,
            first_group,
            groups: self.groups.len() as u32 - first_group,
            first_node,
            nodes: if species.catches.is_empty() { 0 } else { species.count as u32 },
            ..body_numbers(species, model.dt)
        });
        self.searches.extend(plan.searches.iter().map(|search| {
            let sight = search.selection.within(species.sight);
            let home = if let Target::Point(home) = search.selection.of { home.as_vec2() } else { Vec2::ZERO };
            SearchNumbers {
                home,
                range: limited(sight.range),
                beyond: search.selection.beyond.unwrap_or(0.0) as f32,
                cone: cone_threshold(sight.angle),
                ..SearchNumbers::default()
            }
        }));
        self.rules.extend(species.rules.iter().map(rule_numbers));
        self.points.extend(plan.probes.iter().flat_map(|probe| &probe.term.profile).map(|point| point.as_vec2()));
        let pair = |values: [f64; 2]| Vec2::from(values.map(|value| value as f32));
        self.visions.extend(species.vision_rules().map(|rule| VisionNumbers {
            alpha: pair(rule.alpha),
            beta: pair(rule.beta),
            layers: bits(rule.layers.iter().copied()),
            ..VisionNumbers::default()
        }));
        self.visions.resize((index + 1) * vision_rules(model), VisionNumbers::default());
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let points = bytemuck::cast_slice(&self.points).to_vec();
        [
            encode(&[self.world]),
            encode(&self.species),
            encode(&self.searches),
            encode(&self.rules),
            encode(&self.visions),
            encode(&self.groups),
            points,
        ]
        .concat()
    }
}

fn body_numbers(species: &Species, dt: f64) -> SpeciesNumbers {
    let Species { sight, ageing, motion, stamina, .. } = species;
    SpeciesNumbers {
        radius: species.radius as f32,
        sight_range: limited(sight.range),
        sight_angle: sight.angle as f32,
        sight_cone: cone_threshold(sight.angle),
        range_loss: ageing.range_loss as f32,
        angle_loss: ageing.angle_loss as f32,
        speed_loss: ageing.speed_loss as f32,
        dt_over_mass: (dt / motion.mass) as f32,
        min_speed: motion.min_speed as f32,
        max_speed: (motion.max_speed as f32).min(f32::MAX),
        boost: (motion.boost * dt) as f32,
        max_turn: limited(motion.max_turn * dt),
        budget: limited(motion.budget),
        advance: motion.advance as f32,
        wander_amplitude: motion.wander.map_or(0.0, |wander| wander.amplitude as f32),
        wander_chance: motion.wander.map_or(0.0, |wander| wander.chance as f32),
        gust_speed: motion.gusts.map_or(0.0, |gusts| gusts.speed as f32),
        gust_chance: motion.gusts.map_or(0.0, |gusts| gusts.chance as f32),
        drain: stamina.map_or(0.0, |stamina| (stamina.drain * dt) as f32),
        recovery: stamina.map_or(0.0, |stamina| (stamina.recovery * dt) as f32),
        exhausted: stamina.map_or(1.0, |stamina| stamina.exhausted as f32),
        sees: species.sees().into(),
        ..SpeciesNumbers::default()
    }
}

fn rule_numbers(rule: &Rule) -> RuleNumbers {
    let amount = match rule.kind {
        RuleKind::Pair(
            PairRule { term: Term { quantity: Quantity::Swerve(amount), .. }, .. }
            | PairRule { hungry: Some(amount), .. },
        )
        | RuleKind::Cruise { speed: amount }
        | RuleKind::Hide { margin: amount, .. } => amount,
        _ => 0.0,
    };
    let blend = if let Share::Blend(share) = rule.share { share } else { 0.0 };
    RuleNumbers { weight: rule.weight as f32, blend: blend as f32, amount: amount as f32, padding: 0 }
}

fn group_numbers(group: &StartGroup, threshold: f32) -> GroupNumbers {
    let spans = |a: Span, b: Span| glam::DVec4::new(a.low, a.high, b.low, b.high).as_vec4();
    let place = match group.place {
        Place::Box { low, high } => Vec4::from((low.as_vec2(), high.as_vec2())),
        Place::Disc { disc, .. } => Vec4::from((disc.centre.as_vec2(), disc.radius as f32, 0.0)),
    };
    let launch = match group.launch {
        Launch::Velocity(span) => spans(span, span),
        Launch::Heading { heading, speed } => spans(heading, speed),
    };
    let (is_disc, is_velocity) =
        (matches!(group.place, Place::Disc { .. }).into(), matches!(group.launch, Launch::Velocity(_)).into());
    GroupNumbers { place, launch, traits: spans(group.age, group.energy), threshold, is_disc, is_velocity, padding: 0 }
}
