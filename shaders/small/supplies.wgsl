// What `lib/world.wgsl` asks for, in a small world.

import package::host::{FAR};
import package::lib::body::{NOWHERE};
import package::lib::run::{job, world_index};
import package::lib::select::{View};
import package::lib::space::{Vector};
import package::scenario::columns::{Record};
import package::scenario::slots::{HOLDS_NUMBERS};
@publish import package::scenario::slots::{first_slot_of};
@publish import package::small::bodies::{body_at};
import package::small::buffers::{held_rows, logged, numbers, records};
@publish import package::small::see::{fill_window, response_of};
@publish import package::small::shown::{shown_at};

fn steering_row(row: u32) -> vec4u {
    if HOLDS_NUMBERS {
        return held_rows[row];
    }
    return numbers[world_index].steering[row];
}

fn table_row(row: u32) -> vec4u {
    return numbers[world_index].tables[row];
}

// The count goes on past the world's share of the log, so the host knows what was needed.
fn append(record: Record) {
    let index = atomicAdd(&logged, 1u);
    if index < job.log_share {
        records[world_index * job.log_share + index] = record;
    }
}

fn population_of(species: u32) -> u32 {
    var alive = 0u;
    for (var slot = first_slot_of(species); slot < first_slot_of(species + 1u); slot++) {
        alive += u32(body_at(slot).position.x != NOWHERE.x);
    }
    return alive;
}

// There is no grid: a tier is one strip.
struct Walk {
    first: u32,
    end: u32,
    origin: Vector,
}

fn walk_round(tier: u32, centre: Vector, radius: f32) -> Walk {
    return Walk(first_slot_of(tier), first_slot_of(tier + 1u), centre);
}

fn walk_for_nearest(tier: u32, centre: Vector, radius: f32, margin: f32, view: View) -> Walk {
    return walk_round(tier, centre, radius);
}

fn next_strip(walk: ptr<function, Walk>, tier: u32) {}
fn next_strip_for_nearest(walk: ptr<function, Walk>, tier: u32) {}
fn is_walked(walk: ptr<function, Walk>) -> bool { return true; }
fn is_in_strip(walk: ptr<function, Walk>, tier: u32, position: Vector) -> bool { return true; }
fn always_folds(tier: u32) -> bool { return true; }
fn past_pile(tier: u32, slot: u32, before: Vector, position: Vector) -> u32 { return slot; }
fn may_read(candidates: u32) -> bool { return true; }
fn margin_of(tier: u32) -> f32 { return 0.0; }
fn narrow(walk: ptr<function, Walk>, radius: f32) {}
fn first_radius(tier: u32, point: Vector, k: u32, beyond: f32) -> f32 { return FAR; }
fn wider_radius(tier: u32, point: Vector, radius: f32) -> f32 { return FAR; }
