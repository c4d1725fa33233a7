// `field_of_segments.wgsl` where one layer is in view. Depth then decides nothing, and the field is its gaps of sky.
// Every index is constant, so the list stays in registers and drawing a body takes no branch.

import package::host::{NONE};
import package::lib::vision::{SKY, mark, window};
import package::scenario::columns::{Agent};
import package::scenario::structure::{OBSTACLES, visible_tier};

const GAPS = 8u;

// The first bearing and the end of each, in no order. One that ends no later than it begins is a free place.
var<private> gaps: array<vec2u, GAPS>;

fn clear_field() {
    gaps = array<vec2u, GAPS>();
    gaps[0] = vec2u(0u, window.width);
}

fn open_bearings(r_squared: f32) -> vec2u {
    var ends = vec2u(NONE, 0u);
    for (var index = 0u; index < GAPS; index++) {
        let gap = gaps[index];
        ends = select(ends, vec2u(min(ends.x, gap.x), max(ends.y, gap.y)), gap.x < gap.y);
    }
    return ends;
}

// Above every bearing for a free place, and different for each.
fn eviction_rank(index: u32) -> u32 {
    return select(NONE - index, gaps[index].x, gaps[index].x < gaps[index].y);
}

fn cover(begin: u32, end: u32, r_squared: f32, layer: u32, slot: u32) {
    // A body that lies inside a gap cuts off a new one, from its own end to the old gap's.
    var cut_end = 0u;
    var highest = 0u;
    for (var index = 0u; index < GAPS; index++) {
        let gap = gaps[index];
        let begins_inside = gap.x < begin;
        cut_end = select(cut_end, gap.y, begins_inside & (end < gap.y));
        gaps[index] = select(vec2u(max(gap.x, end), gap.y), vec2u(gap.x, min(gap.y, begin)), begins_inside);
        highest = max(highest, eviction_rank(index));
    }
    if cut_end != 0u {
        // With no free place the last gap is left to the next window.
        window.width = min(window.width, max(highest, end));
        for (var index = 0u; index < GAPS; index++) {
            gaps[index] = select(gaps[index], vec2u(end, cut_end), (eviction_rank(index) == highest) & (highest > end));
        }
    }
}

fn mark_field(me: Agent, species: u32) {
    for (var at = 0u; at < window.width;) {
        var next = vec2u(window.width);
        for (var index = 0u; index < GAPS; index++) {
            let gap = gaps[index];
            next = select(next, gap, (gap.x < gap.y) & (gap.y > at) & (gap.x < next.x));
        }
        let is_sky = next.x == at;
        mark(me, species, at, select(min(visible_tier(0u), OBSTACLES), SKY, is_sky));
        at = select(next.x, next.y, is_sky);
    }
}
