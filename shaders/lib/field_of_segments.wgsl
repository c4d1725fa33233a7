// A window's field where several layers are in view: a depth buffer of segments.

import package::host::{NONE};
import package::lib::select::{AGENTS, POINT_DISCS, rank_at};
import package::lib::vision::{SKY, mark, window};
import package::scenario::columns::{Agent};
import package::scenario::structure::{OBSTACLES};

const SEGMENTS = 16u;
// An owner is a layer above a slot.
const SLOT_BITS = 27u;

// From `start` to the next segment's start, the nearest body yet found.
struct Segment {
    start: u32,
    r_squared: f32,
    owner: u32,
}

// The list is rewritten from one half of the array into the other.
var<private> segments: array<Segment, 2u * SEGMENTS>;
var<private> first_segment: u32;
var<private> segment_count: u32;

fn clear_field() {
    segments[0] = Segment(0u, 3e38, SKY << SLOT_BITS);
    first_segment = 0u;
    segment_count = 1u;
}

// The bearings between which a body at this squared distance could still show. The first is NONE if there are none.
fn open_bearings(r_squared: f32) -> vec2u {
    var ends = vec2u(NONE, 0u);
    var was_open = false;
    for (var index = 0u; index < segment_count; index++) {
        let segment = segments[first_segment + index];
        ends.y = select(ends.y, segment.start, was_open);
        was_open = segment.r_squared >= r_squared;
        ends.x = select(ends.x, min(ends.x, segment.start), was_open);
    }
    return vec2u(ends.x, select(ends.y, window.width, was_open));
}

fn rank_of(owner: u32) -> u32 {
    return rank_at(owner & ((1u << SLOT_BITS) - 1u), select(AGENTS, POINT_DISCS, (owner >> SLOT_BITS) == OBSTACLES));
}

// Draws a body from `begin` to `end`, wherever it is the nearest.
fn cover(begin: u32, end: u32, r_squared: f32, layer: u32, slot: u32) {
    let owner = (layer << SLOT_BITS) | slot;
    let written = SEGMENTS - first_segment;
    var count = 0u;
    var last_owner = NONE;
    var index = 0u;
    var old = segments[first_segment];
    // Each round writes the piece from `at` to the next place where the old list or the body begins or ends.
    for (var at = 0u; at < window.width;) {
        var following = Segment(window.width, 0.0, 0u);
        if index + 1u < segment_count {
            following = segments[first_segment + index + 1u];
        }
        var wins = r_squared < old.r_squared;
        if r_squared == old.r_squared {
            wins = rank_of(owner) < rank_of(old.owner);
        }
        wins &= (at >= begin) & (at < end);
        let piece = Segment(at, select(old.r_squared, r_squared, wins), select(old.owner, owner, wins));
        if piece.owner != last_owner {
            if count == SEGMENTS {
                window.width = at;
                break;
            }
            segments[written + count] = piece;
            last_owner = piece.owner;
            count++;
        }
        at = min(following.start, select(select(NONE, end, at < end), begin, at < begin));
        if at == following.start {
            old = following;
            index++;
        }
    }
    segment_count = count;
    first_segment = written;
}

fn mark_field(me: Agent, species: u32) {
    for (var index = 0u; index < segment_count; index++) {
        let segment = segments[first_segment + index];
        mark(me, species, segment.start, segment.owner >> SLOT_BITS);
    }
}
