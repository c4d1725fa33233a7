//! A cheap glance at a flock, for a camera and a pointer. The twin of `shaders/large/overview.wgsl`.

use crate::space::{Vector, Vector32, World};

/// The most examples of one species.
pub const EXAMPLES: usize = 1024;

#[derive(Debug, Default)]
pub struct Overview {
    /// For each species, positions taken evenly through the engine's own order; all of them, in a small flock.
    pub examples: Vec<Vec<Vector>>,
    /// The distance from the pointer to the nearest agent, and its id.
    pub nearest: Option<(f64, u32)>,
}

/// One in this many agents is an example.
pub fn example_stride(count: usize) -> usize {
    count / EXAMPLES + 1
}

impl Overview {
    pub fn add_species(
        &mut self,
        world: &World,
        positions: impl ExactSizeIterator<Item = Vector32> + Clone,
        id_at: impl Fn(usize) -> u32,
        pointer: Option<Vector>,
    ) {
        let positions = positions.map(|position| position.as_dvec3());
        self.examples.push(positions.clone().step_by(example_stride(positions.len())).collect());
        if let Some(pointer) = pointer {
            positions.enumerate().for_each(|(slot, at)| self.consider(world.offset(pointer, at).length(), id_at(slot)));
        }
    }

    pub fn consider(&mut self, distance: f64, id: u32) {
        if self.nearest.is_none_or(|(nearest, _)| distance < nearest) {
            self.nearest = Some((distance, id));
        }
    }
}
