//! Agents as they wait on the device to be sorted, and discs. The twin of `shaders/lib/body.wgsl` and `pack_details`.

use bytemuck::{Pod, Zeroable};

use super::shared::NONE;
use crate::engine::body::Body;
use crate::program::{Columns, Individual};
use crate::space::{Dimensions, World};

/// Of four numbers, which a device loads at once.
pub const VECTOR_BYTES: u32 = 16;
/// How many of an agent's numbers are in its [`Move`]. The rest, from any z on, are its packed details.
pub const IN_MOVE: usize = 2;

/// With the agent's species in place of a cell.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Move {
    pub level_position: [f32; IN_MOVE],
    pub species: u32,
    pub id: u32,
}

/// How many vectors a body takes.
pub fn body_vectors(dimensions: Dimensions) -> u32 {
    dimensions.count() as u32 - 1
}

/// A plane has only the first.
pub fn packed_body(dimensions: Dimensions, body: Body<3>) -> [[f32; 4]; 2] {
    let (position, velocity) = (body.position(), body.velocity());
    match dimensions {
        Dimensions::Two => [[position.x, position.y, velocity.x, velocity.y], [0.0; 4]],
        Dimensions::Three => [position, velocity].map(|vector| vector.extend(0.0).to_array()),
    }
}

/// The length of an agent's packed details, as whole vectors.
pub fn packed_words(columns: &Columns) -> usize {
    (columns.width() - IN_MOVE).next_multiple_of(4)
}

pub struct Packed {
    pub moves: Vec<Move>,
    pub details: Vec<f32>,
    words: usize,
    dimensions: Dimensions,
}

impl Packed {
    pub fn with_capacity(columns: &Columns, slots: usize) -> Self {
        let (words, dimensions) = (packed_words(columns), columns.dimensions());
        Self { moves: Vec::with_capacity(slots), details: Vec::with_capacity(slots * words), words, dimensions }
    }

    /// Fills `slots` more slots: with these agents, and then with no one.
    pub fn extend<'a>(&mut self, world: &World, agents: impl IntoIterator<Item = &'a Individual>, slots: usize) {
        let end = self.moves.len() + slots;
        for agent in agents {
            let position = world.narrow(agent.position);
            self.moves.push(Move { level_position: [position.x, position.y], species: agent.species, id: agent.id });
            self.details.extend(self.dimensions.is_3d().then_some(position.z));
            agent.details(self.dimensions).for_each(|value| self.details.push(value as f32));
            self.details.resize(self.moves.len() * self.words, 0.0);
        }
        self.moves.resize(end, Move { species: NONE, ..Move::zeroed() });
        self.details.resize(end * self.words, 0.0);
    }

    /// Its body takes the place of a move and of the first details.
    pub fn push_disc(&mut self, disc: Body<3>) {
        let [first, second] = packed_body(self.dimensions, disc);
        self.moves.push(bytemuck::cast(first));
        self.details.extend(second);
        self.details.resize(self.moves.len() * self.words, 0.0);
    }
}

/// Bytes from the device need not be aligned.
pub fn floats(bytes: &[u8]) -> impl Iterator<Item = f64> {
    bytes.as_chunks().0.iter().map(|&word| f32::from_ne_bytes(word).into())
}

/// `details` begins with the agent's packed ones.
pub fn unpack(columns: &Columns, Move { level_position, species, id }: Move, details: &[u8]) -> Individual {
    let details = floats(&details[..4 * (columns.width() - IN_MOVE)]);
    Individual::from_values(columns.dimensions(), id, species, level_position.map(f64::from).into_iter().chain(details))
}
