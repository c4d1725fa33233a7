//! Reads members' numbers by shuffling whole vectors, which is far cheaper than a load for each lane. It pays only with
//! the widest vectors, of which two hold a run's slots.

use fearless_simd::prelude::*;

use super::bank::Column;
use super::gather::{SPARE, stored};
use crate::engine::body::Body;
use crate::engine::cpu::frozen::FrozenState;
use crate::engine::cpu::script::{Gather, Register};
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

/// A shuffle names bytes.
#[inline(always)]
fn bytes_at<S: Simd>(places: Words<S>) -> Words<S> {
    places * 0x0404_0404 + 0x0302_0100
}

/// Each place must be below twice [`WINDOW`].
#[inline(always)]
pub fn look_up<S: Simd>([[a, b], [c, d]]: &Table<S>, places: Words<S>) -> Floats<S> {
    let bytes = bytes_at::<S>(places & (WINDOW as u32 - 1)).to_bytes();
    places.simd_lt(WINDOW as u32).select(a.concat_swizzle_dyn(*b, bytes), c.concat_swizzle_dyn(*d, bytes))
}

/// Every `stride`-th number from `place` on.
#[inline(always)]
fn strided<S: Simd>(simd: S, numbers: &[f32], stride: usize, place: usize) -> Floats<S> {
    let width = Floats::<S>::LEN as u32;
    let places = Words::<S>::from_fn(simd, |lane| lane as u32) * stride as u32 + place as u32;
    let (bytes, mut found) = (bytes_at::<S>(places & (width - 1)).to_bytes(), Floats::<S>::splat(simd, 0.0));
    for (index, part) in numbers[..stride * width as usize].chunks_exact(width as usize).enumerate() {
        let shuffled = Floats::<S>::from_slice(simd, part).swizzle_dyn(bytes);
        found = places.simd_ge(index as u32 * width).select(shuffled, found);
    }
    found
}

/// Of the first bodies.
#[inline(always)]
fn positions<S: Simd, const D: usize>(simd: S, bodies: &[Body<D>]) -> [Floats<S>; D] {
    if const { D == 3 } {
        return each_axis!(|axis| strided(simd, bytemuck::cast_slice(bodies), 2 * D, axis));
    }
    let parts = load_rows(simd, bodies);
    each_axis!(|axis| parts[axis])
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
            let (low, high) = (positions(simd, bodies), positions(simd, &bodies[WIDEST..]));
            for axis in 0..D {
                keep(registers[axis], [low[axis], high[axis]]);
            }
        }
        for &(seen, register) in &gather.others {
            let Some((numbers, stride, place)) = stored(frozen, tier, seen) else { continue };
            let (low, high) = (&numbers[first * stride..], &numbers[(first + WIDEST) * stride..]);
            keep(register, [strided(simd, low, stride, place), strided(simd, high, stride, place)]);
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
