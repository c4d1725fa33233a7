//! Headings and turns.
//!
//! An agent's *frame* has its first axis ahead, its second level and to the left, and its third up. A *turn* is a
//! vector across the heading: it points the way to turn, and its length is the angle. In a plane's frame, then, a turn
//! has only a second number, which is the angle to the left.

use std::f64::consts::{PI, TAU};

use super::vector::{Dimensions, Planar, Vector};

/// In an agent's frame.
pub const AHEAD: Vector = Vector::X;
pub const LEFT: Vector = Vector::Y;

/// The second and third axes of a heading's frame. Straight up or down, left is +y.
fn left_and_up(heading: Vector) -> (Vector, Vector) {
    let (left, level) = (Vector::new(-heading.y, heading.x, 0.0), heading.x.hypot(heading.y));
    if heading.z == 0.0 {
        return (left, Vector::Z);
    }
    let left = if level == 0.0 { Vector::Y } else { left / level };
    (left, heading.cross(left))
}

/// A world vector in the frame of this heading. By way of a cross product, one along the heading has exactly no more.
pub fn in_frame(heading: Vector, vector: Vector) -> Vector {
    let ((left, up), axis) = (left_and_up(heading), heading.cross(vector));
    Vector::new(heading.dot(vector), up.dot(axis), 0.0 - left.dot(axis))
}

/// The inverse of [`in_frame`].
pub fn in_world(heading: Vector, vector: Vector) -> Vector {
    let (left, up) = left_and_up(heading);
    heading * vector.x + left * vector.y + up * vector.z
}

/// The length of a frame's vector across the heading, and the way that it leads there; left, if it leads nowhere.
fn across(vector: Vector) -> (f64, Vector) {
    let length = vector.y.hypot(vector.z);
    (length, if length == 0.0 { LEFT } else { vector.with_x(0.0) / length })
}

/// In a frame: the turn toward a vector. Exactly opposite is to the left, and no vector needs none.
pub fn toward(vector: Vector) -> Vector {
    let (length, way) = across(vector);
    way * if length == 0.0 { PI * f64::from(vector.x < 0.0) } else { length.atan2(vector.x) }
}

/// A heading after a turn, given in its frame, of which it takes no more than the angle `most`.
pub fn after_turn(heading: Vector, turn: Vector, most: f64) -> Vector {
    let (angle, way) = across(turn);
    let (sine, cosine) = if angle > most { most } else { angle }.sin_cos();
    in_world(heading, (way * sine).with_x(cosine))
}

/// A turn in the frame of one heading, as one about the same axis in that of another.
pub fn carried_turn(from: Vector, to: Vector, turn: Vector) -> Vector {
    // Level headings share the axis z, so rounding need not touch the angle.
    if from.z == 0.0 && to.z == 0.0 && turn.z == 0.0 {
        return turn;
    }
    in_frame(to, in_world(from, AHEAD.cross(turn)).cross(to)).with_x(0.0)
}

/// In a frame: the unit vector across the heading that points away from `other`; left, if that is dead ahead.
pub fn side_away_from(other: Vector) -> Vector {
    across(-other).1
}

/// The angle from +x to a vector's level part, in (−π, π]; 0 if it has none.
pub fn signed_angle(vector: Vector) -> f64 {
    if vector.truncate() == Planar::ZERO { 0.0 } else { (vector.y + 0.0).atan2(vector.x) }
}

/// The angle of a vector above the level.
pub fn pitch_of(vector: Vector) -> f64 {
    vector.z.atan2(vector.x.hypot(vector.y)) + 0.0
}

/// A vector after a turn anticlockwise about z.
pub fn turned(vector: Vector, angle: f64) -> Vector {
    Planar::from_angle(angle).rotate(vector.truncate()).extend(vector.z)
}

/// A uniform direction, from uniform draws in [0, 1). A plane needs only the first.
pub fn any_direction(dimensions: Dimensions, [round, height]: [f64; 2]) -> Vector {
    let z = if dimensions.is_3d() { 2.0 * height - 1.0 } else { 0.0 };
    (Planar::from_angle(TAU * round) * ((1.0 - z) * (1.0 + z)).sqrt()).extend(z)
}

/// In a frame: a uniform direction across the heading, from a uniform draw. In a plane it is left.
pub fn any_way_across(dimensions: Dimensions, draw: f64) -> Vector {
    let way = if dimensions.is_3d() { Planar::from_angle(TAU * draw) } else { Planar::X };
    Vector::new(0.0, way.x, way.y)
}

/// The unit vector with a heading and a pitch in degrees, exact along the axes so that "dead ahead" means it.
pub fn direction(heading: f64, pitch: f64) -> Vector {
    let on_circle = |degrees: f64| {
        let quarters = (degrees / 90.0).round();
        let axis = [Planar::X, Planar::Y, Planar::NEG_X, Planar::NEG_Y][quarters.rem_euclid(4.0) as usize % 4];
        axis.rotate(Planar::from_angle((degrees - 90.0 * quarters).to_radians()))
    };
    let rise = if pitch == 0.0 { Planar::X } else { on_circle(pitch) };
    (on_circle(heading) * rise.x).extend(rise.y)
}

#[cfg(test)]
mod tests {
    use super::*;

    const SKEW: Vector = Vector::new(2.0 / 7.0, -3.0 / 7.0, 6.0 / 7.0);

    #[test]
    fn a_frame_has_a_level_left_even_for_a_vertical_heading() {
        for heading in [Vector::Z, Vector::NEG_Z, SKEW, Vector::NEG_Y, Vector::new(1e-200, 0.0, 1.0)] {
            let [ahead, left, up] = Vector::AXES.map(|axis| in_world(heading, axis));
            assert!(ahead == heading && left.z == 0.0 && up.z >= 0.0 && ahead.cross(left).abs_diff_eq(up, 1e-15));
            assert!(in_world(heading, in_frame(heading, Vector::ONE)).abs_diff_eq(Vector::ONE, 1e-15));
        }
        assert_eq!([Vector::Z, Vector::NEG_Z].map(|heading| in_world(heading, LEFT)), [Vector::Y; 2]);
    }

    #[test]
    fn exactly_opposite_is_to_the_left() {
        for heading in [Vector::Z, SKEW, Vector::X] {
            assert_eq!(toward(in_frame(heading, -heading)), PI * LEFT);
            assert_eq!([heading, Vector::ZERO].map(|to| toward(in_frame(heading, to))), [Vector::ZERO; 2]);
            assert_eq!(side_away_from(in_frame(heading, heading)), LEFT);
        }
    }

    #[test]
    fn a_turn_reaches_its_aim_unless_it_is_cut() {
        let turn = toward(in_frame(SKEW, Vector::NEG_X));
        assert!(after_turn(SKEW, turn, 9.0).abs_diff_eq(Vector::NEG_X, 1e-15));
        let cut = after_turn(SKEW, turn, 0.25);
        assert!((cut.angle_between(SKEW) - 0.25).abs() < 1e-12 && cut.dot(SKEW.cross(Vector::X)).abs() < 1e-15);
        // A climb from +x is about −y, so after a quarter turn about that axis it leads on over to −x.
        let climb = carried_turn(Vector::X, Vector::Z, Vector::Z);
        assert!(in_world(Vector::Z, climb).abs_diff_eq(Vector::NEG_X, 1e-15));
    }
}
