// Uniform directions and points, from uniform draws. A plane has no use for the last draw of each.

import package::lib::space::{TAU, TINY, Vector, from_angle, level_vector};
import package::lib::vector::{IS_3D, vector_from};

// With this cosine and sine of its pitch.
fn direction_at(bearing: f32, rise: vec2f) -> Vector {
    return vector_from(vec3f(select(1.0, rise.x, IS_3D) * from_angle(bearing), rise.y));
}

fn any_rise(draw: f32) -> vec2f {
    let height = 2.0 * draw - 1.0;
    return vec2f(sqrt((1.0 - height) * (1.0 + height)), height);
}

fn any_direction(draws: vec2f) -> Vector {
    return direction_at(TAU * draws.x, any_rise(draws.y));
}

// It is level.
fn in_disc(centre: Vector, radius: f32, draws: vec2f) -> Vector {
    return centre + radius * sqrt(draws.x) * level_vector(from_angle(TAU * draws.y));
}

fn in_ball(centre: Vector, radius: f32, draws: vec3f) -> Vector {
    // One Newton step mends what `pow` is off by.
    let rough = pow(max(draws.x, TINY), 1.0 / 3.0);
    return centre + radius * (2.0 * rough + draws.x / (rough * rough)) / 3.0 * any_direction(draws.yz);
}
