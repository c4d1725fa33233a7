// The k nearest, exactly. A search reads rows outward from the agent's own and narrows as its list fills.
// If its circle proves too small, it doubles and starts again.

// In order of distance, then rank. With a constant k every index is constant, so the list stays in registers.
struct Nearest {
    r_squared: array<f32, MOST_NEAREST>,
    rank: array<u32, MOST_NEAREST>,
    slot: array<u32, MOST_NEAREST>,
    radius: f32,
    is_begun: bool,
}

// Whether another pass over the layers is needed; if so, empties the list for it. `layer` is the fullest of them.
fn widen(list: ptr<function, Nearest>, k: u32, layer: u32, me: Agent, selection: Selection) -> bool {
    let radius = (*list).radius;
    if (*list).is_begun && (radius >= selection.range || (*list).r_squared[k - 1u] <= radius * radius) {
        return false;
    }
    var wider = wider_radius(layer, me.position, radius);
    if !(*list).is_begun {
        wider = first_radius(layer, me.position, k, selection);
    }
    (*list).radius = min(wider, selection.range);
    (*list).is_begun = true;
    for (var level = 0u; level < k; level++) {
        (*list).r_squared[level] = 3e38;
        (*list).slot[level] = NONE;
    }
    return true;
}

fn collect(list: ptr<function, Nearest>, k: u32, layer: u32, holds: u32, me: Agent, selection: Selection) {
    let margin = select(0.0, world.largest_obstacle, holds == SOLID_DISCS);
    var sweep = sweep_over(layer, me.position, (*list).radius + margin);
    if selection.has_cone && holds != SOLID_DISCS {
        clip_to_cone(&sweep, layer, me.heading, selection.cone);
    }
    loop {
        next_strip(&sweep, layer);
        for (var slot = sweep.first; slot < sweep.end; slot++) {
            let other = other_at(slot, me.position, holds, true);
            if selects(selection, me, other) & (other.r_squared <= (*list).r_squared[k - 1u]) {
                offer(list, k, other.r_squared, rank_at(slot, holds), slot);
            }
        }
        narrow(&sweep, sqrt((*list).r_squared[k - 1u]) + margin);
        if is_swept(&sweep) {
            break;
        }
    }
}

fn offer(list: ptr<function, Nearest>, k: u32, r_squared: f32, rank: u32, slot: u32) {
    var carried_r = r_squared;
    var carried = vec2u(rank, slot);
    for (var level = 0u; level < k; level++) {
        let held_r = (*list).r_squared[level];
        let held = vec2u((*list).rank[level], (*list).slot[level]);
        let is_nearer = (carried_r < held_r) | ((carried_r == held_r) & (carried.x < held.x));
        (*list).r_squared[level] = min(held_r, carried_r);
        (*list).rank[level] = select(held.x, carried.x, is_nearer);
        (*list).slot[level] = select(held.y, carried.y, is_nearer);
        carried_r = max(held_r, carried_r);
        carried = select(carried, held, is_nearer);
    }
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
