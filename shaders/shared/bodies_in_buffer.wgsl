// Each slot's position and velocity, sorted by species, cell and id. Obstacles and food follow the agents.

@group(0) @binding(4) var<storage> bodies: array<vec4f>;
@group(0) @binding(15) var<storage, read_write> bodies_out: array<vec4f>;

fn body_at(slot: u32) -> vec4f {
    return bodies[slot];
}

fn put_body(slot: u32, body: vec4f) {
    bodies_out[slot] = body;
}
