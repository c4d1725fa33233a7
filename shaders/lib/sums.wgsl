// The sums behind a sample's measures. `src/engine/gpu/samples.rs` finishes them in f64.
//
// A species is summed in stages, each about a basis that the one before has found: first about one member, then about
// the means and the centre, and for its shape once more along its principal axes. So nothing cancels, and f32 is enough.

import package::host::{ALL_PAIRS_UP_TO, Basis, SAMPLED_PAIRS, SUMS_CENTRE, Summary, Sums};
import package::lib::axes::{along_axes, principal_axes, skew_of};
import package::lib::boundary::{fold};
import package::lib::progress::{control, count_sample};
import package::lib::run::{job, world, world_index};
import package::lib::space::{TAU, Vector, angle_of, from_angle, level_vector, polar};
import package::lib::turning::{Spin, crossed};
import package::lib::vector::{vector_from, widened};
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
        return Basis(spread_values(typical), typical.position, Vector(), Vector(), level_vector(vec2f(1.0, 0.0)), level_vector(vec2f(0.0, 1.0)));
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
        let angles = widened(TAU * offset / world.size);
        let x = from_angle(angles.x);
        let y = from_angle(angles.y);
        let z = from_angle(angles.z);
        more.cosines += vector_from(vec3f(x.x, y.x, z.x));
        more.sines += vector_from(vec3f(x.y, y.y, z.y));
    } else if stage > 0u {
        let turned = along_axes(basis.first_axis, basis.second_axis, offset - basis.middle);
        more.extent += turned * turned;
        more.skew += skew_of(turned);
        // One that is at the centre, but for rounding, circles neither way.
        let outward = polar(offset);
        more.milling += select(Spin(), crossed(outward.direction, member.direction), outward.size > 3e-7 * length(basis.centre));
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
        let x = widened(sums.cosines);
        let y = widened(sums.sines);
        let turns = vec3f(angle_of(vec2f(x.x, y.x)), angle_of(vec2f(x.y, y.y)), angle_of(vec2f(x.z, y.z))) / TAU;
        next.centre = select(middle, vector_from(turns) * world.size, IS_TORUS);
    } else if stage + 1u < job.stages {
        let axes = principal_axes(sums.extent / members - middle * middle, sums.skew / members - skew_of(middle));
        next.middle = middle;
        next.first_axis = axes[0];
        next.second_axis = axes[1];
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
