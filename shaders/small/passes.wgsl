// Small worlds: one workgroup for each, one thread for each agent, all pairs, many steps in a dispatch.
// The world stays in workgroup memory, and the rules are the same functions that large worlds run.

import package::host::{HALT_LOOP_CAP, HALT_RUNAWAY, NONE};
import package::lib::body::{Body, Move, pack_move, unpack_body, unpack_move};
import package::lib::boundary::{fold};
import package::lib::catch::{NO_CATCHER, nearer_catcher, respawn};
import package::lib::records::{log_catch};
import package::lib::run::{has_blown_up, is_watched, job, loops_were_cut, seed, step_now, world};
import package::lib::space::{Vector};
import package::lib::vision::{FACE, first_layer, last_layer, respond, responses, scan, with_closed_circle};
import package::scenario::columns::{Agent, pack_details, shown_of, unpack_agent, with_velocity};
import package::scenario::numbers::{SpeciesNumbers, species_numbers, world_numbers};
import package::scenario::slots::{DISCS, HOLDS_NUMBERS, SLOTS, STEPS_PER_DISPATCH, first_slot_of};
import package::scenario::steering::{advance, explain};
import package::scenario::structure::{HAS_CATCHING, HAS_RESPAWNING, HAS_VISION, SPECIES, VISION_RULES, WORKGROUP};
import package::small::bodies::{body_at, meet, meet_soon, put_body};
import package::small::buffers::{
    discs, halt, held_rows, logged, moved_details, moves, shown, variant, variants, world_index, worlds,
};

// Where a removed agent waits: too far for any rule, yet its square is finite.
const NOWHERE = Vector(1e18);

var<workgroup> goes_on: u32;

struct Member {
    agent: Agent,
    // NONE for a thread that has no agent, or has lost it.
    species: u32,
}

fn look_round(me: Agent, species: u32, kind: SpeciesNumbers) {
    if HAS_VISION && kind.sees {
        scan(me, species, 0u, 0u, FACE);
        respond(me, species, 0u, last_layer, first_layer);
        for (var index = 0u; index < VISION_RULES; index++) {
            responses[index] = with_closed_circle(responses[index], species, index);
        }
    }
}

// Shows an agent to the others.
fn publish(agent: Agent, species: u32) {
    if agent.slot < SLOTS {
        put_body(agent.slot, Body(select(agent.position, NOWHERE, species == NONE), agent.velocity));
        shown[agent.slot] = shown_of(agent);
    }
}

// Fills workgroup memory, and returns this thread's agent.
fn open_world(index: u32, lane: u32) -> Member {
    variant = worlds[index].variant;
    world_index = index;
    if HOLDS_NUMBERS {
        held_rows = variants[variant].steering;
    }
    world = world_numbers();
    seed = worlds[index].seed;
    step_now = worlds[index].step;
    for (var disc = lane; disc < DISCS; disc += WORKGROUP) {
        put_body(SLOTS + disc, unpack_body(discs[index * DISCS + disc]));
    }
    let slot = index * SLOTS + min(lane, SLOTS - 1u);
    let moved = unpack_move(moves[slot]);
    let member = Member(unpack_agent(moved, moved_details[slot], lane), select(NONE, moved.cell, lane < SLOTS));
    publish(member.agent, member.species);
    if lane == 0u {
        atomicStore(&logged, worlds[index].logged);
        atomicStore(&halt, worlds[index].halt);
    }
    meet();
    return member;
}

fn close_world(index: u32, lane: u32) {
    if loops_were_cut() {
        atomicOr(&halt, HALT_LOOP_CAP);
    }
    workgroupBarrier();
    if lane == 0u {
        worlds[index].step = step_now;
        worlds[index].logged = atomicLoad(&logged);
        worlds[index].halt = atomicLoad(&halt);
    }
}

fn find_catcher(position: Vector, radius: f32, catchers: u32) -> u32 {
    var best = NO_CATCHER;
    for (var hunter = 0u; hunter < SPECIES; hunter++) {
        let reach = radius + species_numbers(hunter).radius;
        let end = select(0u, first_slot_of(hunter + 1u), ((catchers >> hunter) & 1u) != 0u);
        for (var slot = first_slot_of(hunter); slot < end; slot++) {
            best = nearer_catcher(best, fold(body_at(slot).position - position), reach, shown[slot].id);
        }
    }
    return best.id;
}

@compute @workgroup_size(WORKGROUP)
fn advance_worlds(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let member = open_world(group.x, lane);
    var me = member.agent;
    var species = member.species;
    let last_step = step_now + min(worlds[group.x].last_step - step_now, STEPS_PER_DISPATCH);
    // It pauses while its log still has room for a step in which everyone is caught.
    let most_logged = min(worlds[group.x].catches_left - 1u, job.log_share - SLOTS);
    let kind = species_numbers(min(species, SPECIES - 1u));
    loop {
        if lane == 0u {
            goes_on = u32(step_now < last_step && atomicLoad(&halt) == 0u && atomicLoad(&logged) <= most_logged);
        }
        if workgroupUniformLoad(&goes_on) == 0u {
            break;
        }
        if species != NONE {
            look_round(me, species, kind);
            me = with_velocity(advance(species, me));
        }
        if has_blown_up {
            atomicOr(&halt, HALT_RUNAWAY);
        }
        meet();
        publish(me, species);
        if HAS_CATCHING {
            meet();
            let by = find_catcher(me.position, kind.radius, select(kind.catchers, 0u, species == NONE));
            if by != NONE {
                log_catch(me, species, by);
            }
            meet();
            if by != NONE {
                if HAS_RESPAWNING && kind.groups > 0u {
                    me = with_velocity(respawn(me, kind));
                } else {
                    species = NONE;
                }
                publish(me, species);
            }
        }
        meet_soon();
        step_now++;
    }
    if lane < SLOTS {
        moves[group.x * SLOTS + lane] = pack_move(Move(me.position, species, me.id));
        moved_details[group.x * SLOTS + lane] = pack_details(me);
    }
    close_world(group.x, lane);
}

@compute @workgroup_size(WORKGROUP)
fn inspect_worlds(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let member = open_world(group.x, lane);
    if member.species != NONE && is_watched(member.agent.id) {
        look_round(member.agent, member.species, species_numbers(member.species));
        explain(member.species, member.agent);
    }
    close_world(group.x, lane);
}
