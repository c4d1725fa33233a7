//! Writes a scenario's structure as WGSL: constants, and calls to the functions in `shaders/shared/`.
//!
//! Only indices and flags go in, never the user's text. Two scenarios with the same glue differ only in numbers.

use std::fmt::Write;

use super::device::Tuning;
use super::numbers::{Numbers, vision_rules};
use super::types::traits;
use crate::engine::plan::{Plan, Search};
use crate::scenario::model::{Boundary, Model, Quantity, Reduce, RuleKind, Share, Species, Target};

macro_rules! shaders {
    ($($name:literal),*) => { concat!($(include_str!(concat!("../../../shaders/", $name, ".wgsl"))),*) };
}

const COMMON: &str = shaders!(
    "shared/types",
    "shared/maths",
    "shared/random",
    "shared/tally",
    "shared/nearest",
    "shared/rules",
    "shared/motion",
    "shared/catch",
    "shared/vision"
);
const LARGE: &str =
    shaders!("shared/large_world", "shared/grid", "fit", "see", "steer", "catch", "scan", "sort", "measure");
const SMALL: &str = shaders!("small_world");

/// Appends a line. Writing to a string cannot fail.
macro_rules! emit {
    ($out:expr, $($text:tt)*) => {{ let _ = writeln!($out, $($text)*); }};
}

/// `folds` says whether a search of this range in this layer must take each pair's nearest image.
pub fn large(model: &Model, tuning: Tuning, folds: &dyn Fn(usize, f64) -> bool) -> String {
    let mut out = common(model, tuning.workgroup, folds);
    emit!(out, "fn total_responses(me: Agent, species: u32, sector: u32) {{");
    (0..vision_rules(model)).for_each(|index| emit!(out, "    total_response(me, species, sector, {index}u);"));
    emit!(out, "}}");
    out + COMMON
        + LARGE
        + if tuning.keeps_bodies_in_texture {
            shaders!("shared/bodies_in_texture")
        } else {
            shaders!("shared/bodies_in_buffer")
        }
}

pub fn small(model: &Model, tuning: Tuning, slots: usize, steps_per_dispatch: u32) -> String {
    // Hardware pads a workgroup to its own width, and a software driver to 8.
    let mut out = common(model, slots.next_multiple_of(8) as u32, &|_, _| true);
    emit!(out, "const SLOTS = {slots}u;\nconst DISCS = {}u;", model.obstacles.total() + model.food.total());
    emit!(out, "const STEPS_PER_DISPATCH = {steps_per_dispatch}u;\nconst HOLDS_NUMBERS = {};", tuning.holds_numbers);
    let first_slots = (0..=model.layer_count()).map(|layer| (0..layer).map(|earlier| model.layer_size(earlier)).sum());
    lookup(&mut out, "first_slot_of", first_slots);
    out + COMMON + SMALL
}

/// A function from an index to a constant, which folds away wherever the index is constant too.
fn lookup(out: &mut String, name: &str, values: impl IntoIterator<Item = usize>) {
    emit!(out, "fn {name}(index: u32) -> u32 {{\n    var value = 0u;");
    values
        .into_iter()
        .enumerate()
        .for_each(|(index, value)| emit!(out, "    value = select(value, {value}u, index == {index}u);"));
    emit!(out, "    return value;\n}}");
}

