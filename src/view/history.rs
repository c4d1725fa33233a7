//! What the graphs remember.

use super::worker::Update;
use crate::engine::moments::Spread;

/// Past this, every other point is dropped and half as many are taken from then on.
const MOST_POINTS: usize = 400;
pub const AGE_BINS: usize = 20;

pub struct Moment {
    pub time: f64,
    /// For each species, each graph's mean and deviation.
    pub species: Vec<[Option<[f64; 2]>; 4]>,
}

#[derive(Default)]
pub struct History {
    pub moments: Vec<Moment>,
    surveys: usize,
    thinnings: u32,
    pub caught_ages: [u64; AGE_BINS],
    time: f64,
}

impl History {
    pub fn add(&mut self, update: &Update) {
        self.time += update.steps_taken as f64 * update.arena.model().dt;
        update
            .catches
            .iter()
            .for_each(|catch| self.caught_ages[((catch.age * AGE_BINS as f64) as usize).min(AGE_BINS - 1)] += 1);
        let Some(survey) =
            update.survey.as_ref().filter(|_| self.moments.last().is_none_or(|last| last.time < self.time))
        else {
            return;
        };
        self.surveys += 1;
        if !self.surveys.is_multiple_of(1 << self.thinnings) {
            return;
        }
        let band = |spread: &Spread| Some([spread.mean()?, spread.deviation().unwrap_or(0.0)]);
        let species = survey.iter().map(|(moments, pairs)| {
            let polarisation =
                (moments.speed.count > 0.0).then(|| [moments.course.length() / moments.speed.count, 0.0]);
            [polarisation, band(&moments.speed), band(&moments.origin_distance), band(pairs)]
        });
        self.moments.push(Moment { time: self.time, species: species.collect() });
        if self.moments.len() > MOST_POINTS {
            self.moments = std::mem::take(&mut self.moments).into_iter().step_by(2).collect();
            self.thinnings += 1;
        }
    }
}
