// An agent's frame: ahead, level and to the left, and up. `src/space/turning.rs` says the same in f64.

import package::lib::space::{TAU, Vector, from_angle, polar};

// To the left and up. It points the way to turn, and its length is the angle.
alias Turn = vec2f;
// A cross product.
alias Spin = vec3f;

struct Lean {
    // Left, if it leads nowhere.
    way: Turn,
    size: f32,
}

fn lean_of(turn: Turn) -> Lean {
    let parts = polar(Vector(turn, 0.0));
    return Lean(select(Turn(1.0, 0.0), parts.direction.xy, parts.size > 0.0), parts.size);
}

// Of a frame's vector.
fn across(v: Vector) -> Turn {
    return v.yz;
}

// Uniform, from a uniform draw.
fn any_way_across(draw: f32) -> Turn {
    return from_angle(TAU * draw);
}

fn crossed(first: Vector, second: Vector) -> Spin {
    // Equal products are compared, not subtracted: a fused multiply would leave their rounding error.
    let forward = first.yzx * second.zxy;
    let backward = first.zxy * second.yzx;
    return select(forward - backward, Spin(), forward == backward);
}

fn size_of_spin(spin: Spin) -> f32 {
    return polar(spin).size;
}

struct Sides {
    left: Vector,
    up: Vector,
}

// Straight up or down, left is +y.
fn sides_of(heading: Vector) -> Sides {
    let level = lean_of(heading.xy);
    return Sides(Vector(-level.way.y, level.way.x, 0.0), Vector(-heading.z * level.way, level.size));
}

// In the heading's frame, from an axis in the world's.
fn turn_about(heading: Vector, axis: Spin) -> Turn {
    let sides = sides_of(heading);
    return Turn(dot(sides.up, axis), -dot(sides.left.xy, axis.xy));
}

fn across_in_world(heading: Vector, turn: Turn) -> Vector {
    let sides = sides_of(heading);
    return turn.x * sides.left + turn.y * sides.up;
}

fn in_world(heading: Vector, v: Vector) -> Vector {
    return v.x * heading + across_in_world(heading, v.yz);
}

// The world's unit vector across the heading that points away from one in its frame; left, if that is dead ahead.
fn side_away_from(heading: Vector, other: Vector) -> Vector {
    return across_in_world(heading, lean_of(-other.yz).way);
}

// From one frame to another. The part ahead goes apart from the rest, so that it stays in line if the headings are.
fn carried_force(old_heading: Vector, heading: Vector, force: Vector) -> Vector {
    let rest = across_in_world(old_heading, force.yz);
    let axis = force.x * crossed(heading, old_heading) + cross(heading, rest);
    return Vector(force.x * dot(heading, old_heading) + dot(heading, rest), turn_about(heading, axis));
}

// It keeps its axis.
fn carried_turn(old_heading: Vector, heading: Vector, turn: Turn) -> Turn {
    return turn_about(heading, across_in_world(old_heading, Turn(-turn.y, turn.x)));
}
