//! Runs a [`Routine`] in f64, one statement at a time.

use std::f64::consts::TAU;

use super::fault::Fault;
use super::function::{Datum, Function, Type};
use super::tree::{
    Among, Attribute, Block, Chance, Field, Fold, Formula, Input, Neighbours, Operation, Reduction, Routine, Search,
    Selection, Stage, Statement, Value,
};
use crate::limits;
use crate::space::Vector;
use crate::space::turning::any_direction;

pub use super::function::unit;

/// A neighbour or an edge.
#[derive(Debug, Clone, Copy, Default)]
pub struct Member {
    /// For draws and ties: an agent's id, or else [`Member::NO_AGENT`] plus the place of its disc or wall.
    pub key: u32,
    pub distance: f64,
    pub direction: Vector,
    pub offset: Vector,
    pub radius: f64,
    pub angle: f64,
    pub side: f64,
}

impl Member {
    pub const NO_AGENT: u32 = 1 << 31;
}

/// The numbers of a [`Neighbours`], with the angle in radians.
pub struct Query<'a> {
    pub of: &'a Among,
    pub range: Option<f64>,
    pub beyond: Option<f64>,
    pub angle: Option<f64>,
    pub nearest: Option<usize>,
}

/// The agent that a routine runs for.
pub trait Actor {
    fn input(&self, input: &Input) -> Datum;
    fn offset_to(&self, point: Vector) -> Vector;
    fn store(&mut self, field: Field, datum: Datum);
    fn draw(&self, place: u32, member: Option<u32>) -> [f64; 2];
    fn neighbours(&self, query: Query) -> Vec<Member>;
    fn edges(&self, layers: &[usize]) -> Vec<Member>;
    fn field_of(&self, id: u32, field: Field) -> Datum;
}

#[derive(Debug, Clone, Default)]
pub struct Outcome {
    /// Of a formula.
    pub result: f64,
    /// Whether it dies, and the id that it named.
    pub death: Option<Option<u32>>,
    /// The last value of each of [`Routine::locals`].
    pub locals: Vec<Option<Datum>>,
}

/// A formula of parameters and the time needs no `actor`.
pub fn run(routine: &Routine, parameters: &[f64], time: f64, actor: Option<&mut dyn Actor>) -> Result<Outcome, Fault> {
    let values = vec![Datum::Number(0.0); routine.values.len()];
    let outcome = Outcome { locals: vec![None; routine.locals.len()], ..Outcome::default() };
    let mut walker = Walker { routine, parameters, time, actor, values, member: None, outcome };
    walker.block(&routine.body)?;
    Ok(Outcome { result: routine.result.map_or(0.0, |value| walker.number(value)), ..walker.outcome })
}

struct Walker<'a, 'b> {
    routine: &'a Routine,
    parameters: &'a [f64],
    time: f64,
    actor: Option<&'b mut dyn Actor>,
    values: Vec<Datum>,
    /// The key of the one that a formula is running for.
    member: Option<u32>,
    outcome: Outcome,
}

impl Walker<'_, '_> {
    fn actor(&mut self) -> &mut dyn Actor {
        self.actor.as_deref_mut().expect("the checker keeps agents out of a formula of parameters")
    }

    fn number(&self, value: Value) -> f64 {
        self.values[value.0].number()
    }

    fn block(&mut self, block: &Block) -> Result<(), Fault> {
        let routine = self.routine;
        for statement in block {
            match *statement {
                Statement::Let(value, ref operation) => {
                    self.values[value.0] = self.operation(operation)?.within(routine.dimensions)
                }
                Statement::Branch(index) => {
                    let branch = &routine.branches[index];
                    let arm = usize::from(!self.values[branch.condition.0].is_true());
                    self.block(&branch.arms[arm])?;
                    branch.merges.iter().for_each(|merge| self.values[merge.value.0] = self.values[merge.from[arm].0]);
                }
                Statement::Pick(index) => {
                    let members = self.members(&routine.picks[index].selection)?;
                    self.read(routine.picks[index].reading, members.first().ok_or(Fault::NobodyToPick)?);
                }
                Statement::Store(field, value) => match self.values[value.0] {
                    datum if datum.is_finite() => self.actor().store(field, datum),
                    datum => return Err(Fault::Stored(field, datum)),
                },
                Statement::Die { by } => {
                    let is_id = |id: f64| id.fract() == 0.0 && (0.0..=limits::ID as f64).contains(&id);
                    self.outcome.death = Some(self.argument("by", by, is_id)?.map(|id| id as u32));
                }
                Statement::Note(local, value) => self.outcome.locals[local] = Some(self.values[value.0]),
            }
        }
        Ok(())
    }

    fn argument(&self, name: &'static str, value: Option<Value>, suits: fn(f64) -> bool) -> Result<Option<f64>, Fault> {
        match value.map(|value| self.number(value)) {
            Some(number) if !suits(number) => Err(Fault::Argument(name, number)),
            number => Ok(number),
        }
    }

