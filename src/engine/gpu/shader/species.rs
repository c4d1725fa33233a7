//! One species' rules, as calls to the functions in `shaders/lib/`.

use std::collections::BTreeMap;

use super::code::{self, Settings};
use super::declare::{emit, wgsl_struct};
use super::numbers::Slots;
use super::scribe::{Code, Scribe, Site, Style};
use crate::behaviour::tree::{Field, Statement};
use crate::program::numbers::{self, at_most_far};
use crate::program::{Plan, Program, Search, Tier, cone_threshold};
use crate::scenario::{
    Meaning, OwnSetting, PairRule, Quantity, Reduce, RuleKind, RuleSetting, Setting, Share, Species, Target,
};

pub fn write(program: &Program, index: usize, slots: &mut Slots, style: Style) -> Code {
    let (species, plan) = (&program.model.species[index], &program.plans[index]);
    let mut scribe = Scribe { program, species: index, slots, style, code: Code::default() };
    let settings = code::write(&mut scribe);
    let additions = plan.searches.iter().map(|search| additions(&mut scribe, &settings, search)).collect();
    SpeciesCode { out: String::new(), scribe, species, plan, settings, additions }.write()
}

/// The statements that add `other` to each of a search's tallies.
fn additions(Scribe { program, species, slots, .. }: &mut Scribe, settings: &Settings, search: &Search) -> String {
    let species = *species;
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
            Quantity::Swerve { strength } => {
                let setting = Setting::Rule(program.plans[species].sums[sum].rule, RuleSetting::Swerve);
                of(&format!("swerve(me, other, {})", settings.or_number(setting, slots, strength)))
            }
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
    out: String,
    scribe: Scribe<'a>,
    species: &'a Species,
    plan: &'a Plan,
    settings: Settings,
    /// For each search.
    additions: Vec<String>,
}

