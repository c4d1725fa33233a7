// Goes back to one of the members that `nlargest` has kept. A scenario has a copy for each use.

import package::lib::select::{other_again};
import package::scenario::columns::{Agent};
import package::site::{
    // A walk's selections and totals.
    Searches,
    // What the members are.
    HOLDS,
    // (&searches, me, other): takes the other through the rest of the selection.
    visit,
};

fn search(searches: ptr<function, Searches>, me: Agent, kept: vec3u) {
    if kept.z != 0u {
        visit(searches, me, other_again(me, kept.z - 1u, HOLDS));
    }
}
