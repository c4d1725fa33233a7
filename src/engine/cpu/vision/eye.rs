//! One agent's look round, and its rules' response.

use fearless_simd::prelude::*;
use glam::Vec2;

use super::depth::Depth;
use super::sky::Sky;
use super::view::View;
use crate::engine::bearing::{SKY, direction};
use crate::engine::cpu::frozen::FrozenState;
use crate::simd::Floats;

#[derive(Default)]
pub struct Eye {
    /// Where each layer or the sky begins, once round from bearing 0.
    pub marks: Vec<(u32, u32)>,
    /// The bodies that the last look tested.
    pub examined: u32,
    sky: Sky,
    depth: Depth,
    /// In a world too small for a grid: each arc's start above its width.
    arcs: Vec<u64>,
}

impl Eye {
    pub fn look<S: Simd>(&mut self, simd: S, frozen: &FrozenState<2>, tiers: &[usize], at: Vec2, range: f32) {
        let Self { marks, sky, depth, .. } = self;
        marks.clear();
        let mark = |bearing, layer| {
            if marks.last().is_none_or(|&(_, last)| last != layer) {
                marks.push((bearing, layer));
            }
        };
        self.examined = match *tiers {
            [tier] if frozen.is_seen_without_bands(tiers) => simd.vectorize(
                #[inline(always)]
                || self.merge_arcs(simd, frozen, tier, (at, range)),
            ),
            [tier] if tier < frozen.flocks.len() => simd.vectorize(
                #[inline(always)]
                || sky.look(simd, &View::new(frozen, tier, at, range), mark),
            ),
            _ => {
                depth.clear(tiers.iter().any(|&tier| !frozen.tier(tier).is_single));
                let add = |&tier: &usize| {
                    simd.vectorize(
                        #[inline(always)]
                        || depth.add(simd, &View::new(frozen, tier, at, range)),
                    )
                };
                let examined = tiers.iter().map(add).sum();
                depth.marks(mark);
                examined
            }
        };
    }

    /// A few bodies of one colour: the field is the union of their arcs.
    #[inline(always)]
    fn merge_arcs<S: Simd>(&mut self, simd: S, frozen: &FrozenState<2>, tier: usize, (at, range): (Vec2, f32)) -> u32 {
        let (view, count) = (View::new(frozen, tier, at, range), frozen.tier(tier).bodies.len());
        self.arcs.clear();
        for first in (0..count).step_by(Floats::<S>::LEN) {
            let arcs = view.arcs(simd, |lane| first + lane);
            let lanes = (0..Floats::<S>::LEN.min(count - first)).filter(|&lane| arcs.width[lane] > 0);
            self.arcs.extend(lanes.map(|lane| u64::from(arcs.start[lane]) << 32 | u64::from(arcs.width[lane])));
        }
        self.arcs.sort_unstable();
        let (circle, layer) = (1u64 << 32, view.layer);
        let arcs = self.arcs.iter().map(|arc| (arc / circle, arc / circle + arc % circle));
        let mut covered = arcs.clone().map(|(_, end)| end).max().unwrap_or(0).saturating_sub(circle);
        let is_covered = covered > 0 || arcs.clone().next().is_some_and(|(start, _)| start == 0);
        self.marks.push((0, if is_covered { layer } else { SKY }));
        for (start, end) in arcs {
            if start > covered {
                self.marks.extend((covered > 0).then_some((covered as u32, SKY)));
                self.marks.push((start as u32, layer));
            }
            covered = covered.max(end);
        }
        self.marks.extend((covered > 0 && covered < circle).then_some((covered as u32, SKY)));
        count as u32
    }

    /// A rule's force ahead, turn rate and number of arcs. Both integrals are sums over the arcs' ends.
    pub fn respond(&self, layers: &[usize], [alpha0, alpha1, beta0, beta1]: [f32; 4], heading: Vec2) -> [f32; 3] {
        let is_named = |layer: u32| f32::from(layers.contains(&(layer as usize)));
        let (mut edges, mut area, mut arcs) = (Vec2::ZERO, Vec2::ZERO, 0.0);
        let mut before = self.marks.last().map_or(SKY, |&(_, layer)| layer);
        for &(bearing, layer) in &self.marks {
            if layer != before {
                let (direction, begins, ends) = (direction(bearing), is_named(layer), is_named(before));
                edges += (ends + begins) * direction;
                area += (ends - begins) * direction;
                arcs += begins;
            }
            before = layer;
        }
        let force = alpha0 * (alpha1 * heading.dot(edges) - heading.perp_dot(area));
        let turn = beta0 * (beta1 * heading.perp_dot(edges) + heading.dot(area));
        // A closed circle is one arc with no ends.
        [force, turn, f32::max(arcs, is_named(before))]
    }
}
