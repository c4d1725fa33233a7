// The arrays that every step reads and writes. A pass may not read one of them that it writes, but for the moves.

import package::lib::body::{BODY_VECTORS, Body, first_of_body, second_of_body, unpack_body};
import package::scenario::columns::{PackedDetails};
@publish import package::scenario::columns::{details_at, put_details};

// Each slot's position and velocity, sorted by species, cell and id. Obstacles and food follow the agents.
@group(0) @binding(4) var<storage> bodies: array<vec4f>;
// The rest of each agent, in the order of the bodies but in blocks.
@group(0) @binding(5) var<storage> details: array<u32>;
// Each cell's first slot, and then the trees.
@group(0) @binding(6) var<storage> starts: array<u32>;
// The next state, still in the old order. Between steps, measures keep their surveys in `moves`.
@group(0) @binding(7) var<storage, read_write> moves: array<vec4u>;
@group(0) @binding(8) var<storage, read_write> moved_details: array<PackedDetails>;
// Ids in cell order, but in any order within a cell.
@group(0) @binding(10) var<storage, read_write> placed: array<u32>;
// The same buffers, for the passes that write them.
@group(0) @binding(15) var<storage, read_write> bodies_out: array<vec4f>;
@group(0) @binding(16) var<storage, read_write> details_out: array<u32>;
@group(0) @binding(19) var<storage, read_write> starts_by_four: array<vec4u>;

fn body_at(slot: u32) -> Body {
    return unpack_body(bodies[BODY_VECTORS * slot], bodies[BODY_VECTORS * slot + BODY_VECTORS - 1u]);
}

fn put_body(slot: u32, body: Body) {
    bodies_out[BODY_VECTORS * slot] = first_of_body(body);
    if BODY_VECTORS > 1u {
        bodies_out[BODY_VECTORS * slot + 1u] = second_of_body(body);
    }
}

fn start_at(entry: u32) -> u32 { return starts[entry]; }
fn put_four_starts(vector: u32, four: vec4u) { starts_by_four[vector] = four; }
fn tree_word_at(index: u32) -> u32 { return starts[index]; }
fn clear_four_tree_words(vector: u32) { starts_by_four[vector] = vec4u(); }
fn move_at(slot: u32) -> vec4u { return moves[slot]; }
fn put_move(slot: u32, words: vec4u) { moves[slot] = words; }
fn moved_details_at(slot: u32) -> PackedDetails { return moved_details[slot]; }
fn put_moved_details(slot: u32, words: PackedDetails) { moved_details[slot] = words; }
fn placed_at(place: u32) -> u32 { return placed[place]; }
fn put_placed(place: u32, id: u32) { placed[place] = id; }

// For the scenario's code, which knows how many an agent has.
fn word_at(index: u32) -> u32 { return details[index]; }
fn put_word(index: u32, word: u32) { details_out[index] = word; }
