// `bodies_in_buffer.wgsl` for software drivers, which read a buffer one lane at a time but a texture all at once.
// A sampled texture would have them work out a mip level for each lane.

import package::host::{TEXTURE_WIDTH};
import package::lib::body::{Body, pack_body, unpack_body};

@group(0) @binding(4) var bodies: texture_storage_2d<rgba32float, read>;
@group(0) @binding(15) var bodies_out: texture_storage_2d<rgba32float, write>;

fn body_at(slot: u32) -> Body {
    return unpack_body(textureLoad(bodies, vec2u(slot % TEXTURE_WIDTH, slot / TEXTURE_WIDTH)));
}

fn put_body(slot: u32, body: Body) {
    textureStore(bodies_out, vec2u(slot % TEXTURE_WIDTH, slot / TEXTURE_WIDTH), pack_body(body));
}