fn common(model: &Model, workgroup: u32, folds: &dyn Fn(usize, f64) -> bool) -> String {
    let (mut out, numbers, visible) = (String::new(), Numbers::new(model, 0), model.visible_layers());
    let visible = if model.has_vision() { &visible[..] } else { &[] };
    let plans: Vec<Plan> = model.species.iter().map(Plan::new).collect();
    let boundary =
        [Boundary::Torus, Boundary::Walls].iter().position(|&known| known == model.world.boundary).unwrap_or(2);
    for (name, value) in [
        ("WORKGROUP", workgroup as usize),
        ("BOUNDARY", boundary),
        ("SPECIES", model.species.len()),
        ("TRAITS", traits(model)),
        ("SEARCHES", numbers.searches.len()),
        ("RULES", numbers.rules.len()),
        ("GROUPS", numbers.groups.len()),
        ("POINT_PAIRS", numbers.points.len() / 2),
        ("VISION_RULES", vision_rules(model)),
        ("VISIBLE_LAYERS", visible.len()),
        ("MOST_RULES", model.species.iter().map(|species| species.rules.len()).fold(1, usize::max)),
        (
            "MOST_NEAREST",
            plans
                .iter()
                .flat_map(|plan| &plan.searches)
                .filter_map(|search| search.selection.nearest)
                .fold(1, usize::max),
        ),
    ] {
        emit!(out, "const {name} = {value}u;");
    }
    for (name, flag) in [
        ("HAS_SOLID_OBSTACLES", model.has_solid_obstacles()),
        ("HAS_CATCHING", model.has_catching()),
        ("HAS_RESPAWNING", model.species.iter().any(|species| species.respawn)),
        ("HAS_VISION", model.has_vision()),
    ] {
        emit!(out, "const {name} = {flag};");
    }
    lookup(&mut out, "visible_layer", visible.iter().copied());

    let mut first = Indices::default();
    for (index, (species, plan)) in model.species.iter().zip(&plans).enumerate() {
        SpeciesGlue { out: &mut out, model, index, species, plan, first, folds }.write();
        first.search += plan.searches.len();
        first.rule += species.rules.len();
        first.point += plan.probes.iter().map(|probe| probe.term.profile.len()).sum::<usize>();
    }
    let kinds = || model.species.iter().enumerate();
    emit!(out, "fn advance(species: u32, me: Agent) -> Agent {{\n    var next = me;");
    kinds().for_each(|(index, _)| {
        emit!(out, "    if species == {index}u {{ next = moved(me, {index}u, STYLE_{index}, steer_{index}(me)); }}")
    });
    emit!(out, "    return next;\n}}\nfn explain(species: u32, me: Agent) {{");
    kinds().for_each(|(index, species)| {
        emit!(
            out,
            "    if species == {index}u {{ _ = steer_{index}(me); report(me, species, {}u); }}",
            species.rules.len()
        )
    });
    emit!(out, "}}");
    out + if visible.len() > 1 { shaders!("shared/field_of_segments") } else { shaders!("shared/field_of_gaps") }
}

/// Where a species' entries begin in the lists of [`Numbers`].
#[derive(Default, Clone, Copy)]
struct Indices {
    search: usize,
    rule: usize,
    point: usize,
}

struct SpeciesGlue<'a> {
    out: &'a mut String,
    model: &'a Model,
    index: usize,
    species: &'a Species,
    plan: &'a Plan,
    first: Indices,
    folds: &'a dyn Fn(usize, f64) -> bool,
}

