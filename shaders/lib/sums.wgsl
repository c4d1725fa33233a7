// The sums behind a sample's measures. `src/engine/gpu/samples.rs` finishes them in f64.
//
// A species is summed in stages, each about a basis that the one before has found: first about one member, then about
// the means and the centre, and for its shape once more along its long axis. So nothing cancels, and f32 is enough.

import package::host::{ALL_PAIRS_UP_TO, Basis, SAMPLED_PAIRS, SUMS_CENTRE, Summary, Sums};
import package::lib::boundary::{fold};
import package::lib::progress::{control, count_sample};
import package::lib::run::{job, world, world_index};
import package::lib::space::{TAU, Vector, ahead, angle_of, from_angle, in_frame, polar};
import package::scenario::structure::{IS_TORUS, SPECIES};

@group(0) @binding(20) var<storage, read_write> samples: array<Summary>;

struct Summand {
    position: Vector,
    // Of its travel; nothing if it is at rest.
    direction: Vector,
    speed: f32,
    // As `survey_from` gives it, or nothing.
    survey: vec4f,
}

// How much farther from the scenario's origin a position is than the engine's origin, with no large terms to cancel.
fn beyond_origin(position: Vector) -> f32 {
    if all(world.origin == Vector()) {
        return length(position);
    }
    return dot(position, (2.0 * world.origin + position) / (length(world.origin + position) + length(world.origin)));
}

fn spread_values(member: Summand) -> vec4f {
    return vec4f(member.speed, beyond_origin(member.position), member.survey.xy);
}

fn summary_index(species: u32) -> u32 {
    return (world_index * job.sample_share + control[world_index].samples) * SPECIES + species;
}

fn basis_for(species: u32, stage: u32, typical: Summand) -> Basis {
    if stage == 0u {
        return Basis(spread_values(typical), typical.position, Vector(), Vector(), ahead(1.0));
    }
    return samples[summary_index(species)].basis;
}

fn with_summand(sums: Sums, basis: Basis, stage: u32, member: Summand) -> Sums {
    var more = sums;
    let gaps = spread_values(member) - basis.shifts;
    let weighted = vec4f(1.0, 1.0, 1.0, member.survey.w) * gaps;
    more.gaps += weighted;
    more.squares += weighted * gaps + vec4f(0.0, 0.0, 0.0, member.survey.z);
    more.course += member.direction;
    if (job.sums & SUMS_CENTRE) == 0u {
        return more;
    }
    let offset = fold(fold(member.position - basis.anchor) - basis.centre);
    more.offset += offset;
    if IS_TORUS && stage == 0u {
        let across = from_angle(TAU * offset.x / world.size.x);
        let up = from_angle(TAU * offset.y / world.size.y);
        more.cosines += Vector(across.x, up.x);
        more.sines += Vector(across.y, up.y);
    } else if stage > 0u {
        let turned = in_frame(basis.axis, offset - basis.middle);
        more.extent += turned * turned;
        more.skew += turned.x * turned.y;
        // One that is at the centre, but for rounding, circles neither way.
        let outward = polar(offset);
        more.milling += select(0.0, in_frame(outward.direction, member.direction).y, outward.size > 3e-7 * length(basis.centre));
    }
    return more;
}

fn both_sums(a: Sums, b: Sums) -> Sums {
    return Sums(
        a.gaps + b.gaps,
        a.squares + b.squares,
        a.course + b.course,
        a.offset + b.offset,
        a.cosines + b.cosines,
        a.sines + b.sines,
        a.extent + b.extent,
        a.skew + b.skew,
        a.milling + b.milling,
    );
}

// Writes down a stage's sums, and the next stage's basis if there is one.
fn settle_species(species: u32, stage: u32, basis: Basis, sums: Sums, count: u32) {
    let pairs = select(SAMPLED_PAIRS, count * (count - 1u) / 2u, count <= ALL_PAIRS_UP_TO);
    let members = f32(max(count, 1u));
    let middle = sums.offset / members;
    var next = basis;
    if stage == 0u {
        next.shifts += sums.gaps / vec4f(members, members, members, f32(max(pairs, 1u)));
        let turns = Vector(angle_of(Vector(sums.cosines.x, sums.sines.x)), angle_of(Vector(sums.cosines.y, sums.sines.y))) / TAU;
        next.centre = select(middle, turns * world.size, IS_TORUS);
    } else if stage + 1u < job.stages {
        let variance = sums.extent / members - middle * middle;
        let covariance = sums.skew / members - middle.x * middle.y;
        next.middle = middle;
        next.axis = from_angle(0.5 * angle_of(Vector(variance.x - variance.y, 2.0 * covariance)));
    }
    samples[summary_index(species)] = Summary(next, sums, control[world_index].step, species, count, pairs);
}

// Once every species is settled.
fn end_stage(stage: u32) {
    control[world_index].stage = select(0u, stage + 1u, stage + 1u < job.stages);
    if stage + 1u >= job.stages {
        count_sample();
    }
}
