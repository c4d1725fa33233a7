//! A species' rules, regrouped by the searches that they need. Both fast engines work from this.

use crate::scenario::{Quantity, RuleKind, RuleSetting, Selection, Setting, Species, Term};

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
    /// A rule has its searches to itself if formulas say whom it selects or how it swerves.
    pub tuned_by: Option<usize>,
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
            use RuleSetting::{Angle, Beyond, Cover, Range, Swerve};
            let is_tuned =
                [Range, Beyond, Angle, Cover, Swerve].map(|it| species.code.varies(Setting::Rule(index, it)));
            let tuned_by = is_tuned.contains(&true).then_some(index);
            match &rule.kind {
                RuleKind::Pair(pair) => plan.add(index, tuned_by, &pair.selection, pair.term.clone()),
                RuleKind::Hide { threat, cover, .. } => {
                    plan.add(index, tuned_by, threat, plain(Quantity::Toward));
                    plan.add(index, tuned_by, cover, plain(Quantity::Outline));
                }
                RuleKind::Cruise { .. } | RuleKind::Vision(_) => {}
            }
        }
        plan
    }

    fn add(&mut self, rule: usize, tuned_by: Option<usize>, selection: &Selection, term: Term) {
        let sum = self.sums.len();
        self.sums.push(Sum { rule, term });
        let is_same = |search: &Search| search.selection == *selection && search.tuned_by.or(tuned_by).is_none();
        match self.searches.iter_mut().find(|search| is_same(search)) {
            Some(search) => search.sums.push(sum),
            None => self.searches.push(Search { selection: selection.clone(), sums: vec![sum], tuned_by }),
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
