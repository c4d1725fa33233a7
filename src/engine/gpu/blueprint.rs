//! How a program runs on a device, as a small world or a large one, and how its state goes in and out.

use super::device::Gpu;
use super::form::{Form, Row, Stage};
use super::large::{self, CellTable};
use super::samples::stages;
use super::shared::Control;
use super::small;
use super::tuning::Tuning;
use super::workload::Cost;
use crate::engine::arena::Arena;
use crate::engine::moments::{ALL_PAIRS_UP_TO, Extras};
use crate::engine::state::{Progress, State};
use crate::error::Result;
use crate::scenario::Model;

/// It suits every seed of its program.
pub struct Blueprint {
    pub form: Form,
    pub numbers: Vec<u8>,
    pub cost: Cost,
    /// Of a large world.
    pub table: Option<CellTable>,
}

impl Blueprint {
    pub fn new(arena: &Arena, tuning: Tuning) -> Self {
        Self::with_table(
            arena,
            tuning,
            (!small::is_small(&arena.program, tuning)).then(|| CellTable::new(&arena.program, tuning)),
        )
    }

    /// A large world's if there is a table.
    pub fn with_table(arena: &Arena, tuning: Tuning, table: Option<CellTable>) -> Self {
        let ((form, numbers), cost) = match &table {
            Some(table) => (large::form(arena, table, tuning), large::cost(arena, table)),
            None => (small::form(&arena.program, tuning), small::cost(&arena.program, tuning)),
        };
        Self { form, numbers, cost, table }
    }

    /// For new numbers on the buffers that hold `old`, if those still do.
    pub fn retuned(&self, old: &Arena, new: &Arena, tuning: Tuning) -> Option<Self> {
        let fits = match &self.table {
            Some(table) => table.suits(old, new, tuning),
            None => small::is_small(&new.program, tuning),
        };
        (fits && old.model().world == new.model().world)
            .then(|| Self::with_table(new, tuning, self.table.clone()))
            .filter(|new| new.form == self.form)
    }

    /// Refuses a world that is too large for the device.
    pub fn check_fits(&self, gpu: &Gpu) -> Result<()> {
        self.table.as_ref().map_or(Ok(()), |_| large::check_fits(gpu, &self.form))
    }

    /// What a change of numbers rewrites.
    pub fn fixed_rows(&self, arena: &Arena) -> Vec<Row> {
        let discs = self.table.is_none().then(|| small::discs_row(arena));
        [Row::of("numbers", &self.numbers)].into_iter().chain(discs).collect()
    }

    /// All that loads a state as this one of the buffers' worlds, but for its counters.
    pub fn rows(&self, world: u32, arena: &Arena, state: &State) -> Vec<Row> {
        let mut rows = match &self.table {
            Some(table) => large::rows(table, world, arena, state),
            None => small::rows(arena, state),
        };
        rows.extend(self.fixed_rows(arena));
        rows
    }

    /// From one world's parts of what [`Worlds::read_state`](super::worlds::Worlds::read_state) reads.
    pub fn read_state(&self, arena: &Arena, population: &[usize], progress: Progress, parts: &[&[u8]]) -> State {
        match self.table {
            Some(_) => large::read_state(arena, population, progress, parts),
            None => small::read_state(arena, progress, parts),
        }
    }

    /// Those that the device can sum.
    pub fn summable(&self, model: &Model, wanted: Extras) -> Extras {
        let finds_nearest = self.table.as_ref().is_none_or(|table| table.finds_nearest(model));
        Extras { nearest: wanted.nearest && finds_nearest, ..wanted }
    }

    pub fn draws_pairs(model: &Model, extras: Extras) -> bool {
        extras.pairs && model.species.iter().any(|species| species.count > ALL_PAIRS_UP_TO)
    }

    /// The passes of one sample.
    pub fn sampling(&self, model: &Model, extras: Extras) -> Vec<Stage> {
        let series = &self.form.series;
        let surveying = series.surveying.iter().filter(|_| extras.nearest || extras.pairs);
        let drawing = series.drawing_pairs.iter().filter(|_| Self::draws_pairs(model, extras));
        surveying.chain(drawing).copied().chain(series.summing.repeat(stages(extras) as usize)).collect()
    }

    /// The counters of a world as it is uploaded.
    pub fn first_control(&self, arena: &Arena, progress: Progress) -> Control {
        Control {
            seed: glam::UVec2::new(arena.seed as u32, (arena.seed >> 32) as u32),
            step: progress.step,
            pause_at: progress.step,
            catches_left: progress.catches_left(arena.model()),
            is_loading: self.table.is_some().into(),
            ..Control::default()
        }
    }
}
