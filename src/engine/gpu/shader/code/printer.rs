//! Prints a routine's statements. The value at place 3 of its table is `v3`.
//!
//! An open world's positions are held from a floating origin. So a vector that derives from one also has a twin `p3`,
//! measured from there, and `me.position += …` loses no digits however far the flock has flown.

use std::collections::{BTreeMap, BTreeSet};

use super::consumer::Consumer;
use super::functions;
use crate::behaviour::tree::{Block, Chance, Field, Input, Operation, Routine, Statement, Value};
use crate::behaviour::{Function, Type};
use crate::engine::gpu::faults::{Cause, Owner};
use crate::engine::gpu::shader::declare::emit;
use crate::engine::gpu::shader::scribe::Scribe;
use crate::engine::random::Stream;
use crate::scenario::Occasion;
use crate::space::Boundary;

pub struct Printer<'a, 'b> {
    pub scribe: &'a mut Scribe<'b>,
    pub routine: &'a Routine,
    owner: Owner,
    pub out: String,
    /// What defines each value, unless a merge or a reading does.
    pub operations: Vec<Option<&'a Operation>>,
    /// The values that have been printed in a function of the routine's own, and not just in a formula.
    pub is_defined: Vec<bool>,
    has_twin: Vec<bool>,
    /// While formulas are printed: the names that they take from outside, with their types.
    pub captured: Option<BTreeSet<(String, &'static str)>>,
    /// There, the key of the member for draws.
    pub member_key: String,
    /// The struct in which each reduction and pick has been gathered.
    pub gathered: BTreeMap<Consumer, String>,
}

pub fn type_name(kind: Type) -> &'static str {
    match kind {
        Type::Number => "f32",
        Type::Vector => "Vector",
    }
}

impl<'a, 'b> Printer<'a, 'b> {
    pub fn new(scribe: &'a mut Scribe<'b>, routine: &'a Routine, owner: Owner) -> Self {
        let (mut operations, none) = (vec![None; routine.values.len()], vec![false; routine.values.len()]);
        for statement in routine.statements() {
            if let Statement::Let(value, operation) = statement {
                operations[value.0] = Some(operation);
            }
        }
        let (out, member_key, gathered) = (String::new(), String::new(), BTreeMap::new());
        Self {
            scribe,
            routine,
            owner,
            out,
            operations,
            is_defined: none.clone(),
            has_twin: none,
            captured: None,
            member_key,
            gathered,
        }
    }

    /// The statements, and the name of a formula's result.
    pub fn print(mut self) -> (String, String) {
        self.block(&self.routine.body);
        let result = self.routine.result.map(|value| self.name(value)).unwrap_or_default();
        (self.out, result)
    }

    pub fn place(&self, cause: Cause) -> String {
        format!("{}u", cause.place(self.owner))
    }

    pub fn kind(&self, value: Value) -> Type {
        self.routine.values[value.0].kind
    }

    pub fn literal(&self, value: Value) -> Option<f64> {
        match self.operations[value.0] {
            Some(&Operation::Constant(number)) => Some(number),
            Some(Operation::Apply(Function::Negate, of)) => self.literal(of[0]).map(|number| -number),
            _ => None,
        }
    }

    fn mention(&mut self, letter: char, value: Value) -> String {
        let (name, kind) = (format!("{letter}{}", value.0), type_name(self.kind(value)));
        if let Some(captured) = self.captured.as_mut().filter(|_| self.is_defined[value.0]) {
            captured.insert((name.clone(), kind));
        }
        name
    }

    pub fn name(&mut self, value: Value) -> String {
        self.mention('v', value)
    }

    fn is_open(&self) -> bool {
        self.scribe.program.model.world.boundary == Boundary::Open
    }

    /// A point, as the engine holds positions.
    fn as_held(&mut self, value: Value) -> String {
        match self.has_twin[value.0] {
            true => self.mention('p', value),
            false if self.is_open() => format!("({} - world.origin)", self.name(value)),
            false => self.name(value),
        }
    }

    pub fn define(&mut self, value: Value, expression: &str) {
        emit!(self.out, "    let v{} = {expression};", value.0);
        self.is_defined[value.0] = self.captured.is_none();
    }

    fn define_point(&mut self, value: Value, held: &str) {
        if !self.is_open() {
            return self.define(value, held);
        }
        emit!(self.out, "    let p{} = {held};", value.0);
        self.has_twin[value.0] = true;
        self.define(value, &format!("p{} + world.origin", value.0));
    }

