//! Finishes in f64 the sums and searches that the device has made.

use super::shader::lay_out::LaidOut;
use super::shared::{Job, NONE, SUMS_CENTRE, SUMS_NEAREST, SUMS_PAIRS};
use super::spatial::{Example, Summary};
use crate::engine::moments::{Extras, Moments, Outline, Spread};
use crate::engine::overview::{EXAMPLES, Overview, example_stride};
use crate::scenario::Model;
use crate::space::{Boundary, Dimensions, Vector, elongation_from};

/// As `shaders/lib/sums.wgsl` describes them.
pub fn stages(extras: Extras) -> u32 {
    2 + u32::from(extras.shape)
}

/// Of all species.
pub fn sample_bytes(model: &Model) -> u64 {
    Summary::bytes(model.world.dimensions, model.species.len())
}

pub fn with_sums(job: Job, extras: Extras) -> Job {
    let flags = [(extras.centre, SUMS_CENTRE), (extras.nearest, SUMS_NEAREST), (extras.pairs, SUMS_PAIRS)];
    let sums = flags.into_iter().filter(|(is_wanted, _)| *is_wanted).map(|(_, flag)| flag).sum();
    Job { sums, stages: stages(extras), ..job }
}

pub fn moments_of(summary: Summary, model: &Model, extras: Extras) -> Moments {
    let Summary { basis, sums, count, pairs, .. } = summary;
    let spread = |index: usize, count: u32| {
        let [shift, sum, squares] = [basis.shifts, sums.gaps, sums.squares].map(|values| f64::from(values[index]));
        let left_out = if index == 1 { model.origin.length() } else { 0.0 };
        Spread::from_sums(count.into(), left_out + shift, sum, squares)
    };
    Moments {
        speed: spread(0, count),
        origin_distance: spread(1, count),
        course: sums.course.as_dvec3(),
        outline: (extras.centre && count > 0).then(|| outline_of(summary, model)),
        nearest: extras.nearest.then(|| spread(2, if count > 1 { count } else { 0 })),
        pairs: extras.pairs.then(|| spread(3, pairs)),
    }
}

fn outline_of(Summary { basis, sums, count, .. }: Summary, model: &Model) -> Outline {
    let world = &model.world;
    let (count, middle) = (f64::from(count), basis.middle.as_dvec3());
    let mean_offset = sums.offset.as_dvec3() / count;
    let (first, second) = (basis.first_axis.as_dvec3(), basis.second_axis.as_dvec3());
    let rest = Vector::from([first, second, first.cross(second)].map(|axis| axis.dot(mean_offset - middle)));
    let variance = sums.extent.as_dvec3() / count - rest * rest;
    let covariance = sums.skew.0.as_dvec3() / count - rest * Vector::new(rest.y, rest.z, rest.x);
    let found = model.origin + basis.anchor.as_dvec3() + basis.centre.as_dvec3();
    // Off a torus, the mean offset is what the first stage's rounding left out of the centre.
    let (centre, off_centre) = if world.boundary == Boundary::Torus {
        (world.wrap(found), mean_offset.length_squared())
    } else {
        (found + mean_offset, 0.0)
    };
    Outline {
        centre,
        milling: (sums.milling.0.as_dvec3() / count).length().min(1.0),
        gyration_radius: (variance.element_sum() + off_centre).max(0.0).sqrt(),
        elongation: elongation_from(world.dimensions, variance, covariance),
    }
}

pub fn read_overview(dimensions: Dimensions, bytes: &[u8], population: &[usize]) -> Overview {
    let mut overview = Overview::default();
    for (species, &count) in population.iter().enumerate() {
        let examples =
            Example::decode(dimensions, bytes).skip(species * EXAMPLES).take(count.div_ceil(example_stride(count)));
        overview.examples.push(examples.clone().map(|example| example.position.as_dvec3()).collect());
        for example in examples.filter(|example| example.nearest_id != NONE) {
            overview.consider(f64::from(example.nearest_squared).sqrt(), example.nearest_id);
        }
    }
    overview
}
