// `field_of_segments.wgsl` where one layer is in view. Depth then decides nothing, and the field is its gaps of sky.
// Every index is constant, so the list stays in registers and drawing a body takes no branch.

import package::host::{NONE};
import package::lib::vision::{Opening, SKY, mark, window};
import package::scenario::columns::{Agent};
import package::scenario::structure::{OBSTACLES, visible_tier};

const GAPS = 8u;

// The first bearing and the end of each, in no order. One that ends no later than it begins is a free place.
// They are signed, which some processors compare faster.
var<private> gaps: array<vec2i, GAPS>;

const PAST_ALL = 0x7fffffffi;

fn clear_field() {
    gaps = array<vec2i, GAPS>();
    gaps[0] = vec2i(0, i32(window.width));
}

fn next_opening(r_squared: f32, after: u32) -> Opening {
    // Masked by NONE, a bearing is the highest if unsigned, and the lowest if signed.
    var first = vec2u(NONE);
    var last_end = 0;
    for (var index = 0u; index < GAPS; index++) {
        let gap = gaps[index];
        let masked = gap | vec2i(select(-1, 0, max(gap.x, i32(after)) < gap.y));
        first = min(first, bitcast<vec2u>(masked));
        last_end = max(last_end, masked.y);
    }
    return Opening(first.x, first.y, u32(last_end));
}

// Above every bearing for a free place, and different for each.
fn eviction_rank(index: u32) -> i32 {
    return select(PAST_ALL - i32(index), gaps[index].x, gaps[index].x < gaps[index].y);
}

// An arc that ends at 0 changes nothing.
fn cover(arc: vec2u, r_squared: f32, layer: u32, slot: u32) {
    let begin = i32(arc.x);
    let end = i32(min(arc.y, window.width));
    // A body that lies inside a gap cuts off a new one, from its own end to the old gap's.
    var cut_end = 0;
    var highest = 0;
    for (var index = 0u; index < GAPS; index++) {
        let gap = gaps[index];
        let begins_inside = gap.x < begin;
        cut_end = max(cut_end, select(0, gap.y, begins_inside));
        gaps[index] = select(vec2i(max(gap.x, end), gap.y), vec2i(gap.x, min(gap.y, begin)), begins_inside);
        highest = max(highest, eviction_rank(index));
    }
    // With no free place the last gap is left to the next window.
    let is_cut = cut_end > end;
    window.width = min(window.width, select(NONE, u32(max(highest, end)), is_cut));
    let evicted = select(-1, highest, is_cut & (highest > end));
    for (var index = 0u; index < GAPS; index++) {
        gaps[index] = select(gaps[index], vec2i(end, cut_end), eviction_rank(index) == evicted);
    }
}

fn mark_field(me: Agent, species: u32) {
    for (var at = 0u; at < window.width;) {
        let next = next_opening(0.0, at);
        let is_sky = next.begin == at;
        mark(me, species, at, select(min(visible_tier(0u), OBSTACLES), SKY, is_sky));
        at = select(next.begin, next.end, is_sky);
    }
}