impl SpeciesCode<'_> {
    fn write(mut self) -> Code {
        let (index, plan) = (self.scribe.style.name, self.plan);
        let sight = self.scribe.slots.record(&self.scribe.program.model, &numbers::SIGHT, self.species);
        let tuning = self.settings.tune_sight();
        emit!(
            self.out,
            "fn sight_{index}(me: Agent) -> Sight {{\n    var eyes = {sight};\n{tuning}    return sight_of(me, eyes);\n}}"
        );
        let motion = self.scribe.slots.record(&self.scribe.program.model, &numbers::MOTION, self.species);
        let tuning = self.settings.tune_motion();
        emit!(
            self.out,
            "fn motion_{index}(me: Agent) -> MotionNumbers {{\n    var motion = {motion};\n{tuning}    return motion;\n}}"
        );
        let selections = (0..plan.searches.len()).map(|search| (format!("selection_{search}"), "Selection".to_owned()));
        let tallies = (0..plan.sums.len()).map(|sum| (format!("tally_{sum}"), "Tally".to_owned()));
        self.out += &wgsl_struct(&format!("Searches_{index}"), selections.chain(tallies));

        let by_range = plan
            .searches
            .iter()
            .filter(|search| search.selection.nearest.is_none() && matches!(search.selection.of, Target::Layers(_)));
        let pooled_sums =
            Vec::from_iter(by_range.flat_map(|search| &search.sums).filter(|_| self.scribe.style.is_pooled));
        if self.scribe.style.is_pooled {
            self.open(&format!("pool_{index}(me: Agent)"), true);
            pooled_sums.iter().for_each(|sum| emit!(self.out, "    pool_tally({sum}u, found.tally_{sum});"));
            emit!(self.out, "}}");
        }
        self.open(&format!("steer_{index}(me: Agent) -> Steering"), !self.scribe.style.is_pooled);
        pooled_sums.iter().for_each(|sum| emit!(self.out, "    found.tally_{sum} = pooled_tallies[{sum}];"));
        plan.searches.iter().enumerate().for_each(|(index, search)| self.search_otherwise(index, search));
        // The sums of one search count the same others, so its loop need keep only one count.
        for (first, later) in plan.searches.iter().filter_map(|search| search.sums.split_first()) {
            later.iter().for_each(|sum| emit!(self.out, "    found.tally_{sum}.count = found.tally_{first}.count;"));
        }
        self.yields();
        self.out += &self.settings.check_all();
        if self.species.code.step.is_some() {
            emit!(self.out, "    step_{index}(me);");
        }
        self.combine();
        let mut statements = self.species.code.step.iter().flat_map(|step| step.statements());
        let turns = statements.any(|it| matches!(it, Statement::Store(Field::Heading | Field::Velocity, _)));
        emit!(self.out, "    return {};\n}}", if turns { "in_new_frame(me, total)" } else { "total" });
        Code { text: self.scribe.code.text + &self.out, ..self.scribe.code }
    }

    /// Begins a function with the species' selections.
    fn open(&mut self, signature: &str, searches_by_range: bool) {
        let (index, plan) = (self.scribe.style.name, self.plan);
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

    /// The settings that may stand for a search's range, inner limit and angle.
    fn settings_of(&self, search: &Search) -> [Option<&str>; 3] {
        let (sum, rule) = (search.sums[0], self.plan.sums[search.sums[0]].rule);
        let call = |which| self.settings.call(Setting::Rule(rule, which));
        if sum == self.plan.first_sum_of(rule) {
            [RuleSetting::Range, RuleSetting::Beyond, RuleSetting::Angle].map(call)
        } else {
            [call(RuleSetting::Cover), None, None]
        }
    }

    fn select(&mut self, index: usize, search: &Search) {
        let ([own_range, own_beyond, own_angle], selection) =
            (self.settings_of(search).map(|it| it.map(str::to_owned)), &search.selection);
        let slots = &mut *self.scribe.slots;
        let mut number =
            |value: Option<f64>, otherwise: &str| value.map_or(otherwise.to_owned(), |value| slots.number(value));
        let range = own_range.unwrap_or_else(|| number(selection.range.map(at_most_far), "sight.range"));
        let beyond = own_beyond.unwrap_or_else(|| number(selection.beyond, "0.0"));
        let cone = number(selection.angle.map(|angle| cone_threshold(angle).into()), "sight.cone");
        let is_thin = self.species.has_thin_cone(selection);
        let edge = if is_thin {
            format!("edge_of_cone({})", number(selection.angle, "sight.angle"))
        } else {
            "vec2f()".to_owned()
        };
        let flags = format!("{}, {}, {is_thin}", selection.beyond.is_some(), self.species.has_cone(selection));
        let mut whole = format!("Selection({range}, {beyond}, {cone}, {edge}, {flags})");
        let follows_sight = selection.angle.is_none() && self.settings.has(OwnSetting::SightAngle);
        if let Some(angle) = own_angle.or(follows_sight.then(|| "sight.angle".to_owned())) {
            whole = format!("with_angle({whole}, {angle})");
        }
        emit!(self.out, "    found.selection_{index} = {whole};");
    }

    /// One walk of a tier serves every search by range that includes it, and tiers that serve the same share their code.
    fn search_by_range(&mut self) {
        let (plan, all_tiers) = (self.plan, &self.scribe.program.tiers.0);
        let mut walks = BTreeMap::<(Vec<usize>, &str), Vec<usize>>::new();
        for (tier, Tier { layer, .. }) in all_tiers.iter().enumerate().filter(|(_, tier)| tier.count > 0) {
            let is_served = |index: &usize| {
                let selection = &plan.searches[*index].selection;
                selection.nearest.is_none() && selection.layers().contains(layer)
            };
            let searches = (0..plan.searches.len()).filter(is_served).collect();
            walks.entry((searches, self.scribe.holds(tier))).or_default().push(tier);
        }
        for ((searches, _), tiers) in walks.into_iter().filter(|((searches, _), _)| !searches.is_empty()) {
            let (mut radius, mut widest, mut visit) = ("0.0".to_owned(), 0.0, String::new());
            let mut varies = false;
            for index in searches {
                let search = &plan.searches[index];
                varies |= self.settings_of(search)[0].is_some()
                    || (search.selection.range.is_none() && self.settings.has(OwnSetting::SightRange));
                radius = format!("max({radius}, found.selection_{index}.range)");
                widest = plan.searches[index].selection.within(self.species.sight).range.max(widest);
                emit!(
                    visit,
                    "    if selects((*searches).selection_{index}, me, other) {{\n{}    }}",
                    self.additions[index]
                );
            }
            let searches = &format!("Searches_{}", self.scribe.style.name);
            let (site, is_pooled) =
                (Site { searches, pointer: "searches", visit: &visit }, self.scribe.style.is_pooled);
            let widest = if varies { f64::INFINITY } else { widest };
            self.out += &self.scribe.by_range(site, &tiers, (&radius, widest), (is_pooled, true), varies.into());
        }
    }

    /// A search of a point, of the walls, or for the nearest.
    fn search_otherwise(&mut self, index: usize, search: &Search) {
        let (additions, selection) = (self.additions[index].clone(), format!("found.selection_{index}"));
        let searches = &format!("Searches_{}", self.scribe.style.name);
        let site = Site { searches, pointer: "searches", visit: &additions };
        match search.selection.of {
            Target::Point(home) => {
                let parts = self.scribe.program.model.world.dimensions.numbers(home);
                let home = Vec::from_iter(parts.map(|part| self.scribe.slots.number(part))).join(", ");
                emit!(self.out, "    {{\n        let other = point_at(fold(Vector({home}) - me.position));");
                emit!(self.out, "        if selects({selection}, me, other) {{\n{additions}        }}\n    }}");
            }
            Target::Walls => self.out += &self.scribe.of_walls(site, search.selection.nearest, &selection),
            Target::Layers(ref layers) => {
                if let Some(k) = search.selection.nearest {
                    self.out += &self.scribe.for_nearest(site, layers, k, &selection);
                }
            }
        }
    }

    fn number(&mut self, rule: usize, which: RuleSetting, value: f64) -> String {
        self.settings.or_number(Setting::Rule(rule, which), self.scribe.slots, value)
    }

    fn pair_yield(&mut self, rule: usize, pair: &PairRule, mut weight: String, tally: &str) -> String {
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
            weight += &format!(" * hunger(me, {})", self.number(rule, RuleSetting::Hungry, hungry));
        }
        match meaning {
            Meaning::Turn => format!("turn_yield({weight}, across({result}), {tally})"),
            Meaning::Vector | Meaning::Thrust if pair.turns => {
                format!("turn_yield({weight}, turn_to({result}), {tally})")
            }
            Meaning::Vector | Meaning::Thrust => format!("force_yield({weight}, {result}, {tally})"),
        }
    }

    fn yields(&mut self) {
        let mut visions = 0..;
        for (index, rule) in self.species.rules.iter().enumerate() {
            let (weight, sum) = (self.number(index, RuleSetting::Weight, rule.weight), self.plan.first_sum_of(index));
            let call = match &rule.kind {
                RuleKind::Pair(pair) => self.pair_yield(index, pair, weight, &format!("found.tally_{sum}")),
                RuleKind::Cruise { speed } => {
                    format!("cruise_yield({weight}, me, {})", self.number(index, RuleSetting::Speed, *speed))
                }
                RuleKind::Hide { margin, .. } => {
                    format!(
                        "hide_yield({weight}, me, {}, found.tally_{sum}, found.tally_{})",
                        self.number(index, RuleSetting::Margin, *margin),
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
            "    var total = Steering(Vector(), Turn(){}, {});",
            sum("turn", &all),
            self.settings.or_number(Setting::Own(OwnSetting::Budget), self.scribe.slots, at_most_far(budget))
        );
        let levels = self.species.priority_levels();
        let mut wanted = Vec::from_iter(levels.iter().map(|level| sum("force", level)));
        if self.species.code.step.is_some() {
            // Its own force joins those that have no priority.
            let has_own_level =
                levels.last().is_none_or(|level| self.species.rules[level[0]].share != Share::Priority(i64::MAX));
            wanted.extend(has_own_level.then(String::new));
            wanted.last_mut().into_iter().for_each(|last| *last += " + in_frame(me.heading, own_force)");
        }
        let has_budget = budget.is_finite() || self.settings.has(OwnSetting::Budget);
        wanted.iter().for_each(|level| emit!(self.out, "    spend(&total, Vector(){level}, {has_budget});"));
        for (index, rule) in self.species.rules.iter().enumerate() {
            if let Share::Blend(share) = rule.share {
                emit!(self.out, "    blend_in(&total, {}, yields[{index}]);", self.scribe.slots.number(share));
            }
        }
    }
}
