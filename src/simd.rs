//! Arithmetic on one agent per SIMD lane.
//!
//! Everything here and in its callers is inlined into a function that was compiled for the CPU's features.

use bytemuck::Pod;
use fearless_simd::prelude::*;
use fearless_simd::{Level, f32x4};

pub type Floats<S> = <S as Simd>::f32s;
pub type Words<S> = <S as Simd>::u32s;
pub type Mask<S> = <S as Simd>::mask32s;

/// No instruction set has more lanes. Arrays are padded to a multiple of it.
pub const WIDEST: usize = 16;

/// The processor's widest. A build can hold it to AVX2, to stand in for a machine with no AVX-512.
pub fn widest() -> Level {
    #[cfg(all(target_arch = "x86_64", disable_dispatch_avx512))]
    if let Some(avx2) = Level::new().as_avx2() {
        return Level::Avx2(avx2);
    }
    Level::new()
}

/// The instruction set that work runs with where `level` is to be had. Each is one more copy of the engine to compile,
/// so SSE4.2, which adds no lanes to SSE2, has none.
pub fn compiled(level: Level) -> Level {
    #[cfg(target_arch = "x86_64")]
    if let (None, Some(baseline)) = (level.as_avx2(), level.as_sse2()) {
        return Level::Sse2(baseline);
    }
    level
}

/// Runs some work as [`compiled`] for a level.
#[cfg(target_arch = "x86_64")]
macro_rules! dispatch {
    ($level:expr, $simd:ident => $work:expr) => {{
        use fearless_simd::Simd;
        match ($level.as_avx512(), $level.as_avx2(), $level.as_sse2().expect("every x86-64 has SSE2")) {
            (Some($simd), ..) => $simd.vectorize(
                #[inline(always)]
                || $work,
            ),
            (_, Some($simd), _) => $simd.vectorize(
                #[inline(always)]
                || $work,
            ),
            (.., $simd) => $simd.vectorize(
                #[inline(always)]
                || $work,
            ),
        }
    }};
}
#[cfg(target_arch = "x86_64")]
pub(crate) use dispatch;
#[cfg(not(target_arch = "x86_64"))]
pub(crate) use fearless_simd::dispatch;

/// The compiler aligns the vectors that a function spills only if it has some other reason to align its frame. Those
/// that straddle two lines of the cache are slow to read back.
#[inline(always)]
pub fn align_spills<S: Simd>() {
    std::hint::black_box(&mut std::mem::MaybeUninit::<Floats<S>>::uninit());
}

#[inline(always)]
pub fn splat<S: Simd>(simd: S, value: f32) -> Floats<S> {
    Floats::<S>::splat(simd, value)
}

/// The lanes that a mask picks.
#[inline(always)]
pub fn picked<S: Simd>(mask: Mask<S>) -> impl Iterator<Item = usize> {
    let mut bits = mask.to_bitmask();
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// 1 in the lanes that a mask picks, and 0 in the others.
#[inline(always)]
pub fn ones<S: Simd>(mask: Mask<S>) -> Floats<S> {
    only::<S>(mask, splat(mask.token(), 1.0))
}

/// 0 in the lanes that the mask does not pick.
#[inline(always)]
pub fn only<S: Simd>(mask: Mask<S>, values: Floats<S>) -> Floats<S> {
    // Only AVX-512, the one with so many lanes, has masks that are no vectors.
    if const { Floats::<S>::LEN == WIDEST } {
        return mask.select(values, splat(values.token(), 0.0));
    }
    Floats::<S>::from_bits(full_words::<S>(mask) & values.to_bits())
}

/// All ones in the lanes that a mask picks, and 0 in the others.
#[inline(always)]
pub fn full_words<S: Simd>(mask: Mask<S>) -> Words<S> {
    mask.to_vector().cast_unsigned()
}

/// AVX2's shuffles are dear where they cross the middle of a vector, so it transposes each half alone.
const fn transposes_halves<S: Simd>() -> bool {
    Floats::<S>::LEN == 8
}

/// One vector for each of the four numbers in a lane's row. A row is any struct of four 32-bit numbers.
#[inline(always)]
pub fn load_rows<S: Simd>(simd: S, rows: &[impl Pod]) -> [Floats<S>; 4] {
    let (flat, width) = (bytemuck::cast_slice::<_, f32>(&rows[..Floats::<S>::LEN]), Floats::<S>::LEN);
    if const { transposes_halves::<S>() } {
        let (low, high) = flat.split_at(2 * width);
        let (low, high) = (f32x4::load_four_interleaved(simd, low), f32x4::load_four_interleaved(simd, high));
        let mut parts = [splat(simd, 0.0); 4];
        for index in 0..4 {
            parts[index] = Floats::<S>::from_slice(simd, low[index].combine(high[index]).as_slice());
        }
        return parts;
    }
    let (even_low, odd_low) = Floats::<S>::from_slice(simd, &flat[..width])
        .deinterleave(Floats::<S>::from_slice(simd, &flat[width..2 * width]));
    let (even_high, odd_high) = Floats::<S>::from_slice(simd, &flat[2 * width..3 * width])
        .deinterleave(Floats::<S>::from_slice(simd, &flat[3 * width..]));
    let ((a, c), (b, d)) = (even_low.deinterleave(even_high), odd_low.deinterleave(odd_high));
    [a, b, c, d]
}

#[inline(always)]
pub fn store_rows<S: Simd>([a, b, c, d]: [Floats<S>; 4], rows: &mut [impl Pod]) {
    let (flat, width) = (bytemuck::cast_slice_mut::<_, f32>(&mut rows[..Floats::<S>::LEN]), Floats::<S>::LEN);
    if const { transposes_halves::<S>() } {
        for (half, flat) in flat.chunks_exact_mut(2 * width).enumerate() {
            let mut parts = [f32x4::splat(a.token(), 0.0); 4];
            for (part, whole) in parts.iter_mut().zip([a, b, c, d]) {
                *part = f32x4::from_slice(a.token(), &whole.as_slice()[4 * half..][..4]);
            }
            f32x4::store_four_interleaved(parts, flat);
        }
        return;
    }
    let ((even_low, even_high), (odd_low, odd_high)) = (a.interleave(c), b.interleave(d));
    let ((first, second), (third, fourth)) = (even_low.interleave(odd_low), even_high.interleave(odd_high));
    first.store_slice(&mut flat[..width]);
    second.store_slice(&mut flat[width..2 * width]);
    third.store_slice(&mut flat[2 * width..3 * width]);
    fourth.store_slice(&mut flat[3 * width..]);
}
