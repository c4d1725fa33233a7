//! What code has to do with a death: `die`, and a respawned agent's `setup` and `inherit`, which the host runs.

use rayon::prelude::*;

use super::storage::{Flock, Moved, NO_CELL};
use crate::engine::actor::Moment;
use crate::engine::birth::{parent_rank, set_up};
use crate::engine::start::respawn;
use crate::engine::state::Caught;
use crate::error::{Error, Result};
use crate::program::Individual;

/// Fewer births, or slots to look through, than these stay on one thread.
const BIRTHS_PER_JOB: usize = 64;
const SLOTS_PER_JOB: usize = 16_384;

/// One species, in a step in which some of it die.
pub struct Mourning<'a, const D: usize> {
    pub moment: &'a Moment<'a>,
    pub step: u32,
    pub species: usize,
    pub frozen: &'a Flock<D>,
    /// Its ids in order, which are kept from step to step since they change only when their number does.
    pub ids: &'a mut Vec<u32>,
}

impl<const D: usize> Mourning<'_, D> {
    /// Adds those that called `die` to the `caught`, who are already removed or drawn anew, and deals with them all.
    /// Both lists are by slot. The error is that of the lowest id.
    pub fn settle(
        mut self,
        moved: &mut Moved<D>,
        caught: &mut Vec<(usize, Caught)>,
        deaths: &[(usize, u32)],
    ) -> Result<(), (u32, Error)> {
        let (moment, step, by_catchers) = (self.moment, self.step, caught.len());
        let (arena, model) = (moment.arena, moment.arena.model());
        for &(slot, by) in deaths {
            if caught[..by_catchers].binary_search_by_key(&slot, |(slot, _)| *slot).is_err() {
                caught.push((slot, Caught { step: step + 1, agent: moved.storage.agent(self.species, slot), by }));
                moved.cells[slot] = NO_CELL;
            }
        }
        let species = &model.species[self.species];
        if !species.respawn {
            return Ok(());
        }
        let parents = if species.code.inherit.is_some() { self.parents(caught) } else { Vec::new() };
        let born = |(index, (_, dead)): (usize, &(usize, Caught))| {
            let mut agent = respawn(arena, &dead.agent, step);
            set_up(moment, &mut agent, parents.get(index)).map(|()| agent).map_err(|error| (dead.agent.id, error))
        };
        let (mut agents, mut failures) = (Vec::new(), Vec::new());
        for birth in caught.par_iter().enumerate().with_min_len(BIRTHS_PER_JOB).map(born).collect::<Vec<_>>() {
            birth.map_or_else(|failure| failures.push(failure), |agent| agents.push(agent));
        }
        if let Some(failure) = failures.into_iter().min_by_key(|(id, _)| *id) {
            return Err(failure);
        }
        for ((slot, _), agent) in caught.iter().zip(agents) {
            moved.cells[*slot] = moved.grid.entry_at(moved.storage.rows().put(&model.world, *slot, &agent));
        }
        Ok(())
    }

    fn parents(&mut self, dead: &[(usize, Caught)]) -> Vec<Individual> {
        let details = &self.frozen.storage.details[..self.frozen.count];
        if self.ids.len() != details.len() {
            *self.ids = details.iter().map(|details| details.id()).collect();
            self.ids.par_sort_unstable();
        }
        let (ids, seed) = (&self.ids[..], self.moment.arena.seed);
        let parent =
            |id: u32| ids[parent_rank(seed, id, ids.partition_point(|other| *other < id), ids.len(), self.step)];
        let parents = Vec::from_iter(dead.iter().map(|(_, dead)| parent(dead.agent.id)));
        // A sieve on the low bits leaves few others to be sorted with the parents.
        let mut sieve = vec![false; (16 * parents.len()).next_power_of_two()];
        let low_bits = sieve.len() - 1;
        parents.iter().for_each(|&id| sieve[id as usize & low_bits] = true);
        let all =
            details.par_iter().enumerate().with_min_len(SLOTS_PER_JOB).map(|(slot, details)| (details.id(), slot));
        let mut slots: Vec<(u32, usize)> = all.filter(|(id, _)| sieve[*id as usize & low_bits]).collect();
        slots.sort_unstable();
        let slot_of = |id: u32| slots[slots.partition_point(|(other, _)| *other < id)].1;
        parents.into_iter().map(|id| self.frozen.storage.agent(self.species, slot_of(id))).collect()
    }
}
