//! Where agents start.

use std::f64::consts::{PI, TAU};

use super::vector::{DIMENSIONS, Vector};
use super::world::Disc;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Place {
    Box { low: Vector, high: Vector },
    Disc { disc: Disc, even: bool },
}

impl Place {
    /// In the plane, its area.
    /// Of the box round it.
    pub fn corners(&self) -> (Vector, Vector) {
        match *self {
            Self::Box { low, high } => (low, high),
            Self::Disc { disc, .. } => (disc.centre - disc.radius, disc.centre + disc.radius),
        }
    }

    pub fn volume(&self) -> f64 {
        match *self {
            Self::Box { low, high } => (high - low).element_product(),
            Self::Disc { disc, .. } => ball_volume(disc.radius),
        }
    }

    /// A uniform point of it, from uniform draws in [0, 1).
    pub fn at(&self, draws: [f64; DIMENSIONS]) -> Vector {
        match (*self, draws) {
            (Self::Box { low, high }, _) => low + (high - low) * Vector::from(draws),
            (Self::Disc { disc, .. }, [outward, round]) => {
                disc.centre + disc.radius * outward.sqrt() * Vector::from_angle(TAU * round)
            }
        }
    }
}

/// Of all that lies within `radius` of a point.
pub fn ball_volume(radius: f64) -> f64 {
    PI * radius.powi(2)
}

/// One of `members` points spread evenly over a disc, on a spiral that begins at the angle `phase`.
pub fn sunflower(disc: Disc, member: usize, members: usize, phase: f64) -> Vector {
    let (golden_angle, member) = (PI * (3.0 - 5f64.sqrt()), member as f64);
    let outward = ((member + 0.5) / members as f64).sqrt();
    disc.centre + disc.radius * outward * Vector::from_angle(phase + member * golden_angle)
}

/// By how much lengths grow when a volume grows by `factor`.
pub fn stretch_for(factor: f64) -> f64 {
    factor.sqrt()
}
