//! Agents as a renderer takes them from the host.

use glam::Vec3;

use crate::program::{Column, Columns, Individual, Program};
use crate::scenario::Model;
use crate::space::{Dimensions, Vector};

/// By species, in the layout of the GPU's own buffers.
#[derive(Debug)]
pub struct Sprites {
    /// For each agent, [`body_words`].
    pub bodies: Vec<f32>,
    /// For each agent, [`details_words`]: its details as f32, and then the bits of its id.
    pub details: Vec<f32>,
    /// Each species' first slot, and then the number of agents.
    pub census: Vec<u32>,
    /// The positions are measured from here.
    pub origin: Vector,
    dimensions: Dimensions,
}

/// A position and a velocity, which in 3D each have a spare fourth number.
pub fn body_words(dimensions: Dimensions) -> usize {
    if dimensions.is_3d() { 8 } else { 4 }
}

pub fn details_words(columns: &Columns) -> usize {
    columns.details_width() + 1
}

/// Where a column begins among an agent's details.
pub fn first_word(columns: &Columns, column: &Column) -> usize {
    column.values.start - columns.dimensions().count()
}

impl Sprites {
    pub fn empty(model: &Model) -> Self {
        let (origin, dimensions) = (model.origin, model.world.dimensions);
        let bodies = Vec::with_capacity(model.agent_count() * body_words(dimensions));
        Self { bodies, details: Vec::new(), census: vec![0], origin, dimensions }
    }

    #[inline]
    pub fn add_body(&mut self, position: Vec3, velocity: Vec3) {
        match self.dimensions {
            Dimensions::Two => self.bodies.extend([position.x, position.y, velocity.x, velocity.y]),
            Dimensions::Three => {
                self.bodies.extend([position.x, position.y, position.z, 0.0, velocity.x, velocity.y, velocity.z, 0.0])
            }
        }
    }

    /// After each species' bodies.
    pub fn end_species(&mut self) {
        self.census.push(self.count() as u32);
    }

    fn count(&self) -> usize {
        self.bodies.len() / body_words(self.dimensions)
    }

    pub fn of(program: &Program, agents: &[Individual]) -> Self {
        let mut sprites = Self::empty(&program.model);
        for species in 0..program.model.species.len() {
            for agent in agents.iter().filter(|agent| agent.species() == species) {
                sprites.add_body(agent.position.as_vec3(), agent.velocity().as_vec3());
                sprites.details.extend(
                    agent.details(sprites.dimensions).map(|value| value as f32).chain([f32::from_bits(agent.id)]),
                );
            }
            sprites.end_species();
        }
        sprites
    }

    pub fn slots_of(&self, species: usize) -> std::ops::Range<usize> {
        self.census[species] as usize..self.census[species + 1] as usize
    }

    pub fn position_at(&self, slot: usize) -> Vec3 {
        let body = &self.bodies[slot * body_words(self.dimensions)..];
        Vec3::new(body[0], body[1], if self.dimensions.is_3d() { body[2] } else { 0.0 })
    }

    pub fn details_at(&self, slot: usize) -> &[f32] {
        let words = self.details.len() / self.count();
        &self.details[slot * words..][..words]
    }
}
