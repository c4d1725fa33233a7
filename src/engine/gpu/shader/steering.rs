//! `package::scenario::steering`: each species' rules, as calls to the functions in `shaders/lib/`.

use super::declare::{emit, lookup, wgsl_struct};
use super::link::Written;
use super::numbers::Slots;
use super::structure::vision_rules;
use crate::engine::gpu::shared::POOL_LANES;
use crate::program::numbers::{self, at_most_far};
use crate::program::{Plan, Program, Search, cone_threshold};
use crate::scenario::{Meaning, Model, PairRule, Quantity, Reduce, RuleKind, Share, Species, Target};
use crate::space::WALLS;

const PATH: &str = "scenario/steering";
const LIBRARY: [&str; 11] = [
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

/// Says whether a search of this range in this layer must take each pair's nearest image.
pub type Folds<'a> = &'a dyn Fn(usize, f64) -> bool;

fn import_all(module: &str) -> String {
    format!("import package::{}::{{*}};\n", module.replace('/', "::"))
}

/// The module itself, and one for each search that has a loop.
pub fn write(program: &Program, slots: &mut Slots, is_pooled: &[bool], folds: Folds) -> Vec<Written> {
    let (model, mut sites) = (&program.model, Vec::new());
    let mut out = LIBRARY.map(import_all).concat() + "import package::large::see::{total_response};\n";
    out += "import package::large::pool::{pool_tally, pooled_tallies};\n";
    for (index, (species, plan)) in model.species.iter().zip(&program.plans).enumerate() {
        let additions = plan.searches.iter().map(|search| additions(program, index, search, slots)).collect();
        let (out, sites, is_pooled) = (&mut out, &mut sites, is_pooled[index]);
        SpeciesCode { out, sites, slots, model, index, species, plan, additions, is_pooled, folds }.write();
    }
    let for_species = |has_case: &dyn Fn(usize) -> bool, statement: &dyn Fn(usize) -> String| -> String {
        let case = |index| format!("    if species == {index}u {{ {} }}\n", statement(index));
        (0..model.species.len()).filter(|&index| has_case(index)).map(case).collect()
    };
    for (suffix, pools) in [("", false), ("_pooled", true)] {
        let has_case = &|index: usize| is_pooled[index] == pools;
        emit!(
            out,
            "fn advance{suffix}(species: u32, me: Agent) -> Agent {{\n    var next = me;\n{}    return next;\n}}",
            for_species(has_case, &|index| format!("next = advanced(me, motion_{index}(), steer_{index}(me));"))
        );
        let report = |index: usize| format!("report(me, species, {}u);", model.species[index].rules.len());
        let cases = for_species(has_case, &|index| format!("_ = steer_{index}(me); {}", report(index)));
        emit!(out, "fn explain{suffix}(species: u32, me: Agent) {{\n{cases}}}");
    }
    let cases = for_species(&|index| is_pooled[index], &|index| format!("pool_{index}(me);"));
    emit!(out, "fn search_pooled(species: u32, me: Agent) {{\n{cases}}}");
    out += &lookup("is_pooled", is_pooled.iter().map(|&is_pooled| is_pooled.into()));
    emit!(out, "const MOST_SUMS = {}u;", program.plans.iter().map(|plan| plan.sums.len()).fold(1, usize::max));
    emit!(
        out,
        "fn sight_range(me: Agent, species: u32) -> f32 {{\n    var range = 0.0;\n{}    return range;\n}}",
        for_species(&|_| true, &|index| format!("range = sight_{index}(me).range;"))
    );
    let totals = (0..vision_rules(model)).map(|index| format!("    total_response(me, species, sector, {index}u);\n"));
    emit!(out, "fn total_responses(me: Agent, species: u32, sector: u32) {{\n{}}}", totals.collect::<String>());
    out.extend(sites.iter().map(|site: &Written| import_all(&site.path)));
    sites.insert(0, Written { path: PATH.to_owned(), text: out, template: None });
    sites
}

/// The statements that add `other` to each of a search's tallies.
fn additions(program: &Program, species: usize, search: &Search, slots: &mut Slots) -> String {
    let addition = |&sum: &usize| {
        let (term, tally) = (&program.plans[species].sums[sum].term, format!("(*searches).tally_{sum}"));
        let first_point = slots.pairs(term.profile.iter().map(|point| [point.distance, point.value]));
        let per_unit = program.unit_of_length(species, sum).recip();
        let per_unit = if term.power.abs() > 2.0 { slots.number(per_unit) } else { "1.0".to_owned() };
        let weighting =
            format!("Weighting({:?}, {per_unit}, {first_point}u, {}u)", term.power as f32, term.profile.len());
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
    model: &'a Model,
    index: usize,
    species: &'a Species,
    plan: &'a Plan,
    /// For each search.
    additions: Vec<String>,
    /// Whether a workgroup makes each member's searches by range, before one thread does the rest.
    is_pooled: bool,
    folds: Folds<'a>,
}

impl SpeciesCode<'_> {
    fn write(mut self) {
        let (index, plan) = (self.index, self.plan);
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
        let pooled_sums = Vec::from_iter(by_range.flat_map(|search| &search.sums).filter(|_| self.is_pooled));
        if self.is_pooled {
            self.open(&format!("pool_{index}(me: Agent)"), true);
            pooled_sums.iter().for_each(|sum| emit!(self.out, "    pool_tally({sum}u, found.tally_{sum});"));
            emit!(self.out, "}}");
        }
        self.open(&format!("steer_{index}(me: Agent) -> Steering"), !self.is_pooled);
        pooled_sums.iter().for_each(|sum| emit!(self.out, "    found.tally_{sum} = pooled_tallies[{sum}];"));
        plan.searches.iter().enumerate().for_each(|(index, search)| self.search_otherwise(index, search));
        self.yields();
        self.combine();
        emit!(self.out, "    return total;\n}}");
    }

    /// Begins a function with the species' selections.
    fn open(&mut self, signature: &str, searches_by_range: bool) {
        let (index, plan) = (self.index, self.plan);
        emit!(self.out, "fn {signature} {{");
        if !plan.searches.is_empty() {
            emit!(
                self.out,
                "    let sight = sight_{index}(me);\n    var found = Searches_{index}();\n    let searches = &found;"
            );
        }
        plan.searches.iter().enumerate().for_each(|(index, search)| self.select(index, search));
        (0..self.model.layer_count()).filter(|_| searches_by_range).for_each(|layer| self.search_by_range(layer));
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

    fn holds(&self, layer: usize) -> &'static str {
        match layer {
            _ if layer < self.model.obstacle_layer() => "AGENTS",
            _ if layer == self.model.obstacle_layer() && self.model.solid => "SOLID_DISCS",
            _ => "POINT_DISCS",
        }
    }

    /// Calls a copy of a file's `search`, which `constants` and the body of `visit` complete.
    fn call(&mut self, template: &'static str, constants: &str, visit: &str, argument: &str) {
        let suffix = format!("_{}_{}", self.index, self.sites.len());
        let mut text = LIBRARY.map(import_all).concat();
        emit!(
            text,
            "import package::scenario::steering::{{Searches_{0}}};\nalias Searches = Searches_{0};\n{constants}",
            self.index
        );
        emit!(text, "fn visit(searches: ptr<function, Searches>, me: Agent, other: Other) {{\n{visit}}}");
        emit!(self.out, "    search{suffix}(searches, me, {argument});");
        self.sites.push(Written { path: format!("scenario/site{suffix}"), text, template: Some((template, suffix)) });
    }

    /// One walk of a layer serves every search by range that includes it.
    fn search_by_range(&mut self, layer: usize) {
        let (mut radius, mut widest, mut visit) = ("0.0".to_owned(), 0.0, String::new());
        for (index, Search { selection, .. }) in self.plan.searches.iter().enumerate() {
            if selection.nearest.is_none() && selection.layers().contains(&layer) {
                radius = format!("max({radius}, found.selection_{index}.range)");
                widest = selection.within(self.species.sight).range.max(widest);
                emit!(
                    visit,
                    "    if selects((*searches).selection_{index}, me, other) {{\n{}    }}",
                    self.additions[index]
                );
            }
        }
        if visit.is_empty() || self.model.layer_size(layer) == 0 {
            return;
        }
        let holds = self.holds(layer);
        if holds == "SOLID_DISCS" {
            radius += " + world.largest_obstacle";
            widest += self.model.obstacles.largest_radius();
        }
        let (folds, lanes) = ((self.folds)(layer, widest), if self.is_pooled { POOL_LANES } else { 1 });
        let constants =
            format!("const LAYER = {layer}u;\nconst HOLDS = {holds};\nconst FOLDS = {folds};\nconst LANES = {lanes}u;");
        self.call("lib/search_range", &constants, &visit, &radius);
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
                self.call("lib/search_walls", &constants, &additions, &selection);
            }
            Target::Layers(_) => {
                let layers = search.filled_layers(self.model);
                let Some((k, &fullest)) = search.selection.nearest.zip(layers.first()) else { return };
                let mut constants =
                    format!("const K = {k}u;\nconst FULLEST = {fullest}u;\nconst HOLDS = {};\n", self.holds(fullest));
                let calls: String =
                    layers.iter().map(|layer| format!("    collect({layer}u, me, selection, by_rank);\n")).collect();
                emit!(constants, "fn collect_all(me: Agent, selection: Selection, by_rank: bool) {{\n{calls}}}");
                self.call("lib/search_nearest", &constants, &additions, &selection);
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
