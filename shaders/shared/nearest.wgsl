// The k nearest, exactly. A search reads rows outward from the agent's own and narrows as its list fills.
// If its circle proves too small, it doubles and starts again. Only a tie for the k-th place makes it read ids.

// The bits of 3e38, which is farther than anyone.
const VACANT = 0x7f61b1e6u;
// More than fusing a multiply and an add can change a key.
const ROUNDING = 4u;

// In rising order of key. With a constant k every index is constant, so the list stays in registers.
struct Nearest {
    // The bits of a squared distance, which sort as it does; or `key_in_tie`, while a tie is broken.
    key: array<u32, MOST_NEAREST>,
    slot: array<u32, MOST_NEAREST>,
    // The lowest key that fell off the end.
    runner_up: u32,
    radius: f32,
    is_begun: bool,
}

// Whether another pass over the layers is needed; if so, empties the list for it. `layer` is the fullest of them.
fn widen(list: ptr<function, Nearest>, k: u32, layer: u32, me: Agent, selection: Selection) -> bool {
    let radius = (*list).radius;
    if (*list).is_begun && (radius >= selection.range || bitcast<f32>((*list).key[k - 1u]) <= radius * radius) {
        return false;
    }
    var wider = wider_radius(layer, me.position, radius);
    if !(*list).is_begun {
        wider = first_radius(layer, me.position, k, selection);
    }
    (*list).radius = min(wider, selection.range);
    (*list).is_begun = true;
    (*list).runner_up = VACANT;
    for (var level = 0u; level < k; level++) {
        (*list).key[level] = VACANT;
        (*list).slot[level] = NONE;
    }
    return true;
}

// Whether the k-th place is tied; if so, empties the list for a pass that fills it by rank.
fn open_tie(list: ptr<function, Nearest>, k: u32) -> bool {
    let tied = (*list).runner_up;
    let is_tied = (tied == (*list).key[k - 1u]) & (tied != VACANT);
    (*list).radius = sqrt(bitcast<f32>(tied));
    for (var level = 0u; level < k; level++) {
        (*list).key[level] = NONE;
        (*list).slot[level] = select((*list).slot[level], NONE, is_tied);
    }
    return is_tied;
}

// The nearer first, then the tied by rank. A compiler may round this pass's distances differently from the first's,
// so those just either side of the tie have places of their own.
fn key_in_tie(key: u32, tied: u32, rank: u32) -> u32 {
    let untied = select(select(1u, 0u, key + ROUNDING < tied), NONE - 1u, key > tied);
    return select(untied, rank + 2u, key == tied);
}

fn collect(list: ptr<function, Nearest>, k: u32, layer: u32, holds: u32, me: Agent, selection: Selection, by_rank: bool) {
    let margin = select(0.0, world.largest_obstacle, holds == SOLID_DISCS);
    var sweep = sweep_over(layer, me.position, (*list).radius + margin);
    if selection.has_cone && holds != SOLID_DISCS && !by_rank {
        clip_to_cone(&sweep, layer, me.heading, selection.cone);
    }
    loop {
        next_strip(&sweep, layer);
        for (var slot = sweep.first; slot < sweep.end; slot++) {
            let other = other_at(slot, me.position, holds, true);
            let key = bitcast<u32>(other.r_squared);
            if by_rank {
                if selects(selection, me, other) & (key <= (*list).runner_up + ROUNDING) {
                    offer(list, k, key_in_tie(key, (*list).runner_up, rank_at(slot, holds)), slot);
                }
            } else if selects(selection, me, other) & (key <= (*list).key[k - 1u]) {
                (*list).runner_up = min((*list).runner_up, offer(list, k, key, slot));
            }
        }
        if !by_rank {
            narrow(&sweep, sqrt(bitcast<f32>((*list).key[k - 1u])) + margin);
        }
        if is_swept(&sweep) {
            break;
        }
    }
}

// Returns the key that falls off the end.
fn offer(list: ptr<function, Nearest>, k: u32, key: u32, slot: u32) -> u32 {
    var carried = vec2u(key, slot);
    for (var level = 0u; level < k; level++) {
        let held = vec2u((*list).key[level], (*list).slot[level]);
        let is_lower = carried.x < held.x;
        (*list).key[level] = select(held.x, carried.x, is_lower);
        (*list).slot[level] = select(held.y, carried.y, is_lower);
        carried = select(carried, held, is_lower);
    }
    return carried.x;
}

// Removes the nearest. Shifting the rest down keeps every index constant, even in a loop that is not unrolled.
fn take(list: ptr<function, Nearest>, k: u32) -> u32 {
    let slot = (*list).slot[0];
    for (var level = 1u; level < k; level++) {
        (*list).slot[level - 1u] = (*list).slot[level];
    }
    return slot;
}

// What breaks a tie: the id, or for a disc a number above every id.
fn rank_at(slot: u32, holds: u32) -> u32 {
    if holds == AGENTS {
        return own_at(slot).id;
    }
    return 0x80000000u | u32(body_at(slot).w);
}
