//! The state that every agent reads in a step.

use crate::engine::actor::Moment;
use crate::engine::arena::Arena;
use crate::engine::state::population;
use crate::error::Result;
use crate::program::Individual;

pub struct Frozen<'a> {
    pub arena: &'a Arena,
    /// In id order.
    pub all: &'a [Individual],
    /// The steps already done.
    pub step: u32,
    pub moment: Moment<'a>,
}

impl<'a> Frozen<'a> {
    pub fn new(arena: &'a Arena, all: &'a [Individual], step: u32) -> Result<Self> {
        let moment = Moment::new(arena, Some(step), population(all, arena.model().species.len()))?;
        Ok(Self { arena, all, step, moment })
    }
}
