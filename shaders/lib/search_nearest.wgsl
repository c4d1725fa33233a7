// The k nearest, exactly. A search reads rows outward from the agent's own and narrows as its list fills.
// If its circle proves too small, it doubles and starts again. Only a tie for the k-th place makes it read ids.
// A scenario has a copy for each such search.

import package::host::{NONE};
import package::lib::run::{world};
import package::lib::select::{SOLID_DISCS, Selection, other_at, rank_at, selects};
import package::lib::world::{clip_to_cone, first_radius, is_walked, narrow, next_strip, walk_round, wider_radius};
import package::scenario::columns::{Agent};
import package::site::{
    // A species' selections and tallies.
    Searches,
    // How many to take, the fullest of the layers, and what they hold.
    K,
    FULLEST,
    HOLDS,
    // (me, selection, by_rank): calls `collect` for each layer.
    collect_all,
    // (&searches, me, other): adds the other to this search's tallies.
    visit,
};

// The bits of 3e38, which is farther than anyone.
const VACANT = 0x7f61b1e6u;
// More than fusing a multiply and an add can change a key.
const ROUNDING = 4u;

// The list, in rising order of key. K is constant, and so is every index once the loops are unrolled: it stays in
// registers. Its arrays are not in a struct, where Microsoft's FXC could not write to them at a variable index.
// A key is the bits of a squared distance, which sort as it does; or `key_in_tie`, while a tie is broken.
var<private> keys: array<u32, K>;
var<private> slots: array<u32, K>;
// The lowest key that fell off the end.
var<private> runner_up: u32;
var<private> list_radius: f32;

fn search(searches: ptr<function, Searches>, me: Agent, selection: Selection) {
    for (var is_begun = false; widen(me, selection, is_begun); is_begun = true) {
        collect_all(me, selection, false);
    }
    if open_tie() {
        collect_all(me, selection, true);
    }
    for (var level = 0u; level < K; level++) {
        let slot = take();
        if slot != NONE {
            visit(searches, me, other_at(slot, me.position, HOLDS, true));
        }
    }
}

// Whether another pass over the layers is needed; if so, empties the list for it.
fn widen(me: Agent, selection: Selection, is_begun: bool) -> bool {
    let radius = list_radius;
    if is_begun && (radius >= selection.range || bitcast<f32>(keys[K - 1u]) <= radius * radius) {
        return false;
    }
    var wider = wider_radius(FULLEST, me.position, radius);
    if !is_begun {
        wider = first_radius(FULLEST, me.position, K, select(0.0, selection.beyond, selection.has_beyond));
    }
    list_radius = min(wider, selection.range);
    runner_up = VACANT;
    for (var level = 0u; level < K; level++) {
        keys[level] = VACANT;
        slots[level] = NONE;
    }
    return true;
}

// Whether the k-th place is tied; if so, empties the list for a pass that fills it by rank.
fn open_tie() -> bool {
    let tied = runner_up;
    let is_tied = (tied == keys[K - 1u]) & (tied != VACANT);
    list_radius = sqrt(bitcast<f32>(tied));
    for (var level = 0u; level < K; level++) {
        keys[level] = NONE;
        slots[level] = select(slots[level], NONE, is_tied);
    }
    return is_tied;
}

// The nearer first, then the tied by rank. A compiler may round this pass's distances differently from the first's,
// so those just either side of the tie have places of their own.
fn key_in_tie(key: u32, tied: u32, rank: u32) -> u32 {
    let untied = select(select(1u, 0u, key + ROUNDING < tied), NONE - 1u, key > tied);
    return select(untied, rank + 2u, key == tied);
}

fn collect(layer: u32, me: Agent, selection: Selection, by_rank: bool) {
    let margin = select(0.0, world.largest_obstacle, HOLDS == SOLID_DISCS);
    var walk = walk_round(layer, me.position, list_radius + margin);
    if selection.has_cone && HOLDS != SOLID_DISCS && !by_rank {
        clip_to_cone(&walk, layer, me.heading, selection.cone);
    }
    loop {
        next_strip(&walk, layer);
        for (var slot = walk.first; slot < walk.end; slot++) {
            let other = other_at(slot, me.position, HOLDS, true);
            let key = bitcast<u32>(other.r_squared);
            if by_rank {
                if selects(selection, me, other) & (key <= runner_up + ROUNDING) {
                    offer(key_in_tie(key, runner_up, rank_at(slot, HOLDS)), slot);
                }
            } else if selects(selection, me, other) & (key <= keys[K - 1u]) {
                runner_up = min(runner_up, offer(key, slot));
            }
        }
        if !by_rank {
            narrow(&walk, sqrt(bitcast<f32>(keys[K - 1u])) + margin);
        }
        if is_walked(&walk) {
            break;
        }
    }
}

// Returns the key that falls off the end.
fn offer(key: u32, slot: u32) -> u32 {
    var carried = vec2u(key, slot);
    for (var level = 0u; level < K; level++) {
        let held = vec2u(keys[level], slots[level]);
        let is_lower = carried.x < held.x;
        keys[level] = select(held.x, carried.x, is_lower);
        slots[level] = select(held.y, carried.y, is_lower);
        carried = select(carried, held, is_lower);
    }
    return carried.x;
}

// Removes the nearest. Shifting the rest down keeps every index constant, even in a loop that is not unrolled.
fn take() -> u32 {
    let slot = slots[0];
    for (var level = 1u; level < K; level++) {
        slots[level - 1u] = slots[level];
    }
    return slot;
}
