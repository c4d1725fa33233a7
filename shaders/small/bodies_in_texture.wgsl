// `bodies_in_workgroup.wgsl` for software drivers, which read workgroup memory one lane at a time but a texture all
// at once. Each world has a stretch of the texture.

import package::host::{TEXTURE_WIDTH};
import package::lib::body::{BODY_VECTORS, Body, first_of_body, second_of_body, unpack_body};
import package::lib::run::{world_index};
import package::scenario::slots::{DISCS, SLOTS};
import package::small::shown::{share_shown};

@group(0) @binding(7) var bodies: texture_storage_2d<rgba32float, read_write>;

fn texel(slot: u32, part: u32) -> vec2u {
    let index = BODY_VECTORS * (world_index * (SLOTS + DISCS) + slot);
    return vec2u(index % TEXTURE_WIDTH + part, index / TEXTURE_WIDTH);
}

fn body_at(slot: u32) -> Body {
    return unpack_body(textureLoad(bodies, texel(slot, 0u)), textureLoad(bodies, texel(slot, BODY_VECTORS - 1u)));
}

fn put_body(slot: u32, body: Body) {
    textureStore(bodies, texel(slot, 0u), first_of_body(body));
    if BODY_VECTORS > 1u {
        textureStore(bodies, texel(slot, 1u), second_of_body(body));
    }
}

fn meet() {
    share_shown();
    textureBarrier();
    workgroupBarrier();
}

fn meet_soon() {
    share_shown();
    textureBarrier();
}
