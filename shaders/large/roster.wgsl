// The seeded pairs of a species too large for all pairs: the very ones that `src/measure/pairs.rs` draws. A draw
// names an agent by its rank in id order among the living, which must be turned into a slot.

import package::host::{ALL_PAIRS_UP_TO, RANK_BITS, RANK_LEVELS, SAMPLED_PAIRS, STREAM_SAMPLE};
import package::large::arrays::{body_at, details_at, move_at, put_move};
import package::large::buffers::{alive_end, begin_pass, end_pass, enter, first_slot_of, species_at};
import package::lib::random::{random_words, upper_product};
import package::lib::run::{job};
import package::lib::survey::{Pairs, survey_from, with_pair};
import package::scenario::structure::{SPECIES, WORKGROUP};

// Where each species begins among the ids, and then the ids that were loaded, in order of species and id.
@group(0) @binding(23) var<storage> roster: array<u32>;
// For each of those ids its slot plus 1, or 0 if it is gone. Each level after that counts the living in longer stretches.
@group(0) @binding(24) var<storage, read_write> ranks: array<atomic<u32>>;

fn level_start(level: u32) -> u32 {
    return select(0u, job.slots + (level - 1u) * ((job.slots >> RANK_BITS) + 1u), level > 0u);
}

fn has_lost_any() -> bool {
    return alive_end() != roster[SPECIES];
}

@compute @workgroup_size(WORKGROUP)
fn enrol(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let slot = enter(group) * WORKGROUP + lane;
    if slot >= alive_end() {
        return;
    }
    let id = details_at(slot).id;
    var low = roster[species_at(slot)];
    var high = roster[species_at(slot) + 1u];
    while low + 1u < high {
        let middle = (low + high) / 2u;
        let is_past = roster[SPECIES + 1u + middle] > id;
        low = select(middle, low, is_past);
        high = select(high, middle, is_past);
    }
    atomicStore(&ranks[low], slot + 1u);
    if has_lost_any() {
        for (var level = 1u; level < RANK_LEVELS; level++) {
            atomicAdd(&ranks[level_start(level) + (low >> (RANK_BITS * level))], 1u);
        }
    }
}

fn slot_of_rank(rank: u32) -> u32 {
    var index = rank;
    if has_lost_any() {
        var left = rank;
        index = 0u;
        for (var above = RANK_LEVELS; above > 0u; above--) {
            let level = above - 1u;
            for (index <<= RANK_BITS; index < (job.slots >> (RANK_BITS * level)); index++) {
                let living = min(atomicLoad(&ranks[level_start(level) + index]), 1u << (RANK_BITS * level));
                if left < living {
                    break;
                }
                left -= living;
            }
        }
    }
    return atomicLoad(&ranks[index]) - 1u;
}

// The pairs are dealt out among the members, and join their surveys.
@compute @workgroup_size(WORKGROUP)
fn draw_pairs(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let slot = enter(group) * WORKGROUP + lane;
    let first = first_slot_of(species_at(slot));
    let count = first_slot_of(species_at(slot) + 1u) - first;
    if slot >= alive_end() || count <= ALL_PAIRS_UP_TO {
        return;
    }
    begin_pass();
    var pairs = Pairs();
    for (var pair = slot - first; pair < SAMPLED_PAIRS; pair += count) {
        let words = random_words(pair, STREAM_SAMPLE);
        let one = upper_product(words.x, count);
        let other = (one + 1u + upper_product(words.y, count - 1u)) % count;
        pairs = with_pair(pairs, distance(body_at(slot_of_rank(first + one)).position, body_at(slot_of_rank(first + other)).position));
    }
    put_move(slot, bitcast<vec4u>(survey_from(bitcast<f32>(move_at(slot).x), pairs)));
    end_pass();
}
