//! A species' rules, regrouped by the searches that they need. Both fast engines work from this.

use crate::scenario::{Quantity, RuleKind, Selection, Species, Term};

/// One sum over selected others. A pair rule has one, and hiding has two.
#[derive(Debug, Clone, PartialEq)]
pub struct Sum {
    pub rule: usize,
    pub term: Term,
}

/// One selection, and the sums that share it.
#[derive(Debug, Clone, PartialEq)]
pub struct Search {
    pub selection: Selection,
    pub sums: Vec<usize>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Plan {
    /// In the order of their rules.
    pub sums: Vec<Sum>,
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
        let sum = self.sums.len();
        self.sums.push(Sum { rule, term });
        match self.searches.iter_mut().find(|search| search.selection == *selection) {
            Some(search) => search.sums.push(sum),
            None => self.searches.push(Search { selection: selection.clone(), sums: vec![sum] }),
        }
    }

    /// The first of a rule's sums.
    pub fn first_sum_of(&self, rule: usize) -> usize {
        self.sums.partition_point(|sum| sum.rule < rule)
    }
}

/// An offset `d` is in the cone if `f·|f| ≥ threshold·|d|²`, where `f = d·heading`. That needs no root.
pub fn cone_threshold(angle: f64) -> f32 {
    let cosine = (angle / 2.0).cos();
    if angle >= std::f64::consts::TAU { -2.0 } else { (cosine * cosine.abs()) as f32 }
}
