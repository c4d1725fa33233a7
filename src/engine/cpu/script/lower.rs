//! Lowers statements. Both arms of a branch are computed, and each agent then selects its own.

use std::f64::consts::TAU;

use super::functions::{Parts, lone};
use super::graph::{Demand, Leaf, Node, ONE, Own, Seen, ZERO};
use super::lowering::Lowering;
use super::operator::Operator;
use crate::behaviour::tree::{Block, Branch, Chance, Input, Operation, Statement, Value};
use crate::behaviour::{Function, Routine};
use crate::limits;
use crate::scenario::key::Bounds;
use crate::scenario::{OwnSetting, RuleSetting, Setting};
use crate::space::Boundary;

impl<'a> Lowering<'a> {
    /// The formulas, and then the `step`.
    pub fn lower_all(&mut self) {
        let code = &*self.species.code;
        for (setting, formula) in &code.settings {
            self.setting = Some(*setting);
            self.lower(formula);
            let result = formula.result.map_or(ZERO, |result| self.number(result));
            let held = self.in_model(*setting, result);
            self.settings.push((*setting, held));
        }
        self.setting = None;
        code.step.iter().for_each(|step| self.lower(step));
    }

    fn lower(&mut self, routine: &'a Routine) {
        (self.routine, self.values) = (Some(routine), vec![[ZERO; 3]; routine.values.len()]);
        self.block(&routine.body);
    }

