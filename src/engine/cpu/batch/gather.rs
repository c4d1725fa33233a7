//! Reads what a pass needs of each member into its registers.

use fearless_simd::prelude::*;
use std::ops::Range;

use super::bank::{Column, ROWS, SPARE};
use super::listing::{MARKS, Mark};
use super::widest::root_and_inverse;
use super::window::{has_windows, stored};
use crate::engine::body::Body;
use crate::engine::cpu::block::Block;
use crate::engine::cpu::frozen::FrozenState;
use crate::engine::cpu::script::{Gather, Register, Seen};
use crate::simd::{Floats, Words};
use crate::space::lanes::{Vectors, each_axis, fold};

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

/// The first two numbers come in one load.
#[inline(always)]
fn positions<S: Simd, const D: usize>(bodies: &[Body<D>], slots: &Words<S>) -> Vectors<S, D> {
    let (simd, half) = (slots.token(), Floats::<S>::LEN / 2);
    let position = |lane: usize| bytemuck::cast::<_, f64>(bodies[slots[lane] as usize].position().truncate());
    let (low, high) = (S::f64s::from_fn(simd, position), S::f64s::from_fn(simd, |lane| position(half + lane)));
    let (x, y) = Floats::<S>::from_bytes(low.to_bytes()).deinterleave(Floats::<S>::from_bytes(high.to_bytes()));
    let z =
        if const { D == 3 } { Floats::<S>::from_fn(simd, |lane| bodies[slots[lane] as usize].position().z) } else { y };
    Vectors(each_axis!(|axis| [x, y, z][axis]))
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
    pub fn run<const D: usize>(&self, frozen: &FrozenState<D>, me: &Block<S, D>, marks: &[Mark]) {
        if self.segment.tier == MARKS {
            return self.marks(marks);
        }
        let (tier, Gather { distance, direction, .. }) = (self.segment.tier as usize, self.gather);
        let layer = frozen.tier(tier);
        let (distance, needs_root) = (self.column(*distance), self.gather.needs_root());
        let towards = each_axis!(|axis| self.column(direction[axis]));
        let is_fetched = has_windows::<S>() && self.segment.is_fetched;
        if self.gather.reads_positions() {
            let registers = self.gather.offsets_or(self.bank.len() - SPARE);
            let offsets = each_axis!(|axis| &self.bank[registers[axis]]);
            let (bodies, at, wraps) = (layer.bodies, me.position, self.segment.wraps);
            // The commonest case has a loop with no tests in it.
            let is_usual = is_fetched && !wraps && towards.iter().all(Option::is_some);
            if let Some(distance) = distance.filter(|_| is_usual) {
                let towards = each_axis!(|axis| towards[axis].unwrap_or(distance));
                for row in self.rows() {
                    let offset = Vectors::<S, D>(each_axis!(|axis| offsets[axis][row].get())) - at;
                    let (length, inverse) = root_and_inverse::<S>(offset.dot(offset));
                    distance[row].set(length);
                    for axis in 0..D {
                        offsets[axis][row].set(offset[axis]);
                        towards[axis][row].set(offset[axis] * inverse);
                    }
                }
            }
            let rows = || self.rows().take_while(|_| !is_usual || distance.is_none());
            for row in rows() {
                let fetched = Vectors(each_axis!(|axis| offsets[axis][row].get()));
                let offset = if is_fetched { fetched } else { positions(bodies, &self.slots[row]) } - at;
                let offset = if wraps { fold(offset, frozen.period) } else { offset };
                for axis in 0..D {
                    offsets[axis][row].set(offset[axis]);
                }
            }
            // A loop of its own keeps more roots under way at once.
            for row in rows().take_while(|_| needs_root) {
                let offset = Vectors::<S, D>(each_axis!(|axis| offsets[axis][row].get()));
                let (length, inverse) = root_and_inverse::<S>(offset.dot(offset));
                put::<S>(distance, row, length);
                if towards.iter().any(Option::is_some) {
                    let toward = offset.times(inverse);
                    for axis in 0..D {
                        put::<S>(towards[axis], row, toward[axis]);
                    }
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
                (None, Seen::Id) => each_member!(self, to, |slot| layer.details[slot].id() as f32),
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
        let Gather { distance, direction, offset, ref others, .. } = *self.gather;
        let along = |axis: usize| [(Seen::Direction(axis), direction[axis]), (Seen::Offset(axis), offset[axis])];
        let placed =
            (0..3).flat_map(along).chain([(Seen::Distance, distance)]).filter_map(|(seen, to)| Some((seen, to?)));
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
