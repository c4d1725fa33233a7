// Where small worlds are kept: all of them in buffers, and the one at hand in workgroup memory.

import package::scenario::columns::{PackedDetails, Record};
import package::scenario::numbers::{Numbers, STEERING_ROWS};

// Each world's numbers, its agents in order of species and id, its discs, and its share of the log.
@group(0) @binding(0) var<storage> numbers: array<Numbers>;
@group(0) @binding(1) var<storage, read_write> moves: array<vec4u>;
@group(0) @binding(4) var<storage, read_write> moved_details: array<PackedDetails>;
@group(0) @binding(5) var<storage> discs: array<vec4f>;
@group(0) @binding(6) var<storage, read_write> records: array<Record>;

var<workgroup> logged: atomic<u32>;
var<workgroup> faults: atomic<u32>;

// With HOLDS_NUMBERS, what every step reads is fetched once for the whole dispatch.
var<private> held_rows: array<vec4u, STEERING_ROWS>;