    pub fn block(&mut self, block: &Block) {
        for (index, statement) in block.iter().enumerate() {
            match *statement {
                Statement::Let(value, Operation::Reduce(reduction)) => {
                    let result = self.reduce(reduction, &block[index..]);
                    self.define(value, &result);
                }
                Statement::Let(value, ref operation) => {
                    self.compute(value, operation);
                    if let &Operation::Index { index, length, list } = operation {
                        let (index, place) = (self.name(index), self.place(Cause::Index { list, length }));
                        emit!(self.out, "    demand(is_index({index}, {length}.0), {place}, Vector({index}));");
                    }
                }
                Statement::Branch(branch) => self.branch(branch),
                Statement::Pick(pick) => self.pick(pick, &block[index..]),
                Statement::Store(field, value) => self.store(field, value),
                Statement::Die { by: None } => emit!(self.out, "    killer = me.id;"),
                Statement::Die { by: Some(by) } => {
                    let (by, place) = (self.name(by), self.place(Cause::Argument("by")));
                    emit!(self.out, "    die({by}, {place});");
                }
                Statement::Note(local, value) if self.owner == Owner::Block(Occasion::Step) => {
                    let value = self.name(value);
                    emit!(self.out, "    locals[{local}] = vec4f(widened(Vector({value})), 1.0);");
                }
                Statement::Note(..) => {}
            }
        }
    }

    fn branch(&mut self, index: usize) {
        let branch = &self.routine.branches[index];
        let (condition, before) = (self.name(branch.condition), std::mem::take(&mut self.out));
        let arms = branch.arms.each_ref().map(|arm| {
            self.block(arm);
            std::mem::take(&mut self.out)
        });
        self.out = before;
        let mut ends = [String::new(), String::new()];
        for merge in &branch.merges {
            let (value, kind) = (merge.value.0, type_name(self.kind(merge.value)));
            self.has_twin[value] = merge.from.iter().any(|from| self.has_twin[from.0]);
            for letter in ['v', 'p'].into_iter().take(1 + usize::from(self.has_twin[value])) {
                emit!(self.out, "    var {letter}{value}: {kind};");
                for (end, from) in ends.iter_mut().zip(merge.from) {
                    let from = if letter == 'v' { self.name(from) } else { self.as_held(from) };
                    emit!(end, "    {letter}{value} = {from};");
                }
            }
            self.is_defined[value] = self.captured.is_none();
        }
        emit!(
            self.out,
            "    if is_true({condition}) {{\n{}{}    }} else {{\n{}{}    }}",
            arms[0],
            ends[0],
            arms[1],
            ends[1]
        );
    }

    /// The name of a field in an `Agent`.
    pub fn member(field: Field) -> String {
        match field {
            Field::Variable(index) => format!("variable{index}"),
            _ => field.name(&[]).to_owned(),
        }
    }

    fn store(&mut self, field: Field, value: Value) {
        let check = if self.kind(value) == Type::Vector { "finite_vector" } else { "finite_number" };
        let stored = if field == Field::Position { self.as_held(value) } else { self.name(value) };
        let stored = format!("{check}({stored}, {})", self.place(Cause::Stored(field)));
        let member = Self::member(field);
        match field {
            Field::Velocity | Field::Heading | Field::Speed => emit!(self.out, "    store_{member}({stored});"),
            Field::Age | Field::Energy => emit!(self.out, "    acted.{member} = saturate({stored});"),
            Field::Force => emit!(self.out, "    own_force = {stored};"),
            Field::Position | Field::Variable(_) => emit!(self.out, "    acted.{member} = {stored};"),
            Field::Id | Field::Radius => unreachable!("the checker refuses to assign them"),
        }
    }

