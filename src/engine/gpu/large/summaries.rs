//! Finishes the sums and searches that the device has done in blocks.

use crate::engine::gpu::shader::declare::decode;
use crate::engine::gpu::shared::{BlockMoments, Example, LEAST_MOMENT_BLOCKS, LONGEST_MOMENT_BLOCK, NONE};
use crate::engine::moments::{Moments, Spread};
use crate::engine::overview::{EXAMPLES, Overview, example_stride};
use crate::scenario::Model;

/// Of each species.
pub fn moment_blocks(model: &Model) -> u32 {
    let blocks = model.species.iter().map(|species| (species.count as u32).div_ceil(LONGEST_MOMENT_BLOCK));
    blocks.fold(LEAST_MOMENT_BLOCKS, u32::max)
}

pub fn read_moments(bytes: &[u8], species: usize) -> Vec<Moments> {
    let mut moments = vec![Moments::default(); species];
    for (block, species) in
        decode::<BlockMoments>(bytes).zip((0..species).cycle()).filter(|(block, _)| block.count > 0.0)
    {
        let [speed, origin_distance] = [0, 1].map(|index| {
            Spread::from_sums(
                block.count.into(),
                block.shifts[index].into(),
                block.sums[index].into(),
                block.squares[index].into(),
            )
        });
        moments[species] = moments[species].merge(Moments { speed, origin_distance, course: block.course.as_dvec2() });
    }
    moments
}

pub fn read_overview(bytes: &[u8], population: &[usize]) -> Overview {
    let mut overview = Overview::default();
    for (species, &count) in population.iter().enumerate() {
        let examples = decode::<Example>(bytes).skip(species * EXAMPLES).take(count.div_ceil(example_stride(count)));
        overview.examples.push(examples.clone().map(|example| example.position.as_dvec2()).collect());
        for example in examples.filter(|example| example.nearest_id != NONE) {
            overview.consider(f64::from(example.nearest_squared).sqrt(), example.nearest_id);
        }
    }
    overview
}
