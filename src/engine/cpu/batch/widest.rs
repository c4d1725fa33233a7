//! Two instructions that only AVX-512 has, each with the same meaning for any other instruction set.

use fearless_simd::prelude::*;

use crate::simd::{Floats, Words};

#[cfg(target_arch = "x86_64")]
mod avx512 {
    use std::arch::x86_64::{__m512, __m512i, _mm512_permutex2var_ps, _mm512_rsqrt14_ps};

    use fearless_simd::prelude::*;
    use fearless_simd::{Avx512, f32x16, u32x16};

    fearless_simd::kernel!(
        #[inline(always)]
        fn permute(token: Avx512, low: __m512, places: __m512i, high: __m512) -> __m512 {
            _mm512_permutex2var_ps(low, places, high)
        }
    );

    fearless_simd::kernel!(
        #[inline(always)]
        fn estimate(token: Avx512, squares: __m512) -> __m512 {
            _mm512_rsqrt14_ps(squares)
        }
    );

    #[inline(always)]
    pub fn pick(token: Avx512, [low, high]: [&[f32]; 2], places: &[u32]) -> f32x16<Avx512> {
        let (low, high) = (f32x16::from_slice(token, low), f32x16::from_slice(token, high));
        permute(token, low.into(), u32x16::from_slice(token, places).into(), high.into()).simd_into(token)
    }

    #[inline(always)]
    pub fn rough_inverse_root(token: Avx512, squares: &[f32]) -> f32x16<Avx512> {
        estimate(token, f32x16::from_slice(token, squares).into()).simd_into(token)
    }
}

/// Each lane's own number of two vectors. Places count round, so only their lowest bits matter.
#[inline(always)]
pub fn pick<S: Simd>([low, high]: [Floats<S>; 2], places: Words<S>) -> Floats<S> {
    let (simd, width) = (low.token(), Floats::<S>::LEN);
    #[cfg(target_arch = "x86_64")]
    if let Some(token) = simd.level().as_avx512() {
        let picked = avx512::pick(token, [low.as_slice(), high.as_slice()], places.as_slice());
        return Floats::<S>::from_slice(simd, picked.as_slice());
    }
    Floats::<S>::from_fn(simd, |lane| [low, high][places[lane] as usize / width % 2][places[lane] as usize % width])
}

/// A root, and 1 over it, which is finite even for 0.
#[inline(always)]
pub fn root_and_inverse<S: Simd>(square: Floats<S>) -> (Floats<S>, Floats<S>) {
    #[cfg(target_arch = "x86_64")]
    if let Some(token) = square.token().level().as_avx512() {
        // Goldschmidt's step and Markstein's correction, which gives the root of a whole square exactly.
        let (simd, held) = (square.token(), square.max(f32::MIN_POSITIVE));
        let rough = Floats::<S>::from_slice(simd, avx512::rough_inverse_root(token, held.as_slice()).as_slice());
        let (root, half) = (square * rough, rough * 0.5);
        let error = (-root).mul_add(half, 0.5);
        let (root, half) = (root.mul_add(error, root), half.mul_add(error, half));
        return ((-root).mul_add(root, square).mul_add(half, root), half + half);
    }
    let root = square.sqrt();
    (root, root.max(1e-19).recip())
}
