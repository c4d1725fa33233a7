//! A species' plan, with every choice that does not change from step to step already made.

use super::tally::Plain;
use crate::engine::grid::FAR;
use crate::engine::plan::{Plan, cone_threshold};
use crate::engine::stage::Stage;
use crate::scenario::model::{PairRule, Reduce, RuleKind, Selection};

pub struct Program {
    pub species: usize,
    pub plan: Plan,
    pub routines: Vec<Routine>,
    pub levels: Vec<Vec<usize>>,
    /// For each rule, its first probe.
    pub first_probes: Vec<usize>,
    pub catchers: Vec<usize>,
    /// The layers in its visual field; empty if it has no vision rule.
    pub visible: Vec<usize>,
}

/// How one search is carried out.
pub struct Routine {
    pub selection: Selection,
    /// The selection's layers that hold anything, fullest first.
    pub layers: Vec<usize>,
    /// At any age.
    pub range: f32,
    pub has_cone: bool,
    /// In the prime of life, as [`super::tally::Filter`] has it.
    pub cone: f32,
    pub probes: Vec<usize>,
    /// The probes that one tight loop sums together, and the rest.
    pub plain: Vec<(usize, Plain)>,
    pub general: Vec<usize>,
    pub sums_units: bool,
    pub sums_velocities: bool,
}

impl Program {
    pub fn new(stage: &Stage, index: usize) -> Self {
        let (model, species) = (&stage.model, &stage.model.species[index]);
        let plan = Plan::new(species);
        let routines = plan.searches.iter().map(|search| {
            let selection = search.selection.clone();
            let mut layers: Vec<usize> =
                selection.layers().iter().copied().filter(|&layer| model.layer_size(layer) > 0).collect();
            layers.sort_by_key(|&layer| std::cmp::Reverse(model.layer_size(layer)));
            let is_of_points = selection.beyond.is_none() && !layers.iter().any(|&layer| stage.is_solid(layer));
            let as_plain = |probe: usize| {
                let needs_weights = matches!(
                    species.rules[plan.probes[probe].rule].kind,
                    RuleKind::Pair(PairRule { reduce: Reduce::WeightedMean, .. })
                );
                Plain::of(&plan.probes[probe].term).filter(|_| is_of_points && !needs_weights)
            };
            let plain: Vec<(usize, Plain)> =
                search.probes.iter().filter_map(|&probe| Some((probe, as_plain(probe)?))).collect();
            Routine {
                layers,
                range: (selection.within(species.sight).range as f32).min(FAR),
                cone: cone_threshold(selection.within(species.sight).angle),
                has_cone: selection.has_cone(species),
                probes: search.probes.clone(),
                general: search.probes.iter().copied().filter(|&probe| as_plain(probe).is_none()).collect(),
                sums_units: plain.iter().any(|(_, plain)| matches!(plain, Plain::Unit { .. })),
                sums_velocities: plain.iter().any(|(_, plain)| *plain == Plain::RelativeVelocity),
                plain,
                selection,
            }
        });
        Self {
            species: index,
            routines: routines.collect(),
            levels: species.priority_levels(),
            first_probes: (0..species.rules.len()).map(|rule| plan.probe_of(rule)).collect(),
            catchers: model.catchers_of(index).collect(),
            visible: if species.sees() { model.visible_layers() } else { Vec::new() },
            plan,
        }
    }
}
