// `bodies_in_buffer.wgsl` for software drivers, which read a buffer one lane at a time but a texture all at once.
// A sampled texture would have them work out a mip level for each lane.

import package::host::{TEXTURE_WIDTH};
import package::lib::body::{BODY_VECTORS, Body, first_of_body, second_of_body, unpack_body};

@group(0) @binding(4) var bodies: texture_storage_2d<rgba32float, read>;
@group(0) @binding(15) var bodies_out: texture_storage_2d<rgba32float, write>;

fn texel(slot: u32, part: u32) -> vec2u {
    return vec2u(BODY_VECTORS * slot % TEXTURE_WIDTH + part, BODY_VECTORS * slot / TEXTURE_WIDTH);
}

fn body_at(slot: u32) -> Body {
    return unpack_body(textureLoad(bodies, texel(slot, 0u)), textureLoad(bodies, texel(slot, BODY_VECTORS - 1u)));
}

fn put_body(slot: u32, body: Body) {
    textureStore(bodies_out, texel(slot, 0u), first_of_body(body));
    if BODY_VECTORS > 1u {
        textureStore(bodies_out, texel(slot, 1u), second_of_body(body));
    }
}
