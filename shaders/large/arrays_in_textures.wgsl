// `arrays_in_buffers.wgsl` for software drivers, which read a buffer one lane and one number at a time, but a texture
// all at once. A sampled texture would have them work out a mip level for each lane.

import package::host::{TEXTURE_WIDTH};
import package::lib::body::{BODY_VECTORS, Body, first_of_body, second_of_body, unpack_body};
import package::scenario::columns::{PackedDetails, packed_from_texels, put_packed_as_texels};
@publish import package::scenario::columns::{details_at, put_details};

@group(0) @binding(4) var bodies: texture_storage_2d<rgba32float, read>;
@group(0) @binding(5) var details: texture_storage_2d<r32uint, read>;
@group(0) @binding(6) var starts: texture_storage_2d<r32uint, read>;
@group(0) @binding(7) var moves: texture_storage_2d<rgba32uint, read_write>;
@group(0) @binding(8) var moved_details: texture_storage_2d<rgba32uint, read_write>;
@group(0) @binding(10) var placed: texture_storage_2d<r32uint, read_write>;
@group(0) @binding(15) var bodies_out: texture_storage_2d<rgba32float, write>;
@group(0) @binding(16) var details_out: texture_storage_2d<r32uint, write>;
@group(0) @binding(19) var starts_out: texture_storage_2d<r32uint, write>;
@group(0) @binding(33) var<storage> trees: array<u32>;
@group(0) @binding(34) var<storage, read_write> trees_by_four: array<vec4u>;

fn texel(index: u32) -> vec2u {
    return vec2u(index % TEXTURE_WIDTH, index / TEXTURE_WIDTH);
}

fn body_at(slot: u32) -> Body {
    let first = texel(BODY_VECTORS * slot);
    return unpack_body(textureLoad(bodies, first), textureLoad(bodies, first + vec2u(BODY_VECTORS - 1u, 0u)));
}

fn put_body(slot: u32, body: Body) {
    textureStore(bodies_out, texel(BODY_VECTORS * slot), first_of_body(body));
    if BODY_VECTORS > 1u {
        textureStore(bodies_out, texel(BODY_VECTORS * slot + 1u), second_of_body(body));
    }
}

fn put_four_starts(vector: u32, four: vec4u) {
    for (var part = 0u; part < 4u; part++) {
        textureStore(starts_out, texel(4u * vector + part), vec4u(four[part]));
    }
}

fn start_at(entry: u32) -> u32 { return textureLoad(starts, texel(entry)).x; }
fn tree_word_at(index: u32) -> u32 { return trees[index]; }
fn clear_four_tree_words(vector: u32) { trees_by_four[vector] = vec4u(); }
fn move_at(slot: u32) -> vec4u { return textureLoad(moves, texel(slot)); }
fn put_move(slot: u32, words: vec4u) { textureStore(moves, texel(slot), words); }
fn moved_details_at(slot: u32) -> PackedDetails { return packed_from_texels(slot); }
fn put_moved_details(slot: u32, words: PackedDetails) { put_packed_as_texels(slot, words); }
fn placed_at(place: u32) -> u32 { return textureLoad(placed, texel(place)).x; }
fn put_placed(place: u32, id: u32) { textureStore(placed, texel(place), vec4u(id)); }

// For the scenario's code, which knows how many an agent has.
fn word_at(index: u32) -> u32 { return textureLoad(details, texel(index)).x; }
fn put_word(index: u32, word: u32) { textureStore(details_out, texel(index), vec4u(word)); }
fn texel_at(index: u32) -> vec4f { return bitcast<vec4f>(textureLoad(moved_details, texel(index))); }
fn put_texel(index: u32, numbers: vec4f) { textureStore(moved_details, texel(index), bitcast<vec4u>(numbers)); }
