//! A window's field where several layers are in view: a depth buffer of segments.

use super::field::{Drawn, Field};
use crate::engine::bearing::SKY;

#[derive(Default)]
pub struct Segments {
    list: Vec<Segment>,
    width: u32,
}

/// From `start` to the next segment's start, the nearest body yet found.
#[derive(Clone, Copy)]
struct Segment {
    start: u32,
    layer: u32,
    /// The bits of the squared distance, then the rank: lower is nearer.
    depth: u64,
}

impl Segments {
    fn end_of(&self, index: usize) -> u32 {
        self.list.get(index + 1).map_or(self.width, |next| next.start)
    }
}

impl Field for Segments {
    fn clear(&mut self, width: u32) {
        self.list.clear();
        self.list.push(Segment { start: 0, layer: SKY, depth: u64::MAX });
        self.width = width;
    }

    fn width(&self) -> u32 {
        self.width
    }

    fn each_opening(&self, r_squared: f32, mut visit: impl FnMut(u32, u32)) {
        let is_open = |segment: &Segment| segment.depth >= u64::from(r_squared.to_bits()) << 32;
        if let Some((first, last)) = self.list.iter().position(is_open).zip(self.list.iter().rposition(is_open)) {
            visit(self.list[first].start, self.end_of(last));
        }
    }

    #[inline(always)]
    fn cover(&mut self, begin: u32, end: u32, body: impl FnOnce() -> Drawn) {
        let Drawn { r_squared, rank, layer } = body();
        let new = Segment { start: begin, layer, depth: u64::from(r_squared.to_bits()) << 32 | u64::from(rank) };
        let mut index = self.list.partition_point(|segment| segment.start <= begin) - 1;
        while let Some(&old) = self.list.get(index).filter(|old| old.start < end) {
            if new.depth < old.depth {
                if end < self.end_of(index) {
                    self.list.insert(index + 1, Segment { start: end, ..old });
                }
                if old.start < begin {
                    index += 1;
                    self.list.insert(index, new);
                } else {
                    self.list[index] = Segment { start: old.start, ..new };
                }
                if self.list.get(index + 1).is_some_and(|next| next.depth == new.depth) {
                    self.list.remove(index + 1);
                }
                if index > 0 && self.list[index - 1].depth == new.depth {
                    self.list.remove(index);
                    index -= 1;
                }
            }
            index += 1;
        }
    }

    fn marks(&mut self, mut mark: impl FnMut(u32, u32)) {
        self.list.iter().for_each(|segment| mark(segment.start, segment.layer));
    }
}
