//! An exact visual field, sector by sector, as a depth buffer of segments. The twin of `shaders/shared/vision.wgsl`.
//!
//! A *bearing* names a direction without trigonometry: the face of a square that it crosses (+x, +y, −x, −y) in
//! the top two bits of a u32, and its slope within that face below them. It wraps as the circle does.

use glam::Vec2;

use super::Scene;
use super::block::Layer;
use crate::engine::bins::position;
use crate::engine::grid::{Edge, whole};
use crate::engine::state::Run;
use crate::scenario::model::VisionRule;

const FACE: u32 = 1 << 30;
const SLOPE_UNIT: f32 = (FACE / 2) as f32;
const AXES: [Vec2; 4] = [Vec2::X, Vec2::Y, Vec2::NEG_X, Vec2::NEG_Y];
const SECTOR: u32 = FACE / 8;
pub const SKY: u32 = u32::MAX;

fn bearing(direction: Vec2) -> u32 {
    let Vec2 { x, y } = direction;
    let (face, slope) = match x.abs() >= y.abs() {
        true => (if x > 0.0 { 0 } else { 2 }, y / x),
        false => (if y > 0.0 { 1 } else { 3 }, -x / y),
    };
    (face * FACE + FACE / 2).wrapping_add_signed((slope * SLOPE_UNIT) as i32)
}

/// The slope of the bearing `within` its face.
fn slope(within: u32) -> f32 {
    (within as i32 - (FACE / 2) as i32) as f32 / SLOPE_UNIT
}

fn direction(bearing: u32) -> Vec2 {
    AXES[(bearing / FACE) as usize].rotate(Vec2::new(1.0, slope(bearing % FACE))).normalize()
}

/// The runs of a field, from the bearings (rising) at which each layer or the sky begins.
pub fn runs(marks: &[(u32, u32)], heading: glam::DVec2) -> Vec<Run> {
    let angle = |bearing: u32| {
        f64::from(bearing / FACE) * std::f64::consts::FRAC_PI_2
            + (f64::from(bearing % FACE) / f64::from(FACE / 2) - 1.0).atan()
            - heading.to_angle()
    };
    Run::from_marks(
        &marks
            .iter()
            .map(|&(bearing, layer)| (angle(bearing), (layer != SKY).then_some(layer as usize)))
            .collect::<Vec<_>>(),
    )
}

/// From `start` to the next segment's start, the nearest body yet found.
#[derive(Debug, Clone, Copy)]
struct Segment {
    start: u32,
    /// The bits of the squared distance, then the rank: lower is nearer.
    depth: u64,
    layer: u32,
}

#[derive(Default)]
pub struct Eye {
    /// Of the window being filled: starts are from its first bearing.
    segments: Vec<Segment>,
    first: u32,
    width: u32,
    at: Vec2,
    range: f32,
    /// With one layer in view, depth decides nothing.
    is_flat: bool,
    /// Where each layer or the sky begins, once round from bearing 0.
    pub marks: Vec<(u32, u32)>,
    pub examined: u32,
    /// The arcs of a world too small for a grid.
    arcs: Vec<(u32, u32)>,
}

impl Eye {
    pub fn look(&mut self, scene: &Scene, layers: &[usize], at: Vec2, range: f32) {
        (self.at, self.range, self.is_flat, self.examined) = (at, range, layers.len() == 1, 0);
        self.marks.clear();
        let has_grid = layers.iter().any(|&layer| !scene.layer(layer).grid.is_single());
        if !has_grid && self.is_flat {
            return self.merge_arcs(scene, layers[0]);
        }
        self.width = if has_grid { SECTOR } else { FACE };
        for first in (0..=u32::MAX).step_by(self.width as usize) {
            self.first = first;
            self.segments.clear();
            self.segments.push(Segment { start: 0, depth: u64::MAX, layer: SKY });
            layers.iter().for_each(|&layer| self.walk(scene, layer));
            for segment in &self.segments {
                if self.marks.last().is_none_or(|&(_, layer)| layer != segment.layer) {
                    self.marks.push((first + segment.start, segment.layer));
                }
            }
        }
    }

