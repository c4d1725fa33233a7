//! Reads what a pass needs of each member into its registers.

use bytemuck::cast_slice;
use fearless_simd::prelude::*;
use std::mem::offset_of;
use std::ops::Range;

use super::bank::{Column, ROWS};
use super::listing::{MARKS, Mark};
use super::widest::root_and_inverse;
use super::window::has_windows;
use crate::engine::body::Body;
use crate::engine::cpu::block::Block;
use crate::engine::cpu::frozen::FrozenState;
use crate::engine::cpu::script::{Gather, Register, Seen};
use crate::engine::cpu::storage::Details;
use crate::simd::{Floats, Words};
use crate::space::Vector32;
use crate::space::lanes::{Vectors, fold};

/// The bank ends with this many registers that no script uses.
pub const SPARE: usize = 2;

/// Rows of a pass whose members are all of one block's agents, and from one tier.
#[derive(Clone)]
pub struct Segment {
    pub block: usize,
    pub tier: u32,
    pub wraps: bool,
    /// Whether positions, and all that is [`stored`], have already come from windows.
    pub is_fetched: bool,
    pub rows: Range<usize>,
}

/// Sets each row of a segment to what each lane's slot gives.
macro_rules! each_member {
    ($gatherer:expr, $to:expr, |$slot:ident| $read:expr) => {
        for row in $gatherer.rows() {
            let slots = &$gatherer.slots[row];
            $to[row].set(Floats::<S>::from_fn(
                slots.token(),
                #[inline(always)]
                |lane| {
                    let $slot = slots[lane] as usize;
                    $read
                },
            ));
        }
    };
}

pub struct Gatherer<'a, S: Simd> {
    pub bank: &'a [Column<S>],
    pub gather: &'a Gather,
    /// A lane with no member has the slot 0.
    pub slots: &'a [Words<S>; ROWS],
    pub segment: &'a Segment,
}

/// Two numbers in one load.
#[inline(always)]
fn positions<S: Simd>(bodies: &[Body], slots: &Words<S>) -> Vectors<S> {
    let (simd, half) = (slots.token(), Floats::<S>::LEN / 2);
    let position = |lane: usize| bytemuck::cast::<Vector32, f64>(bodies[slots[lane] as usize].position);
    let (low, high) = (S::f64s::from_fn(simd, position), S::f64s::from_fn(simd, |lane| position(half + lane)));
    let (x, y) = Floats::<S>::from_bytes(low.to_bytes()).deinterleave(Floats::<S>::from_bytes(high.to_bytes()));
    Vectors { x, y }
}

/// The array that holds this of each of a tier's members, how many numbers each has there, and this one's place.
#[inline(always)]
pub fn stored<'a>(frozen: &FrozenState<'a>, tier: usize, seen: Seen) -> Option<(&'a [f32], usize, usize)> {
    let of_rows = |numbers, byte: usize| Some((numbers, size_of::<Body>() / size_of::<f32>(), byte / size_of::<f32>()));
    let (layer, along) = (frozen.tier(tier), |axis: usize| axis * size_of::<f32>());
    match seen {
        Seen::Velocity(axis) => of_rows(cast_slice(layer.sorted.bodies), offset_of!(Body, velocity) + along(axis)),
        Seen::Heading(axis) => of_rows(cast_slice(layer.details), offset_of!(Details, heading) + along(axis)),
        Seen::Speed => of_rows(cast_slice(layer.details), offset_of!(Details, speed)),
        Seen::Trait(place) => {
            Some((&frozen.flocks[tier].storage.traits, frozen.flocks[tier].storage.traits_each, place))
        }
        _ => None,
    }
}

