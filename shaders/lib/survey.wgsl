// What measures need to know of one agent's distances to the rest of its species.

import package::host::{ALL_PAIRS_UP_TO, FAR, SUMS_NEAREST, SUMS_PAIRS};
import package::lib::body::{NOWHERE};
import package::lib::boundary::{fold};
import package::lib::run::{job};
import package::lib::select::{View};
import package::lib::space::{Vector};
import package::lib::world::{
    body_at, first_radius, first_slot_of, is_walked, narrow, next_strip_for_nearest, walk_for_nearest, wider_radius,
};

// Of the pairs that fall to one agent. Sums are of each distance less the first, so that they do not cancel.
struct Pairs {
    first: f32,
    sum: f32,
    squares: f32,
    count: f32,
}

fn with_pair(pairs: Pairs, apart: f32) -> Pairs {
    let first = select(pairs.first, apart, pairs.count == 0.0);
    return Pairs(first, pairs.sum + (apart - first), pairs.squares + (apart - first) * (apart - first), pairs.count + 1.0);
}

// The distance to the nearest; and the pairs' mean, sum of squared deviations, and number.
fn survey_from(nearest: f32, pairs: Pairs) -> vec4f {
    let gap = pairs.sum / max(pairs.count, 1.0);
    return vec4f(nearest, pairs.first + gap, max(pairs.squares - gap * pairs.sum, 0.0), pairs.count);
}

fn nearest_distance(species: u32, slot: u32, position: Vector) -> f32 {
    var radius = first_radius(species, position, 1u, 0.0);
    var least_squared = FAR * FAR;
    var nearest = FAR;
    loop {
        var walk = walk_for_nearest(species, position, radius, 0.0, View());
        loop {
            next_strip_for_nearest(&walk, species);
            for (var other = walk.first; (other < walk.end) & (least_squared > 0.0); other++) {
                let offset = fold(body_at(other).position - position);
                least_squared = select(min(least_squared, dot(offset, offset)), least_squared, other == slot);
            }
            nearest = sqrt(least_squared);
            narrow(&walk, nearest);
            if is_walked(&walk) {
                break;
            }
        }
        if !(nearest > radius && radius < FAR) {
            break;
        }
        radius = min(wider_radius(species, position, radius), nearest);
    }
    return nearest;
}

// It leaves out the pairs of a species so large that they are sampled.
fn survey_of(species: u32, slot: u32, position: Vector) -> vec4f {
    let first = first_slot_of(species);
    let count = first_slot_of(species + 1u) - first;
    var nearest = 0.0;
    if (job.sums & SUMS_NEAREST) != 0u && count > 1u {
        nearest = nearest_distance(species, slot, position);
    }
    var pairs = Pairs();
    let end = select(first, slot, (job.sums & SUMS_PAIRS) != 0u && count <= ALL_PAIRS_UP_TO);
    for (var other = first; other < end; other++) {
        let there = body_at(other).position;
        if there.x != NOWHERE.x {
            pairs = with_pair(pairs, distance(there, position));
        }
    }
    return survey_from(nearest, pairs);
}
