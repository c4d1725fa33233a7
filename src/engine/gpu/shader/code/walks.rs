//! Reductions and picks over neighbours. Those that share a walk are gathered in one struct, by the searches that rules use.

use std::collections::{BTreeSet, VecDeque};

use super::consumer::{Consumer, Contents};
use super::printer::{Printer, type_name};
use crate::behaviour::tree::{Among, Attribute, Field, Fold, Formula, Neighbours, Stage, Statement};
use crate::engine::gpu::faults::Cause;
use crate::engine::gpu::shader::declare::{emit, wgsl_struct};
use crate::engine::gpu::shader::scribe::Site;
use crate::program::cone_threshold;
use crate::scenario::{self, OwnSetting, Setting, Target};

/// About as many operations as reading a candidate takes.
const OPERATIONS_PER_CANDIDATE: usize = 32;

/// A walk that is being printed.
struct Walk<'a> {
    of: &'a Among,
    fields: Vec<(String, String)>,
    /// The lists of `nlargest` whose members have yet to go on: their fields, the stages done, and who is waiting.
    lists: VecDeque<(Vec<String>, usize, Vec<Consumer>)>,
}

/// Splits consumers by what `key` says of each, in order.
fn grouped<K: PartialEq>(consumers: &[Consumer], key: impl Fn(Consumer) -> K) -> Vec<(K, Vec<Consumer>)> {
    let mut groups: Vec<(K, Vec<Consumer>)> = Vec::new();
    for &consumer in consumers {
        match groups.iter_mut().find(|(known, _)| *known == key(consumer)) {
            Some((_, group)) => group.push(consumer),
            None => groups.push((key(consumer), vec![consumer])),
        }
    }
    groups
}

