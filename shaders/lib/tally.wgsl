// What each selected other adds to a sum.
//
// A scenario's code calls these with constant weightings, so each use compiles to just the arithmetic that it needs.

import package::lib::body::{disc_radius};
import package::lib::select::{Other};
import package::lib::space::{TINY, Vector, unit};
import package::lib::turning::{ahead, in_frame, side_away_from, turn_to};
import package::scenario::columns::{Agent, heading_at, speed_at};
import package::scenario::numbers::{pair_at};

// Each other counts as its distance to this power, times a profile through these of the tables' pairs.
struct Weighting {
    power: f32,
    // One over the unit of length of a power above 2.
    per_unit: f32,
    first_point: u32,
    points: u32,
}

// Vectors are in the world's frame, but for speeds, which lie ahead, and turns, which lie across.
struct Tally {
    sum: Vector,
    weights: f32,
    count: f32,
    // The largest squared distance selected.
    reach: f32,
}

fn profile_at(weighting: Weighting, r: f32) -> f32 {
    if weighting.points == 0u {
        return 1.0;
    }
    var last = pair_at(weighting.first_point);
    var value = last.y;
    for (var index = 1u; index < weighting.points; index++) {
        let next = pair_at(weighting.first_point + index);
        value = select(value, mix(last.y, next.y, min((r - last.x) / (next.x - last.x), 1.0)), r > last.x);
        last = next;
    }
    return value;
}

fn raised(r: f32, power: f32, per_unit: f32) -> f32 {
    let base = select(r, max(r, 1e-6), power < 0.0);
    if power == 0.0 {
        return 1.0;
    } else if abs(power) == 1.0 || abs(power) == 2.0 {
        let whole = select(base, base * base, abs(power) == 2.0);
        return select(whole, 1.0 / whole, power < 0.0);
    }
    return select(0.0, pow(max(base * per_unit, TINY), power), base > 0.0);
}

fn counted(tally: Tally, other: Other, part: Vector, weight: f32) -> Tally {
    return Tally(tally.sum + part, tally.weights + weight, tally.count + 1.0, max(tally.reach, other.r_squared));
}

fn with_term(tally: Tally, weighting: Weighting, other: Other, quantity: Vector) -> Tally {
    let r = sqrt(other.r_squared);
    let weight = raised(r, weighting.power, weighting.per_unit) * profile_at(weighting, r);
    return counted(tally, other, weight * quantity, abs(weight));
}

// `with_term` for the direction toward the other, or away from it.
fn with_direction(tally: Tally, weighting: Weighting, other: Other, is_away: bool) -> Tally {
    if weighting.power == 1.0 && other.is_point {
        // r·e is the offset itself, which spares the commonest rules a root.
        let r = sqrt(other.r_squared);
        let profile = profile_at(weighting, r);
        return counted(tally, other, select(profile, -profile, is_away) * other.offset, abs(r * profile));
    }
    return with_term(tally, weighting, other, select(toward(other), -toward(other), is_away));
}

// A disc's offset, with its radius in place of the weight.
fn with_outline(tally: Tally, other: Other) -> Tally {
    return counted(tally, other, other.offset, disc_radius(other.body));
}

fn toward(other: Other) -> Vector {
    return other.offset * inverseSqrt(max(other.offset_squared, TINY));
}

fn swerve(me: Agent, other: Other, strength: f32) -> Vector {
    let local = in_frame(me.heading, other.offset);
    let sideways = strength * side_away_from(me.heading, local);
    return select(-toward(other), unit(sideways - toward(other)), local.x > 0.0);
}

fn relative_velocity(me: Agent, other: Other) -> Vector {
    return other.body.velocity - me.velocity;
}

fn speed_gap(me: Agent, other: Other) -> Vector {
    return ahead(speed_at(other.slot) - me.speed);
}

fn course_gap(me: Agent, other: Other) -> Vector {
    return Vector(0.0, turn_to(in_frame(me.heading, heading_at(other.slot))));
}
