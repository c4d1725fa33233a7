// Small worlds: one workgroup for each, one thread for each agent, all pairs, many steps in a dispatch.
// The world stays in workgroup memory, and the rules are the same functions that large worlds run.

import package::host::{HALT_LOOP_CAP, NONE, STREAM_PARENT};
import package::lib::body::{BODY_VECTORS, Body, NOWHERE, pack_move, unpack_body, unpack_move};
import package::lib::boundary::{fold};
import package::lib::catch::{NO_CATCHER, nearer_catcher, respawn};
import package::lib::code::{failed_at, failed_value, killer, parent_rank};
import package::lib::progress::{control, count_steps, is_resting, note_fault};
import package::lib::records::{log_catch};
import package::lib::run::{faults_found, is_watched, job, loops_were_cut, seed, step_now, world, world_index};
import package::lib::space::{Vector};
import package::lib::vector::{widened};
import package::scenario::columns::{Agent, pack_details, shown_of, unpack_agent, with_velocity};
import package::scenario::numbers::{species_numbers, world_numbers};
import package::scenario::slots::{DISCS, HOLDS_NUMBERS, SLOTS, first_slot_of};
import package::scenario::steering::{advance, born, explain};
import package::scenario::structure::{HAS_BIRTHS, HAS_CODE, HAS_DEATHS, HAS_INHERITANCE, HAS_RESPAWNING, SPECIES, WORKGROUP};
import package::small::bodies::{body_at, meet, meet_soon, put_body};
import package::small::buffers::{discs, faults, held_rows, logged, moved_details, moves, numbers};
import package::small::shown::{show, shown_at};
import package::small::sight::{look_round};
import package::small::supplies::{population_of};

var<workgroup> goes_on: u32;

struct Member {
    agent: Agent,
    // NONE for a thread that has no agent, or has lost it.
    species: u32,
}

// Shows an agent to the others.
fn publish(agent: Agent, species: u32) {
    if agent.slot < SLOTS {
        put_body(agent.slot, Body(select(agent.position, NOWHERE, species == NONE), agent.velocity));
        show(agent.slot, shown_of(agent));
    }
}

fn read_numbers() {
    if HOLDS_NUMBERS {
        held_rows = numbers[world_index].steering;
    }
    world = world_numbers();
}

// Fills workgroup memory, and returns this thread's agent.
fn open_world(lane: u32) -> Member {
    read_numbers();
    seed = control[world_index].seed;
    step_now = control[world_index].step;
    for (var disc = lane; disc < DISCS; disc += WORKGROUP) {
        let first = BODY_VECTORS * (world_index * DISCS + disc);
        put_body(SLOTS + disc, unpack_body(discs[first], discs[first + BODY_VECTORS - 1u]));
    }
    let slot = world_index * SLOTS + min(lane, SLOTS - 1u);
    let moved = unpack_move(moves[slot]);
    let member = Member(unpack_agent(moved, moved_details[slot], lane), select(NONE, moved.cell, lane < SLOTS));
    publish(member.agent, member.species);
    if lane == 0u {
        atomicStore(&logged, control[world_index].committed);
        atomicStore(&faults, 0u);
    }
    meet();
    return member;
}

fn close_world(lane: u32) {
    if loops_were_cut() {
        atomicOr(&control[world_index].faults, HALT_LOOP_CAP);
    }
    // The counters are about to change, and every thread must have read them.
    storageBarrier();
    workgroupBarrier();
    if lane == 0u {
        atomicStore(&control[world_index].logged, atomicLoad(&logged));
    }
}

// Thread 0's answer, as one that every thread can branch on before a barrier.
fn all_agree(lane: u32, answer: bool) -> bool {
    if lane == 0u {
        goes_on = u32(answer);
    }
    return workgroupUniformLoad(&goes_on) != 0u;
}

fn find_catcher(position: Vector, radius: f32, catchers: u32) -> u32 {
    var best = NO_CATCHER;
    for (var hunter = 0u; hunter < SPECIES; hunter++) {
        let reach = radius + species_numbers(hunter).radius;
        let end = select(0u, first_slot_of(hunter + 1u), ((catchers >> hunter) & 1u) != 0u);
        for (var slot = first_slot_of(hunter); slot < end; slot++) {
            best = nearer_catcher(best, fold(body_at(slot).position - position), reach, shown_at(slot).id);
        }
    }
    return best.id;
}