impl<'a> Printer<'a, '_> {
    /// The expression for the reduction that the first of these statements holds.
    pub fn reduce(&mut self, index: usize, statements: &[Statement]) -> String {
        let Some(walk) = self.gather(Consumer::Reduce(index), statements) else { return self.over_edges(index) };
        let (count, total) = (format!("{walk}.count_{index}"), format!("{walk}.total_{index}"));
        match self.routine.reductions[index].fold {
            Fold::Count => count,
            Fold::Sum(_) => total,
            Fold::Mean(ref of) => self.mean(of, &total, &count),
            Fold::Min { default, .. } | Fold::Max { default, .. } => {
                format!("select({}, {total}, {count} > 0.0)", self.name(default))
            }
            Fold::Any(_) => format!("f32({total} > 0.0)"),
            Fold::All(_) => format!("f32({total} == {count})"),
        }
    }

    pub fn mean(&self, of: &Formula, total: &str, count: &str) -> String {
        match type_name(self.kind(of.result)) {
            "f32" => format!("quotient({total}, max({count}, 1.0))"),
            _ => format!("{total} / max({count}, 1.0)"),
        }
    }

    pub fn pick(&mut self, index: usize, statements: &[Statement]) {
        let (consumer, routine) = (Consumer::Pick(index), self.routine);
        let (Some(walk), Some(search)) = (self.gather(consumer, statements), consumer.neighbours(routine)) else {
            return;
        };
        let (picked, holds) = (format!("{walk}.picked_{index}"), self.holds(&search.of));
        emit!(self.out, "    demand({picked} != 0u, {}, Vector());", self.place(Cause::NobodyToPick));
        emit!(self.out, "    let pick{index} = other_again(me, max({picked}, 1u) - 1u, {holds});");
        self.read_member(routine.picks[index].reading, &search.of, &format!("pick{index}"));
    }

    fn holds(&self, of: &Among) -> &'static str {
        match of {
            // Walls are no layers at all in a world that has none.
            Among::Layers(layers) => layers.first().map_or("OF_WALLS", |&layer| self.scribe.layer_holds(layer)),
            Among::Walls => "OF_WALLS",
        }
    }

    fn read_member(&mut self, reading: usize, of: &Among, other: &str) {
        for &(attribute, value) in &self.routine.readings[reading] {
            let expression = match (attribute, of) {
                (Attribute::Distance, _) => format!("sqrt({other}.r_squared)"),
                (Attribute::Direction, _) => format!("toward({other})"),
                (Attribute::Offset, Among::Walls) => format!("{other}.offset * sqrt({other}.r_squared)"),
                (Attribute::Offset, _) => format!("{other}.offset"),
                (Attribute::Radius, Among::Layers(layers)) if self.holds(of) == "AGENTS" => {
                    self.radius_among(layers, other)
                }
                (Attribute::Radius, _) => format!("disc_radius({other}.body)"),
                (Attribute::Field(Field::Velocity), _) => format!("{other}.body.velocity"),
                (Attribute::Field(Field::Id), _) => format!("f32(shown_at({other}.slot).id)"),
                (Attribute::Field(field), _) => format!("{}_at({other}.slot)", Self::member(field)),
                (Attribute::Angle | Attribute::Side, _) => unreachable!("only an edge has them"),
            };
            self.define(value, &expression);
        }
    }

    fn radius_among(&mut self, layers: &[usize], other: &str) -> String {
        let (species, slots) = (&self.scribe.program.model.species, &mut *self.scribe.slots);
        layers[1..].iter().fold(slots.number(species[layers[0]].radius), |earlier, &layer| {
            let (radius, layer) = (slots.number(species[layer].radius), slots.whole(layer));
            format!("select({earlier}, {radius}, {other}.slot >= first_slot_of({layer}))")
        })
    }

    /// The struct that holds this consumer's result, once any walk that it needs is printed. `None` for edges.
    fn gather(&mut self, consumer: Consumer, statements: &[Statement]) -> Option<String> {
        let search = consumer.neighbours(self.routine)?;
        for (name, test, value) in [
            ("range", "is_limit", search.range),
            ("beyond", "is_finite", search.beyond),
            ("angle", "is_finite", search.angle),
        ] {
            if let Some(value) = value.map(|value| self.name(value)) {
                emit!(self.out, "    demand({test}({value}), {}, Vector({value}));", self.place(Cause::Argument(name)));
            }
        }
        if !self.gathered.contains_key(&consumer) {
            let sharers = self.sharers(consumer, statements);
            self.walk(search, &sharers);
        }
        self.gathered.get(&consumer).cloned()
    }

    /// A `Selection`, and the most that its range can be if only a new shader can change that.
    fn selection(&mut self, &Neighbours { range, beyond, angle, .. }: &Neighbours) -> (String, Option<f64>) {
        let species = &self.scribe.program.model.species[self.scribe.species];
        let sight = format!("sight_{}(me)", self.scribe.style.name);
        let radians = angle.and_then(|angle| self.literal(angle)).map(|degrees| degrees.clamp(0.0, 360.0).to_radians());
        let plain = scenario::Selection { of: Target::Walls, range: None, angle: radians, beyond: None, nearest: None };
        let cone = radians.map_or(format!("{sight}.cone"), |radians| format!("{:?}", cone_threshold(radians)));
        let [own_range, inner] =
            [range, beyond].map(|value| value.map(|value| format!("as_range({})", self.name(value))));
        let whole = format!(
            "Selection({}, {}, {cone}, vec2f(), {}, {}, false)",
            own_range.unwrap_or(format!("{sight}.range")),
            inner.unwrap_or("0.0".to_owned()),
            beyond.is_some(),
            species.has_cone(&plain)
        );
        let whole = match angle {
            Some(angle) if radians.is_none() || species.has_thin_cone(&plain) => {
                format!("with_angle({whole}, cone_of({}))", self.name(angle))
            }
            None if species.code.varies(Setting::Own(OwnSetting::SightAngle)) || species.has_thin_cone(&plain) => {
                format!("with_angle({whole}, {sight}.angle)")
            }
            _ => whole,
        };
        let fixed = || (!species.code.varies(Setting::Own(OwnSetting::SightRange))).then_some(species.sight.range);
        (whole, range.map_or_else(fixed, |range| self.literal(range).map(|range| range.max(0.0))))
    }

    fn walk(&mut self, first: &'a Neighbours, sharers: &[Consumer]) {
        let (routine, number) = (self.routine, self.gathered.len());
        let (name, searches) = (format!("walk{number}"), format!("Walk_{}_{number}", self.scribe.style.name));
        let mut walk = Walk { of: &first.of, fields: Vec::new(), lists: VecDeque::new() };
        let groups = grouped(sharers, |consumer| consumer.neighbours(routine));
        let (mut radius, mut widest) = ("0.0".to_owned(), Some(0.0));
        emit!(self.out, "    var {name} = {searches}();");
        for (index, search) in groups.iter().filter_map(|(search, _)| *search).enumerate() {
            let (selection, range) = self.selection(search);
            walk.fields.push((format!("selection_{index}"), "Selection".to_owned()));
            emit!(self.out, "    {name}.selection_{index} = {selection};");
            (radius, widest) =
                (format!("max({radius}, {name}.selection_{index}.range)"), widest.zip(range).map(|(a, b)| b.max(a)));
        }

        let (outside, pointer, selection) =
            (std::mem::take(&mut self.out), &format!("&{name}"), &format!("{name}.selection_0"));
        self.member_key = match self.holds(walk.of) {
            "OF_WALLS" => "0x80000000u + wall_index(other)".to_owned(),
            holds => format!("rank_at(other.slot, {holds})"),
        };
        let is_by_range = first.nearest.is_none() && first.of != Among::Walls;
        let mut captured = BTreeSet::new();
        let visit = &self.visit(&mut captured, |this| {
            for (index, (_, group)) in groups.iter().enumerate() {
                let test = format!("if selects((*searches).selection_{index}, me, other) ");
                emit!(this.out, "    {}{{", if is_by_range { &test[..] } else { "" });
                this.take_member(&mut walk, group, 0);
                emit!(this.out, "    }}");
            }
        });
        let site = Site { searches: &searches, pointer, visit };
        let mut calls = match (&first.of, first.nearest) {
            (Among::Walls, nearest) => self.scribe.of_walls(site, nearest, selection),
            (Among::Layers(layers), Some(k)) => self.scribe.for_nearest(site, layers, k, selection),
            (Among::Layers(layers), None) => {
                let tiers = self.scribe.program.tiers.filled(layers);
                let operations: usize = sharers.iter().map(|&it| Contents::of(routine, it).operations()).sum();
                let (range, weight) =
                    ((&radius[..], widest.unwrap_or(f64::INFINITY)), 1 + operations / OPERATIONS_PER_CANDIDATE);
                // The host allows for a fixed range with a light formula.
                let weight = if widest.is_some_and(f64::is_finite) && weight <= 2 { 0 } else { weight.min(1023) };
                if tiers.is_empty() {
                    String::new()
                } else {
                    self.scribe.by_range(site, &tiers, range, (false, false), weight)
                }
            }
        };
        while let Some((kept, done, waiting)) = walk.lists.pop_front() {
            let visit = &self.visit(&mut captured, |this| this.take_member(&mut walk, &waiting, done));
            let constants = format!("const HOLDS = {};", self.holds(walk.of));
            let suffix = self.scribe.copy("lib/search_kept", &constants, Site { visit, ..site });
            kept.iter().for_each(|kept| emit!(calls, "    search{suffix}({pointer}, me, {name}.{kept});"));
        }

        self.out = outside;
        captured.iter().for_each(|(value, _)| emit!(self.out, "    {name}.{value} = {value};"));
        self.out += &calls;
        let captured = captured.into_iter().map(|(value, kind)| (value, kind.to_owned()));
        self.scribe.code.text += &wgsl_struct(&searches, walk.fields.into_iter().chain(captured));
        self.gathered.extend(sharers.iter().map(|&consumer| (consumer, name.clone())));
    }

    /// The body of a function that `print` fills, which finds what it takes from outside in the walk's struct.
    fn visit(&mut self, all_captured: &mut BTreeSet<(String, &'static str)>, print: impl FnOnce(&mut Self)) -> String {
        self.captured = Some(BTreeSet::new());
        print(self);
        let captured = self.captured.take().unwrap_or_default();
        let loads: String =
            captured.iter().map(|(value, _)| format!("    let {value} = (*searches).{value};\n")).collect();
        all_captured.extend(captured);
        loads + &std::mem::take(&mut self.out)
    }

    /// Prints a formula for `other`, and returns its result.
    fn for_member(&mut self, walk: &Walk, formula: &Formula) -> String {
        self.read_member(formula.reading, walk.of, "other");
        self.block(&formula.body);
        self.name(formula.result)
    }

    /// Takes `other`, which has passed `done` stages, on toward each consumer.
    fn take_member(&mut self, walk: &mut Walk, consumers: &[Consumer], done: usize) {
        let routine = self.routine;
        let slot = if *walk.of == Among::Walls { "wall_index(other)" } else { "other.slot" };
        for (stage, group) in grouped(consumers, |consumer| consumer.selection(routine).stages.get(done)) {
            match stage.map(|&stage| &routine.stages[stage]) {
                None => group.iter().for_each(|&consumer| self.consume(walk, consumer, slot)),
                Some(Stage::Filter(formula)) => {
                    emit!(self.out, "    {{");
                    let test = self.for_member(walk, formula);
                    emit!(self.out, "    if is_true({test}) {{");
                    self.take_member(walk, &group, done + 1);
                    emit!(self.out, "    }}}}");
                }
                Some(Stage::Largest { count, key }) => {
                    emit!(self.out, "    {{");
                    let (key, place) = (self.for_member(walk, key), self.place(Cause::Argument("key")));
                    emit!(self.out, "    demand(!is_nan({key}), {place}, Vector({key}));");
                    emit!(self.out, "    var carried = entrant({key}, {}, {slot});", self.member_key);
                    let kept = Vec::from_iter((walk.fields.len()..).take(*count).map(|field| format!("kept_{field}")));
                    for field in &kept {
                        walk.fields.push((field.clone(), "vec3u".to_owned()));
                        emit!(self.out, "    {{ let held = (*searches).{field}; let wins = outranks(carried, held);");
                        emit!(
                            self.out,
                            "    (*searches).{field} = select(held, carried, wins); carried = select(carried, held, wins); }}"
                        );
                    }
                    emit!(self.out, "    }}");
                    walk.lists.push_back((kept, done + 1, group));
                }
            }
        }
    }

    fn consume(&mut self, walk: &mut Walk, consumer: Consumer, slot: &str) {
        let index = match consumer {
            Consumer::Reduce(index) => index,
            Consumer::Pick(index) => {
                walk.fields.push((format!("picked_{index}"), "u32".to_owned()));
                return emit!(self.out, "    (*searches).picked_{index} = {slot} + 1u;");
            }
        };
        let (count, total) = (format!("(*searches).count_{index}"), format!("(*searches).total_{index}"));
        let fold = &self.routine.reductions[index].fold;
        if let Some(formula) = fold.formula() {
            walk.fields.push((format!("total_{index}"), type_name(self.kind(formula.result)).to_owned()));
            emit!(self.out, "    {{");
            let term = self.for_member(walk, formula);
            let sum = match fold {
                Fold::Count | Fold::Sum(_) | Fold::Mean(_) => format!("{total} + {term}"),
                Fold::Min { .. } => format!("with_extreme({total}, {count}, {term}, {term} < {total})"),
                Fold::Max { .. } => format!("with_extreme({total}, {count}, {term}, {term} > {total})"),
                Fold::Any(_) | Fold::All(_) => format!("{total} + f32(is_true({term}))"),
            };
            emit!(self.out, "    {total} = {sum};\n    }}");
        }
        walk.fields.push((format!("count_{index}"), "f32".to_owned()));
        emit!(self.out, "    {count} += 1.0;");
    }
}
