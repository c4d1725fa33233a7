// Each slot's position and velocity, sorted by species, cell and id. Obstacles and food follow the agents.

import package::lib::body::{Body, pack_body, unpack_body};

@group(0) @binding(4) var<storage> bodies: array<vec4f>;
@group(0) @binding(15) var<storage, read_write> bodies_out: array<vec4f>;

fn body_at(slot: u32) -> Body {
    return unpack_body(bodies[slot]);
}

fn put_body(slot: u32, body: Body) {
    bodies_out[slot] = pack_body(body);
}
