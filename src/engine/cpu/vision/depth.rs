//! The field where several tiers are in view: windows that share the circle equally, each with a depth buffer.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use super::segments::{Drawn, Segments};
use super::view::View;
use crate::engine::bearing::FACE;
use crate::simd::{Floats, Words, picked};

/// On a grid. Fewer and wider ones would read the cells between openings that are far apart.
const MOST_WINDOWS: usize = 32;

#[derive(Default)]
pub struct Depth {
    windows: [Segments; MOST_WINDOWS],
    per_face: usize,
    /// Slots that wait to be drawn, each with its window.
    waiting: Vec<(u32, u32)>,
}

impl Depth {
    pub fn clear(&mut self, has_grid: bool) {
        self.per_face = if has_grid { MOST_WINDOWS / 4 } else { 1 };
        let width = self.width();
        self.windows[..4 * self.per_face].iter_mut().for_each(|window| window.clear(width));
    }

    fn width(&self) -> u32 {
        FACE / self.per_face as u32
    }

    /// Reads bands outward, and of each only the cells that lie in a part of a window that could still change. The
    /// windows go out together, which fills the vectors. Returns how many bodies it tested.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, view: &View) -> u32 {
        let (per_face, width, mut marches) = (self.per_face, self.width(), view.marches());
        let (mut open, mut examined) = ((1u64 << (4 * per_face)) - 1, 0);
        while open != 0 {
            let was_open = std::mem::take(&mut open);
            self.waiting.clear();
            for (face, march) in marches.iter_mut().enumerate() {
                let mut left = was_open & ((1 << per_face) - 1) << (face * per_face);
                let Some(band) = (if left == 0 { None } else { march.next_band() }) else { continue };
                while left != 0 {
                    let window = left.trailing_zeros();
                    if let Some(opening) = self.windows[window as usize].opening(band.least_r_squared()) {
                        let bearings = opening.map(|within| window * width % FACE + within);
                        let [low, high] = bearings.map(|bearing| bearing as f32 * (2.0 / FACE as f32) - 1.0);
                        let spans = band.cells_between(f32x8::splat(simd, low), f32x8::splat(simd, high));
                        for (run, _) in band.runs(spans.map(|part| part[0])) {
                            let slots = &band.stack().slots[run.start as usize..run.end as usize];
                            self.waiting.extend(slots.iter().map(|&slot| (slot, window)));
                        }
                        open |= 1 << window;
                    }
                    left &= left - 1;
                }
            }
            self.draw(simd, view);
            examined += self.waiting.len() as u32;
        }
        examined
    }

    #[inline(always)]
    fn draw<S: Simd>(&mut self, simd: S, view: &View) {
        let width = self.width();
        for waiting in self.waiting.chunks(Floats::<S>::LEN) {
            let arcs = view.arcs(simd, |lane| waiting.get(lane).map_or(usize::MAX, |&(it, _)| it as usize));
            let windows = Words::<S>::from_fn(simd, |lane| waiting.get(lane).map_or(0, |&(_, window)| window));
            let (begins, ends) = arcs.in_windows(windows * width, width);
            for lane in picked::<S>(begins.simd_lt(ends)) {
                let (slot, window) = waiting[lane];
                let rank = view.tier.rank(slot as usize);
                let body = Drawn { r_squared: arcs.r_squared[lane], rank, layer: view.layer };
                self.windows[window as usize].cover(begins[lane], ends[lane], body);
            }
        }
    }

    /// Gives each bearing, rising, at which a layer or the sky begins.
    pub fn marks(&self, mut mark: impl FnMut(u32, u32)) {
        for (window, index) in self.windows[..4 * self.per_face].iter().zip(0..) {
            window.marks(|within, layer| mark(index * self.width() + within, layer));
        }
    }
}
