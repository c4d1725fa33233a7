//! Reads members' numbers by shuffling whole vectors, which is far cheaper than a load for each lane. It pays only with
//! the widest vectors, of which two hold a run's slots.

use bytemuck::cast_slice;
use fearless_simd::prelude::*;

use super::bank::{Column, SPARE};
use super::widest::pick;
use crate::engine::body::Body;
use crate::engine::cpu::frozen::FrozenState;
use crate::engine::cpu::script::{Gather, Register, Seen};
use crate::simd::{Floats, WIDEST, Words, load_rows};
use crate::space::lanes::each_axis;

/// The slots of a window, which are as many as a run can have.
pub const WINDOW: usize = u32::BITS as usize;

/// Two windows of numbers.
pub type Table<S> = [[Floats<S>; 2]; 2];

/// For each thing that is read of a member: its values over two runs, and its register.
pub struct Windows<S: Simd>(Vec<(Table<S>, Register)>);

#[inline(always)]
pub fn has_windows<S: Simd>() -> bool {
    Floats::<S>::LEN == WIDEST
}

/// The array that holds this of each of a tier's members, how many numbers each has there, and this one's place.
#[inline(always)]
pub fn stored<'a, const D: usize>(
    frozen: &FrozenState<'a, D>,
    tier: usize,
    seen: Seen,
) -> Option<(&'a [f32], usize, usize)> {
    let layer = frozen.tier(tier);
    match seen {
        Seen::Velocity(axis) => Some((cast_slice(layer.sorted.bodies), 2 * D, D + axis)),
        Seen::Heading(axis) => Some((cast_slice(layer.details), 2 * D, axis)),
        Seen::Speed => Some((cast_slice(layer.details), 2 * D, D)),
        Seen::Trait(place) => {
            Some((&frozen.flocks[tier].storage.traits, frozen.flocks[tier].storage.traits_each, place))
        }
        _ => None,
    }
}

/// Each place must be below twice [`WINDOW`].
#[inline(always)]
pub fn look_up<S: Simd>(&[first, second]: &Table<S>, places: Words<S>) -> Floats<S> {
    places.simd_lt(WINDOW as u32).select(pick::<S>(first, places), pick::<S>(second, places))
}

/// A window of every `stride`-th number from `place` on.
#[inline(always)]
fn strided<S: Simd>(simd: S, numbers: &[f32], stride: usize, place: usize) -> [Floats<S>; 2] {
    let (width, mut found) = (Floats::<S>::LEN, [Floats::<S>::splat(simd, 0.0); 2]);
    let places = Words::<S>::from_fn(simd, |lane| lane as u32) * stride as u32 + place as u32;
    let (low, high) = numbers[..2 * stride * width].split_at(stride * width);
    for (index, (low, high)) in low.chunks_exact(width).zip(high.chunks_exact(width)).enumerate() {
        let is_reached = places.simd_ge((index * width) as u32);
        for (found, part) in found.iter_mut().zip([low, high]) {
            *found = is_reached.select(pick::<S>([Floats::<S>::from_slice(simd, part); 2], places), *found);
        }
    }
    found
}

/// A window along each axis, of the first bodies.
#[inline(always)]
fn positions<S: Simd, const D: usize>(simd: S, bodies: &[Body<D>]) -> [[Floats<S>; 2]; D] {
    if const { D == 3 } {
        return each_axis!(|axis| strided(simd, cast_slice(bodies), 2 * D, axis));
    }
    let (low, high) = (load_rows(simd, bodies), load_rows(simd, &bodies[WIDEST..]));
    each_axis!(|axis| [low[axis], high[axis]])
}

impl<S: Simd> Default for Windows<S> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<S: Simd> Windows<S> {
    /// Takes a tier's slots from `first` on as the first or the second window.
    #[inline(always)]
    pub fn load<const D: usize>(
        &mut self,
        simd: S,
        from: (&FrozenState<D>, &Gather, &[Column<S>]),
        (tier, first): (usize, usize),
        which: usize,
    ) {
        let ((frozen, gather, bank), mut used) = (from, 0);
        let mut keep = |register: Register, window: [Floats<S>; 2]| {
            if used == self.0.len() {
                self.0.push(([window; 2], register));
            }
            (self.0[used].0[which & 1], self.0[used].1) = (window, register);
            used += 1;
        };
        if gather.reads_positions() {
            let (bodies, registers) = (&frozen.tier(tier).bodies[first..], gather.offsets_or(bank.len() - SPARE));
            for (register, window) in registers.into_iter().zip(positions(simd, bodies)) {
                keep(register, window);
            }
        }
        for &(seen, register) in &gather.others {
            let Some((numbers, stride, place)) = stored(frozen, tier, seen) else { continue };
            keep(register, strided(simd, &numbers[first * stride..], stride, place));
        }
        self.0.truncate(used);
    }

    #[inline(always)]
    pub fn fetch(&self, bank: &[Column<S>], row: usize, places: Words<S>) {
        for (table, register) in &self.0 {
            bank[*register][row].set(look_up::<S>(table, places));
        }
    }
}
