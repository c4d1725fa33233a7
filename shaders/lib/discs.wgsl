// Agents among obstacles and food.

import package::lib::body::{disc_index, disc_radius};
import package::lib::boundary::{fold, wrap};
import package::lib::space::{Vector, unit_or};
import package::lib::world::{body_at, is_walked, margin_of, next_strip, walk_round};
import package::scenario::columns::{Agent};
import package::scenario::structure::{OBSTACLE_TIERS};

// How far a point lies inside a disc.
struct Overlap {
    outward: Vector,
    depth: f32,
    radius: f32,
}

// The share of a radius by which a point on the surface may seem inside, through rounding.
const SKIN = 1e-3;

// The disc that a point is farthest inside; the first of equals. Its depth is 0 if there is none.
fn deepest(tiers: vec2u, point: Vector) -> Overlap {
    let at = wrap(point);
    var best = Overlap();
    var best_index = -1.0;
    for (var tier = tiers.x; tier < tiers.y; tier++) {
        var walk = walk_round(tier, at, margin_of(tier));
        loop {
            next_strip(&walk, tier);
            for (var slot = walk.first; slot < walk.end; slot++) {
                let disc = body_at(slot);
                let outward = fold(at - disc.position);
                let depth = disc_radius(disc) - length(outward);
                if (depth > best.depth) | ((depth == best.depth) & (disc_index(disc) < best_index)) {
                    best = Overlap(outward, depth, disc_radius(disc));
                    best_index = disc_index(disc);
                }
            }
            if is_walked(&walk) {
                break;
            }
        }
    }
    return best;
}

// Pushes an agent out of the obstacle that it is deepest in. If that leaves it inside another, it goes back
// to where it was before, provided that place was free. One loop makes all three look-ups, to keep the code small.
fn leave_obstacles(agent: ptr<function, Agent>, before: Vector) {
    var point = (*agent).position;
    for (var look = 0u; look < 3u; look++) {
        let overlap = deepest(OBSTACLE_TIERS, point);
        if overlap.depth <= select(SKIN * overlap.radius, 0.0, look == 0u) {
            (*agent).position = point;
            break;
        }
        if look == 0u {
            let heading = (*agent).heading;
            let normal = unit_or(overlap.outward, heading);
            (*agent).heading = select(heading, reflect(heading, normal), (*agent).speed * dot(heading, normal) < 0.0);
            (*agent).position += overlap.depth * normal;
        }
        point = select(before, (*agent).position, look == 0u);
    }
}
