// One walk of a tier, which serves every search by range that includes it. A scenario has a copy for each set of
// such searches.

import package::lib::run::{examined, pool_lane};
import package::lib::select::{SOLID_DISCS, other_at};
import package::lib::world::{always_folds, is_in_strip, is_walked, margin_of, may_read, next_strip, walk_round};
import package::scenario::columns::{Agent};
import package::site::{
    // A species' selections and tallies.
    Searches,
    // What the tiers hold, and whether each pair must find its own nearest image.
    HOLDS,
    FOLDS,
    // The threads that share the walk.
    LANES,
    // What each candidate costs, below 1,024; or 0 if the host has allowed for them.
    WEIGHT,
    // Whether to read two candidates at a time, so that a thread waits for memory half as often.
    IS_PAIRED,
    // (&searches, me, other): adds the other to the tallies of each selection that takes it.
    visit,
};

fn search(searches: ptr<function, Searches>, me: Agent, tier: u32, radius: f32) {
    var walk = walk_round(tier, me.position, radius + select(0.0, margin_of(tier), HOLDS == SOLID_DISCS));
    let folds = FOLDS || always_folds(tier);
    loop {
        next_strip(&walk, tier);
        var end = walk.end;
        if WEIGHT != 0u && !may_read(WEIGHT * min(walk.end - walk.first + 1u, 0xffffffffu / 1024u)) {
            end = walk.first;
        }
        let origin = select(walk.origin, me.position, folds);
        for (var slot = walk.first + pool_lane % LANES; slot < end; slot += select(LANES, 2u * LANES, IS_PAIRED)) {
            let has_second = IS_PAIRED & (slot + LANES < end);
            let first = other_at(slot, origin, HOLDS, folds);
            let second = other_at(select(slot, slot + LANES, has_second), origin, HOLDS, folds);
            examined -= u32(!has_second);
            if !always_folds(tier) | is_in_strip(&walk, tier, first.body.position) {
                visit(searches, me, first);
            }
            if IS_PAIRED && (has_second & (!always_folds(tier) | is_in_strip(&walk, tier, second.body.position))) {
                visit(searches, me, second);
            }
        }
        if is_walked(&walk) {
            break;
        }
    }
}

// `tiers` has a bit for each.
fn search_each(searches: ptr<function, Searches>, me: Agent, tiers: u32, radius: f32) {
    for (var left = tiers; left != 0u; left &= left - 1u) {
        search(searches, me, firstTrailingBit(left), radius);
    }
}
