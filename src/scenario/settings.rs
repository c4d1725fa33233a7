//! The numbers under `sight`, `motion` and a rule that may follow `t` and `me`.
//!
//! A species keeps plain fields for them. Where the file has such a formula, the field holds its key's stand-in, and
//! the formula is in [`Code::settings`](super::code::Code::settings).

use super::key::Key;
use super::keys::SPECIES;
use super::problem::KeyPath;
use crate::words::{Named, named_enum};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Setting {
    Own(OwnSetting),
    /// Of the species' rule at this place.
    Rule(usize, RuleSetting),
}

named_enum! {
    pub enum OwnSetting {
        SightRange = "sight.range",
        SightAngle = "sight.angle",
        Mass = "motion.mass",
        MinSpeed = "motion.min_speed",
        MaxSpeed = "motion.max_speed",
        Boost = "motion.boost",
        MaxTurn = "motion.max_turn",
        Budget = "motion.budget",
        WanderAmplitude = "motion.wander.amplitude",
        WanderChance = "motion.wander.chance",
        GustSpeed = "motion.gusts.speed",
        GustRate = "motion.gusts.rate",
    }
}

named_enum! {
    pub enum RuleSetting {
        Weight = "weight",
        Range = "range",
        Beyond = "beyond",
        Angle = "angle",
        Swerve = "swerve",
        Speed = "speed",
        Alpha0 = "alpha0",
        Alpha1 = "alpha1",
        Beta0 = "beta0",
        Beta1 = "beta1",
        Hungry = "hungry",
        Cover = "cover",
        Margin = "margin",
    }
}

impl Setting {
    /// From its species' table. `rule_name` gives a rule's by its place.
    pub fn path<'a>(self, rule_name: impl FnOnce(usize) -> &'a str) -> KeyPath {
        let parts = match self {
            Self::Own(own) => own.name().split('.').collect(),
            Self::Rule(rule, which) => vec!["rules", rule_name(rule), which.name()],
        };
        parts.into_iter().map(str::to_owned).collect()
    }

    pub fn key(self) -> &'static Key {
        let (table, name) = match self {
            Self::Own(own) => own.name().rsplit_once('.').unwrap_or_default(),
            Self::Rule(_, which) => ("rules", which.name()),
        };
        let find = |keys: &'static [Key], name| keys.iter().find(|key| key.name == name).expect("a setting is a key");
        find(table.split('.').fold(SPECIES, |keys, name| find(keys, name).inner()), name)
    }

    pub fn is_distance(self) -> bool {
        use RuleSetting::{Beyond, Cover, Range};
        matches!(self, Self::Own(OwnSetting::SightRange) | Self::Rule(_, Range | Beyond | Cover))
    }

    /// A formula's result as the model holds it: within the key's bounds, and with angles in radians.
    /// `None` is a fault.
    pub fn in_model(self, number: f64) -> Option<f64> {
        let key = self.key();
        if !((number as f32).is_finite() || (number > 0.0 && key.may_be_unlimited())) {
            return None;
        }
        // A range below 0 selects nobody, not even one at the very same point.
        if self.is_distance() { Some(number) } else { key.bounds().hold(number).map(|number| key.in_model(number)) }
    }
}
