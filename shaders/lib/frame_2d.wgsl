// `frame_3d.wgsl` for a plane, where a turn is its angle to the left, and every axis of turning is z.

import package::lib::space::{Vector, perp, rotate};

alias Turn = f32;
alias Spin = f32;

// Its way is always left, so its size has a sign.
struct Lean {
    way: Turn,
    size: f32,
}

fn lean_of(turn: Turn) -> Lean {
    return Lean(1.0, turn);
}

fn across(v: Vector) -> Turn {
    return v.y;
}

fn any_way_across(draw: f32) -> Turn {
    return 1.0;
}

fn crossed(first: Vector, second: Vector) -> Spin {
    // Equal products are compared, not subtracted: a fused multiply would leave their rounding error.
    let products = first * second.yx;
    return select(products.x - products.y, 0.0, products.x == products.y);
}

fn size_of_spin(spin: Spin) -> f32 {
    return spin;
}

fn turn_about(heading: Vector, axis: Spin) -> Turn {
    return axis;
}

fn in_world(heading: Vector, v: Vector) -> Vector {
    return rotate(heading, v);
}

fn side_away_from(heading: Vector, other: Vector) -> Vector {
    return select(-1.0, 1.0, other.y <= 0.0) * perp(heading);
}

fn carried_force(old_heading: Vector, heading: Vector, force: Vector) -> Vector {
    return rotate(force, Vector(dot(heading, old_heading), crossed(heading, old_heading)));
}

fn carried_turn(old_heading: Vector, heading: Vector, turn: Turn) -> Turn {
    return turn;
}
