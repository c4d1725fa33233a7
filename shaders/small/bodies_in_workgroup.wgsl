// What the agents of a world see of each other. The rest of an agent stays with its thread.

import package::lib::body::{Body};
import package::lib::vector::{IS_3D, vector_from, widened};
import package::scenario::slots::{DISCS, SLOTS};
import package::small::shown::{share_shown};

// Of the position and the velocity: x and y, and then z. Workgroup memory has no room for padding.
var<workgroup> bodies: array<vec4f, SLOTS + DISCS>;
var<workgroup> heights: array<vec2f, select(1u, SLOTS + DISCS, IS_3D)>;

fn body_at(slot: u32) -> Body {
    let level = bodies[slot];
    let height = heights[select(0u, slot, IS_3D)];
    return Body(vector_from(vec3f(level.xy, height.x)), vector_from(vec3f(level.zw, height.y)));
}

fn put_body(slot: u32, body: Body) {
    bodies[slot] = vec4f(body.position.xy, body.velocity.xy);
    if IS_3D {
        heights[slot] = vec2f(widened(body.position).z, widened(body.velocity).z);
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
