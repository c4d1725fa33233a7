// How agents and discs are stored. The rest of an agent is its `Details`, which follow the scenario's columns.

import package::lib::space::{Vector};

// Where a small world's removed agents wait: too far for any rule, yet its square is finite.
const NOWHERE = Vector(1e18);

// All that most inner loops read of another agent, in one load.
struct Body {
    position: Vector,
    velocity: Vector,
}

// Where an agent has moved to.
struct Move {
    position: Vector,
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

// Both are stored as whole vectors, so that each is one load or store on any driver.
fn pack_body(body: Body) -> vec4f {
    return vec4f(body.position, body.velocity);
}

fn unpack_body(words: vec4f) -> Body {
    return Body(words.xy, words.zw);
}

fn pack_move(moved: Move) -> vec4u {
    return vec4u(bitcast<vec2u>(moved.position), moved.cell, moved.id);
}

fn unpack_move(words: vec4u) -> Move {
    return Move(bitcast<Vector>(words.xy), words.z, words.w);
}