impl SpeciesGlue<'_> {
    fn write(mut self) {
        let (index, species, motion) = (self.index, self.species, &self.species.motion);
        let turns = |kind: &RuleKind| {
            matches!(kind, RuleKind::Vision(_))
                || matches!(kind, RuleKind::Pair(pair) if pair.turns || pair.term.quantity == Quantity::CourseGap)
        };
        let style = [
            species.rules.iter().any(|rule| turns(&rule.kind)),
            motion.max_turn.is_finite(),
            motion.reverse,
            motion.limit_axes,
            motion.wander.is_some(),
            motion.wander.is_some_and(|wander| wander.normal),
            motion.gusts.is_some(),
            species.stamina.is_some(),
        ];
        emit!(self.out, "const STYLE_{index} = Style({});", style.map(|flag| flag.to_string()).join(", "));
        emit!(self.out, "fn steer_{index}(me: Agent) -> Steering {{");
        emit!(self.out, "    let sight = sight_of(me, {index}u, {});", species.ageing.angle_loss > 0.0);
        self.declare();
        (0..self.model.layer_count()).for_each(|layer| self.walk(layer));
        self.plan.searches.iter().enumerate().for_each(|(index, search)| self.special_search(index, search));
        self.finish();
        emit!(self.out, "    return total;\n}}");
    }

    fn declare(&mut self) {
        let mut point = self.first.point;
        for (index, probe) in self.plan.probes.iter().enumerate() {
            let quantity = match probe.term.quantity {
                Quantity::Toward => "TOWARD",
                Quantity::Away => "AWAY",
                Quantity::Swerve(_) => "SWERVE",
                Quantity::Velocity { relative: false } => "VELOCITY",
                Quantity::Velocity { relative: true } => "RELATIVE_VELOCITY",
                Quantity::SpeedGap => "SPEED_GAP",
                Quantity::CourseGap => "COURSE_GAP",
                Quantity::Outline => "OUTLINE",
            };
            let points = probe.term.profile.len();
            emit!(
                self.out,
                "    let term_{index} = Term({}u, {quantity}, {:?}, {point}u, {points}u);",
                self.first.rule + probe.rule,
                probe.term.power as f32
            );
            emit!(self.out, "    var tally_{index} = Tally();");
            point += points;
        }
        for (index, Search { selection, .. }) in self.plan.searches.iter().enumerate() {
            let numbers = format!("search_numbers({}u)", self.first.search + index);
            let range = selection.range.map_or("sight.x".to_owned(), |_| format!("{numbers}.range"));
            let cone = selection.angle.map_or("sight.y".to_owned(), |_| format!("{numbers}.cone"));
            emit!(
                self.out,
                "    let selection_{index} = Selection({range}, {numbers}.beyond, {cone}, {}, {});",
                selection.beyond.is_some(),
                selection.has_cone(self.species)
            );
        }
    }

    fn holds(&self, layer: usize) -> &'static str {
        match layer {
            _ if layer < self.model.obstacle_layer() => "AGENTS",
            _ if layer == self.model.obstacle_layer() && self.model.solid => "SOLID_DISCS",
            _ => "POINT_DISCS",
        }
    }

    fn additions(search: &Search) -> String {
        search
            .probes
            .iter()
            .map(|probe| format!("add(&tally_{probe}, term_{probe}, me, other);"))
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// One walk of a layer serves every search by range that includes it.
    fn walk(&mut self, layer: usize) {
        let is_served =
            |search: &Search| search.selection.nearest.is_none() && search.selection.layers().contains(&layer);
        let searches: Vec<(usize, &Search)> =
            self.plan.searches.iter().enumerate().filter(|(_, search)| is_served(search)).collect();
        if searches.is_empty() || self.model.layer_size(layer) == 0 {
            return;
        }
        let holds = self.holds(layer);
        let mut radius = searches
            .iter()
            .fold("0.0".to_owned(), |radius, (index, _)| format!("max({radius}, selection_{index}.range)"));
        let mut widest =
            searches.iter().map(|(_, search)| search.selection.within(self.species.sight).range).fold(0.0, f64::max);
        if holds == "SOLID_DISCS" {
            radius += " + world.largest_obstacle";
            widest += self.model.obstacles.largest_radius();
        }
        let folds = (self.folds)(layer, widest);
        emit!(
            self.out,
            "    for (var sweep = sweep_over({layer}u, me.position, {radius}); ;) {{\n        next_strip(&sweep, {layer}u);"
        );
        emit!(self.out, "        for (var slot = sweep.first; slot < sweep.end; slot++) {{");
        emit!(
            self.out,
            "            let other = other_at(slot, {}, {holds}, {folds});",
            if folds { "me.position" } else { "sweep.origin" }
        );
        for (index, search) in searches {
            emit!(self.out, "            if selects(selection_{index}, me, other) {{ {} }}", Self::additions(search));
        }
        emit!(self.out, "        }}\n        if is_swept(&sweep) {{ break; }}\n    }}");
    }

    /// A search of a point, of the walls, or for the nearest.
    fn special_search(&mut self, index: usize, search: &Search) {
        let (additions, selection) = (Self::additions(search), format!("selection_{index}"));
        let mut layers: Vec<usize> =
            search.selection.layers().iter().copied().filter(|&layer| self.model.layer_size(layer) > 0).collect();
        layers.sort_by_key(|&layer| std::cmp::Reverse(self.model.layer_size(layer)));
        match (&search.selection.of, search.selection.nearest, layers.first()) {
            (Target::Point(_), ..) => {
                emit!(
                    self.out,
                    "    {{\n        let other = point_at(fold(search_numbers({}u).home - me.position));",
                    self.first.search + index
                );
                emit!(self.out, "        if selects({selection}, me, other) {{ {additions} }}\n    }}");
            }
            (Target::Walls, nearest, _) => {
                emit!(self.out, "    for (var side = 0u; side < 4u; side++) {{\n        let other = wall(me, side);");
                emit!(
                    self.out,
                    "        if selects_wall({selection}, me, side, {}u) {{ {additions} }}\n    }}",
                    nearest.unwrap_or(4)
                );
            }
            (_, Some(k), Some(&fullest)) => {
                let holds = self.holds(fullest);
                emit!(self.out, "    var list_{index} = Nearest();");
                let list = format!("&list_{index}, {k}u");
                for (condition, by_rank) in [
                    (format!("while widen({list}, {fullest}u, me, {selection})"), false),
                    (format!("if open_tie({list})"), true),
                ] {
                    emit!(self.out, "    {condition} {{");
                    for layer in &layers {
                        emit!(self.out, "        collect({list}, {layer}u, {holds}, me, {selection}, {by_rank});");
                    }
                    emit!(self.out, "    }}");
                }
                emit!(self.out, "    for (var level = 0u; level < {k}u; level++) {{\n        let slot = take({list});");
                emit!(
                    self.out,
                    "        if slot != NONE {{ let other = other_at(slot, me.position, {holds}, true); {additions} }}\n    }}"
                );
            }
            _ => {}
        }
    }

    fn finish(&mut self) {
        let mut visions = 0..;
        for (index, rule) in self.species.rules.iter().enumerate() {
            let (probe, number) = (self.plan.probe_of(index), self.first.rule + index);
            let call = match &rule.kind {
                RuleKind::Pair(pair) => {
                    let reduce = match pair.reduce {
                        Reduce::Sum => "SUM",
                        Reduce::Mean => "MEAN",
                        Reduce::WeightedMean => "WEIGHTED_MEAN",
                        Reduce::Direction => "DIRECTION",
                    };
                    format!(
                        "pair_yield(term_{probe}, {reduce}, {}, {}, me, tally_{probe})",
                        pair.turns,
                        pair.hungry.is_some()
                    )
                }
                RuleKind::Cruise { .. } => format!("cruise_yield({number}u, me)"),
                RuleKind::Hide { .. } => format!("hide_yield({number}u, me, tally_{probe}, tally_{})", probe + 1),
                RuleKind::Vision(_) => {
                    format!("vision_yield({number}u, response_of(me, {}u))", visions.next().unwrap_or(0))
                }
            };
            emit!(self.out, "    yields[{index}] = {call};");
        }
        let sum = |field: &str, rules: &[usize]| {
            rules.iter().map(|rule| format!(" + yields[{rule}].{field}")).collect::<String>()
        };
        let all: Vec<usize> = (0..self.species.rules.len()).collect();
        emit!(
            self.out,
            "    var total = Steering(vec2f(), 0.0{}, species_numbers({}u).budget);",
            sum("turn", &all),
            self.index
        );
        for level in self.species.priority_levels() {
            emit!(
                self.out,
                "    spend(&total, vec2f(){}, {});",
                sum("force", &level),
                self.species.motion.budget.is_finite()
            );
        }
        for (index, _) in
            self.species.rules.iter().enumerate().filter(|(_, rule)| matches!(rule.share, Share::Blend(_)))
        {
            emit!(self.out, "    blend_in(&total, {}u, yields[{index}]);", self.first.rule + index);
        }
    }
}
