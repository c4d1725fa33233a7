// Takes a sample of small worlds: a survey of each agent if the measures need one, and then each stage of the sums.

import package::host::{Basis, NONE, SUMS_NEAREST, SUMS_PAIRS, Sums, WORLDS_PER_GROUP};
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

// A world has so few agents that one thread sums them sooner than many could meet.
@compute @workgroup_size(WORLDS_PER_GROUP)
fn sum_worlds(@builtin(global_invocation_id) thread: vec3u) {
    world_index = thread.x;
    if world_index >= job.worlds || !is_sample_due() {
        return;
    }
    read_numbers();
    let stage = control[world_index].stage;
    for (var species = 0u; species < SPECIES; species++) {
        var basis = Basis();
        var sums = Sums();
        var count = 0u;
        let first = world_index * SLOTS + first_slot_of(species);
        let slots = first_slot_of(species + 1u) - first_slot_of(species);
        // From the middle and round, since the first gives the basis, and a scenario lists its odd ones first or last.
        for (var turn = slots / 2u; turn < slots + slots / 2u; turn++) {
            let slot = first + select(turn, turn - slots, turn >= slots);
            let moved = unpack_move(moves[slot]);
            if moved.cell == NONE {
                continue;
            }
            let agent = unpack_agent(moved, moved_details[slot], slot);
            var member = Summand(agent.position, sign(agent.speed) * agent.heading, abs(agent.speed), vec4f());
            if (job.sums & (SUMS_NEAREST | SUMS_PAIRS)) != 0u {
                member.survey = surveys[slot];
            }
            if count == 0u {
                basis = basis_for(species, stage, member);
            }
            sums = with_summand(sums, basis, stage, member);
            count++;
        }
        settle_species(species, stage, basis, sums, count);
    }
    end_stage(stage);
}
