//! A script's registers, and what it is told and tells.

use fearless_simd::prelude::*;
use std::cell::Cell;

use crate::limits;
use crate::simd::{Floats, Mask};

/// Enough to pay for reading an operation, and few enough that the registers in use stay in the nearest cache.
pub const ROWS: usize = 32;

/// The bank ends with this many registers that no script uses.
pub const SPARE: usize = 3;

/// A power of two, so that any index is brought within it at no cost.
pub const TABLE: usize = limits::PARAMETER_NUMBERS.next_power_of_two();

pub type Column<S> = [Cell<Floats<S>>; ROWS];

/// What a species' script reads alike for all agents in one step.
pub struct Cue {
    pub shared: Vec<f32>,
    pub parameters: Box<[f32; TABLE]>,
    pub seed: u64,
    pub step: u32,
}

/// A demand that an agent did not meet.
#[derive(Debug, Clone, Copy)]
pub struct Failure {
    pub id: u32,
    pub demand: usize,
    pub numbers: [f32; 3],
}

impl Cue {
    pub fn new(shared: Vec<f32>, parameters: &[f64], seed: u64, step: u32) -> Self {
        let mut table = Box::new([0.0; TABLE]);
        table.iter_mut().zip(parameters).for_each(|(entry, &number)| *entry = number as f32);
        Self { shared, parameters: table, seed, step }
    }
}

impl Failure {
    /// The first that the lowest id met.
    pub fn first(a: Option<Self>, b: Option<Self>) -> Option<Self> {
        a.into_iter().chain(b).min_by_key(|failure| (failure.id, failure.demand))
    }
}

#[inline(always)]
pub fn is_true<S: Simd>(number: Floats<S>) -> Mask<S> {
    number.simd_ne(0.0)
}
