// Takes a sample of a large world: a survey of each agent if the measures need one, and then each stage of the sums,
// first over blocks of a species and then over the blocks.

import package::host::{Basis, SUMS_NEAREST, SUMS_PAIRS, SUM_BLOCK, SUM_THREADS, Sums};
import package::large::arrays::{body_at, move_at, put_move};
import package::large::buffers::{alive_end, begin_pass, end_pass, enter, first_slot_of, slot_in_slice, species_at};
import package::lib::progress::{control, is_sample_due};
import package::lib::run::{job, world_index};
import package::lib::space::{polar};
import package::lib::sums::{Summand, basis_for, both_sums, end_stage, settle_species, with_summand};
import package::lib::survey::{survey_of};
import package::scenario::structure::{SPECIES, WORKGROUP};

@group(0) @binding(22) var<storage, read_write> partial_sums: array<Sums>;

// No fewer than there can be species.
const SUM_PLACES = 16u;
// A power of two, and one for each species.
const TEAMS = 1u << (32u - countLeadingZeros(SPECIES - 1u));

var<workgroup> lane_sums: array<Sums, SUM_PLACES>;

@compute @workgroup_size(WORKGROUP)
fn survey(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let slot = slot_in_slice(enter(group) * WORKGROUP + lane);
    if slot >= alive_end() || !is_sample_due() {
        return;
    }
    begin_pass();
    put_move(slot, bitcast<vec4u>(survey_of(species_at(slot), slot, body_at(slot).position)));
    end_pass();
}

fn summand_at(slot: u32) -> Summand {
    let body = body_at(slot);
    let travel = polar(body.velocity);
    var member = Summand(body.position, travel.direction, travel.size, vec4f());
    if (job.sums & (SUMS_NEAREST | SUMS_PAIRS)) != 0u {
        member.survey = bitcast<vec4f>(move_at(slot));
    }
    return member;
}

// In cell order, stragglers come first and last.
fn basis_of(species: u32, stage: u32) -> Basis {
    return basis_for(species, stage, summand_at((first_slot_of(species) + first_slot_of(species + 1u)) / 2u));
}

// Lanes that are a multiple of `teams` apart are a team, and the first of each gets its sum. They take turns at a few
// places, as Microsoft's FXC is slow with much workgroup memory.
fn sum_over_lanes(lane: u32, teams: u32, mine: Sums) -> Sums {
    for (var turn = 0u; turn < SUM_THREADS / SUM_PLACES; turn++) {
        if lane / SUM_PLACES == turn {
            var sums = mine;
            if turn > 0u {
                sums = both_sums(lane_sums[lane % SUM_PLACES], mine);
            }
            lane_sums[lane % SUM_PLACES] = sums;
        }
        workgroupBarrier();
    }
    var total = Sums();
    for (var place = select(SUM_PLACES, lane, lane < teams); place < SUM_PLACES; place += teams) {
        total = both_sums(total, lane_sums[place]);
    }
    workgroupBarrier();
    return total;
}

@compute @workgroup_size(SUM_THREADS)
fn sum_members(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = enter(group);
    let species = min(block / job.sum_blocks, SPECIES - 1u);
    begin_pass();
    let stage = control[world_index].stage;
    let basis = basis_of(species, stage);
    let first = first_slot_of(species) + block % job.sum_blocks * SUM_BLOCK;
    let end = select(0u, min(first + SUM_BLOCK, first_slot_of(species + 1u)), is_sample_due());
    var mine = Sums();
    for (var slot = first + lane; slot < end; slot += SUM_THREADS) {
        mine = with_summand(mine, basis, stage, summand_at(slot));
    }
    let total = sum_over_lanes(lane, 1u, mine);
    if lane == 0u && block < SPECIES * job.sum_blocks {
        partial_sums[world_index * SPECIES * job.sum_blocks + block] = total;
    }
}

@compute @workgroup_size(SUM_THREADS)
fn settle(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    _ = enter(group);
    begin_pass();
    let is_due = is_sample_due();
    let stage = control[world_index].stage;
    let species = min(lane % TEAMS, SPECIES - 1u);
    var mine = Sums();
    for (var block = lane / TEAMS; block < job.sum_blocks; block += SUM_THREADS / TEAMS) {
        mine = both_sums(mine, partial_sums[(world_index * SPECIES + species) * job.sum_blocks + block]);
    }
    let total = sum_over_lanes(lane, TEAMS, mine);
    if is_due && lane < SPECIES {
        settle_species(species, stage, basis_of(species, stage), total, first_slot_of(species + 1u) - first_slot_of(species));
    }
    storageBarrier();
    if is_due && lane == 0u {
        end_stage(stage);
    }
}
