// A search of the walls. A scenario has a copy for each.

import package::lib::boundary::{WALLS};
import package::lib::select::{Selection, selects_wall, wall};
import package::scenario::columns::{Agent};
import package::site::{
    // A species' selections and tallies.
    Searches,
    // How many of the nearest to take.
    K,
    // (&searches, me, other): adds the other to this search's tallies.
    visit,
};

fn search(searches: ptr<function, Searches>, me: Agent, selection: Selection) {
    for (var index = 0u; index < WALLS; index++) {
        if selects_wall(selection, me, index, K) {
            visit(searches, me, wall(me, index));
        }
    }
}
