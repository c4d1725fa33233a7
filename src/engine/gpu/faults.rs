//! A fault of users' code, as the one word by which a shader names it.

use glam::Vec3;

use crate::behaviour::tree::Field;
use crate::behaviour::{Datum, Fault, Type};
use crate::engine::actor::{code_failed, parameters_at};
use crate::error::{Error, failure};
use crate::scenario::{Model, Occasion};
use crate::words::Named;

/// The routine that it is in.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Owner {
    Schedule,
    Block(Occasion),
    /// Among its species'.
    Setting(usize),
}

/// A [`Fault`] without its value.
#[derive(Debug, Clone, Copy)]
pub enum Cause {
    Stored(Field),
    Argument(&'static str),
    Index { list: usize, length: usize },
    NobodyToPick,
    Result,
}

/// From the top, the word has 3 bits for the cause, 8 for the owner, and these for the details.
const DETAIL_BITS: u32 = 21;
const LENGTH_BITS: u32 = 11;
const FIELDS: [Field; 7] =
    [Field::Position, Field::Velocity, Field::Heading, Field::Force, Field::Speed, Field::Age, Field::Energy];
const VECTOR_FIELDS: usize = 4;
const ARGUMENTS: [&str; 5] = ["range", "beyond", "angle", "by", "key"];

impl Cause {
    /// Never 0.
    pub fn place(self, owner: Owner) -> u32 {
        let (cause, details) = match self {
            Self::Stored(Field::Variable(index)) => (1, FIELDS.len() + index),
            Self::Stored(field) => (1, FIELDS.iter().take_while(|&&other| other != field).count()),
            Self::Argument(name) => (2, ARGUMENTS.iter().take_while(|&&other| other != name).count()),
            Self::Index { list, length } => (3, list << LENGTH_BITS | length),
            Self::NobodyToPick => (4, 0),
            Self::Result => (5, 0),
        };
        let owner = match owner {
            Owner::Schedule => 0,
            Owner::Block(occasion) => 1 + occasion as usize,
            Owner::Setting(index) => 1 + Occasion::ALL.len() + index,
        };
        (((cause << 8 | owner) << DETAIL_BITS) | details) as u32
    }
}

fn fault_at(model: &Model, place: u32, value: Vec3) -> Option<Fault> {
    let (details, number) = ((place % (1 << DETAIL_BITS)) as usize, value.x.to_string().parse().ok()?);
    let datum = |is_vector| if is_vector { Datum::Vector(value.as_dvec3()) } else { Datum::Number(number) };
    Some(match (place >> DETAIL_BITS >> 8, details.checked_sub(FIELDS.len())) {
        (1, None) => Fault::Stored(FIELDS[details], datum(details < VECTOR_FIELDS)),
        (1, Some(index)) => {
            Fault::Stored(Field::Variable(index), datum(model.variables.get(index)?.kind == Type::Vector))
        }
        (2, _) => Fault::Argument(ARGUMENTS.get(details)?, number),
        (3, _) if details >> LENGTH_BITS < model.parameters.named.len() => {
            Fault::Index { list: details >> LENGTH_BITS, index: number, length: details % (1 << LENGTH_BITS) }
        }
        (4, _) => Fault::NobodyToPick,
        (5, _) => Fault::Result(number),
        _ => return None,
    })
}

/// For a fault in the step after `step` others.
pub fn code_error(model: &Model, step: u32, (id, species): (u32, u32), place: u32, value: Vec3) -> Error {
    let worded = || {
        let (kind, fault) = (model.species.get(species as usize)?, fault_at(model, place, value)?);
        let Some(routine) = ((place >> DETAIL_BITS) as usize % 256).checked_sub(1) else {
            let (what, fix) = fault.describe(&model.parameters.named, &[], model.world.dimensions);
            return parameters_at(model, step)
                .err()
                .or(Some(failure!("in step {}, a parameter {what}; {fix}", step + 1)));
        };
        let keys = match Occasion::ALL.get(routine) {
            Some(occasion) => vec![occasion.name().to_owned()],
            None => kind.code.settings.get(routine - Occasion::ALL.len())?.0.path(|rule| &kind.rules[rule].name),
        };
        Some(code_failed(model, Some(step), id, species as usize, &keys, fault))
    };
    worded().unwrap_or_else(|| failure!("in step {}, the code of agent {id} failed", step + 1))
}
