// What the agents of a world see of each other. The rest of an agent stays with its thread.

import package::lib::body::{BODY_VECTORS, Body, first_of_body, second_of_body, unpack_body};
import package::scenario::slots::{DISCS, SLOTS};
import package::small::shown::{share_shown};

var<workgroup> bodies: array<vec4f, BODY_VECTORS * (SLOTS + DISCS)>;

fn body_at(slot: u32) -> Body {
    return unpack_body(bodies[BODY_VECTORS * slot], bodies[BODY_VECTORS * slot + BODY_VECTORS - 1u]);
}

fn put_body(slot: u32, body: Body) {
    bodies[BODY_VECTORS * slot] = first_of_body(body);
    if BODY_VECTORS > 1u {
        bodies[BODY_VECTORS * slot + 1u] = second_of_body(body);
    }
}

// Waits until every thread of the world has come this far, and sees what they wrote.
fn meet() {
    share_shown();
    workgroupBarrier();
}

// For where a `workgroupUniformLoad`, which is a barrier too, comes next.
fn meet_soon() {
    share_shown();
}
