// One walk of a layer, which serves every search by range that includes it. A scenario has a copy for each such walk.

import package::lib::run::{pool_lane};
import package::lib::select::{other_at};
import package::lib::world::{is_walked, next_strip, walk_round};
import package::scenario::columns::{Agent};
import package::site::{
    // A species' selections and tallies.
    Searches,
    // The layer, what it holds, and whether each pair must find its own nearest image.
    LAYER,
    HOLDS,
    FOLDS,
    // The threads that share the walk.
    LANES,
    // (&searches, me, other): adds the other to the tallies of each selection that takes it.
    visit,
};

fn search(searches: ptr<function, Searches>, me: Agent, radius: f32) {
    var walk = walk_round(LAYER, me.position, radius);
    loop {
        next_strip(&walk, LAYER);
        for (var slot = walk.first + pool_lane % LANES; slot < walk.end; slot += LANES) {
            visit(searches, me, other_at(slot, select(walk.origin, me.position, FOLDS), HOLDS, FOLDS));
        }
        if is_walked(&walk) {
            break;
        }
    }
}
