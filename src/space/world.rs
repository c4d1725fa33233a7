//! The space that agents move in, and its edges.

use super::vector::{DIMENSIONS, Vector, Vector32};
use crate::words::named_enum;

pub const WALLS: usize = 2 * DIMENSIONS;

named_enum! {
    pub enum Boundary {
        Torus = "torus",
        Walls = "walls",
        Open = "open",
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct World {
    pub boundary: Boundary,
    /// Zero in an open world.
    pub size: Vector,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Disc {
    pub centre: Vector,
    pub radius: f64,
}

impl World {
    pub const OPEN: Self = Self { boundary: Boundary::Open, size: Vector::ZERO };

    /// The distance to each wall and its outward normal, in the order in which they win ties.
    pub fn walls_from(&self, position: Vector) -> [(f64, Vector); WALLS] {
        let (near, far) = (position, self.size - position);
        [(near.x, Vector::NEG_X), (far.x, Vector::X), (near.y, Vector::NEG_Y), (far.y, Vector::Y)]
    }

    /// The way from one point to another: on a torus, to its nearest image.
    pub fn offset(&self, from: Vector, to: Vector) -> Vector {
        let offset = to - from;
        match self.boundary {
            Boundary::Torus if offset.abs().cmple(self.size).all() => {
                offset - Vector::select(offset.abs().cmpgt(self.size / 2.0), self.size.copysign(offset), Vector::ZERO)
            }
            Boundary::Torus => offset - self.size * (offset / self.size).map(f64::round_ties_even),
            _ => offset,
        }
    }

    pub fn torus(&self) -> Option<Vector> {
        (self.boundary == Boundary::Torus).then_some(self.size)
    }

    /// On a torus, the same place within [0, size).
    pub fn wrap(&self, position: Vector) -> Vector {
        if self.boundary != Boundary::Torus {
            return position;
        }
        let wrapped = position.rem_euclid(self.size);
        Vector::select(wrapped.cmpge(self.size), Vector::ZERO, wrapped)
    }

    /// The position in single precision, which must not round up onto the seam.
    pub fn narrow(&self, position: Vector) -> Vector32 {
        let narrow = position.as_vec2();
        match self.boundary {
            Boundary::Torus => Vector32::select(narrow.cmpge(self.size.as_vec2()), Vector32::ZERO, narrow),
            _ => narrow,
        }
    }

    pub fn contains(&self, position: Vector) -> bool {
        self.boundary != Boundary::Walls || (position.cmpge(Vector::ZERO) & position.cmple(self.size)).all()
    }
}
