// Steers the few who search a great many, such as a hawk that sees the whole flock. Each gets a workgroup, whose
// threads share out its searches by range and pool their tallies in a fixed order.

import package::host::{NONE, POOL_LANES, TAG_EXAMINED};
import package::large::arrays::{body_at, details_at};
import package::large::buffers::{begin_pass, end_pass, enter, first_slot_of};
import package::large::steer::{store_move};
import package::lib::progress::{is_resting};
import package::lib::records::{log_counts};
import package::lib::run::{examined, is_watched, job, pool_lane};
import package::lib::tally::{Tally};
import package::scenario::columns::{agent_of};
import package::scenario::steering::{MOST_SUMS, advance_pooled, explain_pooled, is_pooled, search_pooled};
import package::scenario::structure::{SPECIES};

// Lanes take turns at these, as Microsoft's FXC is slow with much workgroup memory.
const POOL_PLACES = POOL_LANES / 4u;

// The slot and the species.
var<workgroup> searcher: vec2u;
var<workgroup> lane_tallies: array<Tally, POOL_PLACES>;
var<workgroup> pooled_tallies: array<Tally, MOST_SUMS>;

// The agent of this index among all that are pooled. Its species is NONE if there is none to steer.
fn find_searcher(index: u32) -> vec2u {
    var found = vec2u(0u, NONE);
    var left = select(NONE, job.first + index, job.first + index < job.end);
    for (var species = 0u; species < SPECIES; species++) {
        let count = is_pooled(species) * (first_slot_of(species + 1u) - first_slot_of(species));
        if found.y == NONE && left < count {
            found = vec2u(first_slot_of(species) + left, species);
        }
        left -= count;
    }
    let is_wanted = select(is_watched(details_at(found.x).id), !is_resting(), job.watch_every == 0u);
    return select(vec2u(0u, NONE), found, is_wanted);
}

fn both_tallies(a: Tally, b: Tally) -> Tally {
    return Tally(a.sum + b.sum, a.weights + b.weights, a.count + b.count, max(a.reach, b.reach));
}

fn take_turn(turn: u32, mine: Tally) {
    if pool_lane / POOL_PLACES == turn {
        lane_tallies[pool_lane % POOL_PLACES] = both_tallies(lane_tallies[pool_lane % POOL_PLACES], mine);
    }
    workgroupBarrier();
}

// In straight-line code, for the reason that `total_response` gives.
fn pool_tally(index: u32, mine: Tally) {
    if pool_lane < POOL_PLACES {
        lane_tallies[pool_lane] = mine;
    }
    workgroupBarrier();
    take_turn(1u, mine);
    take_turn(2u, mine);
    take_turn(3u, mine);
    if pool_lane == 0u {
        var total = Tally();
        for (var place = 0u; place < POOL_PLACES; place++) {
            total = both_tallies(total, lane_tallies[place]);
        }
        pooled_tallies[index] = total;
    }
    workgroupBarrier();
}

fn open_pool(group: vec3u, lane: u32) -> vec2u {
    let index = enter(group);
    pool_lane = lane;
    if lane == 0u {
        searcher = find_searcher(index);
    }
    begin_pass();
    return workgroupUniformLoad(&searcher);
}

@compute @workgroup_size(POOL_LANES)
fn steer_pooled(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let found = open_pool(group, lane);
    let me = agent_of(body_at(found.x), details_at(found.x), found.x);
    search_pooled(found.y, me);
    if lane == 0u && found.y != NONE {
        store_move(found.y, advance_pooled(found.y, me));
    }
    end_pass();
}

@compute @workgroup_size(POOL_LANES)
fn inspect_pooled(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let found = open_pool(group, lane);
    let me = agent_of(body_at(found.x), details_at(found.x), found.x);
    search_pooled(found.y, me);
    if lane == 0u {
        explain_pooled(found.y, me);
    } else if examined > 0u {
        log_counts(me.id, TAG_EXAMINED, examined, 0u);
    }
    end_pass();
}
