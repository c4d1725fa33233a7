// Whom an agent selects.

import package::host::{NONE};
import package::lib::body::{Body, disc_index, disc_radius};
import package::lib::boundary::{WALLS, fold, wall_axis};
import package::lib::run::{examined, world};
import package::lib::space::{TAU, Vector, from_angle};
import package::lib::turning::{aside};
import package::lib::world::{body_at, shown_at};
import package::scenario::columns::{Agent};
import package::scenario::numbers::{SightNumbers};

// What a layer holds.
const AGENTS = 0u;
const POINT_DISCS = 1u;
const SOLID_DISCS = 2u;
// For a search that is of no layer.
const OF_WALLS = 3u;

struct Sight {
    range: f32,
    // c·|c| for the cosine c of half the cone, or -2 for no cone.
    cone: f32,
    angle: f32,
}

struct Selection {
    // A formula may make either negative.
    range: f32,
    beyond: f32,
    cone: f32,
    // The cosine and the sine of half a thin cone.
    edge: vec2f,
    has_beyond: bool,
    has_cone: bool,
    has_thin_cone: bool,
}

// What a walk may leave out: all outside a cone, as in `Sight`, and all nearer than `beyond`.
struct View {
    heading: Vector,
    has_cone: bool,
    cone: f32,
    beyond: f32,
}

struct Other {
    // To its centre; for a wall, the outward normal.
    offset: Vector,
    offset_squared: f32,
    r_squared: f32,
    body: Body,
    slot: u32,
    // Whether r is the length of the offset.
    is_point: bool,
    // A loop that reads several at once may read past its strip.
    is_there: bool,
}

// What an agent's age leaves it.
fn sight_of(me: Agent, eyes: SightNumbers) -> Sight {
    let frailty = (me.age - 0.5) * (me.age - 0.5);
    let angle = max(eyes.angle - eyes.angle_loss * frailty, 0.0);
    var cone = eyes.cone;
    if eyes.angle_ages {
        let cosine = from_angle(0.5 * angle).x;
        cone = select(cosine * abs(cosine), -2.0, angle >= TAU);
    }
    return Sight(max(eyes.range - eyes.range_loss * frailty, min(eyes.range, 0.0)), cone, angle);
}

fn edge_of_cone(angle: f32) -> vec2f {
    return select(from_angle(0.5 * angle), vec2f(-1.0, 0.0), angle >= TAU);
}

fn point_at(offset: Vector) -> Other {
    return Other(offset, dot(offset, offset), dot(offset, offset), Body(), NONE, true, true);
}

// `origin` is the observer, moved to the image of the world that the slot's strip lies in.
fn other_at(slot: u32, origin: Vector, holds: u32, folds: bool) -> Other {
    examined++;
    let body = body_at(slot);
    var other = point_at(select(body.position - origin, fold(body.position - origin), folds));
    other.body = body;
    other.slot = slot;
    if holds == SOLID_DISCS {
        let r = max(sqrt(other.offset_squared) - disc_radius(body), 0.0);
        other.r_squared = r * r;
        other.is_point = false;
    }
    return other;
}

fn wall(me: Agent, index: u32) -> Other {
    let axis = wall_axis(index);
    let is_far = (index & 1u) == 1u;
    let r = dot(axis, select(me.position, world.size - me.position, is_far));
    return Other(select(-axis, axis, is_far), 1.0, r * r, Body(), NONE, false, true);
}

// A member of a selection, from its slot, or from its index if it is a wall.
fn other_again(me: Agent, slot: u32, holds: u32) -> Other {
    if holds == OF_WALLS {
        return wall(me, slot);
    }
    return other_at(slot, me.position, holds, true);
}

fn selects(selection: Selection, me: Agent, other: Other) -> bool {
    let facing = dot(other.offset, me.heading);
    var in_cone = !selection.has_cone | (facing * abs(facing) >= selection.cone * other.offset_squared);
    if selection.has_thin_cone {
        let edge = selection.edge;
        in_cone = (facing * edge.y >= aside(me.heading, other.offset) * edge.x) & ((facing >= 0.0) | (edge.x < 0.0));
    }
    let past_inner = !selection.has_beyond | (other.r_squared > selection.beyond * abs(selection.beyond));
    // What selections are likely to share comes first.
    return other.is_there & (other.slot != me.slot) & in_cone & past_inner & (other.r_squared <= selection.range * abs(selection.range));
}

fn selects_wall(selection: Selection, me: Agent, index: u32, nearest: u32) -> bool {
    let r_squared = wall(me, index).r_squared;
    var nearer = 0u;
    for (var rival = 0u; rival < WALLS; rival++) {
        let other = wall(me, rival);
        let wins = (other.r_squared < r_squared) | ((other.r_squared == r_squared) & (rival < index));
        nearer += u32(wins & selects(selection, me, other));
    }
    return (nearer < nearest) & selects(selection, me, wall(me, index));
}

// What breaks a tie: the id, or for a disc a number above every id.
fn rank_at(slot: u32, holds: u32) -> u32 {
    if holds == AGENTS {
        return shown_at(slot).id;
    }
    return 0x80000000u | u32(disc_index(body_at(slot)));
}