    /// Defines a value that is no reduction, unless a walk has needed it sooner. It raises no fault.
    pub fn compute(&mut self, value: Value, operation: &Operation) {
        if self.is_defined[value.0] {
            return;
        }
        let expression = match *operation {
            Operation::Constant(number) if (number as f32).is_normal() || number == 0.0 => {
                format!("{:e}f", number as f32)
            }
            Operation::Constant(number) => self.scribe.slots.number(number),
            Operation::Parameter(slot) => {
                let parameters = &self.scribe.program.model.parameters;
                let is_scheduled = parameters.schedules.iter().any(|(scheduled, _)| *scheduled == slot);
                if is_scheduled {
                    format!("scheduled_{slot}")
                } else {
                    self.scribe.slots.number(parameters.numbers[slot])
                }
            }
            Operation::Index { index, length, .. } => format!("place_in_list({}, {length}.0)", self.name(index)),
            Operation::Entry { first, offset } => self.entry(value, first, offset),
            Operation::Time => "time_now()".to_owned(),
            Operation::Input(Input::Me(field)) => {
                let agent = if matches!(self.owner, Owner::Block(_)) { "acted" } else { "me" };
                return self.read_own(value, agent, field);
            }
            Operation::Input(Input::Parent(field)) => return self.read_own(value, "parent", field),
            Operation::Input(Input::Dt) => "world.dt".to_owned(),
            Operation::Input(Input::Size) => "world.size".to_owned(),
            Operation::Input(Input::Population) => {
                format!("f32(population_of({}))", self.scribe.slots.whole(self.scribe.species))
            }
            Operation::Input(Input::Covered(_)) => format!("{}.x", self.response(value)),
            Operation::OffsetTo(point) => format!("offset_to_point(me, {})", self.as_held(point)),
            Operation::Apply(function, ref arguments) => return self.apply(value, function, arguments),
            Operation::Draw { chance, place } => self.draw(chance, place),
            Operation::Reduce(_) => unreachable!("a reduction is printed with its walk"),
        };
        self.define(value, &expression);
    }

    fn read_own(&mut self, value: Value, agent: &str, field: Field) {
        let expression = match field {
            Field::Position => return self.define_point(value, &format!("{agent}.position")),
            Field::Force => "own_force".to_owned(),
            Field::Id => format!("f32({agent}.id)"),
            Field::Radius => self.scribe.slots.number(self.scribe.program.model.species[self.scribe.species].radius),
            _ => format!("{agent}.{}", Self::member(field)),
        };
        self.define(value, &expression);
    }

    fn entry(&mut self, value: Value, first: usize, offset: Value) -> String {
        let (parameters, index) =
            (&self.scribe.program.model.parameters, format!("({first}u + u32({}))", self.name(offset)));
        let list = parameters.named.iter().map(|parameter| parameter.slots()).find(|slots| slots.contains(&first));
        let scheduled =
            parameters.schedules.iter().filter(|(slot, _)| list.as_ref().is_some_and(|list| list.contains(slot)));
        let name = format!("entry{}", value.0);
        emit!(self.out, "    var {name} = parameter_at{index};");
        scheduled.for_each(|(slot, _)| {
            emit!(self.out, "    {name} = select({name}, scheduled_{slot}, {index} == {slot}u);")
        });
        name
    }

    fn apply(&mut self, value: Value, function: Function, arguments: &[Value]) {
        let twins = Vec::from_iter(arguments.iter().map(|argument| self.has_twin[argument.0]));
        let is_sum = matches!(function, Function::AddVectors | Function::SubtractVectors);
        let moves_point =
            is_sum && (twins == [true, false] || (twins == [false, true] && function == Function::AddVectors));
        let uses_twins = moves_point || (function == Function::SubtractVectors && twins == [true, true]);
        let name = |(&argument, has_twin)| self.mention(if uses_twins && has_twin { 'p' } else { 'v' }, argument);
        let mut names = Vec::from_iter(arguments.iter().zip(twins.iter().copied()).map(name));
        if matches!(function, Function::Multiply | Function::Scale | Function::Divide | Function::DivideVector) {
            let zeros = names.iter_mut().zip(arguments).filter(|(_, argument)| self.literal(**argument) == Some(0.0));
            zeros.for_each(|(name, _)| *name = format!("with_sign_of(unknown_zero(), {name})"));
        }
        let expression = functions::call(function, &names, arguments.get(1).and_then(|&second| self.literal(second)));
        if moves_point { self.define_point(value, &expression) } else { self.define(value, &expression) }
    }

    fn draw(&self, chance: Chance, place: u32) -> String {
        let occasion = if let Owner::Block(occasion) = self.owner { occasion } else { Occasion::Step };
        let stream = Stream::Code(occasion, place).number();
        let pair = match self.captured {
            Some(_) => format!("member_pair(me.id, {stream}u, {})", self.member_key),
            None => format!("random_pair(me.id, {stream}u)"),
        };
        match chance {
            Chance::Uniform => format!("{pair}.x"),
            Chance::Normal => format!("normal_from({pair})"),
            Chance::Direction => format!("any_direction({pair})"),
        }
    }
}
