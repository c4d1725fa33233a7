//! A window's field where one layer is in view. Depth then decides nothing, and the field is its gaps of sky.
//! The twin of `shaders/lib/field_of_gaps.wgsl`.

use fearless_simd::i32x16;
use fearless_simd::prelude::*;

use super::field::{Drawn, Field};
use crate::engine::bearing::SKY;

/// A gap in each lane, in no order. One that ends no later than it begins is a free place.
pub struct Gaps<S: Simd> {
    begins: i32x16<S>,
    ends: i32x16<S>,
    width: u32,
    layer: u32,
}

impl<S: Simd> Gaps<S> {
    #[inline(always)]
    pub fn new(simd: S, layer: usize) -> Self {
        Self { begins: i32x16::splat(simd, 0), ends: i32x16::splat(simd, 0), width: 0, layer: layer as u32 }
    }

    /// With no free place, the last gap is left to the next window.
    #[inline(always)]
    fn add(&mut self, begin: i32, end: i32) {
        let simd = self.begins.token();
        let free_ranks = i32x16::from_fn(simd, |lane| i32::MAX - lane as i32);
        let ranks = self.begins.simd_lt(self.ends).select(self.begins, free_ranks);
        let highest = ranks.reduce_max().max(begin);
        self.width = self.width.min(highest as u32);
        self.begins = ranks.simd_eq(highest).select(i32x16::splat(simd, begin), self.begins);
        self.ends = ranks.simd_eq(highest).select(i32x16::splat(simd, end), self.ends);
    }
}

impl<S: Simd> Field for Gaps<S> {
    #[inline(always)]
    fn clear(&mut self, width: u32) {
        let simd = self.begins.token();
        self.begins = i32x16::from_fn(simd, |lane| if lane == 0 { 0 } else { i32::MAX });
        (self.ends, self.width) = (i32x16::splat(simd, width as i32), width);
    }

    #[inline(always)]
    fn width(&self) -> u32 {
        self.width
    }

    #[inline(always)]
    fn open_bearings(&self, _: f32) -> Option<(u32, u32)> {
        let (simd, is_gap) = (self.begins.token(), self.begins.simd_lt(self.ends));
        let first = is_gap.select(self.begins, i32x16::splat(simd, i32::MAX)).reduce_min();
        let end = is_gap.select(self.ends, i32x16::splat(simd, 0)).reduce_max();
        (first < end).then_some((first as u32, end as u32))
    }

    #[inline(always)]
    fn cover(&mut self, begin: u32, end: u32, _: impl FnOnce() -> Drawn) {
        let (begin, end, old_ends) = (begin as i32, end as i32, self.ends);
        let begins_inside = self.begins.simd_lt(begin);
        self.begins = begins_inside.select(self.begins, self.begins.max(end));
        self.ends = begins_inside.select(old_ends.min(begin), old_ends);
        let is_cut = begins_inside & old_ends.simd_gt(end);
        if is_cut.any_true() {
            self.add(end, is_cut.select(old_ends, i32x16::splat(old_ends.token(), 0)).reduce_max());
        }
    }

    #[inline(always)]
    fn marks(&self, mut mark: impl FnMut(u32, u32)) {
        let (simd, mut at) = (self.begins.token(), 0);
        while at < self.width as i32 {
            let is_ahead = self.begins.simd_lt(self.ends) & self.ends.simd_gt(at);
            let last = i32x16::splat(simd, self.width as i32);
            let begin = is_ahead.select(self.begins, last).reduce_min();
            if at < begin {
                mark(at as u32, self.layer);
            }
            if begin < self.width as i32 {
                mark(begin as u32, SKY);
            }
            at = is_ahead.select(self.ends, last).reduce_min();
        }
    }
}
