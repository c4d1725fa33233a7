//! Where f32, in which the fast engines compute, would drop what a scenario changes in a step.

use super::typical::{MEDIAN, typical_pace, typical_species};
use crate::error::{Cure, Error, failure};
use crate::scenario::{Launch, Model, PairRule, Reduce, RuleKind, Species, Target};
use crate::space::{Boundary, Place, Vector};

/// A sum is rounded by up to this share of the power of two below it.
const ROUNDING: f64 = f32::EPSILON as f64 / 2.0;
/// The most of a change that rounding may take.
const MOST_LOST: f64 = 0.01;
/// A step is carried while the power of two below each coordinate is at most this many times its length.
pub const CARRIED_STEPS: f64 = MOST_LOST / ROUNDING;
/// This many steps from an origin is far: a position then needs more than f32's digits, or a nearer origin.
const FAR_STEPS: f64 = 8192.0;

/// The speed that its code gives it, or else that it cruises at, starts with or may reach. It is 0 only if it cannot move.
pub fn usual_speed(model: &Model, species: &Species) -> f64 {
    /// Of a speed that it reaches otherwise. To start slower than this is to start at rest.
    const AT_REST: f64 = 1e-3;
    let cruising =
        species.rules.iter().map(|rule| if let RuleKind::Cruise { speed } = rule.kind { speed } else { 0.0 });
    let launched = species.start.iter().map(|group| match group.launch {
        Launch::Velocity(span) | Launch::Heading { speed: span, .. } => span.low.abs().max(span.high.abs()),
    });
    let (least, most) = (species.motion.min_speed, species.motion.max_speed);
    let given = match typical_pace(model, species, MEDIAN) {
        Some(pace) => return pace,
        // Each then keeps the speed that it starts with, and the slowest that move are lost first.
        None if !species.is_pushed() => {
            [launched.filter(|speed| *speed > 0.0).fold(f64::INFINITY, f64::min), 0.0, 0.0, 0.0]
        }
        None => {
            let fastest = launched.clone().fold(0.0, f64::max);
            let slowest = launched.filter(|speed| *speed >= AT_REST * fastest).fold(fastest, f64::min);
            [cruising.map(f64::abs).fold(0.0, f64::max), slowest, most, 1.0]
        }
    };
    let usual = given.into_iter().find(|speed| speed.is_finite() && *speed > 0.0).unwrap_or(0.0);
    let cruises = species.rules.iter().any(|rule| matches!(rule.kind, RuleKind::Cruise { .. }));
    let listed = species.listed.and_then(|listed| listed.usual_speed).filter(|_| !cruises);
    listed.filter(|speed| !species.is_pushed() || *speed >= AT_REST * usual).unwrap_or(usual).max(least).min(most)
}

/// The length of a step at that speed; infinite if it takes none.
pub fn usual_step(model: &Model, species: &Species) -> f64 {
    let speed = usual_speed(model, &typical_species(model, species, MEDIAN));
    Some(speed * model.dt).filter(|step| *step > 0.0).unwrap_or(f64::INFINITY)
}

fn shortest_step(model: &Model) -> f64 {
    let present = model.species.iter().filter(|species| species.count > 0);
    present.map(|species| usual_step(model, species)).fold(f64::INFINITY, f64::min)
}

/// From the origin of an open world. No place in any other is far.
pub fn far_distance(model: &Model) -> f64 {
    if model.world.boundary == Boundary::Open { FAR_STEPS * shortest_step(model) } else { f64::INFINITY }
}

/// Whether f32 is too coarse at this position for a step of this length. The twin is in `shaders/lib/motion.wgsl`.
pub fn is_too_coarse(position: Vector, step: f64) -> bool {
    const EXPONENT: u64 = 0x7ff << 52;
    f64::from_bits(position.abs().max_element().to_bits() & EXPONENT) > CARRIED_STEPS * step
}

pub fn lost_precision(model: &Model, step: u32) -> Error {
    let (place, cure) = match model.world.boundary {
        Boundary::Open => ("the rest", "keep the agents closer together"),
        _ => ("the world's corner at the origin", "shrink `world.size`"),
    };
    failure!(
        "in step {step} an agent was so far from {place} that single precision would lose over 1% of each of its steps; raise `dt`, {cure}, or use {}",
        Cure::ReferenceEngine
    )
}

/// The least and the greatest distance at which a rule is likely to meet anyone.
pub fn distances(model: &Model, species: &Species, rule: &PairRule) -> [f64; 2] {
    let home = if let Target::Point(home) = rule.selection.of { Some(home) } else { None };
    let corners = model.species.iter().flat_map(Species::places).flat_map(|(_, place)| <[_; 2]>::from(place.corners()));
    let (low, high) =
        corners.chain(home).fold((Vector::MAX, Vector::MIN), |(low, high), corner| (low.min(corner), high.max(corner)));
    let extent = if model.world.boundary == Boundary::Open { high - low } else { model.world.size };
    let farthest = rule.selection.within(species.sight).range.min(extent.length());
    // The closest pairs are far closer than the mean spacing.
    let closest = |(count, place): (f64, Place)| {
        let (low, high) = place.corners();
        low.distance(high) / model.world.dimensions.stretch_for(count.max(1.0)) / 100.0
    };
    let spacings = species.places().into_iter().map(closest).filter(|spacing| *spacing > 0.0 && home.is_none());
    [spacings.fold(farthest / 100.0, f64::min), farthest]
}

/// The length in which a rule's distances are taken before they are raised to its power. It is 1, unless the weights
/// would leave f32's range and only their ratios count. A power of two, so that dividing by it is exact.
pub fn unit_of_length(model: &Model, species: &Species, rule: &PairRule) -> f64 {
    const MOST_DIGITS: f64 = 20.0;
    let (ends, power) = (distances(model, species, rule).map(f64::log10), rule.term.power);
    let is_extreme = power.abs() > 2.0 && ends.iter().any(|end| (power * end).abs() > MOST_DIGITS);
    let is_scale_free = matches!(rule.reduce, Reduce::Direction | Reduce::WeightedMean);
    let middle = ends[0].midpoint(ends[1]) * std::f64::consts::LOG2_10;
    if is_extreme && is_scale_free && middle.is_finite() { middle.round().exp2() } else { 1.0 }
}
