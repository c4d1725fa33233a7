//! What a species' formulas come to for a fixed sample of agents. It follows from the model alone, and may decide
//! what a step costs but never what it gives.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use std::borrow::Cow;
use std::f64::consts::TAU;

use crate::behaviour::tree::{Block, Chance, Field, Input, Operation, Statement, Value};
use crate::behaviour::{Datum, Routine};
use crate::scenario::{Launch, Model, Species, Trait, time_of};
use crate::space::Vector;
use crate::space::turning::any_direction;

const AGENTS: usize = 48;
/// Those that an agent has before any code runs.
const STARTING_FIELDS: usize = 8;
/// Each agent is met this many steps after the last. A run's length must not count, since a resumed run may change it.
const STEPS_APART: u64 = 20;

/// An agent that `start` and `setup` have made, and that meets nobody.
pub struct Loner<'a> {
    model: &'a Model,
    species: &'a Species,
    time: f64,
    parameters: Cow<'a, [f64]>,
    fields: Vec<(Field, Datum)>,
    generator: ChaCha8Rng,
}

pub fn sample<'a>(model: &'a Model, species: &'a Species) -> impl Iterator<Item = Loner<'a>> {
    sample_over(model, species, (AGENTS as u64 - 1) * STEPS_APART)
}

/// The first is met at the start, and the last after so many steps.
pub fn sample_over<'a>(model: &'a Model, species: &'a Species, steps: u64) -> impl Iterator<Item = Loner<'a>> {
    (0..AGENTS).filter_map(move |index| {
        let mut generator = ChaCha8Rng::seed_from_u64(index as u64);
        let group = species.start.get(index % species.start.len().max(1))?;
        let earlier = model.species.iter().take_while(|other| other.name != species.name).map(|other| other.count);
        let id = earlier.sum::<usize>() + generator.random_range(0..species.count.max(1));
        let [x, y, bearing, pace, age, energy] = std::array::from_fn(|_| generator.random());
        let (Launch::Velocity(speeds) | Launch::Heading { speed: speeds, .. }) = group.launch;
        let dimensions = model.world.dimensions;
        let [z, height] = if dimensions.is_3d() { generator.random() } else { [0.0; 2] };
        let (heading, speed) = (any_direction(dimensions, [bearing, height]), speeds.at(pace).abs());
        let fields: [_; STARTING_FIELDS] = [
            (Field::Position, Datum::Vector(group.place.at([x, y, z]) + model.origin)),
            (Field::Velocity, Datum::Vector(heading * speed)),
            (Field::Heading, Datum::Vector(heading)),
            (Field::Speed, Datum::Number(speed)),
            (Field::Age, Datum::Number(group.traits[Trait::Age as usize].at(age))),
            (Field::Energy, Datum::Number(group.traits[Trait::Energy as usize].at(energy))),
            (Field::Id, Datum::Number(id as f64)),
            (Field::Radius, Datum::Number(species.radius)),
        ];
        let parameters = Cow::Borrowed(&model.parameters.numbers[..]);
        let mut loner = Loner { model, species, time: 0.0, parameters, fields: fields.into(), generator };
        species.code.setup.iter().for_each(|setup| _ = loner.values(setup));
        loner.time = time_of(index as u64 * steps / (AGENTS as u64 - 1), model.dt);
        loner.parameters = model.parameters.at(|| loner.time).ok()?;
        Some(loner)
    })
}

