//! Places that were given outside a torus, and so stand for places inside it.

use crate::space::{Vector, World};

#[derive(Debug, Clone)]
pub struct Wrapped {
    /// The key or the file that gives them.
    pub source: String,
    pub first: Vector,
    pub count: usize,
}

#[derive(Debug, Clone, Default)]
pub struct WrappedPlaces(pub Vec<Wrapped>);

/// How a place was written is no part of what a model means.
impl PartialEq for WrappedPlaces {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// A place on the seam is not, even after scaling has rounded it.
pub fn is_wrapped(world: &World, place: Vector) -> bool {
    const ROUNDING: f64 = 1e-12;
    let is_outside = |share: f64| (share - 0.5).abs() > 0.5 + ROUNDING;
    world.torus().is_some_and(|size| world.dimensions.numbers(place / size).any(is_outside))
}

impl WrappedPlaces {
    /// Notes those of `places` that lie outside.
    pub fn note(&mut self, world: &World, source: impl FnOnce() -> String, places: impl IntoIterator<Item = Vector>) {
        let mut outside = places.into_iter().filter(|&place| is_wrapped(world, place));
        if let Some(first) = outside.next() {
            self.0.push(Wrapped { source: source(), first, count: 1 + outside.count() });
        }
    }
}
