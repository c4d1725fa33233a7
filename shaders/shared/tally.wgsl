// Who an agent selects, and what each of them adds to a sum.
//
// The glue calls these with constant terms and flags, so each use compiles to just the arithmetic that it needs.

// What a layer holds.
const AGENTS = 0u;
const POINT_DISCS = 1u;
const SOLID_DISCS = 2u;

const TOWARD = 0u;
const AWAY = 1u;
const SWERVE = 2u;
const VELOCITY = 3u;
const RELATIVE_VELOCITY = 4u;
const SPEED_GAP = 5u;
const COURSE_GAP = 6u;
const OUTLINE = 7u;

struct Term {
    rule: u32,
    quantity: u32,
    power: f32,
    first_point: u32,
    points: u32,
}

// Vectors are in the world's frame; speeds and angles use `sum.x`.
struct Tally {
    sum: vec2f,
    weights: f32,
    count: f32,
    // The largest squared distance selected.
    reach: f32,
}

struct Selection {
    range: f32,
    beyond: f32,
    // c·|c| for the cosine c of half the cone, or -2 for no cone.
    cone: f32,
    has_beyond: bool,
    has_cone: bool,
}

struct Other {
    // To its centre; for a wall, the outward normal.
    offset: vec2f,
    offset_squared: f32,
    r_squared: f32,
    // Its velocity, or a disc's radius and index.
    extra: vec2f,
    slot: u32,
    // Whether r is the length of the offset.
    is_point: bool,
}

// The range and the cone that an agent's age leaves it.
fn sight_of(me: Agent, species: u32, angle_ages: bool) -> vec2f {
    let kind = species_numbers(species);
    let frailty = (me.age - 0.5) * (me.age - 0.5);
    var cone = kind.sight_cone;
    if angle_ages {
        let angle = max(kind.sight_angle - kind.angle_loss * frailty, 0.0);
        let cosine = from_angle(0.5 * angle).x;
        cone = select(cosine * abs(cosine), -2.0, angle >= TAU);
    }
    return vec2f(max(kind.sight_range - kind.range_loss * frailty, 0.0), cone);
}

fn point_at(offset: vec2f) -> Other {
    return Other(offset, dot(offset, offset), dot(offset, offset), vec2f(), NONE, true);
}

// `origin` is the observer, moved to the image of the world that the slot's strip lies in.
fn other_at(slot: u32, origin: vec2f, holds: u32, folds: bool) -> Other {
    examined++;
    let body = body_at(slot);
    var other = point_at(select(body.xy - origin, fold(body.xy - origin), folds));
    other.extra = body.zw;
    other.slot = slot;
    if holds == SOLID_DISCS {
        let r = max(sqrt(other.offset_squared) - body.z, 0.0);
        other.r_squared = r * r;
        other.is_point = false;
    }
    return other;
}

// Left, right, bottom, top.
fn wall(me: Agent, index: u32) -> Other {
    let axis = select(vec2f(1.0, 0.0), vec2f(0.0, 1.0), index >= 2u);
    let is_far = (index & 1u) == 1u;
    let r = dot(axis, select(me.position, world.size - me.position, is_far));
    return Other(select(-axis, axis, is_far), 1.0, r * r, vec2f(), NONE, false);
}

fn selects(selection: Selection, me: Agent, other: Other) -> bool {
    let facing = dot(other.offset, me.heading);
    let in_cone = !selection.has_cone | (facing * abs(facing) >= selection.cone * other.offset_squared);
    let past_inner = !selection.has_beyond | (other.r_squared > selection.beyond * selection.beyond);
    return (other.r_squared <= selection.range * selection.range) & (other.slot != me.slot) & in_cone & past_inner;
}

fn selects_wall(selection: Selection, me: Agent, index: u32, nearest: u32) -> bool {
    let r_squared = wall(me, index).r_squared;
    var nearer = 0u;
    for (var rival = 0u; rival < 4u; rival++) {
        let other = wall(me, rival);
        let wins = (other.r_squared < r_squared) | ((other.r_squared == r_squared) & (rival < index));
        nearer += u32(wins & selects(selection, me, other));
    }
    return (nearer < nearest) & selects(selection, me, wall(me, index));
}

fn profile_point(index: u32) -> vec2f {
    let pair = point_pair(index / 2u);
    return select(pair.xy, pair.zw, (index & 1u) == 1u);
}

fn profile_at(term: Term, r: f32) -> f32 {
    if term.points == 0u {
        return 1.0;
    }
    var last = profile_point(term.first_point);
    var value = last.y;
    for (var index = 1u; index < term.points; index++) {
        let next = profile_point(term.first_point + index);
        value = select(value, mix(last.y, next.y, min((r - last.x) / (next.x - last.x), 1.0)), r > last.x);
        last = next;
    }
    return value;
}

fn raised(r: f32, power: f32) -> f32 {
    let base = select(r, max(r, 1e-6), power < 0.0);
    if power == 0.0 {
        return 1.0;
    } else if abs(power) == 1.0 || abs(power) == 2.0 {
        let whole = select(base, base * base, abs(power) == 2.0);
        return select(whole, 1.0 / whole, power < 0.0);
    }
    return select(0.0, pow(max(base, TINY), power), base > 0.0);
}

fn quantity_of(term: Term, me: Agent, other: Other) -> vec2f {
    let toward = other.offset * inverseSqrt(max(other.offset_squared, TINY));
    if term.quantity == TOWARD {
        return toward;
    } else if term.quantity == AWAY {
        return -toward;
    } else if term.quantity == SWERVE {
        let seen = in_frame(me.heading, other.offset);
        let strength = rule_numbers(term.rule).amount;
        return select(-toward, unit(select(-strength, strength, seen.y <= 0.0) * perp(me.heading) - toward), seen.x > 0.0);
    } else if term.quantity == VELOCITY {
        return other.extra;
    } else if term.quantity == RELATIVE_VELOCITY {
        return other.extra - me.velocity;
    }
    let pose = own_at(other.slot).pose;
    if term.quantity == SPEED_GAP {
        return vec2f(pose.speed - me.speed, 0.0);
    }
    return vec2f(angle_of(in_frame(me.heading, vec2f(pose.heading_x, pose.heading_y))), 0.0);
}

fn add(tally: ptr<function, Tally>, term: Term, me: Agent, other: Other) {
    (*tally).count += 1.0;
    (*tally).reach = max((*tally).reach, other.r_squared);
    if term.quantity == OUTLINE {
        (*tally).sum += other.offset;
        (*tally).weights += other.extra.x;
        return;
    }
    let r = sqrt(other.r_squared);
    let profile = profile_at(term, r);
    let weight = raised(r, term.power) * profile;
    (*tally).weights += abs(weight);
    if term.quantity <= AWAY && term.power == 1.0 && other.is_point {
        // r·e is the offset itself, which spares the commonest rules a root.
        (*tally).sum += select(profile, -profile, term.quantity == AWAY) * other.offset;
    } else {
        (*tally).sum += weight * quantity_of(term, me, other);
    }
}