impl<S: Simd> Gatherer<'_, S> {
    #[inline(always)]
    fn rows(&self) -> Range<usize> {
        self.segment.rows.start..self.segment.rows.end.min(ROWS)
    }

    #[inline(always)]
    fn column(&self, register: Option<Register>) -> Option<&Column<S>> {
        register.map(|register| &self.bank[register])
    }

    #[inline(always)]
    pub fn run(&self, frozen: &FrozenState, me: &Block<S>, marks: &[Mark]) {
        if self.segment.tier == MARKS {
            return self.marks(marks);
        }
        let (tier, Gather { distance, direction, .. }) = (self.segment.tier as usize, self.gather);
        let layer = frozen.tier(tier);
        let (distance, needs_root) = (self.column(*distance), self.gather.needs_root());
        let (toward_x, toward_y) = (self.column(direction[0]), self.column(direction[1]));
        let is_fetched = has_windows::<S>() && self.segment.is_fetched;
        if self.gather.reads_positions() {
            let [x, y] = self.gather.offsets_or(self.bank.len() - SPARE).map(|register| &self.bank[register]);
            let (bodies, at, wraps) = (layer.bodies, me.position, self.segment.wraps);
            for row in self.rows() {
                let fetched = Vectors { x: x[row].get(), y: y[row].get() };
                let offset = if is_fetched { fetched } else { positions(bodies, &self.slots[row]) } - at;
                let offset = if wraps { fold(offset, frozen.period) } else { offset };
                x[row].set(offset.x);
                y[row].set(offset.y);
            }
            // A loop of its own keeps more roots under way at once.
            for row in self.rows().take_while(|_| needs_root) {
                let offset = Vectors::<S> { x: x[row].get(), y: y[row].get() };
                let (length, inverse) = root_and_inverse::<S>(offset.dot(offset));
                put::<S>(distance, row, length);
                if toward_x.or(toward_y).is_some() {
                    let toward = offset.times(inverse);
                    put::<S>(toward_x, row, toward.x);
                    put::<S>(toward_y, row, toward.y);
                }
            }
        }
        if let (Some(distance), Some(_)) = (distance, layer.surface) {
            for row in self.rows() {
                let radius =
                    Floats::<S>::from_fn(me.simd, |lane| layer.bodies[self.slots[row][lane] as usize].disc_radius());
                distance[row].set((distance[row].get() - radius).max(0.0));
            }
        }
        let species = frozen.arena.model().species.get(tier);
        for &(seen, register) in &self.gather.others {
            let to = &self.bank[register];
            match (stored(frozen, tier, seen), seen) {
                (Some(_), _) if is_fetched => {}
                (Some((numbers, stride, place)), _) => {
                    let numbers = &numbers[place..];
                    each_member!(self, to, |slot| numbers[slot * stride]);
                }
                (None, Seen::Id) => each_member!(self, to, |slot| layer.details[slot].id as f32),
                (None, Seen::KeyBits) => each_member!(self, to, |slot| f32::from_bits(layer.rank(slot))),
                (None, Seen::Radius) => {
                    each_member!(self, to, |slot| species
                        .map_or(layer.bodies[slot].disc_radius(), |it| it.radius as f32));
                }
                (None, _) => {}
            }
        }
    }

    #[inline(always)]
    fn marks(&self, marks: &[Mark]) {
        let Gather { distance, direction: [toward_x, toward_y], offset: [x, y], ref others, .. } = *self.gather;
        let placed = [Seen::Distance, Seen::Direction(0), Seen::Direction(1), Seen::Offset(0), Seen::Offset(1)];
        let placed =
            placed.into_iter().zip([distance, toward_x, toward_y, x, y]).filter_map(|(seen, to)| Some((seen, to?)));
        for (seen, register) in placed.chain(others.iter().copied()) {
            each_member!(self, self.bank[register], |slot| read_mark(&marks[slot], seen));
        }
    }
}

#[inline(always)]
fn put<S: Simd>(column: Option<&Column<S>>, row: usize, value: Floats<S>) {
    if let Some(column) = column {
        column[row].set(value);
    }
}

#[inline(never)]
fn read_mark(mark: &Mark, seen: Seen) -> f32 {
    match seen {
        Seen::Distance => mark.distance,
        Seen::Direction(axis) => mark.direction[axis],
        Seen::Offset(axis) => mark.direction[axis] * mark.distance,
        Seen::KeyBits => f32::from_bits(mark.key),
        Seen::Angle => mark.angle,
        Seen::Side => mark.side,
        _ => unreachable!("the checker lets code read no more of a wall or an edge"),
    }
}
