//! Moves rows of two vectors, such as bodies, between their arrays and the lanes.

use bytemuck::Pod;
use fearless_simd::prelude::*;

use crate::simd::{Floats, WIDEST, Words, load_rows, splat, store_rows};
use crate::space::lanes::{Vectors, each_axis};

pub type Pair<S, const D: usize> = [Vectors<S, D>; 2];

/// From the first rows, one in each lane.
#[inline(always)]
pub fn load<S: Simd, const D: usize>(simd: S, rows: &[impl Pod]) -> Pair<S, D> {
    if const { D == 2 } {
        let parts = load_rows(simd, rows);
        return [Vectors(each_axis!(|axis| parts[axis])), Vectors(each_axis!(|axis| parts[2 + axis]))];
    }
    let rows: &[[[f32; D]; 2]] = bytemuck::cast_slice(&rows[..Floats::<S>::LEN]);
    let mut pair = [Vectors::zero(simd); 2];
    for (lane, row) in rows.iter().enumerate() {
        for axis in 0..D {
            (pair[0][axis][lane], pair[1][axis][lane]) = (row[0][axis], row[1][axis]);
        }
    }
    pair
}

/// With each lane's row from its own index.
#[inline(always)]
pub fn gather<S: Simd, R: Pod, const D: usize>(simd: S, rows: &[R], indices: Words<S>) -> Pair<S, D> {
    let mut gathered = [R::zeroed(); WIDEST];
    for (row, &index) in gathered.iter_mut().zip(indices.as_slice()) {
        *row = rows[index as usize];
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
    let rows: &mut [[[f32; D]; 2]] = bytemuck::cast_slice_mut(&mut rows[..Floats::<S>::LEN]);
    for (lane, row) in rows.iter_mut().enumerate() {
        *row = [each_axis!(|axis| first[axis][lane]), each_axis!(|axis| second[axis][lane])];
    }
}
