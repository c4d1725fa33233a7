// One walk of a tier, which serves every search by range that includes it. A scenario has a copy for each set of
// such searches.

import package::lib::run::{examined, pool_lane};
import package::lib::select::{Other, SOLID_DISCS, other_at};
import package::lib::world::{always_folds, is_in_strip, is_walked, margin_of, may_read, next_strip, walk_round};
import package::scenario::columns::{Agent};
import package::scenario::structure::{CANDIDATES_AT_ONCE};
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
    // Whether a visit is short enough to be written out for several candidates.
    IS_SHORT,
    // (&searches, me, other): adds the other to the tallies of each selection that takes it.
    visit,
};

const AT_ONCE = select(1u, CANDIDATES_AT_ONCE, IS_SHORT);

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
        for (var slot = walk.first + pool_lane % LANES; slot < end; slot += AT_ONCE * LANES) {
            var others = array<Other, AT_ONCE>();
            for (var index = 0u; index < AT_ONCE; index++) {
                var other = other_at(slot + index * LANES, origin, HOLDS, folds);
                other.is_there = (index == 0u) | (other.slot < end);
                examined -= u32(!other.is_there);
                other.is_there &= !always_folds(tier) | is_in_strip(&walk, tier, other.body.position);
                others[index] = other;
            }
            for (var index = 0u; index < AT_ONCE; index++) {
                visit(searches, me, others[index]);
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
