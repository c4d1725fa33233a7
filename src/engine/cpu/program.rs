//! A species' plan, with every choice that does not change from step to step already made.

use super::formula::Formula;
use super::plain::{Plain, Wanted};
use crate::engine::grid::FAR;
use crate::engine::plan::{Plan, cone_threshold};
use crate::engine::stage::Stage;
use crate::scenario::model::{RuleKind, Selection, Species};

pub struct Program {
    pub species: usize,
    pub plan: Plan,
    pub routines: Vec<Routine>,
    /// For each probe.
    pub formulas: Vec<Formula>,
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
    /// Whether any probe needs more of the other than its body.
    pub reads_own: bool,
    /// The probes that one tight loop sums together, and the rest.
    pub plain: Vec<(usize, Plain)>,
    pub general: Vec<usize>,
    pub wanted: Wanted,
    /// The probes of a shorter search that rides along in the tight loop.
    pub inner: Vec<(usize, Plain)>,
}

impl Program {
    pub fn new(stage: &Stage, index: usize) -> Self {
        let (model, species) = (&stage.model, &stage.model.species[index]);
        let plan = Plan::new(species);
        let formulas: Vec<Formula> = plan.probes.iter().map(|probe| Formula::new(&probe.term)).collect();
        let routines = plan.searches.iter().map(|search| {
            let selection = search.selection.clone();
            let mut layers: Vec<usize> =
                selection.layers().iter().copied().filter(|&layer| model.layer_size(layer) > 0).collect();
            layers.sort_by_key(|&layer| std::cmp::Reverse(model.layer_size(layer)));
            let is_of_points = selection.beyond.is_none() && !layers.iter().any(|&layer| stage.is_solid(layer));
            let as_plain = |probe: usize| {
                let rule = if let RuleKind::Pair(pair) = &species.rules[plan.probes[probe].rule].kind {
                    Some(pair)
                } else {
                    None
                };
                Plain::of(&plan.probes[probe].term, rule).filter(|_| is_of_points)
            };
            let plain: Vec<(usize, Plain)> =
                search.probes.iter().filter_map(|&probe| Some((probe, as_plain(probe)?))).collect();
            Routine {
                layers,
                range: (selection.within(species.sight).range as f32).min(FAR),
                cone: cone_threshold(selection.within(species.sight).angle),
                has_cone: selection.has_cone(species),
                probes: search.probes.clone(),
                reads_own: search.probes.iter().any(|&probe| formulas[probe].reads_own()),
                general: search.probes.iter().copied().filter(|&probe| as_plain(probe).is_none()).collect(),
                wanted: Wanted {
                    units: plain.iter().any(|(_, plain)| matches!(plain, Plain::Unit { .. })),
                    velocities: plain.iter().any(|(_, plain)| *plain == Plain::RelativeVelocity),
                    inner: None,
                },
                inner: Vec::new(),
                plain,
                selection,
            }
        });
        Self {
            species: index,
            routines: nested(routines.collect(), species),
            formulas,
            levels: species.priority_levels(),
            first_probes: (0..species.rules.len()).map(|rule| plan.probe_of(rule)).collect(),
            catchers: model.catchers_of(index).collect(),
            visible: if species.sees() { model.visible_layers() } else { Vec::new() },
            plan,
        }
    }
}

/// Folds each search that only sums offsets into a longer one of the same cone, as separation lies within sight.
fn nested(mut routines: Vec<Routine>, species: &Species) -> Vec<Routine> {
    let mut index = 0;
    while let Some(inner) = routines.get(index) {
        let is_by_range = |routine: &Routine| {
            routine.selection.nearest.is_none() && !routine.plain.is_empty() && !routine.layers.is_empty()
        };
        let is_light = is_by_range(inner)
            && inner.general.is_empty()
            && inner.inner.is_empty()
            && !inner.wanted.units
            && !inner.wanted.velocities;
        let can_hold = |outer: &Routine| {
            let shortest = outer.selection.within(species.sight_at(0.0)).range;
            let is_alike = outer.layers == inner.layers && outer.selection.angle == inner.selection.angle;
            is_by_range(outer)
                && is_alike
                && outer.inner.is_empty()
                && inner.selection.range.is_some_and(|range| range < shortest)
        };
        match routines.iter().position(can_hold).filter(|_| is_light) {
            Some(outer) => {
                (routines[outer].wanted.inner, routines[outer].inner) =
                    (Some(inner.range * inner.range), inner.plain.clone());
                routines.remove(index);
            }
            None => index += 1,
        }
    }
    routines
}
