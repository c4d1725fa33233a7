//! A script's registers, and what it is told and tells.

use fearless_simd::prelude::*;
use std::cell::Cell;

use crate::simd::{Floats, Mask};

/// Enough to pay for reading an operation, and few enough that the registers in use stay in the nearest cache.
pub const ROWS: usize = 32;

pub type Column<S> = [Cell<Floats<S>>; ROWS];

/// What a species' script reads alike for all agents in one step.
#[derive(Default)]
pub struct Cue {
    pub shared: Vec<f32>,
    pub parameters: Vec<f32>,
    pub seed: u64,
    pub step: u32,
}

/// A demand that an agent did not meet.
#[derive(Debug, Clone, Copy)]
pub struct Failure {
    pub id: u32,
    pub demand: usize,
    pub numbers: [f32; 2],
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
