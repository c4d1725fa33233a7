//! One agent's look round, and its rules' response.

use fearless_simd::prelude::*;
use glam::Vec2;

use super::field::Field;
use super::segments::Segments;
use super::sky::Sky;
use super::walk::{Queue, View};
use crate::engine::bearing::{FACE, SKY, direction};
use crate::engine::cpu::frozen::FrozenState;
use crate::simd::Floats;

/// The widest window of segments on a grid. A wider one would read the cells between gaps that are far apart.
const SECTOR: u32 = FACE / 8;

#[derive(Default)]
pub struct Eye {
    /// Where each layer or the sky begins, once round from bearing 0.
    pub marks: Vec<(u32, u32)>,
    queue: Queue,
    segments: Segments,
    sky: Sky,
    /// In a world too small for a grid: each arc's start above its width.
    arcs: Vec<u64>,
}

/// Fills a field of this width, window after window round the circle.
fn scan<S: Simd>(
    simd: S,
    frozen: &FrozenState<2>,
    (tiers, at, range): (&[usize], Vec2, f32),
    (field, width): (&mut impl Field, u32),
    queue: &mut Queue,
    marks: &mut Vec<(u32, u32)>,
) {
    simd.vectorize(
        #[inline(always)]
        || {
            for first in (0..=u32::MAX).step_by(width as usize) {
                field.clear(width);
                for &tier in tiers {
                    View::new(frozen, tier, at, range).walk(simd, queue, first, field);
                }
                field.marks(|within, layer| {
                    if marks.last().is_none_or(|&(_, last)| last != layer) {
                        marks.push((first + within, layer));
                    }
                });
            }
        },
    );
}

impl Eye {
    pub fn look<S: Simd>(&mut self, simd: S, frozen: &FrozenState<2>, tiers: &[usize], at: Vec2, range: f32) {
        self.marks.clear();
        self.queue.examined = 0;
        let has_grid = tiers.iter().any(|&tier| !frozen.tier(tier).grid.is_single());
        let Self { marks, queue, segments, sky, .. } = self;
        match *tiers {
            [tier] if has_grid => {
                sky.layer = frozen.arena.program.tiers.0[tier].layer as u32;
                scan(simd, frozen, (tiers, at, range), (sky, FACE), queue, marks);
            }
            [tier] => simd.vectorize(
                #[inline(always)]
                || self.merge_arcs(simd, frozen, tier, (at, range)),
            ),
            _ => scan(simd, frozen, (tiers, at, range), (segments, if has_grid { SECTOR } else { FACE }), queue, marks),
        }
    }

    /// The bodies that the last look tested.
    pub fn examined(&self) -> u32 {
        self.queue.examined
    }

    /// A few bodies of one colour: the field is the union of their arcs.
    #[inline(always)]
    fn merge_arcs<S: Simd>(&mut self, simd: S, frozen: &FrozenState<2>, tier: usize, (at, range): (Vec2, f32)) {
        let (view, count) = (View::new(frozen, tier, at, range), frozen.tier(tier).bodies.len());
        self.queue.examined = count as u32;
        self.arcs.clear();
        for first in (0..count).step_by(Floats::<S>::LEN) {
            let arcs = view.arcs(simd, |lane| first + lane);
            let lanes = (0..Floats::<S>::LEN.min(count - first)).filter(|&lane| arcs.width[lane] > 0);
            self.arcs.extend(lanes.map(|lane| u64::from(arcs.start[lane]) << 32 | u64::from(arcs.width[lane])));
        }
        self.arcs.sort_unstable();
        let (circle, layer) = (1u64 << 32, view.index);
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
