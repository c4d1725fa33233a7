//! Agents as a renderer takes them from the host.

use super::body::Body;
use crate::program::{Column, Columns, Individual, Program};
use crate::space::Vector;
const DIMENSIONS: usize = 2;

/// By species, in the layout of the GPU's own buffers.
#[derive(Debug)]
pub struct Sprites {
    pub bodies: Vec<Body<2>>,
    /// For each agent, [`details_words`]: its details as f32, and then the bits of its id.
    pub details: Vec<f32>,
    /// Each species' first slot, and then the number of agents.
    pub census: Vec<u32>,
    /// The positions are measured from here.
    pub origin: Vector,
}

pub fn details_words(columns: &Columns) -> usize {
    columns.details_width() + 1
}

/// Where a column begins among an agent's details.
pub fn first_word(column: &Column) -> usize {
    column.values.start - DIMENSIONS
}

impl Sprites {
    pub fn empty(origin: Vector) -> Self {
        Self { bodies: Vec::new(), details: Vec::new(), census: vec![0], origin }
    }

    pub fn of(program: &Program, agents: &[Individual]) -> Self {
        let mut sprites = Self::empty(program.model.origin);
        for species in 0..program.model.species.len() {
            for agent in agents.iter().filter(|agent| agent.species() == species) {
                sprites.bodies.push(Body::new(agent.position.as_vec3(), agent.velocity().as_vec3()));
                sprites.details.extend(
                    agent
                        .details(crate::space::Dimensions::Two)
                        .map(|value| value as f32)
                        .chain([f32::from_bits(agent.id)]),
                );
            }
            sprites.census.push(sprites.bodies.len() as u32);
        }
        sprites
    }

    pub fn slots_of(&self, species: usize) -> std::ops::Range<usize> {
        self.census[species] as usize..self.census[species + 1] as usize
    }

    pub fn details_at(&self, slot: usize) -> &[f32] {
        let words = self.details.len() / self.bodies.len();
        &self.details[slot * words..][..words]
    }
}
