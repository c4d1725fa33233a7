//! One species' agents, stored in cell order.

use glam::{DVec2, Vec2};

use super::lanes::WIDEST;
use crate::engine::bins::position;
use crate::engine::grid::Grid;
use crate::engine::state::Agent;
use crate::scenario::model::World;

/// The cell of an agent that has been removed.
pub const NO_CELL: u32 = u32::MAX;

/// Rows of four, so that a candidate is one load and sorting moves few pieces. Padded to whole vectors.
#[derive(Debug, Default, Clone)]
pub struct Columns {
    /// x, y, vx, vy: all that most inner loops read.
    pub bodies: Vec<[f32; 4]>,
    /// Heading x and y, speed, and the id's bits.
    pub owns: Vec<[f32; 4]>,
    /// Age and energy.
    pub traits: Vec<[f32; 2]>,
}

/// A stretch of [`Columns`] that one task writes.
pub struct Rows<'a> {
    pub bodies: &'a mut [[f32; 4]],
    pub owns: &'a mut [[f32; 4]],
    pub traits: &'a mut [[f32; 2]],
}

pub struct Flock {
    pub columns: Columns,
    pub count: usize,
    pub grid: Grid,
    /// Each cell's first slot, and then `count`.
    pub starts: Vec<u32>,
}

/// A species after a move, still in the old order.
pub struct Moved {
    pub columns: Columns,
    pub cells: Vec<u32>,
    /// The grid that `cells` refers to.
    pub grid: Grid,
}

impl Columns {
    pub fn new(count: usize) -> Self {
        let padded = count.next_multiple_of(WIDEST);
        Self { bodies: vec![[0.0; 4]; padded], owns: vec![[0.0; 4]; padded], traits: vec![[0.0; 2]; padded] }
    }

    pub fn rows(&mut self) -> Rows<'_> {
        Rows { bodies: &mut self.bodies, owns: &mut self.owns, traits: &mut self.traits }
    }

    pub fn agent(&self, species: usize, slot: usize) -> Agent {
        to_agent(species, &self.bodies[slot], &self.owns[slot], self.traits[slot])
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.bodies[..]) + size_of_val(&self.owns[..]) + size_of_val(&self.traits[..])
    }
}

#[inline(always)]
pub fn id_of(own: &[f32; 4]) -> u32 {
    own[3].to_bits()
}

fn to_agent(species: usize, body: &[f32; 4], own: &[f32; 4], [age, energy]: [f32; 2]) -> Agent {
    let heading = DVec2::new(own[0].into(), own[1].into());
    Agent {
        id: id_of(own),
        species: species as u32,
        position: position(body).as_dvec2(),
        heading,
        speed: own[2].into(),
        age: age.into(),
        energy: energy.into(),
    }
}

impl<'a> Rows<'a> {
    /// Takes the first `count` rows off the front.
    pub fn take(&mut self, count: usize) -> Rows<'a> {
        let count = count.min(self.bodies.len());
        Rows {
            bodies: self.bodies.split_off_mut(..count).unwrap_or_default(),
            owns: self.owns.split_off_mut(..count).unwrap_or_default(),
            traits: self.traits.split_off_mut(..count).unwrap_or_default(),
        }
    }

    pub fn agent(&self, species: usize, slot: usize) -> Agent {
        to_agent(species, &self.bodies[slot], &self.owns[slot], self.traits[slot])
    }

    /// Stores an agent, and returns its position as stored.
    pub fn put(&mut self, world: &World, slot: usize, agent: &Agent) -> Vec2 {
        let (at, heading, speed) = (world.narrow(agent.position), agent.heading.as_vec2(), agent.speed as f32);
        self.bodies[slot] = [at.x, at.y, heading.x * speed, heading.y * speed];
        self.owns[slot] = [heading.x, heading.y, speed, f32::from_bits(agent.id)];
        self.traits[slot] = [agent.age as f32, agent.energy as f32];
        at
    }
}
