//! A species' plan, with every choice that does not change from step to step already made.

use super::formula::Formula;
use super::plain::{Plain, Wanted};
use crate::engine::arena::Arena;
use crate::limits::RUNAWAY;
use crate::program::cone_threshold;
use crate::program::numbers::FAR;
use crate::program::precision::{CARRIED_STEPS, usual_step};
use crate::scenario::{RuleKind, Selection, Species};

pub struct PreparedSpecies {
    pub species: usize,
    pub searches: Vec<PreparedSearch>,
    /// For each sum.
    pub formulas: Vec<Formula>,
    pub levels: Vec<Vec<usize>>,
    /// For each rule, its first sum.
    pub first_sums: Vec<usize>,
    pub catchers: Vec<usize>,
    /// The tiers in its visual field; empty if it has no vision rule.
    pub visible: Vec<usize>,
    /// Coordinates that add up to less than this are neither runaway nor too coarse for its steps.
    pub safe_size: f32,
}

/// How one search is carried out.
pub struct PreparedSearch {
    pub selection: Selection,
    /// The selection's tiers that hold anything, fullest first.
    pub tiers: Vec<usize>,
    /// At any age.
    pub range: f32,
    pub has_cone: bool,
    pub has_thin_cone: bool,
    /// In the prime of life, as [`super::select::Filter`] has it.
    pub cone: f32,
    pub sums: Vec<usize>,
    /// Whether any sum needs more of the other than its body.
    pub reads_details: bool,
    /// The sums that one tight loop makes together, and the rest.
    pub plain: Vec<(usize, Plain)>,
    pub general: Vec<usize>,
    pub wanted: Wanted,
    /// The sums of a shorter search that rides along in the tight loop.
    pub inner: Vec<(usize, Plain)>,
}

impl PreparedSpecies {
    pub fn new(arena: &Arena, index: usize) -> Self {
        let (model, species) = (arena.model(), &arena.model().species[index]);
        let plan = &arena.program.plans[index];
        let formulas: Vec<Formula> = (0..plan.sums.len())
            .map(|sum| Formula::new(&plan.sums[sum].term, arena.program.unit_of_length(index, sum)))
            .collect();
        let searches = plan.searches.iter().map(|search| {
            let selection = search.selection.clone();
            let tiers = arena.program.tiers.filled(selection.layers());
            let is_of_points =
                selection.beyond.is_none() && !selection.layers().iter().any(|&layer| arena.is_solid(layer));
            let has_thin_cone = species.has_thin_cone(&selection);
            let as_plain = |sum: usize| {
                let rule =
                    if let RuleKind::Pair(pair) = &species.rules[plan.sums[sum].rule].kind { Some(pair) } else { None };
                Plain::of(&plan.sums[sum].term, rule).filter(|_| is_of_points && !has_thin_cone)
            };
            let plain: Vec<(usize, Plain)> =
                search.sums.iter().filter_map(|&sum| Some((sum, as_plain(sum)?))).collect();
            PreparedSearch {
                tiers,
                range: (selection.within(species.sight).range as f32).min(FAR),
                cone: cone_threshold(selection.within(species.sight).angle),
                has_cone: species.has_cone(&selection),
                has_thin_cone,
                sums: search.sums.clone(),
                reads_details: search.sums.iter().any(|&sum| plan.sums[sum].term.quantity.reads().is_some()),
                general: search.sums.iter().copied().filter(|&sum| as_plain(sum).is_none()).collect(),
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
            searches: nested(searches.collect(), species),
            formulas,
            levels: species.priority_levels(),
            safe_size: ((CARRIED_STEPS * usual_step(model, species)) as f32).min(RUNAWAY),
            first_sums: (0..species.rules.len()).map(|rule| plan.first_sum_of(rule)).collect(),
            catchers: model.catchers_of(index).collect(),
            visible: if species.sees() { arena.program.tiers.filled(&model.visible_layers()) } else { Vec::new() },
        }
    }
}

/// Folds each search that only sums offsets into a longer one of the same cone, as separation lies within sight.
fn nested(mut searches: Vec<PreparedSearch>, species: &Species) -> Vec<PreparedSearch> {
    let mut index = 0;
    while let Some(inner) = searches.get(index) {
        let is_by_range = |search: &PreparedSearch| {
            search.selection.nearest.is_none() && !search.plain.is_empty() && !search.tiers.is_empty()
        };
        let is_light = is_by_range(inner)
            && inner.general.is_empty()
            && inner.inner.is_empty()
            && !inner.wanted.units
            && !inner.wanted.velocities;
        let can_hold = |outer: &PreparedSearch| {
            let shortest = outer.selection.within(species.sight_at(0.0)).range;
            let is_alike = outer.tiers == inner.tiers && outer.selection.angle == inner.selection.angle;
            is_by_range(outer)
                && is_alike
                && outer.inner.is_empty()
                && inner.selection.range.is_some_and(|range| range < shortest)
        };
        match searches.iter().position(can_hold).filter(|_| is_light) {
            Some(outer) => {
                (searches[outer].wanted.inner, searches[outer].inner) =
                    (Some(inner.range * inner.range), inner.plain.clone());
                searches.remove(index);
            }
            None => index += 1,
        }
    }
    searches
}
