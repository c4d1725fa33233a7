// What the agents of a world see of each other. The rest of an agent stays with its thread.

import package::lib::body::{Body, pack_body, unpack_body};
import package::scenario::slots::{DISCS, SLOTS};
import package::small::shown::{share_shown};

var<workgroup> bodies: array<vec4f, SLOTS + DISCS>;

fn body_at(slot: u32) -> Body {
    return unpack_body(bodies[slot]);
}

fn put_body(slot: u32, body: Body) {
    bodies[slot] = pack_body(body);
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