    pub fn routine(&self) -> &'a Routine {
        self.routine.expect("a statement lies in a routine")
    }

    pub fn number(&self, value: Value) -> Node {
        self.values[value.0][0]
    }

    /// [`Setting::in_model`], in the form that steering and motion use.
    fn in_model(&mut self, setting: Setting, number: Node) -> Node {
        let (key, graph) = (setting.key(), &mut self.graph);
        let mut tested = if key.may_be_unlimited() { graph.apply(Function::Min, [number, ONE]) } else { number };
        let held = match key.bounds() {
            _ if setting.is_distance() => number,
            Bounds::Any => number,
            Bounds::Positive => {
                let (is_positive, nan) = (graph.apply(Function::Less, [ZERO, number]), graph.constant(f64::NAN));
                tested = graph.select(is_positive, tested, nan);
                number
            }
            Bounds::NotNegative => graph.apply(Function::Max, [number, ZERO]),
            Bounds::Between(low, high) => {
                let [low, high] = [low, high].map(|bound| graph.constant(bound));
                graph.clip(number, low, high)
            }
        };
        let (held, dt) = (graph.apply_with(Function::Multiply, held, key.in_model(1.0)), self.program.model.dt);
        let result = match setting {
            Setting::Own(OwnSetting::Boost | OwnSetting::MaxTurn) => graph.apply_with(Function::Multiply, held, dt),
            Setting::Own(OwnSetting::Mass) => {
                let dt = graph.constant(dt);
                graph.apply(Function::Divide, [dt, held])
            }
            Setting::Own(OwnSetting::GustRate) => {
                // 1 − e⁻ˣ, without cancelling.
                let half = graph.apply_with(Function::Multiply, held, dt / 2.0);
                let tanh = graph.apply(Function::Tanh, [half]);
                let parts = [tanh, ONE].map(|other| graph.apply(Function::Add, [tanh, other]));
                graph.apply(Function::Divide, parts)
            }
            Setting::Rule(_, RuleSetting::Hungry) => graph.apply(Function::Divide, [ONE, held]),
            Setting::Own(_) | Setting::Rule(..) => held,
        };
        self.require(Demand::Result, tested, number);
        result
    }

    pub fn block(&mut self, block: &Block) {
        let routine = self.routine();
        for statement in block {
            match *statement {
                Statement::Let(value, ref operation) => self.values[value.0] = self.operation(operation),
                Statement::Branch(index) => self.branch(&routine.branches[index]),
                Statement::Pick(index) => self.pick(&routine.picks[index]),
                Statement::Store(field, value) => self.store(field, routine.values[value.0].kind, self.values[value.0]),
                Statement::Die { by } => self.die(by.map(|by| self.number(by))),
                Statement::Note(local, value) => {
                    let [x, y, z] = self.values[value.0];
                    self.me.locals.get_mut(local).into_iter().for_each(|noted| *noted = [ONE, x, y, z]);
                }
            }
        }
    }

    fn die(&mut self, by: Option<Node>) {
        (self.me.dies, self.me.by) = (ONE, by.unwrap_or_else(|| self.graph.constant(-1.0)));
        let Some(by) = by else { return };
        let (whole, most) = (self.graph.apply(Function::Floor, [by]), self.graph.constant(limits::ID as f64));
        let nearest_id = self.graph.clip(whole, ZERO, most);
        let is_id = self.graph.apply(Function::Equal, [by, nearest_id]);
        let tested = self.graph.finite_if(is_id);
        self.require(Demand::Argument("by"), tested, by);
    }

    fn branch(&mut self, Branch { condition, arms, merges }: &Branch) {
        let (condition, within, before) = (self.number(*condition), self.within, self.me.clone());
        let takes = [condition, self.graph.apply(Function::Not, [condition])];
        let [if_true, if_false] = [0, 1].map(|arm| {
            let guard = if within.is_some() { self.guard() } else { self.graph.both(self.guard(), takes[arm]) };
            self.within = within.map(|(source, mask)| (source, self.graph.both(mask, takes[arm])));
            self.guards.push(guard);
            self.block(&arms[arm]);
            self.guards.pop();
            std::mem::replace(&mut self.me, before.clone())
        });
        (self.within, self.me) = (within, if_true.zip(&if_false, |a, b| self.graph.select(condition, a, b)));
        for merge in merges {
            let [a, b] = merge.from.map(|value| self.values[value.0]);
            let merged = self.graph.select_parts(condition, a, b);
            if self.from_origin.contains_key(&a) || self.from_origin.contains_key(&b) {
                let [a, b] = [a, b].map(|place| self.held(place));
                self.from_origin.insert(merged, self.graph.select_parts(condition, a, b));
            }
            self.values[merge.value.0] = merged;
        }
    }

    fn operation(&mut self, operation: &Operation) -> Parts {
        let model = &self.program.model;
        let number = match *operation {
            Operation::Constant(number) => self.graph.constant(number),
            Operation::Parameter(slot) if model.parameters.schedules.iter().any(|(other, _)| *other == slot) => {
                self.graph.leaf(Leaf::Parameter(slot))
            }
            Operation::Parameter(slot) => self.graph.constant(model.parameters.numbers[slot]),
            Operation::Index { index, length, list } => {
                let place = self.graph.operate(Operator::Index(length), [self.number(index)]);
                self.require(Demand::Index { list, length }, place, self.number(index));
                place
            }
            Operation::Entry { first, offset } => self.graph.operate(Operator::Entry(first), [self.number(offset)]),
            Operation::Time => self.graph.leaf(Leaf::Time),
            Operation::Input(Input::Dt) => self.graph.constant(model.dt),
            Operation::Input(Input::Size) => {
                return self.graph.vector(|graph, axis| graph.constant(model.world.size[axis]));
            }
            Operation::Input(Input::Population) => self.graph.leaf(Leaf::Population),
            // The checker lets only `inherit` name a parent, and that runs on the host.
            Operation::Input(Input::Me(field) | Input::Parent(field)) => return self.read(field),
            Operation::Input(Input::Covered(ref layers)) => self.covered(layers),
            Operation::OffsetTo(point) => return self.offset_to(self.values[point.0]),
            Operation::Apply(function, ref arguments) => return self.call(function, arguments),
            Operation::Draw { chance, place } => return self.draw(chance, place),
            Operation::Reduce(index) => return self.reduce(&self.routine().reductions[index]),
        };
        lone(number)
    }

    fn call(&mut self, function: Function, arguments: &[Value]) -> Parts {
        let given @ [a, b, _] = [0, 1, 2].map(|place| arguments.get(place).map_or([ZERO; 3], |it| self.values[it.0]));
        let result = self.graph.function(function, given);
        let held = match (function, self.from_origin.get(&a).copied(), self.from_origin.get(&b).copied()) {
            (Function::SubtractVectors, Some(a), Some(b)) => return self.graph.each(Function::Subtract, a, b),
            (Function::AddVectors | Function::SubtractVectors, Some(a), None) => {
                self.graph.function(function, [a, b, b])
            }
            (Function::AddVectors, None, Some(b)) => self.graph.function(function, [a, b, b]),
            _ => return result,
        };
        self.from_origin.insert(result, held);
        result
    }

    fn offset_to(&mut self, point: Parts) -> Parts {
        let (point, world, graph) = (self.held(point), &self.program.model.world, &mut self.graph);
        graph.vector(|graph, axis| {
            let position = graph.leaf(Leaf::Own(Own::Position(axis)));
            let offset = graph.apply(Function::Subtract, [point[axis], position]);
            if world.boundary != Boundary::Torus {
                return offset;
            }
            let laps = graph.apply_with(Function::Divide, offset, world.size[axis]);
            let laps = graph.apply(Function::Round, [laps]);
            let way_round = graph.apply_with(Function::Multiply, laps, world.size[axis]);
            graph.apply(Function::Subtract, [offset, way_round])
        })
    }

    fn draw(&mut self, chance: Chance, place: u32) -> Parts {
        let (graph, is_of_member) = (&mut self.graph, self.within.is_some());
        let id = graph.leaf(Leaf::Own(Own::IdBits));
        let key = if is_of_member { graph.leaf(Leaf::Seen(Seen::KeyBits)) } else { ZERO };
        let draw = Operator::Draw { place, is_normal: chance == Chance::Normal, is_of_member };
        let drawn = graph.operate(draw, [id, key]);
        if chance != Chance::Direction {
            return lone(drawn);
        }
        let angle = graph.apply_with(Function::Multiply, drawn, TAU);
        let [x, y] = [Function::Cos, Function::Sin].map(|function| graph.apply(function, [angle]));
        if !graph.dimensions.is_3d() {
            return [x, y, ZERO];
        }
        let height = graph.operate(draw, [id, key, ONE]);
        let above = graph.apply_with(Function::Multiply, height, 2.0);
        let z = graph.apply(Function::Subtract, [above, ONE]);
        let below = graph.apply(Function::Subtract, [ONE, z]);
        let level = graph.apply(Function::Multiply, [above, below]);
        let level = graph.apply(Function::Sqrt, [level]);
        graph.each(Function::Multiply, [x, y, z], [level, level, ONE])
    }
}