    fn operation(&mut self, operation: &Operation) -> Result<Datum, Fault> {
        Ok(match *operation {
            Operation::Constant(number) => Datum::Number(number),
            Operation::Parameter(slot) => Datum::Number(self.parameters[slot]),
            Operation::Index { index, length, list } => {
                let (index, end) = (self.number(index), length as f64);
                if index.fract() != 0.0 || !(-end..end).contains(&index) {
                    return Err(Fault::Index { list, index, length });
                }
                Datum::Number(index.rem_euclid(end))
            }
            Operation::Entry { first, offset } => Datum::Number(self.parameters[first + self.number(offset) as usize]),
            Operation::Time => Datum::Number(self.time),
            Operation::Input(ref input) => self.actor().input(input),
            Operation::OffsetTo(point) => {
                let point = self.values[point.0].vector();
                Datum::Vector(self.actor().offset_to(point))
            }
            Operation::Apply(function, ref arguments) => function.apply(|place| self.values[arguments[place].0]),
            Operation::Draw { chance, place } => {
                let member = self.member;
                let [u, v] = self.actor().draw(place, member);
                match chance {
                    Chance::Uniform => Datum::Number(u),
                    Chance::Normal => Datum::Number((-2.0 * (1.0 - u).ln()).sqrt() * (TAU * v).cos()),
                    Chance::Direction => Datum::Vector(any_direction(self.routine.dimensions, [u, v])),
                }
            }
            Operation::Reduce(index) => self.reduce(&self.routine.reductions[index])?,
        })
    }

    fn read(&mut self, reading: usize, member: &Member) {
        for &(attribute, value) in &self.routine.readings[reading] {
            self.values[value.0] = match attribute {
                Attribute::Distance => Datum::Number(member.distance),
                Attribute::Direction => Datum::Vector(member.direction),
                Attribute::Offset => Datum::Vector(member.offset),
                Attribute::Radius => Datum::Number(member.radius),
                Attribute::Field(field) => self.actor().field_of(member.key, field),
                Attribute::Angle => Datum::Number(member.angle),
                Attribute::Side => Datum::Number(member.side),
            };
        }
    }

    fn for_each(&mut self, members: &[Member], formula: &Formula) -> Result<Vec<Datum>, Fault> {
        let run = |member: &Member| {
            self.read(formula.reading, member);
            self.member = Some(member.key);
            self.block(&formula.body)?;
            self.member = None;
            Ok(self.values[formula.result.0])
        };
        members.iter().map(run).collect()
    }

    fn members(&mut self, selection: &Selection) -> Result<Vec<Member>, Fault> {
        let routine = self.routine;
        let mut members = match routine.searches[selection.search] {
            Search::Edges(ref layers) => self.actor().edges(layers),
            Search::Neighbours(Neighbours { ref of, range, beyond, angle, nearest }) => {
                let range = self.argument("range", range, |range| range > f64::NEG_INFINITY)?;
                let beyond = self.argument("beyond", beyond, f64::is_finite)?;
                let angle = self.argument("angle", angle, f64::is_finite)?;
                let angle = angle.map(|degrees| degrees.clamp(0.0, 360.0).to_radians());
                self.actor().neighbours(Query { of, range, beyond, angle, nearest })
            }
        };
        for stage in selection.stages.iter().map(|&stage| &routine.stages[stage]) {
            let results = self.for_each(&members, stage.formula())?;
            let mut scored = Vec::from_iter(results.into_iter().map(|result| result.number() + 0.0).zip(members));
            match *stage {
                Stage::Filter(_) => scored.retain(|(test, _)| *test != 0.0),
                Stage::Largest { .. } if scored.iter().any(|(key, _)| key.is_nan()) => {
                    return Err(Fault::Argument("key", f64::NAN));
                }
                Stage::Largest { count, .. } => {
                    scored.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.key.cmp(&b.1.key)));
                    scored.truncate(count);
                }
            }
            members = scored.into_iter().map(|(_, member)| member).collect();
        }
        Ok(members)
    }

    fn reduce(&mut self, Reduction { selection, fold }: &Reduction) -> Result<Datum, Fault> {
        let members = self.members(selection)?;
        let terms = fold.formula().map(|formula| self.for_each(&members, formula)).transpose()?.unwrap_or_default();
        let sum_over = |formula: &Formula, divisor: usize| {
            let kind = self.routine.values[formula.result.0].kind;
            let (add, divide) = match kind {
                Type::Number => (Function::Add, Function::Divide),
                Type::Vector => (Function::AddVectors, Function::DivideVector),
            };
            let sum = terms.iter().fold(kind.zero(), |sum, &term| add.apply(|place| [sum, term][place]));
            divide.apply(|place| [sum, Datum::Number(divisor as f64)][place])
        };
        let extreme = |better: fn(f64, f64) -> f64, default: Value| {
            let keep = |a: f64, b: f64| if a.is_nan() || b.is_nan() { f64::NAN } else { better(a, b) };
            Datum::Number(terms.iter().map(|term| term.number()).reduce(keep).unwrap_or(self.number(default)))
        };
        Ok(match fold {
            Fold::Count => Datum::Number(members.len() as f64),
            Fold::Sum(formula) => sum_over(formula, 1),
            Fold::Mean(formula) => sum_over(formula, members.len().max(1)),
            Fold::Min { default, .. } => extreme(f64::min, *default),
            Fold::Max { default, .. } => extreme(f64::max, *default),
            Fold::Any(_) => Datum::Number(terms.iter().any(|term| term.is_true()).into()),
            Fold::All(_) => Datum::Number(terms.iter().all(|term| term.is_true()).into()),
        })
    }
}
