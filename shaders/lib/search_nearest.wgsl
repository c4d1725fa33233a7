// The k nearest, exactly. A search reads rows outward from the agent's own and narrows as its list fills.
// If its circle proves too small, it starts again with a wider one. Only a tie for the k-th place makes it read ids.
// A scenario has a copy for each such search.

import package::host::{NONE};
import package::lib::run::{examined};
import package::lib::select::{AGENTS, Other, SOLID_DISCS, Selection, View, other_at, rank_at, selects};
import package::lib::world::{
    Walk, first_radius, is_in_strip, is_walked, margin_of, narrow, next_strip_for_nearest, past_pile, walk_for_nearest,
    wider_radius,
};
import package::scenario::columns::{Agent};
import package::site::{
    // A species' selections and tallies.
    Searches,
    // How many to take, and what the tiers hold.
    K,
    HOLDS,
    // () -> u32: the fullest of them.
    fullest,
    // (me, selection, by_rank): calls `collect` for each tier.
    collect_all,
    // (&searches, me, other): adds the other to this search's tallies.
    visit,
};

// The bits of 3e38, which is farther than anyone.
const VACANT = 0x7f61b1e6i;
// More than fusing a multiply and an add can change a key.
const ROUNDING = 4i;
// A key that never gets into the list.
const LAST = 0x7fffffffi;

// Two candidates at a time halve the waits for memory. A long list leaves no registers for that.
const IS_PAIRED = K <= 8u;

// The list, in rising order of key. K is constant, and so is every index once the loops are unrolled: it stays in
// registers. Its arrays are not in a struct, where Microsoft's FXC could not write to them at a variable index.
// A key is the bits of a squared distance, which sort as it does; or `key_in_tie`, while a tie is broken.
var<private> keys: array<i32, K>;
var<private> slots: array<u32, K>;
// The lowest key that fell off the end.
var<private> runner_up: i32;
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

// Whether another pass over the tiers is needed; if so, empties the list for it.
fn widen(me: Agent, selection: Selection, is_begun: bool) -> bool {
    let radius = list_radius;
    if is_begun && (radius >= selection.range || bitcast<f32>(keys[K - 1u]) <= radius * radius) {
        return false;
    }
    var wider = wider_radius(fullest(), me.position, radius);
    if !is_begun {
        wider = first_radius(fullest(), me.position, K, select(0.0, selection.beyond, selection.has_beyond));
    }
    list_radius = min(wider, max(selection.range, 0.0));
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
        keys[level] = LAST;
        slots[level] = select(slots[level], NONE, is_tied);
    }
    return is_tied;
}

// The nearer first, then the tied by rank. A compiler may round this pass's distances differently from the first's,
// so those just either side of the tie have places of their own.
fn key_in_tie(key: i32, tied: i32, rank: u32) -> i32 {
    let untied = select(select(1u, 0u, key + ROUNDING < tied), NONE - 1u, key > tied);
    return bitcast<i32>(select(untied, rank + 2u, key == tied) ^ 0x80000000u);
}

// Its key, if the selection takes it and this is the strip in which it counts.
fn key_of(walk: ptr<function, Walk>, tier: u32, me: Agent, selection: Selection, other: Other) -> i32 {
    let counts = selects(selection, me, other) & is_in_strip(walk, tier, other.body.position);
    return select(LAST, bitcast<i32>(other.r_squared), counts);
}

fn collect(tier: u32, me: Agent, selection: Selection, by_rank: bool) {
    let margin = select(0.0, margin_of(tier), HOLDS == SOLID_DISCS);
    let beyond = select(0.0, selection.beyond, selection.has_beyond);
    let view = View(me.heading, selection.has_cone && HOLDS != SOLID_DISCS, selection.cone, beyond);
    var walk = walk_for_nearest(tier, me.position, list_radius, margin, view);
    // Agents on the very spot lie in order of their ids, so the first K of a pile will do.
    var on_the_spot = 0u;
    loop {
        if !by_rank {
            narrow(&walk, sqrt(bitcast<f32>(keys[K - 1u])) + margin);
        }
        next_strip_for_nearest(&walk, tier);
        // Nearly always some thread of a wave has a key for its list, so a branch round the offer would save nothing.
        for (var slot = walk.first; (slot < walk.end) & (on_the_spot < K); slot++) {
            let has_second = IS_PAIRED & !by_rank & (slot + 1u < walk.end);
            let first = other_at(slot, me.position, HOLDS, true);
            let second = other_at(slot + u32(has_second), me.position, HOLDS, true);
            examined -= u32(!has_second);
            let key = key_of(&walk, tier, me, selection, first);
            on_the_spot += u32((key == 0i) & (HOLDS == AGENTS));
            if !by_rank {
                runner_up = min(runner_up, offer(key, slot));
            } else if key <= runner_up + ROUNDING {
                offer(key_in_tie(key, runner_up, rank_at(slot, HOLDS)), slot);
            }
            if IS_PAIRED && !by_rank {
                let second_key = select(LAST, key_of(&walk, tier, me, selection, second), has_second);
                runner_up = min(runner_up, offer(second_key, slot + 1u));
                slot += u32(has_second);
            }
            if HOLDS == AGENTS {
                slot = past_pile(tier, slot, first.body.position, second.body.position);
            }
        }
        if is_walked(&walk) | (on_the_spot == K) {
            break;
        }
    }
}

// `tiers` has a bit for each.
fn collect_each(tiers: u32, me: Agent, selection: Selection, by_rank: bool) {
    for (var left = tiers; left != 0u; left &= left - 1u) {
        collect(firstTrailingBit(left), me, selection, by_rank);
    }
}

// Returns the key that falls off the end.
fn offer(key: i32, slot: u32) -> i32 {
    var carried_key = key;
    var carried_slot = slot;
    for (var level = 0u; level < K; level++) {
        let held_key = keys[level];
        let held_slot = slots[level];
        let is_lower = key < held_key;
        keys[level] = min(held_key, carried_key);
        slots[level] = select(held_slot, carried_slot, is_lower);
        carried_key = max(held_key, key);
        carried_slot = select(slot, held_slot, is_lower);
    }
    return carried_key;
}

// Removes the nearest. Shifting the rest down keeps every index constant, even in a loop that is not unrolled.
fn take() -> u32 {
    let slot = slots[0];
    for (var level = 1u; level < K; level++) {
        slots[level - 1u] = slots[level];
    }
    return slot;
}
