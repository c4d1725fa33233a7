//! A script, ready to run.
//!
//! A *register* holds rows of one SIMD vector. Each lane is always one agent's. Between passes a row is a block of
//! agents, and within one it holds a member for each agent of some block.

use super::graph::{Demand, Leaf, Own, Seen, Source};
use super::lowering::Changed;
use super::operator::Operator;
use crate::scenario::Setting;

pub type Register = usize;

#[derive(Debug, Clone, Copy)]
pub struct Instruction {
    pub operator: Operator,
    pub from: [Register; 3],
    pub to: Register,
}

#[derive(Debug)]
pub struct Script {
    pub registers: usize,
    /// The first registers, which are the same for all agents.
    pub shared: Vec<Shared>,
    pub inputs: Vec<(Own, Register)>,
    /// `None` for one that no walk finds.
    pub sources: Vec<Option<Source<Register>>>,
    pub steps: Vec<Step>,
    pub demands: Vec<(Demand, Option<Setting>)>,
    pub settings: Vec<(Setting, Register)>,
    /// By the `step`, if there is one.
    pub changed: Option<Changed<Register>>,
    /// The places among the traits that it may write.
    pub written_traits: Vec<usize>,
}

#[derive(Debug, Clone, Copy)]
pub enum Shared {
    Given(Leaf),
    Computed(Operator, [Register; 3]),
}

#[derive(Debug)]
pub enum Step {
    Compute(Vec<Instruction>),
    Walk(Walk),
    Pass(Pass),
}

/// Finds the members of a source.
#[derive(Debug, Default)]
pub struct Walk {
    pub source: usize,
    /// Whether later passes read its members.
    pub is_listed: bool,
    /// The square of a shorter range in the same cone.
    pub inner: Option<f32>,
    /// The source that has that range, if its members are listed too.
    pub inner_source: Option<usize>,
    /// Each with whether it is over the inner range.
    pub sums: Vec<(Tight, bool, Register)>,
}

/// What a walk can sum by itself. One that lists only counts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Tight {
    Count,
    Offset(usize),
    /// The other's, less the agent's own.
    Velocity(usize),
}

/// Runs formulas for the listed members of a source.
#[derive(Debug, Default)]
pub struct Pass {
    pub source: usize,
    pub gather: Gather,
    /// Each agent's value, and where each of its members' rows gets a copy.
    pub spread: Vec<[Register; 2]>,
    pub instructions: Vec<Instruction>,
    pub collects: Vec<Collect>,
}

/// Where each thing that is read of a member goes.
#[derive(Debug, Default)]
pub struct Gather {
    pub present: Register,
    pub distance: Option<Register>,
    pub direction: [Option<Register>; 3],
    pub offset: [Option<Register>; 3],
    pub others: Vec<(Seen, Register)>,
}

#[derive(Debug, Clone, Copy)]
pub enum Collect {
    Sum {
        value: Register,
        mask: Register,
        to: Register,
    },
    Least {
        value: Register,
        mask: Register,
        to: Register,
    },
    /// `rank` holds the bits of each member's key.
    Largest {
        value: Register,
        mask: Register,
        rank: Register,
        count: usize,
        source: usize,
    },
}

impl Walk {
    /// If not, one tight loop makes all the sums.
    pub fn lists(&self) -> bool {
        self.is_listed || self.inner_source.is_some()
    }
}

impl Gather {
    pub fn needs_root(&self) -> bool {
        self.distance.is_some() || self.direction != [None; 3]
    }

    pub fn reads_positions(&self) -> bool {
        self.needs_root() || self.offset != [None; 3]
    }

    /// Offsets that no formula reads go to the registers from `spare` on.
    pub fn offsets_or(&self, spare: Register) -> [Register; 3] {
        std::array::from_fn(|axis| self.offset[axis].unwrap_or(spare + axis))
    }

    pub fn add(&mut self, seen: Seen, register: Register) {
        match seen {
            Seen::Present => self.present = register,
            Seen::Distance => self.distance = Some(register),
            Seen::Direction(axis) => self.direction[axis] = Some(register),
            Seen::Offset(axis) => self.offset[axis] = Some(register),
            _ => self.others.push((seen, register)),
        }
    }
}

impl Script {
    /// The values of the shared registers in one step.
    pub fn shared_values(&self, parameters: &[f64], time: f64, population: usize) -> Vec<f32> {
        let mut values: Vec<f64> = Vec::with_capacity(self.shared.len());
        for shared in &self.shared {
            values.push(match *shared {
                Shared::Given(Leaf::Constant(bits)) => f64::from_bits(bits),
                Shared::Given(Leaf::Parameter(slot)) => parameters[slot],
                Shared::Given(Leaf::Time) => time,
                Shared::Given(Leaf::Population) => population as f64,
                Shared::Given(Leaf::Own(_) | Leaf::Seen(_)) => unreachable!("agents do not share these"),
                Shared::Computed(operator, from) => {
                    operator.evaluate(from.map(|from| values[from]), parameters).expect("it needs no agent")
                }
            });
        }
        values.into_iter().map(|value| value as f32).collect()
    }

    /// A register's value, if it never changes.
    pub fn fixed(&self, register: Register) -> Option<f64> {
        if let Some(Shared::Given(Leaf::Constant(bits))) = self.shared.get(register) {
            Some(f64::from_bits(*bits))
        } else {
            None
        }
    }
}
