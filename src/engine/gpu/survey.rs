//! Statistics of a large world, reduced on the device.

use glam::{DVec2, Vec2};

use super::LargeWorld;
use super::buffers::Table;
use super::kernel::begin;
use super::types::{BlockMeasures, Orders, decode};
use crate::engine::moments::{Moments, Spread};
use crate::error::Result;

#[derive(Debug, Default)]
pub struct Survey {
    /// For each species.
    pub moments: Vec<Moments>,
    /// For each species, over one random partner for each agent. Only with a pointer.
    pub pair_distances: Vec<Spread>,
    /// The distance from the pointer to the nearest agent, and its id.
    pub nearest: Option<(f64, u32)>,
    /// A position from each block of agents.
    pub examples: Vec<DVec2>,
}

impl LargeWorld {
    pub fn survey(&mut self, pointer: Option<Vec2>) -> Result<Survey> {
        let (measure, kinds) = (self.pass("measure")?, self.stage.model.species.len());
        self.give(Orders {
            is_surveying: pointer.is_some().into(),
            pointer: pointer.unwrap_or_default(),
            ..self.plain_orders()
        });
        let mut encoder = self.gpu.encoder();
        measure.dispatch_grid(
            &mut begin(&mut encoder, "measure"),
            Table::measure_blocks(&self.stage.model),
            kinds as u32,
        );
        let [blocks] =
            self.gpu.finish_and_read(encoder, [(&self.buffers.block_measures, self.buffers.block_measures.size())])?;

        let mut survey = Survey {
            moments: vec![Moments::default(); kinds],
            pair_distances: vec![Spread::default(); kinds],
            ..Survey::default()
        };
        for (block, species) in
            decode::<BlockMeasures>(&blocks).zip((0..kinds).cycle()).filter(|(block, _)| block.count > 0.0)
        {
            let spread = |index: usize| {
                Spread::from_sums(
                    block.count.into(),
                    block.shifts[index].into(),
                    block.sums[index].into(),
                    block.squares[index].into(),
                )
            };
            survey.moments[species] = survey.moments[species].merge(Moments {
                speed: spread(0),
                origin_distance: spread(1),
                course: block.course.as_dvec2(),
            });
            survey.pair_distances[species] = survey.pair_distances[species].merge(spread(2));
            survey.examples.push(block.example.as_dvec2());
            let distance = f64::from(block.nearest).sqrt();
            if pointer.is_some() && survey.nearest.is_none_or(|(nearest, _)| distance < nearest) {
                survey.nearest = Some((distance, block.nearest_id));
            }
        }
        Ok(survey)
    }
}
