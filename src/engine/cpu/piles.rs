//! Agents on the very same spot, as in a flock that starts at a point. Ties go to the lower id, so only the first few
//! of such a pile can be among anyone's nearest.

use std::ops::Range;

use crate::engine::grid::Sorted;
use crate::limits::NEAREST;

/// The searcher may be one of them.
const MOST_NEEDED: usize = NEAREST as usize + 1;
const SMALLEST_PILE: usize = 2 * MOST_NEEDED;

/// The runs of slots that nobody needs, in order.
#[derive(Debug)]
pub struct Piles(Vec<Range<u32>>);

impl Piles {
    pub fn new<const D: usize>(layer: Sorted<D>, id_at: impl Fn(usize) -> u32) -> Self {
        let entries = layer.starts[..=layer.grid.entries()].windows(2).map(|ends| ends[0]..ends[1]);
        let mut buried: Vec<Range<u32>> = Vec::new();
        for slots in entries.filter(|slots| slots.len() >= SMALLEST_PILE) {
            let spot = |slot: u32| layer.bodies[slot as usize].position().to_array().map(f32::to_bits);
            let mut members = Vec::from_iter(slots.map(|slot| (spot(slot), id_at(slot as usize), slot)));
            members.sort_unstable();
            let piles = members.chunk_by(|a, b| a.0 == b.0);
            let mut slots = Vec::from_iter(piles.flat_map(|pile| pile.iter().skip(MOST_NEEDED)).map(|member| member.2));
            slots.sort_unstable();
            buried.extend(slots.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len() as u32));
        }
        Self(buried)
    }

    /// Visits what is left of one entry's slots, or of several.
    #[inline(always)]
    pub fn each_needed(&self, mut slots: Range<u32>, mut visit: impl FnMut(Range<u32>)) {
        let later = &self.0[self.0.partition_point(|run| run.start < slots.start)..];
        for run in later.iter().take_while(|run| run.start < slots.end) {
            visit(std::mem::replace(&mut slots.start, run.end)..run.start);
        }
        visit(slots);
    }
}