impl Loner<'_> {
    /// Every value outside the routine's formulas, in the arms that it does not take too. Faults are passed over.
    pub fn values(&mut self, routine: &Routine) -> Vec<Datum> {
        let mut values = Vec::from_iter(routine.values.iter().map(|value| value.kind.zero()));
        self.block(routine, &routine.body, &mut values, true);
        values
    }

    /// How fast its code has made it go, after one step. `None` if that leaves its place and its speed alone.
    pub fn pace(&mut self) -> Option<f64> {
        let stood_at = self.field(Field::Position)?.vector();
        self.species.code.step.iter().for_each(|step| _ = self.values(step));
        let speed = self.fields[STARTING_FIELDS..].iter().rev().find_map(|&(field, datum)| match field {
            Field::Velocity => Some(datum.vector().length()),
            Field::Speed => Some(datum.number().abs()),
            _ => None,
        });
        let leap = self.field(Field::Position)?.vector().distance(stood_at) / self.model.dt;
        let motion = &self.species.motion;
        let held = speed.or(self.field(Field::Speed).map(Datum::number))?.max(motion.min_speed).min(motion.max_speed);
        (speed.is_some() || leap > 0.0).then_some(held.max(leap))
    }

    /// By what share of its size one step changes each of these.
    pub fn changes(&mut self, fields: &[Field]) -> Vec<f64> {
        let read = |loner: &Self, field| match loner.field(field) {
            Some(Datum::Vector(vector)) if field == Field::Heading => vector.normalize_or_zero(),
            Some(Datum::Vector(vector)) => vector,
            number => Vector::X * number.map_or(0.0, Datum::number),
        };
        let before = Vec::from_iter(fields.iter().map(|&field| read(self, field)));
        self.species.code.step.iter().for_each(|step| _ = self.values(step));
        fields.iter().zip(before).map(|(&field, before)| read(self, field).distance(before) / before.length()).collect()
    }

    fn block(&mut self, routine: &Routine, block: &Block, values: &mut [Datum], is_taken: bool) {
        for statement in block {
            match *statement {
                Statement::Let(value, ref operation) => {
                    values[value.0] =
                        self.operation(operation, values).unwrap_or(values[value.0]).within(routine.dimensions);
                }
                Statement::Branch(index) => {
                    let branch = &routine.branches[index];
                    let taken = usize::from(!values[branch.condition.0].is_true());
                    for arm in [1 - taken, taken] {
                        self.block(routine, &branch.arms[arm], values, is_taken && arm == taken);
                    }
                    branch.merges.iter().for_each(|merge| values[merge.value.0] = values[merge.from[taken].0]);
                }
                Statement::Store(field, value) if is_taken => self.fields.push((field, values[value.0])),
                Statement::Store(..) | Statement::Pick(_) | Statement::Die { .. } | Statement::Note(..) => {}
            }
        }
    }

    fn field(&self, field: Field) -> Option<Datum> {
        self.fields.iter().rfind(|(stored, _)| *stored == field).map(|(_, datum)| *datum)
    }

    /// `None` leaves zero.
    fn operation(&mut self, operation: &Operation, values: &[Datum]) -> Option<Datum> {
        let number = |value: Value| values[value.0].number();
        Some(match *operation {
            Operation::Constant(number) => Datum::Number(number),
            Operation::Parameter(slot) => Datum::Number(self.parameters[slot]),
            Operation::Index { index, length, .. } => Datum::Number(number(index).floor().rem_euclid(length as f64)),
            Operation::Entry { first, offset } => Datum::Number(*self.parameters.get(first + number(offset) as usize)?),
            Operation::Time => Datum::Number(self.time),
            Operation::Input(Input::Dt) => Datum::Number(self.model.dt),
            Operation::Input(Input::Size) => Datum::Vector(self.model.world.size),
            Operation::Input(Input::Population) => Datum::Number(self.species.count as f64),
            Operation::Input(Input::Me(field) | Input::Parent(field)) => self.field(field)?,
            Operation::OffsetTo(point) => {
                let position = self.field(Field::Position).map_or(Vector::ZERO, Datum::vector);
                Datum::Vector(self.model.world.offset(position, values[point.0].vector()))
            }
            Operation::Apply(function, ref arguments) => function.apply(|place| values[arguments[place].0]),
            Operation::Draw { chance, .. } => match (chance, self.generator.random::<[f64; 2]>()) {
                (Chance::Uniform, [u, _]) => Datum::Number(u),
                (Chance::Normal, [u, v]) => Datum::Number((-2.0 * (1.0 - u).ln()).sqrt() * (TAU * v).cos()),
                (Chance::Direction, draws) => Datum::Vector(any_direction(self.model.world.dimensions, draws)),
            },
            Operation::Input(Input::Covered(_)) | Operation::Reduce(_) => return None,
        })
    }
}
