//! Changes so slow that f32 would round a step's share of them away.

use super::precision::{CARRIED_STEPS, distances, usual_speed};
use super::typical::{MEDIAN, typical_changes, typical_species};
use super::warning::Warning;
use crate::error::{Cure, Result, bad_input};
use crate::scenario::{Model, Quantity, Reduce, Rule, RuleKind, Species, Target};

/// A rate that would change less than this share of something in the whole run is no loss beside a faster one.
const NOTICEABLE: f64 = 1e-3;

struct Rate {
    /// What makes it, to begin a sentence.
    source: String,
    /// In unit time, as a share of what it changes.
    share: f64,
    /// Otherwise something faster may change the same number, and rounding then keeps this one on average.
    is_alone: bool,
}

/// Generously; infinite where there is no telling.
fn share_of_rule(model: &Model, species: &Species, rule: &Rule, speed: f64) -> f64 {
    const NEIGHBOURS: f64 = 20.0;
    let weight = rule.weight.abs();
    let pair = match &rule.kind {
        RuleKind::Pair(pair) => pair,
        RuleKind::Cruise { .. } => return weight / species.motion.mass,
        RuleKind::Vision(_) | RuleKind::Hide { .. } => return f64::INFINITY,
    };
    let weights = distances(model, species, pair).map(|distance| distance.powf(pair.term.power));
    let profile = pair.term.profile.iter().map(|point| point.value.abs()).reduce(f64::max).unwrap_or(1.0);
    let size = match pair.reduce {
        _ if pair.turns => 1.0,
        Reduce::Direction | Reduce::WeightedMean => 1.0,
        Reduce::Sum if !matches!(pair.selection.of, Target::Point(_)) => {
            NEIGHBOURS * profile * weights[0].max(weights[1])
        }
        Reduce::Sum | Reduce::Mean => profile * weights[0].max(weights[1]),
    };
    let is_of_speeds =
        matches!(pair.term.quantity, Quantity::RelativeVelocity | Quantity::Velocity | Quantity::SpeedGap);
    match rule.only_turns() {
        true => 2.0 * weight * size,
        false if is_of_speeds && pair.reduce != Reduce::Direction => weight * size / species.motion.mass,
        false => weight * size / species.motion.mass / speed,
    }
}

/// Energy and a heading's components are below 1, and so are rounded as a half is.
fn slow_rates(model: &Model, given: &Species) -> Vec<Rate> {
    let species = &*typical_species(model, given, MEDIAN);
    let (motion, speed, name) = (&species.motion, usual_speed(model, species), &species.name);
    let is_slow = |share: f64| share > 0.0 && share * model.dt * CARRIED_STEPS < 1.0;
    let is_noticeable = |share: f64| share * model.dt * f64::from(model.steps) >= NOTICEABLE;
    let rate = |key: &str, share, is_alone| Rate { source: format!("`species.{name}.{key}` changes"), share, is_alone };
    let mut rates = vec![
        rate("motion.boost", motion.boost.abs() / speed, true),
        rate("motion.max_turn", 2.0 * motion.max_turn, true),
    ];

    let shares = Vec::from_iter(species.rules.iter().map(|rule| share_of_rule(model, species, rule, speed)));
    let is_kicked = species.code.step.is_some() || motion.gusts.is_some() || motion.wander.is_some();
    let are_all_slow = !is_kicked && shares.iter().all(|&share| share == 0.0 || is_slow(share));
    let pushers = species.rules.iter().filter(|rule| !rule.only_turns()).count();
    for (rule, share) in species.rules.iter().zip(shares) {
        let cruises_alone = pushers == 1 && matches!(rule.kind, RuleKind::Cruise { .. });
        if cruises_alone || is_noticeable(share) {
            rates.push(rate(&format!("rules.{}.weight", rule.name), share, cruises_alone || are_all_slow));
        }
    }
    if let Some(stamina) = species.stamina {
        let drain = stamina.drain * (speed / motion.max_speed).powi(2);
        let key = if drain > stamina.recovery { "stamina.drain" } else { "stamina.recovery" };
        rates.push(rate(key, 2.0 * drain.max(stamina.recovery), true));
        // In flight the two may nearly cancel, and at rest there is only the recovery.
        let at_rest = if motion.min_speed == 0.0 { stamina.recovery } else { 0.0 };
        let rest = [
            rate("stamina", 2.0 * (drain - stamina.recovery).abs(), true),
            rate("stamina.recovery", 2.0 * at_rest, true),
        ];
        rates.extend(rest.into_iter().filter(|rate| is_noticeable(rate.share)));
        let gain = if model.food.total() > 0 { model.food_gain } else { 0.0 };
        rates.push(Rate { source: "`food.gain` changes".to_owned(), share: 2.0 * gain, is_alone: true });
    }
    let is_alone = species.code.step.as_ref().is_some_and(|step| step.searches.is_empty() && !step.sees);
    for (field, share) in typical_changes(model, given).into_iter().filter(|(_, share)| is_noticeable(share / model.dt))
    {
        let source = format!("`species.{name}.step` changes `me.{}`", field.name(&model.variables));
        rates.push(Rate { source, share: share / model.dt, is_alone });
    }
    rates.retain(|rate| is_slow(rate.share));
    rates
}

fn all_slow_rates(model: &Model) -> impl Iterator<Item = Rate> {
    model.species.iter().filter(|species| species.count > 0).flat_map(|species| slow_rates(model, species))
}

impl Rate {
    fn describe(&self, verb: &str) -> String {
        format!(
            "{} so little in a step that single precision {verb} lose over 1% of it; raise `dt` to {:.1e} or more, raise the rate, or use {}",
            self.source,
            1.05 / (self.share * CARRIED_STEPS),
            Cure::ReferenceEngine
        )
    }
}

/// For the fast engines.
pub fn check_rates(model: &Model) -> Result<()> {
    all_slow_rates(model)
        .find(|rate| rate.is_alone)
        .map_or(Ok(()), |rate| Err(bad_input!("{}", rate.describe("would"))))
}

pub fn rate_warnings(model: &Model) -> impl Iterator<Item = Warning> {
    let doubtful = all_slow_rates(model).filter(|rate| !rate.is_alone);
    doubtful.map(|rate| Warning { text: rate.describe("can"), subject: rate.source })
}
