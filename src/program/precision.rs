//! Where f32, in which the fast engines compute, would drop what a scenario changes in a step.

use super::typical::{MEDIAN, typical_pace, typical_species};
use crate::error::{Cure, Error, Result, bad_input, failure};
use crate::scenario::{Launch, Model, PairRule, Reduce, Rule, RuleKind, Species};
use crate::space::{Boundary, Vector};

/// A sum is rounded by up to this share of the power of two below it.
const ROUNDING: f64 = f32::EPSILON as f64 / 2.0;
/// The most of a change that rounding may take.
const MOST_LOST: f64 = 0.01;
/// A step is carried while the power of two below each coordinate is at most this many times its length.
pub const CARRIED_STEPS: f64 = MOST_LOST / ROUNDING;
/// This many steps from an origin is far: a position then needs more than f32's digits, or a nearer origin.
const FAR_STEPS: f64 = 8192.0;

/// The speed that its code gives it, or else that it cruises at, starts with or may reach. It is 0 only if it cannot move.
fn usual_speed(model: &Model, species: &Species) -> f64 {
    let cruising =
        species.rules.iter().map(|rule| if let RuleKind::Cruise { speed } = rule.kind { speed } else { 0.0 });
    let launched = species.start.iter().map(|group| match group.launch {
        Launch::Velocity(span) | Launch::Heading { speed: span, .. } => span.low.abs().max(span.high.abs()),
    });
    let (least, most) = (species.motion.min_speed, species.motion.max_speed);
    let given = match typical_pace(model, species) {
        Some(pace) => return pace,
        // Each then keeps the speed that it starts with, and the slowest that move are lost first.
        None if !species.is_pushed() => {
            [launched.filter(|speed| *speed > 0.0).fold(f64::INFINITY, f64::min), 0.0, 0.0, 0.0]
        }
        None => [cruising.map(f64::abs).fold(0.0, f64::max), launched.fold(0.0, f64::max), most, 1.0],
    };
    given.into_iter().find(|speed| speed.is_finite() && *speed > 0.0).unwrap_or(0.0).max(least).min(most)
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

/// Refuses rates so slow that a step's change to the energy, the speed or the heading would be rounded away.
pub fn check_rates(model: &Model) -> Result<()> {
    for species in model.species.iter().filter(|species| species.count > 0) {
        let species = &*typical_species(model, species, MEDIAN);
        let (motion, speed, name) = (&species.motion, usual_speed(model, species), &species.name);
        // Each as a share of what it changes. Energy and a heading's components are below 1, and so rounded as a half is.
        let mut rates = vec![
            (format!("species.{name}.motion.boost"), motion.boost.abs() / speed),
            (format!("species.{name}.motion.max_turn"), 2.0 * motion.max_turn),
        ];
        let pushing = Vec::from_iter(species.rules.iter().filter(|rule| !rule.only_turns()));
        if let [rule @ Rule { kind: RuleKind::Cruise { .. }, .. }] = pushing[..] {
            rates.push((format!("species.{name}.rules.{}.weight", rule.name), rule.weight.abs() / motion.mass));
        }
        if let Some(stamina) = species.stamina {
            let drain = stamina.drain * (speed / motion.max_speed).powi(2);
            let key = if drain > stamina.recovery { "drain" } else { "recovery" };
            rates.push((format!("species.{name}.stamina.{key}"), 2.0 * drain.max(stamina.recovery)));
            rates.extend((model.food.total() > 0).then(|| ("food.gain".to_owned(), 2.0 * model.food_gain)));
        }
        if let Some((key, rate)) = rates.iter().find(|(_, rate)| *rate > 0.0 && rate * model.dt * CARRIED_STEPS < 1.0) {
            return Err(bad_input!(
                "`{key}` changes so little in a step that single precision would lose over 1% of it; raise `dt` to {:.1e} or more, raise the rate, or use {}",
                1.05 / (rate * CARRIED_STEPS),
                Cure::ReferenceEngine
            ));
        }
    }
    Ok(())
}

/// The length in which a rule's distances are taken before they are raised to its power. It is 1, unless the weights
/// would leave f32's range and only their ratios count. A power of two, so that dividing by it is exact.
pub fn unit_of_length(model: &Model, species: &Species, rule: &PairRule) -> f64 {
    const MOST_DIGITS: f64 = 20.0;
    let corners =
        model.species.iter().flat_map(|species| &species.start).flat_map(|group| <[_; 2]>::from(group.place.corners()));
    let (low, high) =
        corners.fold((Vector::MAX, Vector::MIN), |(low, high), corner| (low.min(corner), high.max(corner)));
    let extent = if model.world.boundary == Boundary::Open { high - low } else { model.world.size };
    let farthest = rule.selection.within(species.sight).range.min(extent.length());
    let is_extreme = rule.term.power.abs() > 2.0 && (rule.term.power * farthest.log10()).abs() > MOST_DIGITS;
    let is_scale_free = matches!(rule.reduce, Reduce::Direction | Reduce::WeightedMean);
    // Most neighbours are well within the farthest.
    if is_extreme && is_scale_free && farthest.is_normal() { (farthest.log2().floor() - 3.0).exp2() } else { 1.0 }
}
