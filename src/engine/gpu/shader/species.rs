//! One species' rules, as calls to the functions in `shaders/lib/`.

use std::collections::BTreeMap;

use super::declare::{emit, wgsl_struct};
use super::link::Written;
use super::numbers::Slots;
use crate::engine::gpu::shared::POOL_LANES;
use crate::program::numbers::{self, at_most_far};
use crate::program::{Plan, Program, Search, Tier, cone_threshold};
use crate::scenario::{Meaning, Model, PairRule, Quantity, Reduce, RuleKind, Share, Species, Target};
use crate::space::WALLS;

pub const LIBRARY: [&str; 11] = [
    "lib::boundary",
    "lib::motion",
    "lib::records",
    "lib::rules",
    "lib::run",
    "lib::select",
    "lib::space",
    "lib::tally",
    "lib::world",
    "scenario::columns",
    "scenario::numbers",
];

/// Says whether a search of this range in this tier must take each pair's nearest image.
pub type Folds<'a> = &'a dyn Fn(usize, f64) -> bool;

pub fn import_all(module: &str) -> String {
    format!("import package::{}::{{*}};\n", module.replace('/', "::"))
}

#[derive(Default, PartialEq)]
pub struct Code {
    pub text: String,
    /// A module for each search that has a loop.
    pub sites: Vec<Written>,
}

/// How a species' code is to be written.
#[derive(Clone, Copy)]
pub struct Style<'a> {
    /// Ends the names of its functions.
    pub name: usize,
    /// Whether a workgroup makes each member's searches by range, before one thread does the rest.
    pub is_pooled: bool,
    pub folds: Folds<'a>,
}

pub fn write(program: &Program, index: usize, slots: &mut Slots, style: Style) -> Code {
    let (model, plan, mut code) = (&program.model, &program.plans[index], Code::default());
    let additions = plan.searches.iter().map(|search| additions(program, index, search, slots)).collect();
    let (out, sites, species) = (&mut code.text, &mut code.sites, &model.species[index]);
    SpeciesCode { out, sites, slots, program, model, species, plan, additions, style }.write();
    code
}

/// The statements that add `other` to each of a search's tallies.
fn additions(program: &Program, species: usize, search: &Search, slots: &mut Slots) -> String {
    let addition = |&sum: &usize| {
        let (term, tally) = (&program.plans[species].sums[sum].term, format!("(*searches).tally_{sum}"));
        let first_point = slots.pairs(term.profile.iter().map(|point| [point.distance, point.value]));
        let per_unit = program.unit_of_length(species, sum).recip();
        let per_unit = if term.power.abs() > 2.0 { slots.number(per_unit) } else { "1.0".to_owned() };
        let weighting = format!(
            "Weighting({:?}, {per_unit}, {}, {}u)",
            term.power as f32,
            if term.profile.is_empty() { "0u".to_owned() } else { slots.whole(first_point) },
            term.profile.len()
        );
        let of = |quantity: &str| format!("with_term({tally}, {weighting}, other, {quantity})");
        let added = match term.quantity {
            Quantity::Toward => format!("with_direction({tally}, {weighting}, other, false)"),
            Quantity::Away => format!("with_direction({tally}, {weighting}, other, true)"),
            Quantity::Swerve { strength } => of(&format!("swerve(me, other, {})", slots.number(strength))),
            Quantity::Velocity => of("other.body.velocity"),
            Quantity::RelativeVelocity => of("relative_velocity(me, other)"),
            Quantity::SpeedGap => of("speed_gap(me, other)"),
            Quantity::CourseGap => of("course_gap(me, other)"),
            Quantity::Outline => format!("with_outline({tally}, other)"),
        };
        format!("        {tally} = {added};\n")
    };
    search.sums.iter().map(addition).collect()
}

struct SpeciesCode<'a> {
    out: &'a mut String,
    sites: &'a mut Vec<Written>,
    slots: &'a mut Slots,
    program: &'a Program,
    model: &'a Model,
    species: &'a Species,
    plan: &'a Plan,
    /// For each search.
    additions: Vec<String>,
    style: Style<'a>,
}

