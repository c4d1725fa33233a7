//! A species' rules, regrouped by the searches that they need. Both fast engines work from this.

use crate::error::grouped;
use crate::scenario::model::{Boundary, Model, Quantity, RuleKind, Selection, Species, Term};

/// One sum over selected others. A pair rule has one, and hiding has two.
#[derive(Debug, Clone, PartialEq)]
pub struct Probe {
    pub rule: usize,
    pub term: Term,
}

/// One selection, and the probes that share it.
#[derive(Debug, Clone, PartialEq)]
pub struct Search {
    pub selection: Selection,
    pub probes: Vec<usize>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Plan {
    /// In the order of their rules.
    pub probes: Vec<Probe>,
    pub searches: Vec<Search>,
}

impl Plan {
    pub fn new(species: &Species) -> Self {
        let plain = |quantity| Term { quantity, power: 1.0, profile: Vec::new() };
        let mut plan = Self::default();
        for (index, rule) in species.rules.iter().enumerate() {
            match &rule.kind {
                RuleKind::Pair(pair) => plan.add(index, &pair.selection, pair.term.clone()),
                RuleKind::Hide { threat, cover, .. } => {
                    plan.add(index, threat, plain(Quantity::Toward));
                    plan.add(index, cover, plain(Quantity::Outline));
                }
                RuleKind::Cruise { .. } | RuleKind::Vision(_) => {}
            }
        }
        plan
    }

    fn add(&mut self, rule: usize, selection: &Selection, term: Term) {
        let probe = self.probes.len();
        self.probes.push(Probe { rule, term });
        match self.searches.iter_mut().find(|search| search.selection == *selection) {
            Some(search) => search.probes.push(probe),
            None => self.searches.push(Search { selection: selection.clone(), probes: vec![probe] }),
        }
    }

    /// The first of a rule's probes.
    pub fn probe_of(&self, rule: usize) -> usize {
        self.probes.partition_point(|probe| probe.rule < rule)
    }
}

/// An offset `d` is in the cone if `f·|f| ≥ threshold·|d|²`, where `f = d·heading`. That needs no root.
pub fn cone_threshold(angle: f64) -> f32 {
    let cosine = (angle / 2.0).cos();
    if angle >= std::f64::consts::TAU { -2.0 } else { (cosine * cosine.abs()) as f32 }
}

/// A warning for each range that makes a large flock compare most of its pairs.
pub fn cost_warnings(model: &Model) -> Vec<String> {
    const MANY_PAIRS: f64 = 1e8;
    const MANY_NEIGHBOURS: f64 = 5e3;
    let mut warnings = Vec::new();
    for species in &model.species {
        for rule in &species.rules {
            let RuleKind::Pair(pair) = &rule.kind else { continue };
            let range = pair.selection.within(species.sight).range;
            let in_range = |layer: &usize| {
                let area = match (model.world.boundary, model.species.get(*layer)) {
                    (Boundary::Open, Some(others)) => others.start.iter().map(|group| group.place.area()).sum(),
                    _ => model.world.size.element_product(),
                };
                let share = if area > 0.0 {
                    std::f64::consts::PI * range * range / area
                } else {
                    f64::from(range.is_infinite())
                };
                model.layer_size(*layer) as f64 * share.min(1.0)
            };
            let neighbours: f64 = pair.selection.layers().iter().map(in_range).sum();
            let pairs = neighbours * species.count as f64;
            if pair.selection.nearest.is_some() || pairs < MANY_PAIRS || neighbours < MANY_NEIGHBOURS {
                continue;
            }
            let key = if pair.selection.range.is_some() {
                format!("rules.{}.range", rule.name)
            } else {
                "sight.range".to_owned()
            };
            let value = if range.is_finite() { range.to_string() } else { "unlimited".to_owned() };
            let warning = format!(
                "`species.{}.{key}` is {value}, so the cost is quadratic: about {} pairs in every step. Lower it, or give the rule `nearest`",
                species.name,
                grouped(pairs as u64)
            );
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
    }
    warnings
}
