//! Puts a formula's result into the plain field of its setting.

use super::kinds::Quantity;
use super::motion::gust_chance;
use super::rule::{PairRule, Rule, RuleKind, Term};
use super::settings::{OwnSetting, RuleSetting, Setting};
use super::species::Species;

impl Species {
    /// `number` is from [`Setting::in_model`].
    pub fn tune(&mut self, setting: Setting, number: f64, dt: f64) {
        let motion = &mut self.motion;
        match setting {
            Setting::Rule(rule, which) => tune_rule(&mut self.rules[rule], which, number),
            Setting::Own(OwnSetting::SightRange) => self.sight.range = number,
            Setting::Own(OwnSetting::SightAngle) => self.sight.angle = number,
            Setting::Own(OwnSetting::Mass) => motion.mass = number,
            Setting::Own(OwnSetting::MinSpeed) => motion.min_speed = number,
            Setting::Own(OwnSetting::MaxSpeed) => motion.max_speed = number,
            Setting::Own(OwnSetting::Boost) => motion.boost = number,
            Setting::Own(OwnSetting::MaxTurn) => motion.max_turn = number,
            Setting::Own(OwnSetting::Budget) => motion.budget = number,
            Setting::Own(OwnSetting::WanderAmplitude) => motion.wander.iter_mut().for_each(|it| it.amplitude = number),
            Setting::Own(OwnSetting::WanderChance) => motion.wander.iter_mut().for_each(|it| it.chance = number),
            Setting::Own(OwnSetting::GustSpeed) => motion.gusts.iter_mut().for_each(|it| it.speed = number),
            Setting::Own(OwnSetting::GustRate) => {
                motion.gusts.iter_mut().for_each(|it| it.chance = gust_chance(number, dt));
            }
        }
    }
}

fn tune_rule(rule: &mut Rule, which: RuleSetting, number: f64) {
    use RuleKind::{Cruise, Hide, Pair, Vision};
    use RuleSetting as Of;
    match (which, &mut rule.kind) {
        (Of::Weight, _) => rule.weight = number,
        (Of::Range, Pair(PairRule { selection, .. }) | Hide { threat: selection, .. })
        | (Of::Cover, Hide { cover: selection, .. }) => selection.range = Some(number),
        (Of::Beyond, Pair(PairRule { selection, .. }) | Hide { threat: selection, .. }) => {
            selection.beyond = Some(number)
        }
        (Of::Angle, Pair(PairRule { selection, .. }) | Hide { threat: selection, .. }) => {
            selection.angle = Some(number)
        }
        (Of::Swerve, Pair(PairRule { term: Term { quantity: Quantity::Swerve { strength: field }, .. }, .. }))
        | (Of::Hungry, Pair(PairRule { hungry: Some(field), .. }))
        | (Of::Speed, Cruise { speed: field })
        | (Of::Margin, Hide { margin: field, .. }) => *field = number,
        (Of::Alpha0, Vision(vision)) => vision.alpha0 = number,
        (Of::Alpha1, Vision(vision)) => vision.alpha1 = number,
        (Of::Beta0, Vision(vision)) => vision.beta0 = number,
        (Of::Beta1, Vision(vision)) => vision.beta1 = number,
        // The reader refuses a key that a rule's kind does not take.
        (Of::Range | Of::Beyond | Of::Angle | Of::Swerve | Of::Speed | Of::Hungry | Of::Cover | Of::Margin, _) => {}
        (Of::Alpha0 | Of::Alpha1 | Of::Beta0 | Of::Beta1, _) => {}
    }
}
