//! Moves rows of two vectors, such as bodies, between their arrays and the lanes.

use bytemuck::Pod;
use fearless_simd::prelude::*;

use crate::simd::{Floats, WIDEST, load_rows, splat, store_rows};
use crate::space::lanes::{Vectors, each_axis};

pub type Pair<S, const D: usize> = [Vectors<S, D>; 2];

/// From the first rows, one in each lane.
#[inline(always)]
pub fn load<S: Simd, const D: usize>(simd: S, rows: &[impl Pod]) -> Pair<S, D> {
    if const { D == 2 } {
        let parts = load_rows(simd, rows);
        return [Vectors(each_axis!(|axis| parts[axis])), Vectors(each_axis!(|axis| parts[2 + axis]))];
    }
    // A row's first four numbers and its last four are shuffled as two rows of a plane.
    let (mut heads, mut tails) = ([[0f32; 4]; WIDEST], [[0f32; 4]; WIDEST]);
    let numbers: &[f32] = bytemuck::cast_slice(&rows[..Floats::<S>::LEN]);
    for (lane, row) in numbers.chunks_exact(2 * D).enumerate() {
        heads[lane].copy_from_slice(&row[..4]);
        tails[lane].copy_from_slice(&row[2 * D - 4..]);
    }
    let (heads, tails) = (load_rows(simd, &heads), load_rows(simd, &tails));
    [Vectors(each_axis!(|axis| heads[axis])), Vectors(each_axis!(|axis| tails[4 - D + axis]))]
}

/// With each lane's row from its own index.
#[inline(always)]
pub fn gather<S: Simd, R: Pod, const D: usize>(simd: S, rows: &[R], index_in: impl Fn(usize) -> usize) -> Pair<S, D> {
    from_fn(
        simd,
        #[inline(always)]
        |lane| Some(&rows[index_in(lane)]),
    )
}

/// Likewise from anywhere, with zeros for a lane that has none.
#[inline(always)]
pub fn from_fn<'a, S: Simd, R: Pod, const D: usize>(simd: S, row_in: impl Fn(usize) -> Option<&'a R>) -> Pair<S, D> {
    let mut gathered = [R::zeroed(); WIDEST];
    for (lane, place) in gathered.iter_mut().enumerate().take(Floats::<S>::LEN) {
        *place = row_in(lane).copied().unwrap_or_else(R::zeroed);
    }
    load(simd, &gathered)
}

/// One row, in every lane.
#[inline(always)]
pub fn repeat<S: Simd, const D: usize>(simd: S, row: &impl Pod) -> Pair<S, D> {
    let [first, second]: &[[f32; D]; 2] = bytemuck::cast_ref(row);
    [Vectors(each_axis!(|axis| splat(simd, first[axis]))), Vectors(each_axis!(|axis| splat(simd, second[axis])))]
}

#[inline(always)]
pub fn store<S: Simd, const D: usize>([first, second]: Pair<S, D>, rows: &mut [impl Pod]) {
    if const { D == 2 } {
        return store_rows::<S>([first.x(), first.y(), second.x(), second.y()], rows);
    }
    let (mut heads, mut tails) = ([[0f32; 4]; WIDEST], [[0f32; 4]; WIDEST]);
    store_rows::<S>([first.x(), first.y(), first.z(), second.x()], &mut heads);
    store_rows::<S>([first.z(), second.x(), second.y(), second.z()], &mut tails);
    let numbers: &mut [f32] = bytemuck::cast_slice_mut(&mut rows[..Floats::<S>::LEN]);
    for (lane, row) in numbers.chunks_exact_mut(2 * D).enumerate() {
        row[..4].copy_from_slice(&heads[lane]);
        row[2 * D - 4..].copy_from_slice(&tails[lane]);
    }
}
