// Takes a sample of small worlds: a survey of each agent if the measures need one, and then each stage of the sums.

import package::host::{NONE, SUMS_NEAREST, SUMS_PAIRS, Sums, WORLDS_PER_GROUP};
import package::lib::body::{unpack_move};
import package::lib::progress::{control, is_sample_due};
import package::lib::run::{job, world_index};
import package::lib::sums::{Summand, basis_for, end_stage, settle_species, with_summand};
import package::lib::survey::{survey_of};
import package::scenario::columns::{unpack_agent};
import package::scenario::slots::{SLOTS, first_slot_of};
import package::scenario::structure::{SPECIES, WORKGROUP};
import package::small::buffers::{moved_details, moves};
import package::small::passes::{open_world, read_numbers};

@group(0) @binding(8) var<storage, read_write> surveys: array<vec4f>;

@compute @workgroup_size(WORKGROUP)
fn survey_worlds(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    world_index = group.z;
    let member = open_world(lane);
    if member.species != NONE && is_sample_due() {
        surveys[world_index * SLOTS + lane] = survey_of(member.species, lane, member.agent.position);
    }
}

fn is_alive(slot: u32) -> bool {
    return unpack_move(moves[slot]).cell != NONE;
}

fn summand_at(slot: u32) -> Summand {
    let agent = unpack_agent(unpack_move(moves[slot]), moved_details[slot], slot);
    var member = Summand(agent.position, sign(agent.speed) * agent.heading, abs(agent.speed), vec4f());
    if (job.sums & (SUMS_NEAREST | SUMS_PAIRS)) != 0u {
        member.survey = surveys[slot];
    }
    return member;
}

// A scenario lists its odd ones first or last. The gaps that catches leave must not count: a resumed run has none.
fn middle_of_living(first: u32, end: u32) -> u32 {
    var living = 0u;
    for (var slot = first; slot < end; slot++) {
        living += u32(is_alive(slot));
    }
    var middle = first;
    var before = 0u;
    for (var slot = first; slot < end && before <= living / 2u; slot++) {
        middle = slot;
        before += u32(is_alive(slot));
    }
    return middle;
}

// A world has few agents and a sweep many worlds, so each gets one thread.
@compute @workgroup_size(WORLDS_PER_GROUP)
fn sum_worlds(@builtin(global_invocation_id) thread: vec3u) {
    world_index = thread.x;
    if world_index >= job.worlds || !is_sample_due() {
        return;
    }
    read_numbers();
    let stage = control[world_index].stage;
    for (var species = 0u; species < SPECIES; species++) {
        let first = world_index * SLOTS + first_slot_of(species);
        let end = world_index * SLOTS + first_slot_of(species + 1u);
        let basis = basis_for(species, stage, summand_at(middle_of_living(first, select(first, end, stage == 0u))));
        var sums = Sums();
        var count = 0u;
        for (var slot = first; slot < end; slot++) {
            if is_alive(slot) {
                sums = with_summand(sums, basis, stage, summand_at(slot));
                count++;
            }
        }
        settle_species(species, stage, basis, sums, count);
    }
    end_stage(stage);
}
