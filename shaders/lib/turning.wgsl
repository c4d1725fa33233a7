// Headings and turns, from the few things in which a plane's frame and one in three dimensions differ.

@publish import package::lib::frame::{
    Spin, Turn, across, any_way_across, carried_force, carried_turn, crossed, in_world, lean_of, side_away_from,
    size_of_spin, turn_about,
};
import package::lib::space::{Vector, angle_of, from_angle, level_vector};

// A world vector as (ahead, to the left, up). By way of a cross product, one along the heading has exactly no more.
fn in_frame(heading: Vector, v: Vector) -> Vector {
    return Vector(dot(heading, v), turn_about(heading, crossed(heading, v)));
}

// How far a vector leads from the line of a heading.
fn aside(heading: Vector, v: Vector) -> f32 {
    return abs(size_of_spin(crossed(heading, v)));
}

// In an agent's frame, as are those below.
fn ahead(size: f32) -> Vector {
    return level_vector(vec2f(size, 0.0));
}

fn leftward(angle: f32) -> Turn {
    return across(level_vector(vec2f(0.0, angle)));
}

// Of the turn toward a vector.
fn angle_to(v: Vector) -> f32 {
    return angle_of(vec2f(v.x, lean_of(across(v)).size));
}

// Exactly opposite is to the left, and no vector needs none.
fn turn_to(v: Vector) -> Turn {
    return angle_to(v) * lean_of(across(v)).way;
}

// The heading after a turn of this cosine and sine.
fn leaning(way: Turn, by: vec2f) -> Vector {
    return Vector(by.x, by.y * way);
}

fn after_turn(turn: Turn) -> Vector {
    let lean = lean_of(turn);
    return leaning(lean.way, from_angle(lean.size));
}

fn after_cut_turn(turn: Turn, most: f32) -> Vector {
    let lean = lean_of(turn);
    return leaning(lean.way, from_angle(clamp(lean.size, -most, most)));
}
