//! A checked species.

use super::code::Code;
use super::motion::Motion;
use super::rule::{Rule, RuleKind, Selection, Share, Sight, VisionRule};
use super::span::Span;
use super::traits::{TRAITS, Trait};
use crate::behaviour::Routine;
use crate::behaviour::tree::{Field, Statement};
use crate::space::Place;
use std::f64::consts::TAU;
use std::sync::Arc;

/// See [`Species::has_thin_cone`].
pub const THIN_CONE: f64 = TAU / 36.0;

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
    /// Those that it has.
    pub traits: Vec<Trait>,
    pub catches: Vec<usize>,
    pub respawn: bool,
    pub start: Vec<StartGroup>,
    /// If a start table gives its agents.
    pub listed: Option<Listed>,
    pub rules: Vec<Rule>,
    /// Shared, since an agent whose numbers vary gets a copy of the rest.
    pub code: Arc<Code>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ageing {
    pub range_loss: f64,
    pub angle_loss: f64,
    pub speed_loss: f64,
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
    /// In the order of [`Trait`].
    pub traits: [Span; TRAITS],
}

/// What estimates and warnings need to know of the agents in a table.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Listed {
    /// The box round them.
    pub place: Place,
    /// The median of those that move.
    pub usual_speed: Option<f64>,
    pub top_speed: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Launch {
    Velocity(Span),
    /// With no pitch, all directions in 3D are alike.
    Heading {
        heading: Span,
        pitch: Option<Span>,
        speed: Span,
    },
}

impl Species {
    pub fn sight_at(&self, age: f64) -> Sight {
        Sight {
            range: (self.sight.range - self.ageing.range_loss * frailty(age)).max(self.sight.range.min(0.0)),
            angle: (self.sight.angle - self.ageing.angle_loss * frailty(age)).max(0.0),
        }
    }

    /// Whether a selection's cone can leave anyone out, at any age.
    pub fn has_cone(&self, selection: &Selection) -> bool {
        selection.within(self.sight_at(0.0)).angle < TAU
    }

    /// Whether the cone, or what it leaves out, can be so thin that an f32 cosine would not tell where it ends.
    pub fn has_thin_cone(&self, selection: &Selection) -> bool {
        let [narrowest, widest] = [self.sight_at(0.0), self.sight].map(|sight| selection.within(sight).angle);
        self.has_cone(selection) && (narrowest < THIN_CONE || widest > TAU - THIN_CONE)
    }

    /// Whether anything but its start and its limits can set its speed.
    pub fn is_pushed(&self) -> bool {
        let at_birth = [&self.code.setup, &self.code.inherit].into_iter().flatten();
        self.motion.boost != 0.0
            || self.motion.gusts.is_some()
            || self.code.step.is_some()
            || at_birth
                .flat_map(Routine::statements)
                .any(|it| matches!(it, Statement::Store(Field::Speed | Field::Velocity, _)))
            || self.rules.iter().any(|rule| !rule.only_turns())
    }

    pub fn top_speed(&self, age: f64, energy: f64) -> f64 {
        let vigour = self.stamina.map_or(1.0, |stamina| stamina.exhausted + (1.0 - stamina.exhausted) * energy);
        ((self.motion.max_speed - self.ageing.speed_loss * frailty(age)) * vigour).max(self.motion.min_speed)
    }

    pub fn vision_rules(&self) -> impl Iterator<Item = &VisionRule> {
        self.rules.iter().filter_map(|rule| match &rule.kind {
            RuleKind::Vision(vision) => Some(vision),
            RuleKind::Pair(_) | RuleKind::Cruise { .. } | RuleKind::Hide { .. } => None,
        })
    }

    /// Whether a rule or its code needs its visual field.
    pub fn sees(&self) -> bool {
        self.vision_rules().next().is_some() || self.code.step.as_ref().is_some_and(|step| step.sees)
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

    /// How many start in each group, on average.
    fn group_counts(&self) -> impl Iterator<Item = f64> + Clone {
        let fixed: usize = self.start.iter().filter_map(|group| group.count).sum();
        let open = self.start.iter().filter(|group| group.count.is_none()).count();
        let open_share = self.count.saturating_sub(fixed) as f64 / open.max(1) as f64;
        self.start.iter().map(move |group| group.count.map_or(open_share, |count| count as f64))
    }

    /// Where its agents start, and how many in each place.
    pub fn places(&self) -> Vec<(f64, Place)> {
        let drawn = self.group_counts().zip(self.start.iter().map(|group| group.place));
        self.listed
            .map_or_else(|| drawn.filter(|(count, _)| *count > 0.0).collect(), |it| vec![(self.count as f64, it.place)])
    }

    /// For each start group, the chance that a respawn picks it or an earlier one.
    pub fn respawn_thresholds(&self) -> Vec<f32> {
        let shares = self.group_counts();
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

fn frailty(age: f64) -> f64 {
    (age - 0.5).powi(2)
}
