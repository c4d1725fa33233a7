//! What engines take and give back.

use super::grid::Geometry;
use super::listing::Listing;
use crate::program::Individual;
use crate::scenario::Model;
use crate::space::Vector;

/// One agent as it was when another caught it.
#[derive(Debug, Clone, PartialEq)]
pub struct Caught {
    /// The step that this ended, counted from 1.
    pub step: u32,
    pub agent: Individual,
    /// The catcher's id.
    pub by: u32,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Progress {
    pub step: u32,
    pub caught: u64,
}

impl Progress {
    pub fn is_stopped(&self, model: &Model) -> bool {
        model.stop_caught.is_some_and(|enough| self.caught >= enough)
    }

    pub fn is_finished(&self, model: &Model) -> bool {
        self.step >= model.steps || self.is_stopped(model)
    }

    /// Before `stop.caught` is reached, as far as a device can count.
    pub fn catches_left(&self, model: &Model) -> u32 {
        model.stop_caught.map_or(u64::MAX, |enough| enough.saturating_sub(self.caught)).min(u32::MAX.into()) as u32
    }
}

/// All that a run needs to go on with the same bits.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct State<Agents: ?Sized = Vec<Individual>> {
    pub progress: Progress,
    /// Each species' grid, where grids follow the flock. Like `order`, it only sets the order of sums.
    pub geometries: Vec<Geometry>,
    /// The ids as the `cpu` engine stores them; empty from other engines.
    pub order: Vec<u32>,
    pub frame: Frame,
    /// In id order.
    pub agents: Agents,
}

/// One whose agents are read a piece at a time.
pub type ListedState = State<dyn Listing>;

/// How a fast engine held the positions of an open world.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Frame {
    /// They were measured from here.
    pub origin: Vector,
    /// By id, those few so near it that adding it lost some of their digits.
    pub exact: Vec<(u32, glam::Vec3)>,
}

impl State {
    pub fn new(progress: Progress, mut agents: Vec<Individual>) -> Self {
        agents.sort_unstable_by_key(|agent| agent.id);
        Self { progress, agents, ..Self::default() }
    }

    pub fn index_of(&self, id: u32) -> Option<usize> {
        // Until some are removed, ids are mostly their own indices.
        let guess = Some(id as usize).filter(|&index| self.agents.get(index).is_some_and(|agent| agent.id == id));
        guess.or_else(|| self.agents.binary_search_by_key(&id, |agent| agent.id).ok())
    }
}

pub fn population(agents: &[Individual], species: usize) -> Vec<usize> {
    let mut counts = vec![0; species];
    agents.iter().for_each(|agent| counts[agent.species()] += 1);
    counts
}

/// The species of the agent at this place, where species follow one another, and its place among them.
pub fn member_at(population: &[usize], mut place: usize) -> (usize, usize) {
    let mut species = 0;
    while place >= population[species] {
        (species, place) = (species + 1, place - population[species]);
    }
    (species, place)
}
