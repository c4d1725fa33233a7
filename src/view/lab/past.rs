//! Whole states to rewind to: close together for the last moments, and ever further apart before.

use std::sync::Arc;

use super::orders::AGE_BINS;
use crate::engine::arena::Arena;
use crate::engine::state::State;
use crate::program::Individual;
use crate::scenario::Model;
use crate::view::host::IS_PAGE;

const BUDGET: usize = if IS_PAGE { 128 << 20 } else { 512 << 20 };
const MOST_MARKS: usize = 2000;

pub struct Memory {
    pub arena: Arc<Arena>,
    pub state: Arc<State>,
    pub time: f64,
    pub caught_ages: [u64; AGE_BINS],
}

pub struct Mark {
    pub step: u64,
    /// For each flock; none for a recording.
    pub memories: Vec<Option<Memory>>,
    pub bytes: usize,
}

#[derive(Default)]
pub struct Past {
    /// By step.
    marks: Vec<Mark>,
}

pub fn bytes_of(model: &Model) -> usize {
    model.agent_count() * (size_of::<Individual>() + 4 + 8 * model.variable_titles().len())
}

impl Past {
    pub fn has_room_for(bytes: usize) -> bool {
        3 * bytes <= BUDGET
    }

    pub fn span(&self) -> Option<[u64; 2]> {
        Some([self.marks.first()?.step, self.marks.last()?.step])
    }

    /// The latest that is no later, or else the first.
    pub fn at(&self, step: u64) -> Option<&Mark> {
        self.marks.get(self.marks.partition_point(|mark| mark.step <= step).saturating_sub(1))
    }

    /// Returns whether there were any.
    pub fn forget_after(&mut self, step: u64) -> bool {
        let kept = self.marks.partition_point(|mark| mark.step <= step);
        self.marks.drain(kept..).count() > 0
    }

    /// It must be later than all the others.
    pub fn add(&mut self, mark: Mark) {
        let now = mark.step;
        self.marks.push(mark);
        while self.marks.len() > MOST_MARKS || self.marks.iter().map(|mark| mark.bytes).sum::<usize>() > BUDGET {
            let gap_for_its_age =
                |[before, _, after]: &[Mark; 3]| (after.step - before.step) as f64 / (now - before.step) as f64;
            let gaps = (1..).zip(self.marks.array_windows().map(gap_for_its_age));
            self.marks.remove(gaps.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index));
        }
    }
}
