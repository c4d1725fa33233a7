// How agents and discs are stored. The rest of an agent is its `Details`, which follow the scenario's columns.

import package::lib::space::{Vector, level_vector};
import package::lib::vector::{DIMENSIONS, IS_3D, vector_from, widened};

// Where a small world's removed agents wait: too far for any rule, yet its square is finite.
const NOWHERE = Vector(1e18);

// All that most inner loops read of another agent.
struct Body {
    position: Vector,
    velocity: Vector,
}

// All that the sort needs of an agent that has moved, in one load. Any z is with its packed details.
struct Move {
    level_position: vec2f,
    // NONE once it is removed. Before the first sort, and in a small world, this is its species.
    cell: u32,
    id: u32,
}

// A disc is stored as a body that has these two in place of a velocity.
fn disc_radius(disc: Body) -> f32 {
    return disc.velocity.x;
}

fn disc_index(disc: Body) -> f32 {
    return disc.velocity.y;
}

// Bodies are stored as whole vectors, each of which is one load or store on any driver: one in a plane, and else one for
// the position and one for the velocity.
const BODY_VECTORS = DIMENSIONS - 1u;

fn first_of_body(body: Body) -> vec4f {
    return select(vec4f(body.position.xy, body.velocity.xy), vec4f(widened(body.position), 0.0), IS_3D);
}

fn second_of_body(body: Body) -> vec4f {
    return vec4f(widened(body.velocity), 0.0);
}

// In a plane `last` is not read.
fn unpack_body(first: vec4f, last: vec4f) -> Body {
    return Body(vector_from(first.xyz), select(level_vector(first.zw), vector_from(last.xyz), IS_3D));
}

fn pack_move(position: Vector, cell: u32, id: u32) -> vec4u {
    return vec4u(bitcast<vec2u>(position.xy), cell, id);
}

fn unpack_move(words: vec4u) -> Move {
    return Move(bitcast<vec2f>(words.xy), words.z, words.w);
}