    /// A few bodies of one colour: the field is the union of their arcs.
    fn merge_arcs(&mut self, scene: &Scene, index: usize) {
        let (layer, radius) = (scene.layer(index), scene.body_radius(index));
        self.arcs.clear();
        for body in layer.bodies {
            self.examined += 1;
            if let Some(arc) = self.arc(layer.grid.fold(position(body) - self.at), radius.unwrap_or(body[2])) {
                self.arcs.push(arc);
            }
        }
        self.arcs.sort_unstable_by_key(|&(start, _)| start);
        let (circle, end) = (1u64 << 32, |&(start, width): &(u32, u32)| u64::from(start) + u64::from(width));
        let mut covered = self.arcs.iter().map(end).max().unwrap_or(0).saturating_sub(circle);
        self.marks
            .push((0, if covered > 0 || self.arcs.first().is_some_and(|arc| arc.0 == 0) { index as u32 } else { SKY }));
        for arc in &self.arcs {
            if u64::from(arc.0) > covered {
                self.marks.extend((covered > 0).then_some((covered as u32, SKY)));
                self.marks.push((arc.0, index as u32));
            }
            covered = covered.max(end(arc));
        }
        self.marks.extend((covered > 0 && covered < circle).then_some((covered as u32, SKY)));
    }

    /// Reads bands of cells outward, each only as wide as the part of the window that could still change.
    fn walk(&mut self, scene: &Scene, index: usize) {
        let (layer, radius) = (scene.layer(index), scene.body_radius(index));
        let grid = layer.grid;
        let Some(mut open) = self.open_part(0.0) else { return };
        if grid.is_single() {
            return self.read(&layer, index, radius, 0..layer.bodies.len(), open);
        }
        let largest = radius.unwrap_or(scene.stage.obstacles.largest);
        let face = (self.first / FACE) as usize;
        let (along, across) = (face % 2, 1 - face % 2);
        let (forward, left) = (AXES[face][along], AXES[face].perp()[across]);
        let (cell, scale, dims) = (grid.in_cells(self.at), grid.fit.scale, grid.fit.dims.as_ivec2());
        let wraps = grid.edge == Edge::Periodic;
        let slack = 1e-6 * (self.at.abs() + grid.fit.origin.abs() + grid.period).max_element();
        let limit =
            if wraps { (grid.period / 2.0).min(Vec2::splat(self.range)) } else { Vec2::splat(self.range) } + slack;
        let in_grid =
            |coordinate: i32, axis: usize| if wraps { coordinate } else { coordinate.clamp(0, dims[axis] - 1) };
        let mut band = in_grid(whole(cell[along] - forward * (largest + slack) * scale[along]), along);
        let mut near = -largest;
        loop {
            let is_last = !wraps && band == if forward > 0.0 { dims[along] - 1 } else { 0 };
            let far = if is_last {
                limit[along]
            } else {
                forward * (band as f32 + 0.5 + 0.5 * forward - cell[along]) / scale[along]
            };
            let margin = 1.5 * largest + 2.0 * slack + 1e-6 * far.abs();
            let corners = [open.0 * near, open.0 * far, open.1 * near, open.1 * far];
            let least = (corners.into_iter().fold(f32::MAX, f32::min) - margin).max(-limit[across]);
            let most = (corners.into_iter().fold(f32::MIN, f32::max) + margin).min(limit[across]);
            let [a, b] = [least, most].map(|side| in_grid(whole(cell[across] + left * side * scale[across]), across));
            let table_band = grid.in_table(band, dims[along]);
            for side in (a.min(b)..=a.max(b)).map(|side| grid.in_table(side, dims[across])) {
                let cell = if along == 0 { side * dims.x + table_band } else { table_band * dims.x + side } as usize;
                self.read(&layer, index, radius, layer.starts[cell] as usize..layer.starts[cell + 1] as usize, open);
            }
            (near, band) = (far, band + forward as i32);
            match self.open_part(near - slack) {
                Some(part) if !is_last && near <= limit[along] => open = part,
                _ => return,
            }
        }
    }

    /// The slopes between which a body at distance `near` or more could still show.
    fn open_part(&self, near: f32) -> Option<(f32, f32)> {
        let depth = u64::from((near.max(0.0).powi(2) * 0.9999).to_bits()) << 32;
        let is_open = |segment: &Segment| segment.layer == SKY || (!self.is_flat && segment.depth >= depth);
        let (first, last) = (self.segments.iter().position(is_open)?, self.segments.iter().rposition(is_open)?);
        let end = self.segments.get(last + 1).map_or(self.width, |next| next.start);
        Some((slope(self.first % FACE + self.segments[first].start), slope(self.first % FACE + end)))
    }