fn put_away(me: Agent, species: u32) {
    if me.slot < SLOTS {
        moves[world_index * SLOTS + me.slot] = pack_move(me.position, species, me.id);
        moved_details[world_index * SLOTS + me.slot] = pack_details(me);
    }
}

// As it was put away before the step.
fn parent_of(me: Agent, species: u32) -> Agent {
    if !HAS_INHERITANCE {
        return me;
    }
    let first = first_slot_of(species);
    let slot = first + parent_rank(me.id, STREAM_PARENT, me.slot - first, population_of(species));
    return unpack_agent(unpack_move(moves[world_index * SLOTS + slot]), moved_details[world_index * SLOTS + slot], slot);
}

// All threads meet here.
fn has_any_failed(id: u32) -> bool {
    if faults_found != 0u {
        atomicOr(&faults, faults_found);
    }
    if HAS_CODE && failed_at != 0u {
        atomicMax(&control[world_index].failed_id, ~id);
    }
    meet();
    return atomicLoad(&faults) != 0u;
}

@compute @workgroup_size(WORKGROUP)
fn advance_worlds(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    world_index = group.z;
    if all_agree(lane, is_resting()) {
        return;
    }
    let member = open_world(lane);
    var me = member.agent;
    var species = member.species;
    let first_step = step_now;
    let last_step = step_now + min(control[world_index].pause_at - step_now, job.steps_per_dispatch);
    // It pauses while its log still has room for a step in which everyone is caught.
    let room = job.log_share - job.log_spare - control[world_index].committed;
    let most_logged = control[world_index].committed + min(control[world_index].catches_left - 1u, room);
    let kind = species_numbers(min(species, SPECIES - 1u));
    var has_failed = false;
    loop {
        if !all_agree(lane, lane == 0u && step_now < last_step && !has_failed && atomicLoad(&logged) <= most_logged) {
            break;
        }
        let frozen = me;
        var next = me;
        if species != NONE {
            look_round(me, species, kind);
            next = with_velocity(advance(species, me));
        }
        if HAS_INHERITANCE {
            put_away(me, species);
            storageBarrier();
        }
        // A step that fails leaves the world as it was.
        has_failed = has_any_failed(me.id);
        if !has_failed {
            me = next;
        }
        publish(me, species);
        if HAS_DEATHS {
            meet();
            var by = find_catcher(me.position, kind.radius, select(kind.catchers, 0u, species == NONE || has_failed));
            by = select(by, killer, HAS_CODE && by == NONE && kind.may_die && species != NONE && !has_failed);
            if HAS_RESPAWNING && by != NONE && kind.groups > 0u {
                next = with_velocity(respawn(me, kind));
                if HAS_BIRTHS {
                    next = born(species, next, parent_of(me, species));
                }
            }
            if HAS_BIRTHS {
                has_failed = has_any_failed(me.id);
                if has_failed {
                    me = frozen;
                    by = NONE;
                }
                storageBarrier();
            }
            if by != NONE {
                log_catch(me, species, by);
            }
            meet();
            if by != NONE {
                me = next;
                species = select(NONE, species, kind.groups > 0u);
                publish(me, species);
            }
        }
        meet_soon();
        step_now += u32(!has_failed);
    }
    put_away(me, species);
    close_world(lane);
    if HAS_CODE && failed_at != 0u && ~atomicLoad(&control[world_index].failed_id) == me.id {
        note_fault(species, failed_at, widened(failed_value));
    }
    if lane == 0u {
        control[world_index].halt = atomicLoad(&faults);
        count_steps(step_now - first_step, atomicLoad(&logged));
    }
}

@compute @workgroup_size(WORKGROUP)
fn inspect_worlds(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    world_index = group.z;
    let member = open_world(lane);
    if member.species != NONE && is_watched(member.agent.id) {
        look_round(member.agent, member.species, species_numbers(member.species));
        explain(member.species, member.agent);
    }
    close_world(lane);
}
