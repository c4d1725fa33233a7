//! Agents as they wait on the device to be sorted. The twin of `pack_move` and `pack_details` in the shaders.

use bytemuck::{Pod, Zeroable};

use super::shared::NONE;
use crate::program::{Columns, Individual};
use crate::space::{Vector32, World};

/// With the agent's species in place of a cell.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Move {
    pub position: Vector32,
    pub species: u32,
    pub id: u32,
}

/// The length of an agent's details, as whole vectors.
pub fn packed_words(columns: &Columns) -> usize {
    columns.details_width().next_multiple_of(4)
}

pub struct Packed {
    pub moves: Vec<Move>,
    pub details: Vec<f32>,
    words: usize,
}

impl Packed {
    pub fn with_capacity(columns: &Columns, slots: usize) -> Self {
        let words = packed_words(columns);
        Self { moves: Vec::with_capacity(slots), details: Vec::with_capacity(slots * words), words }
    }

    /// Fills `slots` more slots: with these agents, and then with no one.
    pub fn extend<'a>(&mut self, world: &World, agents: impl IntoIterator<Item = &'a Individual>, slots: usize) {
        let end = self.moves.len() + slots;
        for agent in agents {
            self.moves.push(Move {
                position: world.narrow(agent.position).truncate(),
                species: agent.species,
                id: agent.id,
            });
            agent.details(crate::space::Dimensions::Two).for_each(|value| self.details.push(value as f32));
            self.details.resize(self.moves.len() * self.words, 0.0);
        }
        self.moves.resize(end, Move { species: NONE, ..Move::zeroed() });
        self.details.resize(end * self.words, 0.0);
    }
}

/// Bytes from the device need not be aligned.
pub fn floats(bytes: &[u8]) -> impl Iterator<Item = f64> {
    bytes.as_chunks().0.iter().map(|&word| f32::from_ne_bytes(word).into())
}

/// `details` begins with the agent's.
pub fn unpack(columns: &Columns, Move { position, species, id }: Move, details: &[u8]) -> Individual {
    let details = floats(&details[..4 * columns.details_width()]);
    Individual::from_values(
        crate::space::Dimensions::Two,
        id,
        species,
        position.as_dvec2().to_array().into_iter().chain(details),
    )
}
