//! The space that agents move in, and its edges.

use glam::Vec3;

use super::vector::{Dimensions, Vector};
use crate::words::named_enum;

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
    /// Zero in an open world, and along z in a plane.
    pub size: Vector,
    pub dimensions: Dimensions,
}

/// In 3D, a sphere.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Disc {
    pub centre: Vector,
    pub radius: f64,
}

impl World {
    pub fn open(dimensions: Dimensions) -> Self {
        Self { boundary: Boundary::Open, size: Vector::ZERO, dimensions }
    }

    /// In a plane, its area.
    pub fn volume(&self) -> f64 {
        self.dimensions.box_volume(self.size)
    }

    pub fn shortest_side(&self) -> f64 {
        self.dimensions.numbers(self.size).fold(f64::INFINITY, f64::min)
    }

    /// The distance to each wall and its outward normal, in the order in which they win ties.
    pub fn walls_from(&self, position: Vector) -> impl Iterator<Item = (f64, Vector)> {
        let (far, normal) = (self.size - position, Vector::AXES);
        let of_axis = move |axis: usize| [(position[axis], Vector::ZERO - normal[axis]), (far[axis], normal[axis])];
        (0..self.dimensions.count()).flat_map(of_axis)
    }

    /// The way from one point to another: on a torus, to its nearest image.
    pub fn offset(&self, from: Vector, to: Vector) -> Vector {
        let offset = to - from;
        match self.boundary {
            Boundary::Torus if offset.abs().cmple(self.size).all() => {
                offset - Vector::select(offset.abs().cmpgt(self.size / 2.0), self.size.copysign(offset), Vector::ZERO)
            }
            Boundary::Torus => {
                offset - self.size * self.dimensions.vector(|axis| (offset[axis] / self.size[axis]).round_ties_even())
            }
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
        // A remainder is slow, and most are inside already.
        let along = |at: f64, size: f64| if (0.0..size).contains(&at) { at } else { at.rem_euclid(size) };
        let wrapped = self.dimensions.vector(|axis| along(position[axis], self.size[axis]));
        Vector::select(wrapped.cmpge(self.size), Vector::ZERO, wrapped)
    }

    /// The position in single precision, which must not round up onto the seam.
    pub fn narrow(&self, position: Vector) -> Vec3 {
        let narrow = position.as_vec3();
        match self.boundary {
            Boundary::Torus => Vec3::select(narrow.cmpge(self.size.as_vec3()), Vec3::ZERO, narrow),
            _ => narrow,
        }
    }

    pub fn contains(&self, position: Vector) -> bool {
        self.boundary != Boundary::Walls || (position.cmpge(Vector::ZERO) & position.cmple(self.size)).all()
    }
}
