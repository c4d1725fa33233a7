// A window's field where several layers are in view: a depth buffer of segments.
// Every index is constant, so the list stays in registers. A set of segments is a mask, with a bit for each place.

import package::host::{NONE};
import package::lib::select::{AGENTS, POINT_DISCS, rank_at};
import package::lib::vision::{Opening, SKY, mark, window};
import package::scenario::columns::{Agent};
import package::scenario::structure::{OBSTACLES};

const SEGMENTS = 12u;
// An owner is a layer above a slot.
const SLOT_BITS = 27u;

// In rising order: the first bearing, then the depth and the owner of the nearest body yet found from there to the
// next segment. A depth is a squared distance's bits, which sort as it does. Free places come last, and begin at NONE.
var<private> segments: array<vec3u, SEGMENTS>;

fn clear_field() {
    for (var index = 0u; index < SEGMENTS; index++) {
        segments[index] = vec3u(select(NONE, 0u, index == 0u), NONE, SKY << SLOT_BITS);
    }
}

fn segment_at(place: u32) -> vec3u {
    var found = vec3u(NONE);
    for (var index = 0u; index < SEGMENTS; index++) {
        found = select(found, segments[index], index == place);
    }
    return found;
}

// It has just one, which spans all that is open.
fn next_opening(r_squared: f32, after: u32) -> Opening {
    var ends = vec2u(NONE, 0u);
    var was_open = false;
    for (var index = 0u; index < SEGMENTS; index++) {
        let segment = segments[index];
        ends.y = select(ends.y, min(segment.x, window.width), was_open);
        was_open = (segment.x != NONE) & (segment.y >= bitcast<u32>(r_squared));
        ends.x = select(ends.x, min(ends.x, segment.x), was_open);
    }
    let end = select(ends.y, window.width, was_open);
    return Opening(ends.x, end, end);
}

fn rank_of(owner: u32) -> u32 {
    return rank_at(owner & ((1u << SLOT_BITS) - 1u), select(AGENTS, POINT_DISCS, (owner >> SLOT_BITS) == OBSTACLES));
}

// Cuts in two the segment that holds this bearing. NONE cuts nothing.
fn split_segment(at: u32) {
    // With no free place the last segment is left to the next window.
    window.width = min(window.width, max(segments[SEGMENTS - 1u].x, at));
    var before = segments[0];
    for (var index = 0u; index < SEGMENTS; index++) {
        let segment = segments[index];
        segments[index] = select(segment, vec3u(max(before.x, at), before.yz), segment.x > at);
        before = segment;
    }
}

fn join_to_previous(place: u32) {
    for (var index = 0u; index < SEGMENTS; index++) {
        segments[index] = select(segments[index], segments[min(index + 1u, SEGMENTS - 1u)], index >= place);
    }
    segments[SEGMENTS - 1u].x = NONE;
}

// Draws a body over an arc, wherever it is the nearest. An arc that ends at 0 changes nothing.
fn cover(arc: vec2u, r_squared: f32, layer: u32, slot: u32) {
    let begin = arc.x;
    let end = arc.y;
    if end == 0u {
        return;
    }
    let body = vec2u(bitcast<u32>(r_squared), (layer << SLOT_BITS) | slot);
    // The places of the segments in which it begins and ends.
    var first = 0u;
    var last = 0u;
    var begins_inside = true;
    var ends_inside = end < window.width;
    var won = 0u;
    var tied = 0u;
    for (var index = 0u; index < SEGMENTS; index++) {
        let segment = segments[index];
        first = select(first, index, segment.x <= begin);
        last = select(last, index, segment.x < end);
        begins_inside &= segment.x != begin;
        ends_inside &= segment.x != end;
        won |= select(0u, 1u << index, body.x < segment.y);
        tied |= select(0u, 1u << index, body.x == segment.y);
    }
    let overlapped = (2u << last) - (1u << first);
    won &= overlapped;
    for (tied &= overlapped; tied != 0u; tied &= tied - 1u) {
        let place = firstTrailingBit(tied);
        won |= select(0u, 1u << place, rank_of(body.y) < rank_of(segment_at(place).z));
    }
    if won == 0u {
        return;
    }
    // The end goes first, since a split may end the window there, which leaves the beginning inside it.
    split_segment(select(NONE, end, ends_inside & ((won >> last) != 0u)));
    let splits_first = begins_inside & (((won >> first) & 1u) != 0u);
    split_segment(select(NONE, begin, splits_first));
    won = (won << u32(splits_first)) & ((1u << SEGMENTS) - 1u);
    for (var index = 0u; index < SEGMENTS; index++) {
        segments[index] = select(segments[index], vec3u(segments[index].x, body), ((won >> index) & 1u) != 0u);
    }
    // From the last, so that the places of the others stand.
    for (var joined = won & (won << 1u); joined != 0u; joined ^= 1u << firstLeadingBit(joined)) {
        join_to_previous(firstLeadingBit(joined));
    }
}

fn mark_field(me: Agent, species: u32) {
    while segments[0].x != NONE {
        mark(me, species, segments[0].x, segments[0].z >> SLOT_BITS);
        join_to_previous(0u);
    }
}