    fn read(
        &mut self,
        layer: &Layer,
        index: usize,
        radius: Option<f32>,
        slots: std::ops::Range<usize>,
        (low, high): (f32, f32),
    ) {
        let axis = AXES[(self.first / FACE) as usize];
        self.examined += slots.len() as u32;
        for slot in slots {
            let body = &layer.bodies[slot];
            let (offset, radius) = (layer.grid.fold(position(body) - self.at), radius.unwrap_or(body[2]));
            let (ahead, aside) = (axis.dot(offset), axis.perp_dot(offset));
            let margin = 1.5 * radius + 1e-6 * ahead.abs();
            if aside < low * ahead - margin || aside > high * ahead + margin {
                continue;
            }
            let Some((start, width)) = self.arc(offset, radius) else { continue };
            let from = start.wrapping_sub(self.first);
            let (to, wraps) = from.overflowing_add(width);
            let (from, to) = if from < self.width { (from, to) } else { (0, if wraps { to } else { 0 }) };
            if from < to {
                let depth = if self.is_flat {
                    0
                } else {
                    u64::from(offset.length_squared().to_bits()) << 32 | u64::from(layer.rank(slot))
                };
                self.insert(Segment { start: from, depth, layer: index as u32 }, to.min(self.width));
            }
        }
    }

    /// The first bearing that a body covers, and how many. No body is too thin to have one.
    fn arc(&self, offset: Vec2, radius: f32) -> Option<(u32, u32)> {
        let r_squared = offset.length_squared();
        (r_squared > 0.0 && r_squared <= self.range * self.range && radius > 0.0).then(|| {
            let side = offset.perp() * (radius / r_squared.sqrt());
            let start = bearing(offset - side);
            let width = bearing(offset + side).wrapping_sub(start);
            (start, if width == 0 || width > 3 * FACE { 1 } else { width })
        })
    }

    /// Draws a body from `new.start` to `end`, wherever it is the nearest.
    fn insert(&mut self, new: Segment, end: u32) {
        let mut index = self.segments.partition_point(|segment| segment.start <= new.start) - 1;
        while let Some(&old) = self.segments.get(index).filter(|old| old.start < end) {
            if new.depth < old.depth {
                if end < self.segments.get(index + 1).map_or(self.width, |next| next.start) {
                    self.segments.insert(index + 1, Segment { start: end, ..old });
                }
                if old.start < new.start {
                    index += 1;
                    self.segments.insert(index, new);
                } else {
                    self.segments[index] = Segment { start: old.start, ..new };
                }
                if self.segments.get(index + 1).is_some_and(|next| next.depth == new.depth) {
                    self.segments.remove(index + 1);
                }
                if index > 0 && self.segments[index - 1].depth == new.depth {
                    self.segments.remove(index);
                    index -= 1;
                }
            }
            index += 1;
        }
    }

    /// A rule's force ahead, turn rate and number of runs. Both integrals are sums over the runs' ends.
    pub fn respond(&self, rule: &VisionRule, heading: Vec2) -> [f32; 3] {
        let is_named = |layer: u32| f32::from(rule.layers.contains(&(layer as usize)));
        let (mut edges, mut area, mut runs) = (Vec2::ZERO, Vec2::ZERO, 0.0);
        let mut before = self.marks.last().map_or(SKY, |&(_, layer)| layer);
        for &(bearing, layer) in &self.marks {
            if layer != before {
                let (direction, begins, ends) = (direction(bearing), is_named(layer), is_named(before));
                edges += (ends + begins) * direction;
                area += (ends - begins) * direction;
                runs += begins;
            }
            before = layer;
        }
        let ([alpha0, alpha1], [beta0, beta1]) =
            (rule.alpha.map(|value| value as f32), rule.beta.map(|value| value as f32));
        let force = alpha0 * (alpha1 * heading.dot(edges) - heading.perp_dot(area));
        let turn = beta0 * (beta1 * heading.perp_dot(edges) + heading.dot(area));
        // A closed circle is one run with no ends.
        [force, turn, f32::max(runs, is_named(before))]
    }
}
