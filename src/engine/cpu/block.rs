//! A vector's worth of agents that are next to each other in cell order, and what they can search.

use fearless_simd::prelude::*;

use super::layer::Layer;
use super::rows;
use super::storage::{Bodies, LaneDetails, Storage};
use crate::engine::grid::Area;
use crate::program::Columns;
use crate::scenario::Trait;
use crate::simd::{Floats, Mask, Words, splat};
use crate::space::Vector32;
use crate::space::lanes::{Vectors, each_axis, fold, widened};

/// So many blocks go through each stage of a step together. A stage is one long chain of operations for a block, and
/// the processor overlaps the chains of a short loop.
pub const TROOP: usize = 8;

#[derive(Clone)]
pub struct Block<S: Simd, const D: usize> {
    pub simd: S,
    pub first_slot: usize,
    pub whole: Cluster<S>,
    pub position: Vectors<S, D>,
    pub velocity: Vectors<S, D>,
    pub heading: Vectors<S, D>,
    pub speed: Floats<S>,
    pub id: Words<S>,
    pub age: Floats<S>,
    pub energy: Floats<S>,
    /// During the search of a rule whose `swerve` is a formula.
    pub swerve: Option<Floats<S>>,
}

/// Lanes that search together: each reads every candidate of their common box.
#[derive(Clone)]
pub struct Cluster<S: Simd> {
    /// A bit for each.
    pub lanes: u64,
    pub mask: Mask<S>,
    pub low: Vector32,
    pub high: Vector32,
}

impl<S: Simd, const D: usize> Block<S, D> {
    /// The agents from `first_slot` on, of a species with `count` in all.
    #[inline(always)]
    pub fn load(simd: S, columns: &Columns, storage: &Storage<D>, first_slot: usize, count: usize) -> Self {
        let Bodies { position, velocity } = rows::load(simd, &storage.bodies[first_slot..]).into();
        let LaneDetails { heading, speed, id } = rows::load(simd, &storage.details[first_slot..]).into();
        let age = load_trait(simd, columns, storage, first_slot, Trait::Age);
        let energy = load_trait(simd, columns, storage, first_slot, Trait::Energy);
        let whole = Cluster::of_first(position, count - first_slot);
        Self { simd, first_slot, whole, position, velocity, heading, speed, id, age, energy, swerve: None }
    }

    pub fn of_no_one(simd: S) -> Self {
        let ([position, velocity, heading], [speed, age, energy]) = ([Vectors::zero(simd); _], [splat(simd, 0.0); _]);
        let (whole, id) = (Cluster::new(position, 0), Words::<S>::splat(simd, 0));
        Self { simd, first_slot: 0, whole, position, velocity, heading, speed, id, age, energy, swerve: None }
    }

    /// `(age − ½)²`, which scales each loss of ageing.
    #[inline(always)]
    pub fn frailty(&self) -> Floats<S> {
        (self.age - 0.5) * (self.age - 0.5)
    }

    /// What age leaves of a number of sight.
    #[inline(always)]
    pub fn aged(&self, prime: Floats<S>, loss: f64) -> Floats<S> {
        (self.frailty() * -loss as f32 + prime).max(0.0)
    }
}

#[inline(always)]
fn load_trait<S: Simd, const D: usize>(
    simd: S,
    columns: &Columns,
    storage: &Storage<D>,
    first_slot: usize,
    which: Trait,
) -> Floats<S> {
    let (each, lanes) = (storage.traits_each, Floats::<S>::LEN);
    let traits = &storage.traits[first_slot * each..][..lanes * each];
    match columns.place_of(which) {
        None => splat(simd, which.first_value() as f32),
        Some(_) if each == 1 => Floats::<S>::from_slice(simd, &traits[..lanes]),
        Some(place) => Floats::<S>::from_fn(simd, |lane| traits[lane * each + place]),
    }
}

impl<S: Simd> Cluster<S> {
    #[inline(always)]
    pub fn new<const D: usize>(position: Vectors<S, D>, lanes: u64) -> Self {
        let mask = Mask::<S>::from_bitmask(position.simd(), lanes);
        let (low, high) = bounds(mask, position, position);
        Self { lanes, mask, low, high }
    }

    /// The first `count` lanes, or all.
    #[inline(always)]
    pub fn of_first<const D: usize>(position: Vectors<S, D>, count: usize) -> Self {
        Self::new(position, (1 << Floats::<S>::LEN.min(count)) - 1)
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.lanes.count_ones() as usize
    }

