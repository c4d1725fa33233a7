//! Code's sums over the visual field. They are made as the field is scanned, beside the responses of vision rules.

use super::consumer::{Consumer, Contents};
use super::printer::Printer;
use crate::behaviour::Type;
use crate::behaviour::tree::{Attribute, Fold, Formula, Operation, Value};
use crate::engine::gpu::faults::Owner;
use crate::engine::gpu::shader::declare::emit;
use crate::engine::gpu::shader::scribe::Scribe;
use crate::engine::gpu::shader::sight_sums::sight_sums;
use crate::scenario::Occasion;

/// `edges_`, for a place where one layer gives way to another, and `cover_`, for a run.
pub fn write(scribe: &mut Scribe) {
    let (species, name) = (&scribe.program.model.species[scribe.species], scribe.style.name);
    let (sums, mut cover) = (sight_sums(species), String::new());
    let Some(step) = species.code.step.as_ref().filter(|_| !sums.is_empty()) else { return };
    let (mut printer, mut declared, mut edges) =
        (Printer::new(scribe, step, Owner::Block(Occasion::Step)), String::new(), String::new());
    for (response, (_, layers, reduction)) in (species.vision_rules().count()..).zip(sums) {
        let layers = printer.scribe.slots.whole(layers.iter().map(|layer| 1 << layer).sum());
        let Some(index) = reduction else {
            emit!(cover, "    responses[{response}].x += select(0.0, share, (({layers} >> layer) & 1u) != 0u);");
            continue;
        };
        let body = printer.edge(index, response);
        emit!(declared, "fn add_edge_{name}_{index}(me: Agent, direction: Vector, side: f32) {{\n{body}}}");
        let call = format!("let before = failed_at; add_edge_{name}_{index}(me, direction, side);");
        emit!(declared, "fn edge_{name}_{index}(me: Agent, direction: Vector, side: f32) {{\n    {call}");
        emit!(declared, "    responses[{response}].z += put_off_fault(before);\n}}");
        for (layer, side) in [("before", "1.0"), ("after", "-1.0")] {
            emit!(edges, "    if (({layers} >> {layer}) & 1u) != 0u {{ edge_{name}_{index}(me, direction, {side}); }}");
        }
    }
    emit!(declared, "fn edges_{name}(me: Agent, direction: Vector, before: u32, after: u32) {{\n{edges}}}");
    emit!(scribe.code.text, "{declared}fn cover_{name}(layer: u32, share: f32) {{\n{cover}}}");
}

impl Printer<'_, '_> {
    /// The expression for the sum, and in `z` the count, that gives this value.
    pub fn response(&self, value: Value) -> String {
        let species = &self.scribe.program.model.species[self.scribe.species];
        let earlier = sight_sums(species).iter().take_while(|(own, ..)| *own != value).count();
        format!("response_of(me, {}u)", species.vision_rules().count() + earlier)
    }

    pub fn over_edges(&mut self, index: usize) -> String {
        let value = self.operations.iter().position(|it| *it == Some(&Operation::Reduce(index))).unwrap_or(0);
        let (response, fold) = (self.response(Value(value)), &self.routine.reductions[index].fold);
        if let Some(cause) = Contents::of(self.routine, Consumer::Reduce(index)).lookup {
            emit!(self.out, "    demand(!is_nan({response}.z), {}, Vector({response}.z));", self.place(cause));
        }
        let (count, Some(formula)) = (format!("{response}.z"), fold.formula()) else { return format!("{response}.z") };
        let total = format!("{response}.{}", if self.kind(formula.result) == Type::Vector { "xy" } else { "x" });
        if matches!(fold, Fold::Mean(_)) { self.mean(formula, &total, &count) } else { total }
    }

    fn for_edge(&mut self, formula: &Formula) -> String {
        for &(attribute, value) in &self.routine.readings[formula.reading] {
            let expression = match attribute {
                Attribute::Angle => "angle_of(in_frame(me.heading, direction))",
                Attribute::Side => "side",
                _ => "direction",
            };
            self.define(value, expression);
        }
        self.block(&formula.body);
        self.name(formula.result)
    }

    /// The statements that add one edge to a reduction.
    fn edge(&mut self, index: usize, response: usize) -> String {
        let reduction = &self.routine.reductions[index];
        self.is_defined.fill(false);
        for &stage in &reduction.selection.stages {
            let test = self.for_edge(self.routine.stages[stage].formula());
            emit!(self.out, "    if !is_true({test}) {{ return; }}");
        }
        let term = reduction.fold.formula().map_or("0.0".to_owned(), |formula| self.for_edge(formula));
        emit!(self.out, "    responses[{response}] += vec3f(Vector({term}), 1.0);");
        std::mem::take(&mut self.out)
    }
}