impl SpeciesCode<'_> {
    fn write(mut self) {
        let (index, plan) = (self.style.name, self.plan);
        let sight = self.slots.record(self.model, &numbers::SIGHT, self.species);
        emit!(self.out, "fn sight_{index}(me: Agent) -> Sight {{\n    return sight_of(me, {sight});\n}}");
        let motion = self.slots.record(self.model, &numbers::MOTION, self.species);
        emit!(self.out, "fn motion_{index}() -> MotionNumbers {{\n    return {motion};\n}}");
        let selections = (0..plan.searches.len()).map(|search| (format!("selection_{search}"), "Selection".to_owned()));
        let tallies = (0..plan.sums.len()).map(|sum| (format!("tally_{sum}"), "Tally".to_owned()));
        *self.out += &wgsl_struct(&format!("Searches_{index}"), selections.chain(tallies));

        let by_range = plan
            .searches
            .iter()
            .filter(|search| search.selection.nearest.is_none() && matches!(search.selection.of, Target::Layers(_)));
        let pooled_sums = Vec::from_iter(by_range.flat_map(|search| &search.sums).filter(|_| self.style.is_pooled));
        if self.style.is_pooled {
            self.open(&format!("pool_{index}(me: Agent)"), true);
            pooled_sums.iter().for_each(|sum| emit!(self.out, "    pool_tally({sum}u, found.tally_{sum});"));
            emit!(self.out, "}}");
        }
        self.open(&format!("steer_{index}(me: Agent) -> Steering"), !self.style.is_pooled);
        pooled_sums.iter().for_each(|sum| emit!(self.out, "    found.tally_{sum} = pooled_tallies[{sum}];"));
        plan.searches.iter().enumerate().for_each(|(index, search)| self.search_otherwise(index, search));
        self.yields();
        self.combine();
        emit!(self.out, "    return total;\n}}");
    }

    /// Begins a function with the species' selections.
    fn open(&mut self, signature: &str, searches_by_range: bool) {
        let (index, plan) = (self.style.name, self.plan);
        emit!(self.out, "fn {signature} {{");
        if !plan.searches.is_empty() {
            emit!(
                self.out,
                "    let sight = sight_{index}(me);\n    var found = Searches_{index}();\n    let searches = &found;"
            );
        }
        plan.searches.iter().enumerate().for_each(|(index, search)| self.select(index, search));
        if searches_by_range {
            self.search_by_range();
        }
    }

    fn select(&mut self, index: usize, Search { selection, .. }: &Search) {
        let mut number =
            |value: Option<f64>, otherwise: &str| value.map_or(otherwise.to_owned(), |value| self.slots.number(value));
        let range = number(selection.range.map(at_most_far), "sight.range");
        let beyond = number(selection.beyond, "0.0");
        let cone = number(selection.angle.map(|angle| cone_threshold(angle).into()), "sight.cone");
        let is_thin = self.species.has_thin_cone(selection);
        let edge = if is_thin {
            format!("edge_of_cone({})", number(selection.angle, "sight.angle"))
        } else {
            "Vector()".to_owned()
        };
        let flags = format!("{}, {}, {is_thin}", selection.beyond.is_some(), self.species.has_cone(selection));
        emit!(self.out, "    found.selection_{index} = Selection({range}, {beyond}, {cone}, {edge}, {flags});");
    }

    fn holds(&self, tier: usize) -> &'static str {
        let layer = self.program.tiers.0[tier].layer;
        match layer {
            _ if layer < self.model.obstacle_layer() => "AGENTS",
            _ if layer == self.model.obstacle_layer() && self.model.solid => "SOLID_DISCS",
            _ => "POINT_DISCS",
        }
    }

    /// Calls a function in a copy of a file, which `constants` and the body of `visit` complete.
    fn call(&mut self, template: &'static str, constants: &str, visit: &str, (function, arguments): (&str, &str)) {
        let suffix = format!("_{}_{}", self.style.name, self.sites.len());
        let mut text = LIBRARY.map(import_all).concat();
        emit!(
            text,
            "import package::scenario::steering::{{Searches_{0}, first_row}};\nalias Searches = Searches_{0};\n{constants}",
            self.style.name
        );
        emit!(text, "fn visit(searches: ptr<function, Searches>, me: Agent, other: Other) {{\n{visit}}}");
        emit!(self.out, "    {function}{suffix}(searches, me, {arguments});");
        self.sites.push(Written { path: format!("scenario/site{suffix}"), text, template: Some((template, suffix)) });
    }

    /// A loop over tiers costs a little at run time, and a copy for each costs much to compile.
    fn tiers_argument(&mut self, tiers: &[usize]) -> (&'static str, String) {
        match *tiers {
            [tier] => ("", self.slots.whole(tier)),
            _ => ("_each", self.slots.whole(tiers.iter().map(|tier| 1 << tier).sum())),
        }
    }

    /// One walk of a tier serves every search by range that includes it, and tiers that serve the same share their code.
    fn search_by_range(&mut self) {
        let (plan, all_tiers) = (self.plan, &self.program.tiers.0);
        let mut walks = BTreeMap::<(Vec<usize>, &str), Vec<usize>>::new();
        for (tier, Tier { layer, .. }) in all_tiers.iter().enumerate().filter(|(_, tier)| tier.count > 0) {
            let is_served = |index: &usize| {
                let selection = &plan.searches[*index].selection;
                selection.nearest.is_none() && selection.layers().contains(layer)
            };
            let searches = (0..plan.searches.len()).filter(is_served).collect();
            walks.entry((searches, self.holds(tier))).or_default().push(tier);
        }
        for ((searches, holds), tiers) in walks.into_iter().filter(|((searches, _), _)| !searches.is_empty()) {
            let (mut radius, mut widest, mut visit) = ("0.0".to_owned(), 0.0, String::new());
            for index in searches {
                radius = format!("max({radius}, found.selection_{index}.range)");
                widest = plan.searches[index].selection.within(self.species.sight).range.max(widest);
                emit!(
                    visit,
                    "    if selects((*searches).selection_{index}, me, other) {{\n{}    }}",
                    self.additions[index]
                );
            }
            let margin = |tier: usize| if holds == "SOLID_DISCS" { all_tiers[tier].largest } else { 0.0 };
            let folds = tiers.iter().any(|&tier| (self.style.folds)(tier, widest + margin(tier)));
            let lanes = if self.style.is_pooled { POOL_LANES } else { 1 };
            let constants = format!("const HOLDS = {holds};\nconst FOLDS = {folds};\nconst LANES = {lanes}u;");
            let (each, tiers) = self.tiers_argument(&tiers);
            self.call(
                "lib/search_range",
                &constants,
                &visit,
                (&format!("search{each}"), &format!("{tiers}, {radius}")),
            );
        }
    }

    /// A search of a point, of the walls, or for the nearest.
    fn search_otherwise(&mut self, index: usize, search: &Search) {
        let (additions, selection) = (self.additions[index].clone(), format!("found.selection_{index}"));
        match search.selection.of {
            Target::Point(home) => {
                let home = home.to_array().map(|part| self.slots.number(part)).join(", ");
                emit!(self.out, "    {{\n        let other = point_at(fold(Vector({home}) - me.position));");
                emit!(self.out, "        if selects({selection}, me, other) {{\n{additions}        }}\n    }}");
            }
            Target::Walls => {
                let constants = format!("const K = {}u;", search.selection.nearest.unwrap_or(WALLS));
                self.call("lib/search_walls", &constants, &additions, ("search", &selection));
            }
            Target::Layers(_) => {
                let tiers = self.program.tiers.filled(search.selection.layers());
                let Some((k, &fullest)) = search.selection.nearest.zip(tiers.first()) else { return };
                let mut constants = format!("const K = {k}u;\nconst HOLDS = {};\n", self.holds(fullest));
                emit!(constants, "fn fullest() -> u32 {{\n    return {};\n}}", self.slots.whole(fullest));
                let (each, tiers) = self.tiers_argument(&tiers);
                let call = format!("collect{each}({tiers}, me, selection, by_rank);");
                emit!(constants, "fn collect_all(me: Agent, selection: Selection, by_rank: bool) {{\n    {call}\n}}");
                self.call("lib/search_nearest", &constants, &additions, ("search", &selection));
            }
        }
    }

    fn pair_yield(&mut self, pair: &PairRule, mut weight: String, tally: &str) -> String {
        let meaning = pair.term.quantity.meaning();
        let sum = if meaning == Meaning::Vector {
            format!("in_frame(me.heading, {tally}.sum)")
        } else {
            format!("{tally}.sum")
        };
        let result = match pair.reduce {
            Reduce::Sum => sum,
            Reduce::Mean => format!("mean({sum}, {tally})"),
            Reduce::WeightedMean => format!("weighted_mean({sum}, {tally})"),
            Reduce::Direction => format!("unit({sum})"),
        };
        if let Some(hungry) = pair.hungry {
            weight += &format!(" * hunger(me, {})", self.slots.number(hungry));
        }
        match meaning {
            Meaning::Turn => format!("turn_yield({weight}, {result}.x, {tally})"),
            Meaning::Vector | Meaning::Thrust if pair.turns => {
                format!("turn_yield({weight}, angle_of({result}), {tally})")
            }
            Meaning::Vector | Meaning::Thrust => format!("force_yield({weight}, {result}, {tally})"),
        }
    }

    fn yields(&mut self) {
        let mut visions = 0..;
        for (index, rule) in self.species.rules.iter().enumerate() {
            let (weight, sum) = (self.slots.number(rule.weight), self.plan.first_sum_of(index));
            let call = match &rule.kind {
                RuleKind::Pair(pair) => self.pair_yield(pair, weight, &format!("found.tally_{sum}")),
                RuleKind::Cruise { speed } => format!("cruise_yield({weight}, me, {})", self.slots.number(*speed)),
                RuleKind::Hide { margin, .. } => {
                    format!(
                        "hide_yield({weight}, me, {}, found.tally_{sum}, found.tally_{})",
                        self.slots.number(*margin),
                        sum + 1
                    )
                }
                RuleKind::Vision(_) => {
                    format!("vision_yield({weight}, response_of(me, {}u))", visions.next().unwrap_or(0))
                }
            };
            emit!(self.out, "    yields[{index}] = {call};");
        }
    }

    fn combine(&mut self) {
        let sum = |field: &str, rules: &[usize]| {
            rules.iter().map(|rule| format!(" + yields[{rule}].{field}")).collect::<String>()
        };
        let (all, budget) = (Vec::from_iter(0..self.species.rules.len()), self.species.motion.budget);
        emit!(
            self.out,
            "    var total = Steering(Vector(), 0.0{}, {});",
            sum("turn", &all),
            self.slots.number(at_most_far(budget))
        );
        for level in self.species.priority_levels() {
            emit!(self.out, "    spend(&total, Vector(){}, {});", sum("force", &level), budget.is_finite());
        }
        for (index, rule) in self.species.rules.iter().enumerate() {
            if let Share::Blend(share) = rule.share {
                emit!(self.out, "    blend_in(&total, {}, yields[{index}]);", self.slots.number(share));
            }
        }
    }
}