    /// Takes the first of the lanes that are `left`, and those that are near enough to search `layer` with it.
    /// Lanes at the two ends of a row, or in two flocks that share entries, must not share a box.
    #[inline(always)]
    pub fn next_part<const D: usize>(
        &self,
        position: Vectors<S, D>,
        left: &mut u64,
        layer: &Layer<D>,
        radius: f32,
    ) -> Self {
        let mut part = if *left == self.lanes { self.clone() } else { Self::new(position, *left) };
        let first = *left & left.wrapping_neg();
        while !layer.is_single && part.lanes != first && !part.is_compact(layer, radius) {
            let (size, middle) = (part.high - part.low, part.low.midpoint(part.high));
            let lower = if D == 3 && size.z > size.x.max(size.y) {
                position.z().simd_lt(middle.z)
            } else if size.x > size.y {
                position.x().simd_lt(middle.x)
            } else {
                position.y().simd_lt(middle.y)
            };
            let half =
                part.lanes & if lower.to_bitmask() & first == 0 { !lower.to_bitmask() } else { lower.to_bitmask() };
            part = Self::new(position, if half == part.lanes { first } else { half });
        }
        *left &= !part.lanes;
        part
    }

    #[inline(always)]
    pub fn is_compact<const D: usize>(&self, layer: &Layer<D>, radius: f32) -> bool {
        /// What setting up a search costs, and each of its rows, in candidates.
        const SETUP: f32 = 12.0;
        const ROW: f32 = 3.0;
        let (scale, occupancy) = (layer.grid.geometry.scale, layer.occupancy);
        let (alone, span) = (2.0 * radius * scale + 1.0, (self.high - self.low) * scale);
        // So it is for nearly every block: part of one row, and not much longer than a lane's own search is wide.
        if span.y.max(span.z) <= 1.0 && span.x <= alone.x && self.len() > 5 {
            return true;
        }
        let extent = layer.grid.extent();
        let (alone, together) = (alone.min(extent), (alone + span).min(extent));
        let cost = |cells: Vector32| if D == 3 { cells.z * cells.y } else { cells.y } * (cells.x * occupancy + ROW);
        cost(together) <= cost(alone) + (self.len() - 1) as f32 * (0.5 * cost(alone) + SETUP)
    }

    #[inline(always)]
    pub fn area(&self, radius: f32) -> Area {
        Area { low: self.low, high: self.high, radius, clip: None }
    }
}

/// The least of `low` and the greatest of `high`, over the lanes of the mask.
#[inline(always)]
pub fn bounds<S: Simd, const D: usize>(mask: Mask<S>, low: Vectors<S, D>, high: Vectors<S, D>) -> (Vector32, Vector32) {
    let simd = low.simd();
    let (low, high) =
        (low.or(mask, Vectors::splat(simd, Vector32::MAX)), high.or(mask, Vectors::splat(simd, Vector32::MIN)));
    (widened(&each_axis!(|axis| low[axis].reduce_min())), widened(&each_axis!(|axis| high[axis].reduce_max())))
}

/// The lanes that are within `reach` of a body's centre, or of its surface if discs have a `largest` radius.
/// It errs a little on the side of yes: callers settle each lane exactly.
#[inline(always)]
pub fn touching<S: Simd, const D: usize>(
    position: Vectors<S, D>,
    whole: &Cluster<S>,
    layer: &Layer<D>,
    reach: f32,
    largest: Option<f32>,
) -> Mask<S> {
    let simd = position.simd();
    let mut touching = Mask::<S>::splat(simd, false);
    let (radius, period) = (reach + largest.unwrap_or(0.0), layer.grid.period);
    if layer.is_clear_of(&whole.area(radius)) {
        return touching;
    }
    let slack = 1e-6 * (whole.low.abs().max(whole.high.abs()) + period).max_element();
    let mut left = whole.lanes;
    while left != 0 {
        let part = whole.next_part(position, &mut left, layer, radius);
        layer.each_strip(
            simd,
            &part.area(radius),
            #[inline(always)]
            |strip| {
                for body in &layer.bodies[strip.slots()] {
                    let offset = fold(Vectors::splat(simd, body.position()) - position, period);
                    let limit = (reach + if largest.is_some() { body.disc_radius() } else { 0.0 }) * 1.00001 + slack;
                    touching |= offset.dot(offset).simd_le(limit * limit);
                }
            },
        );
    }
    touching & whole.mask
}
