//! One column of every agent, read or written where the agents lie.

use std::ops::Range;

use super::row_of_id::RowOfId;
use super::state::State;
use crate::space::{Dimensions, Vector};

/// Which of an agent's numbers a column holds.
#[derive(Debug, Clone, PartialEq)]
pub enum Part {
    Position,
    Motion(Motion),
    /// Among its traits. `owners` has a bit for each species in which they can be written.
    Traits {
        places: Range<usize>,
        owners: u32,
    },
}

/// Each of these follows from the heading and the speed, and writing it changes them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Motion {
    Velocity,
    Heading,
    Speed,
}

impl Part {
    /// How many numbers it has for each agent.
    pub fn width(&self, dimensions: Dimensions) -> usize {
        match self {
            Self::Position | Self::Motion(Motion::Velocity | Motion::Heading) => dimensions.count(),
            Self::Motion(Motion::Speed) => 1,
            Self::Traits { places, .. } => places.len(),
        }
    }
}

impl Motion {
    /// A speed is the x of the result.
    #[inline(always)]
    pub fn read(self, heading: Vector, speed: f64) -> Vector {
        match self {
            Self::Velocity => heading * speed + 0.0,
            Self::Heading => heading,
            Self::Speed => Vector::new(speed, 0.0, 0.0),
        }
    }

    /// The new heading and speed. Writing back what was read changes no bit, so those left alone fly on undisturbed.
    #[inline(always)]
    pub fn written(self, heading: Vector, speed: f64, given: Vector) -> (Vector, f64) {
        match self {
            _ if given == self.read(heading, speed) => (heading, speed),
            Self::Velocity => match given.length() {
                length if length >= f64::from(f32::MIN_POSITIVE) => (given * length.recip(), length),
                _ => (heading, 0.0),
            },
            Self::Heading => (given.normalize_or(heading), speed),
            Self::Speed => (heading, given.x),
        }
    }
}

/// The vector whose first numbers these are.
#[inline(always)]
pub fn padded(numbers: &[f64]) -> Vector {
    let at = |axis: usize| numbers.get(axis).copied().unwrap_or(0.0);
    Vector::new(at(0), at(1), at(2))
}

/// The living agents in id order, which is the order of a column's rows.
#[derive(Debug)]
pub struct Roster {
    /// Each one's id and species.
    pub members: Vec<(u32, u8)>,
    rows: RowOfId,
}

impl Roster {
    pub fn new(mut members: Vec<(u32, u8)>) -> Self {
        members.sort_unstable_by_key(|&(id, _)| id);
        Self { rows: RowOfId::among(members.iter().map(|&(id, _)| id)), members }
    }

    #[inline(always)]
    pub fn row_of(&self, id: u32) -> usize {
        self.rows.of(id)
    }
}

/// Agents in the host's memory. A column has `width` numbers for each of the roster's rows.
pub trait InPlace {
    /// Each one's id and species, in any order.
    fn members(&self) -> Vec<(u32, u8)>;

    fn read_part(&self, part: &Part, roster: &Roster, width: usize, column: &mut [f64]);

    fn write_motion(&mut self, motion: Motion, roster: &Roster, width: usize, column: &[f64]);

    fn write_traits(&mut self, places: Range<usize>, owners: u32, roster: &Roster, column: &[f64]);
}

impl InPlace for State {
    fn members(&self) -> Vec<(u32, u8)> {
        self.agents.iter().map(|agent| (agent.id, agent.species as u8)).collect()
    }

    fn read_part(&self, part: &Part, _: &Roster, width: usize, column: &mut [f64]) {
        for (agent, row) in self.agents.iter().zip(column.chunks_exact_mut(width)) {
            match part {
                Part::Position => row.copy_from_slice(&agent.position.as_ref()[..width]),
                Part::Motion(motion) => row.copy_from_slice(&motion.read(agent.heading, agent.speed).as_ref()[..width]),
                Part::Traits { places, .. } => row.copy_from_slice(&agent.traits[places.clone()]),
            }
        }
    }

    fn write_motion(&mut self, motion: Motion, _: &Roster, width: usize, column: &[f64]) {
        for (agent, row) in self.agents.iter_mut().zip(column.chunks_exact(width)) {
            (agent.heading, agent.speed) = motion.written(agent.heading, agent.speed, padded(row));
        }
    }

    fn write_traits(&mut self, places: Range<usize>, owners: u32, _: &Roster, column: &[f64]) {
        for (agent, row) in self.agents.iter_mut().zip(column.chunks_exact(places.len())) {
            if owners >> agent.species & 1 == 1 {
                agent.traits[places.clone()].copy_from_slice(row);
            }
        }
    }
}
