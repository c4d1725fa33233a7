//! Scaring and attracting with the pointer.

use crate::render::speed_range;
use crate::scenario::{Model, PairRule, Quantity, Reduce, Rule, RuleKind, Selection, Share, Target, Term};
use crate::space::Vector;

pub const LURE_RULE: &str = "the pointer";

/// The pointer as a force: it attracts if `sign` is 1, scares if it is −1, and hovers if it is 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lure {
    pub at: Vector,
    pub radius: f64,
    pub sign: f64,
}

/// The pointer is one more homing rule, so every engine has it for free.
pub fn with_lure(mut model: Model, lure: Lure) -> Model {
    /// The share of the top speed that it adds in a step.
    const STRENGTH: f64 = 0.3;
    let kick = STRENGTH * speed_range(&model)[1] / model.dt;
    let selection = Selection {
        of: Target::Point(lure.at),
        range: Some(lure.radius),
        angle: Some(std::f64::consts::TAU),
        beyond: None,
        nearest: None,
    };
    let pair = PairRule {
        selection,
        term: Term { quantity: Quantity::Toward, power: 0.0, profile: Vec::new() },
        reduce: Reduce::Sum,
        turns: false,
        hungry: None,
    };
    for species in &mut model.species {
        let weight = lure.sign * kick * species.motion.mass;
        species.rules.push(Rule {
            name: LURE_RULE.to_owned(),
            weight,
            share: Share::Blend(0.95),
            kind: RuleKind::Pair(pair.clone()),
        });
    }
    model
}
