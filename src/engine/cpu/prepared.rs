//! A species' plan, with every choice that does not change from step to step already made.

use std::f64::consts::TAU;

use super::footprint::MOST_BODIES;
use super::formula::Formula;
use super::plain::{Inner, Plain, Wanted};
use super::script::{Register, Script, Seeking, Source, compile};
use crate::engine::arena::Arena;
use crate::limits::RUNAWAY;
use crate::program::cone_threshold;
use crate::program::numbers::FAR;
use crate::program::precision::CARRIED_STEPS;
use crate::scenario::{
    Meaning, OwnSetting, Quantity, Rule, RuleKind, RuleSetting, Selection, Setting, Share, Species, THIN_CONE, Target,
};

pub struct PreparedSpecies {
    pub species: usize,
    /// Those of its rules, and then those of its script.
    pub searches: Vec<PreparedSearch>,
    pub rule_searches: usize,
    pub script: Option<Script>,
    pub search_of_source: Vec<Option<usize>>,
    /// For each sum.
    pub formulas: Vec<Formula>,
    pub levels: Vec<Vec<usize>>,
    /// The rules that yield a turn, or blend their force with the others'.
    pub turning_or_blended: Vec<usize>,
    /// For each rule, its first sum.
    pub first_sums: Vec<usize>,
    pub catchers: Vec<usize>,
    /// The tiers in its visual field; empty if it needs none.
    pub visible: Vec<usize>,
    pub sees: bool,
    pub has_vision_rule: bool,
    pub usual_step: f64,
    /// Coordinates that add up to less than this are neither runaway nor too coarse for its steps.
    pub safe_size: f32,
}

/// How one search is carried out.
pub struct PreparedSearch {
    pub selection: Selection,
    pub is_for_code: bool,
    /// The formulas that stand for its range, `beyond`, angle and swerve, if a rule has any.
    pub settings: [Option<Setting>; 4],
    /// The selection's tiers that hold anything, fullest first.
    pub tiers: Vec<usize>,
    /// At any age.
    pub range: f32,
    pub has_cone: bool,
    /// Whether its tiers are so small that a quick look may show that it selects nobody.
    pub may_be_clear: bool,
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
    /// The script of one that `inspects` also keeps its locals.
    pub fn new(arena: &Arena, index: usize, inspects: bool) -> Self {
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
            let is_of_cover = plan.sums[search.sums[0]].term.quantity == Quantity::Outline;
            let settings = settings_of(species, &selection, search.tuned_by, is_of_cover);
            let has_thin_cone = species.has_thin_cone(&selection) || settings[2].is_some();
            let as_plain = |sum: usize| {
                let rule =
                    if let RuleKind::Pair(pair) = &species.rules[plan.sums[sum].rule].kind { Some(pair) } else { None };
                Plain::of(&plan.sums[sum].term, rule).filter(|_| is_of_points && !has_thin_cone)
            };
            let plain: Vec<(usize, Plain)> =
                search.sums.iter().filter_map(|&sum| Some((sum, as_plain(sum)?))).collect();
            let is_unit = |(_, plain): &(usize, Plain)| matches!(plain, Plain::Unit { .. });
            let is_small = |&tier: &usize| tier != index && arena.program.tiers.0[tier].count <= MOST_BODIES;
            PreparedSearch {
                may_be_clear: !tiers.is_empty() && tiers.iter().all(is_small),
                tiers,
                range: (selection.within(species.sight).range as f32).min(FAR),
                cone: cone_threshold(selection.within(species.sight).angle),
                has_cone: species.has_cone(&selection) || has_thin_cone,
                is_for_code: false,
                settings,
                has_thin_cone,
                sums: search.sums.clone(),
                reads_details: search.sums.iter().any(|&sum| plan.sums[sum].term.quantity.reads().is_some()),
                general: search.sums.iter().copied().filter(|&sum| as_plain(sum).is_none()).collect(),
                wanted: Wanted {
                    offsets_or_velocities: !plain.iter().all(is_unit),
                    units: plain.iter().any(is_unit),
                    inner: None,
                },
                inner: Vec::new(),
                plain,
                selection,
            }
        });
        let (mut searches, script) = (nested(searches.collect(), species), compile(&arena.program, index, inspects));
        let (rule_searches, mut search_of_source, usual_step) =
            (searches.len(), Vec::new(), arena.program.usual_steps[index]);
        for (script, source) in
            script.iter().flat_map(|script| script.sources.iter().map(move |source| (script, source)))
        {
            search_of_source.push(matches!(source, Some(Source::Layers(..))).then_some(searches.len()));
            if let Some(Source::Layers(layers, seeking)) = source {
                searches.push(PreparedSearch::for_code(arena, script, layers, seeking));
            }
        }
        Self {
            species: index,
            searches,
            rule_searches,
            script,
            search_of_source,
            sees: species.sees(),
            has_vision_rule: species.vision_rules().next().is_some(),
            usual_step,
            formulas,
            levels: species.priority_levels(),
            turning_or_blended: (0..species.rules.len())
                .filter(|&rule| turns_or_blends(&species.rules[rule]))
                .collect(),
            safe_size: ((CARRIED_STEPS * usual_step) as f32).min(RUNAWAY),
            first_sums: (0..species.rules.len()).map(|rule| plan.first_sum_of(rule)).collect(),
            catchers: model.catchers_of(index).collect(),
            visible: if species.sees() { arena.program.tiers.filled(&model.visible_layers()) } else { Vec::new() },
        }
    }
}

