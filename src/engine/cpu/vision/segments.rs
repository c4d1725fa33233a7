//! A window's field where several layers are in view: a depth buffer of segments. Bearings count from its first.

use crate::engine::bearing::SKY;

#[derive(Default)]
pub struct Segments {
    list: Vec<Segment>,
    width: u32,
}

pub struct Drawn {
    pub r_squared: f32,
    pub rank: u32,
    pub layer: u32,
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

    pub fn clear(&mut self, width: u32) {
        self.list.clear();
        self.list.push(Segment { start: 0, layer: SKY, depth: u64::MAX });
        self.width = width;
    }

    /// The bearings between which a body at this squared distance could still show.
    #[inline(always)]
    pub fn opening(&self, r_squared: f32) -> Option<[u32; 2]> {
        let is_open = |segment: &Segment| segment.depth >= u64::from(r_squared.to_bits()) << 32;
        let (first, last) = (self.list.iter().position(is_open)?, self.list.iter().rposition(is_open)?);
        Some([self.list[first].start, self.end_of(last)])
    }

    /// Draws a body wherever it is the nearest.
    #[inline(always)]
    pub fn cover(&mut self, begin: u32, end: u32, Drawn { r_squared, rank, layer }: Drawn) {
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

    pub fn marks(&self, mut mark: impl FnMut(u32, u32)) {
        self.list.iter().for_each(|segment| mark(segment.start, segment.layer));
    }
}
