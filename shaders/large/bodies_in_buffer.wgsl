// Each slot's position and velocity, sorted by species, cell and id. Obstacles and food follow the agents.

import package::lib::body::{BODY_VECTORS, Body, first_of_body, second_of_body, unpack_body};

@group(0) @binding(4) var<storage> bodies: array<vec4f>;
@group(0) @binding(15) var<storage, read_write> bodies_out: array<vec4f>;

fn body_at(slot: u32) -> Body {
    return unpack_body(bodies[BODY_VECTORS * slot], bodies[BODY_VECTORS * slot + BODY_VECTORS - 1u]);
}

fn put_body(slot: u32, body: Body) {
    bodies_out[BODY_VECTORS * slot] = first_of_body(body);
    if BODY_VECTORS > 1u {
        bodies_out[BODY_VECTORS * slot + 1u] = second_of_body(body);
    }
}