impl PreparedSearch {
    fn for_code(arena: &Arena, script: &Script, layers: &[usize], seeking: &Seeking<Register>) -> Self {
        let angle = seeking.angle.map_or(Some(TAU), |angle| script.fixed(angle));
        let of = Target::Layers(layers.to_vec());
        let (sums, plain, general, wanted, inner) = Default::default();
        Self {
            selection: Selection { of, range: None, angle, beyond: None, nearest: seeking.nearest },
            is_for_code: true,
            may_be_clear: false,
            settings: [None; 4],
            tiers: arena.program.tiers.filled(layers),
            range: script.fixed(seeking.range).map_or(FAR, |range| (range.max(0.0) as f32).min(FAR)),
            has_cone: seeking.angle.is_some(),
            has_thin_cone: !angle.is_some_and(|angle| (THIN_CONE..=TAU - THIN_CONE).contains(&angle)),
            cone: cone_threshold(angle.unwrap_or(TAU)),
            reads_details: false,
            sums,
            plain,
            general,
            wanted,
            inner,
        }
    }
}

fn turns_or_blends(rule: &Rule) -> bool {
    let turns = match &rule.kind {
        RuleKind::Pair(pair) => pair.turns || pair.term.quantity.meaning() == Meaning::Turn,
        RuleKind::Vision(_) => true,
        RuleKind::Cruise { .. } | RuleKind::Hide { .. } => false,
    };
    turns || matches!(rule.share, Share::Blend(_))
}

/// See [`PreparedSearch::settings`]. A search for cover has only its range from its rule.
fn settings_of(
    species: &Species,
    selection: &Selection,
    rule: Option<usize>,
    is_of_cover: bool,
) -> [Option<Setting>; 4] {
    use RuleSetting::{Angle, Beyond, Cover, Range, Swerve};
    let of_rule = |which| rule.filter(|_| is_of_cover == (which == Cover)).map(|rule| Setting::Rule(rule, which));
    let or_sight = |given: Option<f64>, which, of_sight| given.map_or(Some(Setting::Own(of_sight)), |_| of_rule(which));
    let range = or_sight(selection.range, if is_of_cover { Cover } else { Range }, OwnSetting::SightRange);
    [range, of_rule(Beyond), or_sight(selection.angle, Angle, OwnSetting::SightAngle), of_rule(Swerve)]
        .map(|setting| setting.filter(|&setting| species.code.varies(setting)))
}

/// Folds each search that sums only offsets, or only unit vectors, into a longer one, as separation lies within sight.
fn nested(mut searches: Vec<PreparedSearch>, species: &Species) -> Vec<PreparedSearch> {
    let mut index = 0;
    while let Some(inner) = searches.get(index) {
        let is_by_range = |search: &PreparedSearch| {
            let is_fixed = search.settings == [None; 4];
            is_fixed && search.selection.nearest.is_none() && !search.plain.is_empty() && !search.tiers.is_empty()
        };
        let is_light = is_by_range(inner)
            && inner.general.is_empty()
            && inner.inner.is_empty()
            && (inner.plain.iter().all(|(_, plain)| matches!(plain, Plain::Offset { .. }))
                || !inner.wanted.offsets_or_velocities);
        let nest = Inner { range: inner.range, units: inner.wanted.units, is_round: !inner.has_cone };
        let can_hold = |outer: &PreparedSearch| {
            let shortest = outer.selection.within(species.sight_at(0.0)).range;
            is_by_range(outer)
                && outer.tiers == inner.tiers
                && (outer.selection.angle == inner.selection.angle || (nest.units && nest.is_round))
                && !(nest.units && outer.wanted.units)
                && outer.inner.is_empty()
                && inner.selection.range.is_some_and(|range| range < shortest)
        };
        match searches.iter().position(can_hold).filter(|_| is_light) {
            Some(outer) => {
                (searches[outer].wanted.inner, searches[outer].inner) = (Some(nest), inner.plain.clone());
                searches.remove(index);
            }
            None => index += 1,
        }
    }
    searches
}
