//! Headings and turns. An agent's *frame* has its first axis ahead and its second to the left.

use std::f64::consts::TAU;

use super::vector::Vector;

/// In an agent's frame.
pub const AHEAD: Vector = Vector::X;

/// A world vector in the frame of this heading.
pub fn in_frame(heading: Vector, vector: Vector) -> Vector {
    Vector::new(heading.dot(vector), cross(heading, vector))
}

/// The inverse of [`in_frame`].
pub fn in_world(heading: Vector, vector: Vector) -> Vector {
    heading.rotate(vector)
}

/// Positive where `b` points to the left of `a`.
pub fn cross(a: Vector, b: Vector) -> f64 {
    a.perp_dot(b)
}

/// The angle from the first axis to a vector, in (−π, π], so that exactly opposite is to the left; 0 for no vector.
pub fn signed_angle(vector: Vector) -> f64 {
    if vector == Vector::ZERO { 0.0 } else { (vector.y + 0.0).atan2(vector.x) }
}

/// A heading after a turn to the left.
pub fn turned(heading: Vector, angle: f64) -> Vector {
    Vector::from_angle(angle).rotate(heading)
}

/// In an agent's frame: the unit vector across its heading that points away from `other`; left, on a tie.
pub fn side_away_from(other: Vector) -> Vector {
    if other.y <= 0.0 { Vector::Y } else { Vector::NEG_Y }
}

/// A uniform direction, from a uniform draw in [0, 1).
pub fn any_direction(draw: f64) -> Vector {
    Vector::from_angle(TAU * draw)
}

/// The unit vector at an angle in degrees, exact along the axes so that "dead ahead" means it.
pub fn direction(degrees: f64) -> Vector {
    let quarters = (degrees / 90.0).round();
    let axis = [Vector::X, Vector::Y, Vector::NEG_X, Vector::NEG_Y][quarters.rem_euclid(4.0) as usize % 4];
    axis.rotate(Vector::from_angle((degrees - 90.0 * quarters).to_radians()))
}
