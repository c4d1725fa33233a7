//! Where agents start.

use std::f64::consts::{PI, TAU};

use super::turning::any_direction;
use super::vector::{Dimensions, Planar, Vector};
use super::world::Disc;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Place {
    Box {
        low: Vector,
        high: Vector,
    },
    /// It is level.
    Disc {
        disc: Disc,
        even: bool,
    },
    /// Only in 3D.
    Ball(Disc),
}

impl Place {
    /// Of the box round it.
    pub fn corners(&self) -> (Vector, Vector) {
        let (centre, reach) = match *self {
            Self::Box { low, high } => return (low, high),
            Self::Disc { disc, .. } => (disc.centre, Dimensions::Two.splat(disc.radius)),
            Self::Ball(ball) => (ball.centre, Vector::splat(ball.radius)),
        };
        (centre - reach, centre + reach)
    }

    /// In a plane, its area.
    pub fn volume(&self, dimensions: Dimensions) -> f64 {
        match *self {
            Self::Box { low, high } => dimensions.box_volume(high - low),
            Self::Disc { .. } if dimensions.is_3d() => 0.0,
            Self::Disc { disc, .. } | Self::Ball(disc) => dimensions.ball_volume(disc.radius),
        }
    }

    /// A uniform point of it, from uniform draws in [0, 1). Only a place with depth heeds the third.
    pub fn at(&self, draws @ [outward, round, height]: [f64; 3]) -> Vector {
        match *self {
            Self::Box { low, high } => low + (high - low) * Vector::from(draws),
            Self::Disc { disc, .. } => on_disc(disc, outward, TAU * round),
            Self::Ball(ball) => {
                ball.centre + ball.radius * outward.cbrt() * any_direction(Dimensions::Three, [round, height])
            }
        }
    }
}

/// The point at an angle, on the circle that holds this share of the area.
fn on_disc(disc: Disc, share: f64, angle: f64) -> Vector {
    disc.centre + (disc.radius * share.sqrt() * Planar::from_angle(angle)).extend(0.0)
}

/// One of `members` points spread evenly over a disc, on a spiral that begins at the angle `phase`.
pub fn sunflower(disc: Disc, member: usize, members: usize, phase: f64) -> Vector {
    let (golden_angle, member) = (PI * (3.0 - 5f64.sqrt()), member as f64);
    on_disc(disc, (member + 0.5) / members as f64, phase + member * golden_angle)
}

/// The low and the high corner of the least box that holds them all.
pub fn corners(points: impl Iterator<Item = Vector>) -> Option<(Vector, Vector)> {
    points.map(|point| (point, point)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}
