//! One agent, with every column that its scenario has.

use smallvec::SmallVec;

use crate::limits;
use crate::space::turning::in_frame;
use crate::space::{Dimensions, Vector};

#[derive(Debug, Clone, PartialEq)]
pub struct Individual {
    pub id: u32,
    pub species: u32,
    pub position: Vector,
    /// Of unit length.
    pub heading: Vector,
    pub speed: f64,
    /// In the order of [`Columns::traits`](super::Columns::traits).
    pub traits: SmallVec<[f64; 2]>,
}

impl Individual {
    /// From numbers in the order of its columns.
    #[inline]
    pub fn from_values(dimensions: Dimensions, id: u32, species: u32, values: impl IntoIterator<Item = f64>) -> Self {
        let mut values = values.into_iter();
        let mut next = || values.next().unwrap_or(f64::NAN);
        let [position, heading] = [(); 2].map(|()| dimensions.vector(|_| next()));
        Self { id, species, position, heading, speed: next(), traits: values.collect() }
    }

    /// Its numbers, in the order of its columns.
    #[inline]
    pub fn values(&self, dimensions: Dimensions) -> impl Iterator<Item = f64> {
        dimensions.numbers(self.position).chain(self.details(dimensions))
    }

    /// All its numbers but the position.
    #[inline]
    pub fn details(&self, dimensions: Dimensions) -> impl Iterator<Item = f64> {
        dimensions.numbers(self.heading).chain([self.speed]).chain(self.traits.iter().copied())
    }

    pub fn species(&self) -> usize {
        self.species as usize
    }

    pub fn velocity(&self) -> Vector {
        self.heading * self.speed
    }

    /// A world vector in its frame.
    pub fn in_frame(&self, vector: Vector) -> Vector {
        in_frame(self.heading, vector)
    }

    pub fn is_sane(&self) -> bool {
        let most = f64::from(limits::RUNAWAY);
        self.speed.abs() < most && self.position.abs().cmplt(Vector::splat(most)).all() && self.heading.is_finite()
    }
}
